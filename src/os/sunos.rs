//! illumos and Solaris. This file is type-checked for both, and has not been run on either.

#![expect(unsafe_code, reason = "sysinfo, swapctl, syncfs and the ACL library have no safe wrappers")]

use std::ffi::{CStr, CString, c_char, c_int, c_long, c_short, c_void};
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::path::Path;

use rustix::fs::{AtFlags, Dev, Mode, OFlags};
use rustix::io::Errno;

use super::{Marks, Mount, Node, Status, check};

pub const IS_SUNOS: bool = true;

/// rustix offers no `O_SEARCH`.
pub const SEARCH_ONLY: OFlags = OFlags::RDONLY;
pub const KEEP_ACCESS_TIME: OFlags = OFlags::empty();

const SI_ARCHITECTURE: c_int = 6;
const SI_PLATFORM: c_int = 513;
const PC_XATTR_EXISTS: c_int = 101;
const SC_LIST: c_int = 2;
const SC_GETNSWP: c_int = 4;
const MAXPATHLEN: usize = 1024;

#[link(name = "sec")]
unsafe extern "C" {
    fn acl_trivial(path: *const c_char) -> c_int;
}

unsafe extern "C" {
    fn sysinfo(command: c_int, buffer: *mut c_char, length: c_long) -> c_int;
    fn swapctl(command: c_int, argument: *mut c_void) -> c_int;
}

/// `struct mtop`.
#[repr(C)]
pub(super) struct TapeOperation {
    pub code: c_short,
    pub count: c_long,
}

impl TapeOperation {
    pub const REQUEST: c_int = (b'm' as c_int) << 8 | 1;
    pub const FORWARD_FILES: c_short = 1;
    pub const REWIND: c_short = 5;
}

pub(super) fn platform_and_processor() -> Option<(Vec<u8>, Vec<u8>)> {
    let ask = |command: c_int| {
        let mut buffer = [0u8; 257];
        // SAFETY: sysinfo writes at most the length that it is given.
        check(unsafe { sysinfo(command, buffer.as_mut_ptr().cast(), buffer.len().try_into().ok()?) }).ok()?;
        Some(CStr::from_bytes_until_nul(&buffer).ok()?.to_bytes().to_vec())
    };
    ask(SI_PLATFORM).zip(ask(SI_ARCHITECTURE))
}

/// A 64-bit process sees 32 bits of each number.
pub(super) fn split_device(device: Dev) -> (u32, u32) {
    let [high, low] = [device >> 32, device & 0xffff_ffff].map(|half| u32::try_from(half).unwrap_or(u32::MAX));
    (high, low)
}

pub fn join_device(major: u32, minor: u32) -> Option<Dev> {
    Some(Dev::from(major) << 32 | Dev::from(minor))
}

pub fn mounts() -> io::Result<Vec<Mount>> {
    let mut mounts: Vec<Mount> = Vec::new();
    for line in std::fs::read("/etc/mnttab")?.split(|byte| *byte == b'\n') {
        if let [source, point, fs_type, ..] = line.split(|byte| *byte == b'\t').collect::<Vec<_>>()[..] {
            // The table is in the order of mounting, so a later line covers what lies at or under its point.
            mounts.retain(|earlier| !super::path(&earlier.point).starts_with(super::path(point)));
            let fs_type = String::from_utf8_lossy(fs_type).into_owned();
            mounts.push(Mount { point: point.to_vec(), source: source.to_vec(), fs_type, directory: b"/".to_vec() });
        }
    }
    Ok(mounts)
}

pub fn swap_files() -> io::Result<Vec<Vec<u8>>> {
    const MOST: usize = 256;
    #[repr(C)]
    #[derive(Clone, Copy)]
    struct SwapEntry {
        path: *mut u8,
        sizes_and_flags: [c_long; 5],
    }
    #[repr(C)]
    struct SwapTable {
        count: c_int,
        entries: [SwapEntry; MOST],
    }
    // SAFETY: this command ignores its argument.
    let count = unsafe { swapctl(SC_GETNSWP, std::ptr::null_mut()) };
    check(count)?;
    if count == 0 {
        return Ok(Vec::new());
    }
    let mut paths = vec![[0u8; MAXPATHLEN]; MOST];
    let unset = SwapEntry { path: std::ptr::null_mut(), sizes_and_flags: [0; 5] };
    let mut table = SwapTable { count: MOST.try_into().map_err(|_| Errno::RANGE)?, entries: [unset; MOST] };
    for (entry, path) in table.entries.iter_mut().zip(&mut paths) {
        entry.path = path.as_mut_ptr();
    }
    // SAFETY: the table has `count` entries, and each points to a buffer of MAXPATHLEN bytes that outlives the call.
    check(unsafe { swapctl(SC_LIST, (&raw mut table).cast()) })?;
    let paths =
        paths.iter().filter_map(|path| CStr::from_bytes_until_nul(path).ok()).map(|path| path.to_bytes().to_vec());
    Ok(paths.filter(|path| !path.is_empty() && !path.starts_with(b"/dev/")).collect())
}

