//! What the operating system offers beyond `std`. The files for Linux and `sunos.rs` export the same names.

pub mod background;
pub mod cleanup;
pub mod disks;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "linux")]
mod linux_files;
#[cfg(target_os = "linux")]
mod linux_mounts;
#[cfg(target_os = "linux")]
mod linux_owners;
mod status;
mod stdout;
#[cfg(any(target_os = "illumos", target_os = "solaris"))]
mod sunos;

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, IntoRawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustix::fs::SeekFrom;
use rustix::io::Errno;

#[cfg(target_os = "linux")]
pub use linux::*;
#[cfg(target_os = "linux")]
pub use linux_files::*;
#[cfg(target_os = "linux")]
pub use linux_mounts::*;
#[cfg(target_os = "linux")]
pub use linux_owners::*;
pub use status::{Identity, Marks, Status};
pub use stdout::check_stdout_is_open;
#[cfg(any(target_os = "illumos", target_os = "solaris"))]
pub use sunos::*;

/// The values of `uname -n -m -i -p -r -s -v`.
pub struct Uname {
    pub node: Vec<u8>,
    pub machine: Vec<u8>,
    pub platform: Vec<u8>,
    pub processor: Vec<u8>,
    pub release: Vec<u8>,
    pub os_name: Vec<u8>,
    pub os_version: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mount {
    pub point: Vec<u8>,
    /// The device, or the name of a ZFS dataset.
    pub source: Vec<u8>,
    pub fs_type: String,
    /// Which directory of the file system it shows: `/`, except for a bind mount or a subvolume.
    pub directory: Vec<u8>,
}

/// A file whose attributes are read or set. A symbolic link stands for itself.
#[derive(Clone, Copy)]
pub enum Node<'a> {
    Open(BorrowedFd<'a>),
    /// `name` in `directory`, which is also reached by `path`.
    Named {
        directory: BorrowedFd<'a>,
        name: &'a [u8],
        path: &'a Path,
    },
}

pub fn uname() -> Uname {
    let names = rustix::system::uname();
    let machine = names.machine().to_bytes().to_vec();
    let (platform, processor) = platform_and_processor().unwrap_or_else(|| (machine.clone(), machine.clone()));
    Uname {
        node: names.nodename().to_bytes().to_vec(),
        machine,
        platform,
        processor,
        release: names.release().to_bytes().to_vec(),
        os_name: names.sysname().to_bytes().to_vec(),
        os_version: names.version().to_bytes().to_vec(),
    }
}

pub fn is_root_user() -> bool {
    rustix::process::geteuid().is_root()
}

/// How many files each of `batches` may hold open at once, leaving most descriptors for everything else.
pub fn files_per_batch(batches: usize) -> usize {
    let limit = rustix::process::getrlimit(rustix::process::Resource::Nofile).current.unwrap_or(u64::MAX);
    (usize::try_from(limit).unwrap_or(usize::MAX) / 4 / batches).clamp(1, 64)
}

pub fn path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

pub fn bytes(path: &(impl AsRef<OsStr> + ?Sized)) -> &[u8] {
    path.as_ref().as_bytes()
}

/// Where large temporary files go. `/tmp` is often memory, and on Solaris always.
pub fn default_spool_directory() -> PathBuf {
    let usable = |directory: &PathBuf| rustix::fs::access(directory, rustix::fs::Access::WRITE_OK).is_ok();
    let chosen = std::env::var_os("TMPDIR").filter(|directory| !directory.is_empty()).map(PathBuf::from);
    chosen.or_else(|| Some(PathBuf::from("/var/tmp")).filter(usable)).unwrap_or_else(|| "/tmp".into())
}

/// Closes a file and reports the outcome, which `drop` does not. NFS reports a full disk only here.
#[expect(unsafe_code, reason = "std has no close that returns its error")]
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: `into_raw_fd` gives up the only owner of the descriptor.
    check(unsafe { libc::close(file.into_raw_fd()) })
}

fn check(result: libc::c_int) -> io::Result<()> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// The stretches of a file that hold data, as starts and ends. A file system that cannot tell gives one.
pub fn data_stretches(file: &File, size: u64) -> io::Result<Vec<(u64, u64)>> {
    let (mut stretches, mut position) = (Vec::new(), 0);
    while position < size {
        let start = match rustix::fs::seek(file, SeekFrom::Data(position)) {
            Ok(start) if start < size => start,
            Ok(_) | Err(Errno::NXIO) => break,
            Err(Errno::INVAL | Errno::NOTSUP) => return Ok(vec![(0, size)]),
            Err(error) => return Err(error.into()),
        };
        position = rustix::fs::seek(file, SeekFrom::Hole(start))?.clamp(start + 1, size);
        stretches.push((start, position));
    }
    Ok(stretches)
}

/// Rewinds a tape and moves forward over `position` file marks.
#[expect(unsafe_code, reason = "no safe wrapper has the tape ioctl")]
pub fn position_tape(tape: &File, position: u32) -> io::Result<()> {
    let forward = (position > 0).then_some((TapeOperation::FORWARD_FILES, position));
    for (code, count) in std::iter::once((TapeOperation::REWIND, 1)).chain(forward) {
        let operation = TapeOperation { code, count: count.try_into().map_err(|_| Errno::RANGE)? };
        // SAFETY: the request reads one `struct mtop`, which `TapeOperation` lays out, and keeps no pointer to it.
        check(unsafe { libc::ioctl(tape.as_raw_fd(), TapeOperation::REQUEST, &raw const operation) })?;
    }
    Ok(())
}
