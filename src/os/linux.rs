//! Linux: attributes, nameless files, device numbers and tapes.

use std::fs::File;
use std::io;
use std::num::NonZeroU64;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, CWD, Dev, Mode, OFlags, XattrFlags};
use rustix::io::Errno;

use super::{Node, Status};

pub const IS_SUNOS: bool = false;

/// Opens a directory for the `*at` calls alone, which needs no right to read it.
pub const SEARCH_ONLY: OFlags = OFlags::PATH;

/// Keeps a capture from touching access times. Only root and the owner may ask for it.
pub const KEEP_ACCESS_TIME: OFlags = OFlags::NOATIME;

const PATH_MAX: usize = 4096;
/// The kernel's limit for a value, and for a list of names.
const LARGEST_ATTRIBUTE: usize = 64 << 10;

/// `struct mtop`.
#[repr(C)]
pub(super) struct TapeOperation {
    pub code: libc::c_short,
    pub count: libc::c_int,
}

impl TapeOperation {
    pub const REQUEST: libc::Ioctl = libc::_IOW::<Self>(b'm' as u32, 1);
    pub const FORWARD_FILES: libc::c_short = 1;
    pub const REWIND: libc::c_short = 6;
}

/// Linux has no `uname -i` or `-p` of its own.
pub(super) fn platform_and_processor() -> Option<(Vec<u8>, Vec<u8>)> {
    None
}

pub(super) fn split_device(device: Dev) -> (u32, u32) {
    (rustix::fs::major(device), rustix::fs::minor(device))
}

/// `None` for numbers that the kernel would silently cut.
pub fn join_device(major: u32, minor: u32) -> Option<Dev> {
    (major < 1 << 12 && minor < 1 << 20).then(|| rustix::fs::makedev(major, minor))
}

fn by_descriptor(descriptor: BorrowedFd<'_>) -> PathBuf {
    format!("/proc/self/fd/{}", descriptor.as_raw_fd()).into()
}

/// The attribute calls take no directory handle, so `/proc` stands in for one. A chroot may lack it.
fn through_proc<T>(
    directory: BorrowedFd<'_>,
    name: &[u8],
    path: &Path,
    mut call: impl FnMut(&Path) -> Result<T, Errno>,
) -> Result<T, Errno> {
    match call(&by_descriptor(directory).join(super::path(name))) {
        Err(Errno::NOENT) if !by_descriptor(directory).exists() => call(path),
        result => result,
    }
}

/// Runs a call that fills a buffer, first with one that is large enough for most files.
fn fetch(
    node: Node<'_>,
    call: impl Fn(Result<BorrowedFd<'_>, &Path>, &mut [u8]) -> Result<usize, Errno>,
) -> Result<Vec<u8>, Errno> {
    let call = |buffer: &mut [u8]| match node {
        Node::Open(file) => call(Ok(file), buffer),
        // Reading by the plain path is faster, and changes nothing if the path has moved.
        Node::Named { path, .. } if path.as_os_str().len() < PATH_MAX => call(Err(path), buffer),
        Node::Named { directory, name, path } => through_proc(directory, name, path, |path| call(Err(path), buffer)),
    };
    let read = |buffer: &mut [u8]| call(buffer).map(|length| buffer[..length].to_vec());
    match read(&mut [0; 256]) {
        Err(Errno::RANGE) => read(&mut vec![0; LARGEST_ATTRIBUTE]),
        result => result,
    }
}

pub fn attribute_names(node: Node<'_>) -> io::Result<Vec<Vec<u8>>> {
    let list = fetch(node, |place, buffer| match place {
        Ok(file) => rustix::fs::flistxattr(file, buffer),
        Err(path) => rustix::fs::llistxattr(path, buffer),
    });
    match list {
        Ok(list) => Ok(list.split(|byte| *byte == 0).filter(|name| !name.is_empty()).map(<[u8]>::to_vec).collect()),
        Err(Errno::NOTSUP) => Ok(Vec::new()),
        Err(error) => Err(error.into()),
    }
}

pub fn attribute(node: Node<'_>, name: &[u8]) -> io::Result<Option<Vec<u8>>> {
    let value = fetch(node, |place, buffer| match place {
        Ok(file) => rustix::fs::fgetxattr(file, name, buffer),
        Err(path) => rustix::fs::lgetxattr(path, name, buffer),
    });
    match value {
        Ok(value) => Ok(Some(value)),
        Err(Errno::NODATA | Errno::NOTSUP) => Ok(None),
        Err(error) => Err(error.into()),
    }
}

pub fn set_attribute(node: Node<'_>, attribute: &[u8], value: &[u8]) -> io::Result<()> {
    Ok(match node {
        Node::Open(file) => rustix::fs::fsetxattr(file, attribute, value, XattrFlags::empty()),
        Node::Named { directory, name, path } => through_proc(directory, name, path, |path| {
            rustix::fs::lsetxattr(path, attribute, value, XattrFlags::empty())
        }),
    }?)
}

/// An attribute that is not there is no error.
pub fn remove_attribute(node: Node<'_>, attribute: &[u8]) -> io::Result<()> {
    let result = match node {
        Node::Open(file) => rustix::fs::fremovexattr(file, attribute),
        Node::Named { directory, name, path } => {
            through_proc(directory, name, path, |path| rustix::fs::lremovexattr(path, attribute))
        }
    };
    match result {
        Ok(()) | Err(Errno::NODATA | Errno::NOTSUP) => Ok(()),
        Err(error) => Err(error.into()),
    }
}

/// Sets the mode of a file that cannot be opened, such as a device, and never of what a link points to.
pub fn set_mode_at(directory: BorrowedFd<'_>, name: &[u8], mode: Mode) -> io::Result<()> {
    let pinned = rustix::fs::openat(directory, name, OFlags::PATH | OFlags::NOFOLLOW | OFlags::CLOEXEC, Mode::empty())?;
    if Status::of(&pinned)?.mode & libc::S_IFMT == libc::S_IFLNK {
        return Err(Errno::LOOP.into());
    }
    Ok(match rustix::fs::chmod(by_descriptor(pinned.as_fd()), mode) {
        Err(Errno::NOENT) => rustix::fs::chmodat(directory, name, mode, AtFlags::empty()),
        result => result,
    }?)
}

/// A file with no name in `directory`, which even `kill -9` leaves no trace of. `None` where it could not be named later.
pub fn create_nameless(directory: &Path) -> Option<File> {
    let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
    let file = rustix::fs::open(directory, flags, Mode::RUSR | Mode::WUSR).ok()?;
    by_descriptor(file.as_fd()).exists().then(|| file.into())
}

pub fn name_nameless(file: &File, path: &Path) -> io::Result<()> {
    Ok(rustix::fs::linkat(CWD, by_descriptor(file.as_fd()), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}

/// Asks the kernel to start reading a file. It is only a hint, so failure does not matter.
pub fn read_ahead(file: &File, length: u64) {
    let _ = rustix::fs::fadvise(file, 0, NonZeroU64::new(length), rustix::fs::Advice::WillNeed);
}

/// Writes out all that is cached for the file system of `directory`.
pub fn sync_file_system(directory: BorrowedFd<'_>) -> io::Result<()> {
    match rustix::fs::openat(directory, ".", OFlags::RDONLY | OFlags::CLOEXEC, Mode::empty()) {
        Ok(readable) => Ok(rustix::fs::syncfs(readable)?),
        Err(_) => {
            rustix::fs::sync();
            Ok(())
        }
    }
}