/// `/etc/mnttab` is the kernel's own, so there is no mount that it does not list.
pub fn file_system_type(_directory: BorrowedFd<'_>, _name: &[u8]) -> Option<&'static str> {
    None
}

pub fn is_mount_point(directory: BorrowedFd<'_>, name: &[u8]) -> bool {
    let both = Status::of(directory).and_then(|parent| Ok((parent, Status::at(directory, name)?)));
    both.is_ok_and(|(parent, child)| child.is_directory() && parent.identity.device != child.identity.device)
}

/// Solaris attributes and ACLs are not captured, because the installer restores neither. A file that has them
/// gives an error, so that the loss is named.
pub fn attribute_names(node: Node<'_>) -> io::Result<Vec<Vec<u8>>> {
    let Node::Named { path, .. } = node else { return Ok(Vec::new()) };
    if path.is_symlink() {
        return Ok(Vec::new());
    }
    let path = CString::new(super::bytes(path))?;
    // SAFETY: both calls only read the string.
    if unsafe { libc::pathconf(path.as_ptr(), PC_XATTR_EXISTS) == 1 || acl_trivial(path.as_ptr()) == 1 } {
        return Err(unsupported());
    }
    Ok(Vec::new())
}

fn unsupported() -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, "flar handles no ACLs or extended attributes on this system")
}

pub fn attribute(_node: Node<'_>, _name: &[u8]) -> io::Result<Option<Vec<u8>>> {
    Ok(None)
}

pub fn set_attribute(_node: Node<'_>, _attribute: &[u8], _value: &[u8]) -> io::Result<()> {
    Err(unsupported())
}

/// Only Linux's attributes are ever removed, and no file here has them.
pub fn remove_attribute(_node: Node<'_>, _attribute: &[u8]) -> io::Result<()> {
    Ok(())
}

/// Sets the mode of a file that cannot be opened, such as a device, and not of what a link points to.
pub fn set_mode_at(directory: BorrowedFd<'_>, name: &[u8], mode: Mode) -> io::Result<()> {
    if Status::at(directory, name)?.mode & libc::S_IFMT == libc::S_IFLNK {
        return Err(Errno::LOOP.into());
    }
    Ok(rustix::fs::chmodat(directory, name, mode, AtFlags::empty())?)
}

/// There is no `O_TMPFILE`, so the caller uses a temporary name.
pub fn create_nameless(_directory: &Path) -> Option<File> {
    None
}

pub fn name_nameless(_file: &File, _path: &Path) -> io::Result<()> {
    Err(Errno::NOTSUP.into())
}

/// `posix_fadvise` does nothing here, and ZFS reads ahead by itself.
pub fn read_ahead(_file: &File, _length: u64) {}

/// `sync` may return before anything is written. illumos has had `syncfs` since 2024, so it is looked up at run time;
/// before that, and on Solaris, the request behind `lockfs -f` waits for UFS and ZFS.
pub fn sync_file_system(directory: BorrowedFd<'_>) -> io::Result<()> {
    const FIOFFS: c_int = 0x2000_0000 | (b'f' as c_int) << 8 | 66;
    // SAFETY: dlsym only reads the name. What it finds is null or the C library's `int syncfs(int)`.
    let syncfs: Option<unsafe extern "C" fn(c_int) -> c_int> =
        unsafe { std::mem::transmute(libc::dlsym(libc::RTLD_DEFAULT, c"syncfs".as_ptr())) };
    let result = match syncfs {
        // SAFETY: it takes a descriptor and nothing else.
        Some(syncfs) => unsafe { syncfs(directory.as_raw_fd()) },
        // SAFETY: the request ignores its argument.
        None => unsafe { libc::ioctl(directory.as_raw_fd(), FIOFFS, std::ptr::null_mut::<c_void>()) },
    };
    match check(result) {
        // The file system has no such call, or only root may make it.
        Err(error)
            if matches!(error.raw_os_error(), Some(libc::ENOSYS | libc::ENOTTY | libc::EINVAL | libc::EPERM)) =>
        {
            rustix::fs::sync();
            Ok(())
        }
        result => result,
    }
}

/// ZFS keeps its flags among the system attributes, which are not captured.
pub fn status_and_marks(directory: BorrowedFd<'_>, name: &[u8]) -> io::Result<(Status, Marks)> {
    Ok((if name.is_empty() { Status::of(directory) } else { Status::at(directory, name) }?, Marks::default()))
}

/// ZFS folds case for a whole file system or not at all.
pub fn folds_case(_directory: BorrowedFd<'_>) -> bool {
    false
}

pub fn set_flags(_file: &File, _is_immutable: bool, _is_append_only: bool) -> io::Result<()> {
    Err(Errno::NOTSUP.into())
}

/// A listing has no types here. A file is mounted over another through lofs, which is safe to `stat`.
pub fn is_listed_as_file(_directory: BorrowedFd<'_>, _name: &[u8]) -> io::Result<bool> {
    Ok(false)
}

/// It would take a mount that every process sees.
pub fn without_mounts(_directory: BorrowedFd<'_>) -> io::Result<OwnedFd> {
    Err(Errno::NOTSUP.into())
}

/// ZFS snapshots are under `.zfs`, which no listing shows by default.
pub fn is_read_only_snapshot(_directory: BorrowedFd<'_>, _name: &[u8], _status: &Status) -> bool {
    false
}

/// A zone shows every owner as it is.
pub struct UserNamespace;

impl UserNamespace {
    pub fn current() -> Self {
        Self
    }

    pub fn hides_owner(&self, _directory: BorrowedFd<'_>, _name: &[u8], _status: &Status) -> bool {
        false
    }
}

/// Every call goes through the C library here, so flar sees what `fakeroot` shows.
pub fn owner_faker() -> Option<&'static str> {
    None
}
