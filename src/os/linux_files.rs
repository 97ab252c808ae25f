//! Linux: what `stat` does not tell about a file.

use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd, OwnedFd};

use rustix::fs::{AtFlags, FileType, IFlags, Mode, OFlags, StatxAttributes, StatxFlags};
use rustix::io::Errno;

use super::{Identity, Marks, Status, check};

const BTRFS: i128 = 0x9123_683e;
/// The inode number of the top of every btrfs subvolume.
const SUBVOLUME_INODE: u64 = 256;

/// As [`Status::at`], and in the same one call. An empty name is the directory itself.
pub fn status_and_marks(directory: BorrowedFd<'_>, name: &[u8]) -> io::Result<(Status, Marks)> {
    let flags = AtFlags::SYMLINK_NOFOLLOW | AtFlags::NO_AUTOMOUNT | AtFlags::EMPTY_PATH;
    let found = match rustix::fs::statx(directory, name, flags, StatxFlags::BASIC_STATS) {
        Err(Errno::NOSYS) => return Ok((rustix::fs::statat(directory, name, flags)?.into(), Marks::default())),
        found => found?,
    };
    let status = Status {
        identity: Identity {
            device: rustix::fs::makedev(found.stx_dev_major, found.stx_dev_minor),
            inode: found.stx_ino,
        },
        mode: found.stx_mode.into(),
        uid: found.stx_uid,
        gid: found.stx_gid,
        links: found.stx_nlink.into(),
        size: found.stx_size,
        allocated: found.stx_blocks.saturating_mul(512),
        seconds: found.stx_mtime.tv_sec,
        nanos: found.stx_mtime.tv_nsec,
        device: (found.stx_rdev_major, found.stx_rdev_minor),
    };
    let has = |attribute| found.stx_attributes.contains(attribute);
    let marks = Marks {
        is_immutable: has(StatxAttributes::IMMUTABLE),
        is_append_only: has(StatxAttributes::APPEND),
        is_mount_point: has(StatxAttributes::MOUNT_ROOT),
    };
    Ok((status, marks))
}

/// Leaves the file's other flags as they are.
pub fn set_flags(file: &File, is_immutable: bool, is_append_only: bool) -> io::Result<()> {
    let change = || {
        let mut flags = rustix::fs::ioctl_getflags(file)?;
        flags.set(IFlags::IMMUTABLE, is_immutable);
        flags.set(IFlags::APPEND, is_append_only);
        rustix::fs::ioctl_setflags(file, flags)
    };
    Ok(change().map_err(|error| if error == Errno::NOTTY { Errno::NOTSUP } else { error })?)
}

/// Whether this one directory ignores the case of names, as `chattr +F` asks of ext4, F2FS and tmpfs.
pub fn folds_case(directory: BorrowedFd<'_>) -> bool {
    const FS_CASEFOLD_FL: u32 = 0x4000_0000;
    let opened = rustix::fs::openat(directory, ".", OFlags::RDONLY | OFlags::CLOEXEC, Mode::empty());
    opened.and_then(rustix::fs::ioctl_getflags).is_ok_and(|flags| flags.bits() & FS_CASEFOLD_FL != 0)
}

/// Whether the directory's own listing has something other than a directory under a name. Unlike `stat`, this never
/// reaches what is mounted there.
pub fn is_listed_as_file(directory: BorrowedFd<'_>, name: &[u8]) -> io::Result<bool> {
    for child in rustix::fs::Dir::read_from(directory)? {
        let child = child?;
        if child.file_name().to_bytes() == name {
            return Ok(!matches!(child.file_type(), FileType::Directory | FileType::Unknown));
        }
    }
    Ok(false)
}

/// The same directory with nothing mounted in it. No other process sees this view, and only root can have one.
#[expect(unsafe_code, reason = "libc has no wrapper for open_tree")]
pub fn without_mounts(directory: BorrowedFd<'_>) -> io::Result<OwnedFd> {
    const OPEN_TREE_CLONE: libc::c_int = 1;
    let flags = OPEN_TREE_CLONE | libc::O_CLOEXEC | libc::AT_EMPTY_PATH;
    // SAFETY: the call only reads the empty string.
    let result = unsafe { libc::syscall(libc::SYS_open_tree, directory.as_raw_fd(), c"".as_ptr(), flags) };
    let descriptor = libc::c_int::try_from(result).map_err(|_| Errno::BADF)?;
    check(descriptor)?;
    // SAFETY: the descriptor is new, and nothing else owns it.
    Ok(unsafe { OwnedFd::from_raw_fd(descriptor) })
}

/// Whether a directory is a btrfs subvolume that is read-only and was made as a snapshot of another.
#[expect(unsafe_code, reason = "no safe wrapper has the btrfs ioctl")]
pub fn is_read_only_snapshot(directory: BorrowedFd<'_>, name: &[u8], status: &Status) -> bool {
    /// `struct btrfs_ioctl_get_subvol_info_args`.
    #[repr(C)]
    struct Subvolume {
        ids_and_name: [u64; 36],
        flags: u64,
        uuid: [u8; 16],
        parent_uuid: [u8; 16],
        rest: [u64; 22],
    }
    const READ_ONLY: u64 = 1;
    if status.identity.inode != SUBVOLUME_INODE {
        return false;
    }
    let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
    let Ok(top) = rustix::fs::openat(directory, name, flags, Mode::empty()) else { return false };
    if !rustix::fs::fstatfs(&top).is_ok_and(|figures| i128::from(figures.f_type) & 0xffff_ffff == BTRFS) {
        return false;
    }
    let mut found = Subvolume { ids_and_name: [0; 36], flags: 0, uuid: [0; 16], parent_uuid: [0; 16], rest: [0; 22] };
    // SAFETY: the request carries the size of `Subvolume`, and btrfs writes one of that size or refuses.
    let result = unsafe { libc::ioctl(top.as_raw_fd(), libc::_IOR::<Subvolume>(0x94, 60), &raw mut found) };
    // Success is not always 0.
    result >= 0 && found.flags & READ_ONLY != 0 && found.parent_uuid != [0; 16]
}
