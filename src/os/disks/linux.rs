//! Linux: mount namespaces, loop devices, and programs that run in another root.

#![expect(unsafe_code, reason = "std has none of these calls")]

use std::ffi::{CStr, CString};
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::ptr;

use rustix::fs::{CWD, FileType, Mode, OFlags};
use rustix::io::Errno;
use rustix::process::{Pid, Signal};

use super::{NodeKind, Unmount};
use crate::os;

const LOOP_SET_FD: libc::Ioctl = 0x4c00;
const LOOP_CLR_FD: libc::Ioctl = 0x4c01;
const LOOP_SET_STATUS64: libc::Ioctl = 0x4c04;
const LOOP_CTL_GET_FREE: libc::Ioctl = 0x4c82;
const F_SETSIG: libc::c_int = 10;
const LO_FLAGS_AUTOCLEAR: u32 = 4;
const LO_FLAGS_PARTSCAN: u32 = 8;

/// `struct loop_info64`. Only the flags are ever set.
#[repr(C)]
struct LoopInfo {
    before: [u32; 13],
    flags: u32,
    after: [u64; 22],
}

fn checked(result: libc::c_int) -> io::Result<libc::c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

fn c_path(path: &Path) -> io::Result<CString> {
    Ok(CString::new(os::bytes(path))?)
}

/// No other process sees the mounts that this thread makes from now on, and they end with it and its children.
pub fn enter_private_namespace() -> io::Result<()> {
    // SAFETY: the call takes no pointer.
    checked(unsafe { libc::unshare(libc::CLONE_NEWNS) })?;
    // As a slave it still receives unmounts, so it keeps no other file system busy.
    mount_with(c"none", Path::new("/"), c"none", libc::MS_REC | libc::MS_SLAVE, None)
}

fn mount_with(source: &CStr, point: &Path, kind: &CStr, flags: libc::c_ulong, data: Option<&CStr>) -> io::Result<()> {
    let (point, data) = (c_path(point)?, data.map_or(ptr::null(), CStr::as_ptr));
    // SAFETY: each pointer is null or leads to a string that outlives the call.
    checked(unsafe { libc::mount(source.as_ptr(), point.as_ptr(), kind.as_ptr(), flags, data.cast()) }).map(drop)
}

pub fn mount_device(device: &Path, point: &Path, file_system: &str) -> io::Result<()> {
    mount_with(&c_path(device)?, point, &CString::new(file_system)?, 0, None)
}

pub fn mount_memory(point: &Path) -> io::Result<()> {
    mount_with(c"tmpfs", point, c"tmpfs", libc::MS_NOSUID, Some(c"mode=755"))
}

pub fn mount_proc(point: &Path) -> io::Result<()> {
    mount_with(c"proc", point, c"proc", libc::MS_NOSUID | libc::MS_NODEV, None)
}

/// Read-only, and without the firmware's variables, which are a mount of their own.
pub fn mount_sys(point: &Path) -> io::Result<()> {
    mount_with(c"sysfs", point, c"sysfs", libc::MS_RDONLY | libc::MS_NOSUID | libc::MS_NODEV, None)
}

pub fn bind(directory: &Path, point: &Path) -> io::Result<()> {
    mount_with(&c_path(directory)?, point, c"none", libc::MS_BIND, None)
}

pub fn unmount(point: &Path, how: Unmount) -> io::Result<()> {
    let (point, flags) = (c_path(point)?, if how == Unmount::Lazily { libc::MNT_DETACH } else { 0 });
    // SAFETY: the string outlives the call.
    checked(unsafe { libc::umount2(point.as_ptr(), flags | libc::UMOUNT_NOFOLLOW) }).map(drop)
}

pub fn make_node(path: &Path, kind: NodeKind, (major, minor): (u32, u32)) -> io::Result<()> {
    let (kind, mode) = match kind {
        NodeKind::Block => (FileType::BlockDevice, Mode::from_raw_mode(0o600)),
        NodeKind::Character => (FileType::CharacterDevice, Mode::from_raw_mode(0o666)),
    };
    rustix::fs::mknodat(CWD, path, kind, mode, rustix::fs::makedev(major, minor))?;
    Ok(rustix::fs::chmod(path, mode)?)
}

/// The major and minor number in the `st_dev` of a file.
pub fn split_device_number(device: u64) -> Option<(u32, u32)> {
    Some((rustix::fs::major(device), rustix::fs::minor(device)))
}

/// Whether the kernel has given a block device, or a partition of it, to one user: a mount in any namespace, swap,
/// RAID or the device mapper.
pub fn is_claimed(device: &Path) -> io::Result<bool> {
    match rustix::fs::open(device, OFlags::RDONLY | OFlags::EXCL | OFlags::CLOEXEC, Mode::empty()) {
        Ok(_) => Ok(false),
        Err(Errno::BUSY) => Ok(true),
        Err(error) => Err(error.into()),
    }
}

/// Takes the lock that keeps udev from reading a disk's partitions again while they change. False if another has it.
pub fn try_lock(device: &File) -> io::Result<bool> {
    match rustix::fs::flock(device, rustix::fs::FlockOperation::NonBlockingLockExclusive) {
        Ok(()) => Ok(true),
        Err(Errno::WOULDBLOCK) => Ok(false),
        Err(error) => Err(error.into()),
    }
}

/// Opens a loop device over `image`. The kernel detaches it after its last use, even if this process is killed.
pub fn attach_loop(image: &File) -> io::Result<File> {
    let control = File::open("/dev/loop-control")?;
    for _ in 0..64 {
        // SAFETY: the request takes no argument.
        let number = checked(unsafe { libc::ioctl(control.as_raw_fd(), LOOP_CTL_GET_FREE) })?;
        let device = File::options().read(true).write(true).open(format!("/dev/loop{number}"))?;
        // SAFETY: the request takes a descriptor, and `image` is open.
        match checked(unsafe { libc::ioctl(device.as_raw_fd(), LOOP_SET_FD, image.as_raw_fd()) }) {
            // Another process took it first.
            Err(error) if error.kind() == io::ErrorKind::ResourceBusy => continue,
            result => result?,
        };
        let info = LoopInfo { before: [0; 13], flags: LO_FLAGS_AUTOCLEAR | LO_FLAGS_PARTSCAN, after: [0; 22] };
        // SAFETY: the request reads one `struct loop_info64`, which `LoopInfo` lays out, and keeps no pointer to it.
        if let Err(error) = checked(unsafe { libc::ioctl(device.as_raw_fd(), LOOP_SET_STATUS64, &raw const info) }) {
            // SAFETY: the request takes no argument.
            unsafe { libc::ioctl(device.as_raw_fd(), LOOP_CLR_FD) };
            return Err(error);
        }
        return Ok(device);
    }
    Err(Errno::BUSY.into())
}

/// The program will end with this thread, have the usual umask, and see `root` as `/` if there is one.
pub fn prepare_child(command: &mut Command, root: Option<&Path>) -> io::Result<()> {
    let root = root.map(c_path).transpose()?;
    let prepare = move || {
        rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?;
        rustix::process::umask(Mode::from_raw_mode(0o022));
        if let Some(root) = &root {
            rustix::process::chroot(root.as_c_str())?;
            rustix::process::chdir(c"/")?;
        }
        Ok(())
    };
    // SAFETY: the closure makes only system calls, and allocates nothing.
    unsafe { command.pre_exec(prepare) };
    Ok(())
}

/// The kernel kills the process group when the result is closed, so also when this process dies of any signal.
pub fn tie_group(group: Pid) -> io::Result<[OwnedFd; 2]> {
    let (reader, writer) = io::pipe()?;
    let ends = [OwnedFd::from(reader), OwnedFd::from(writer)];
    let owner = -group.as_raw_nonzero().get();
    // Whichever end of a pipe is closed first, the owner of the other gets that end's signal.
    for end in &ends {
        for (request, value) in [(libc::F_SETOWN, owner), (F_SETSIG, libc::SIGKILL), (libc::F_SETFL, libc::O_ASYNC)] {
            // SAFETY: each request takes a number, and the descriptor is open.
            checked(unsafe { libc::fcntl(end.as_raw_fd(), request, value) })?;
        }
    }
    Ok(ends)
}
