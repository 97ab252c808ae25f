//! `stat` in types that are the same on every system.

use std::io;
use std::os::fd::AsFd;

use rustix::fs::{AtFlags, Stat};

/// Which file it is, whatever its name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Identity {
    pub device: u64,
    pub inode: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status {
    pub identity: Identity,
    pub mode: u32,
    pub uid: u32,
    pub gid: u32,
    pub links: u64,
    pub size: u64,
    /// The bytes that it takes on disk.
    pub allocated: u64,
    pub seconds: i64,
    pub nanos: u32,
    /// The major and minor number of a device file.
    pub device: (u32, u32),
}

/// What some systems tell beside a [`Status`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Marks {
    pub is_immutable: bool,
    pub is_append_only: bool,
    pub is_mount_point: bool,
}

impl Status {
    pub fn of(file: impl AsFd) -> io::Result<Self> {
        Ok(rustix::fs::fstat(file)?.into())
    }

    /// A symbolic link stands for itself.
    pub fn at(directory: impl AsFd, name: &[u8]) -> io::Result<Self> {
        Ok(rustix::fs::statat(directory, name, AtFlags::SYMLINK_NOFOLLOW)?.into())
    }

    pub fn of_path(path: &std::path::Path) -> io::Result<Self> {
        Ok(rustix::fs::stat(path)?.into())
    }

    pub fn is_directory(&self) -> bool {
        self.mode & 0o170_000 == 0o040_000
    }

    pub fn is_file(&self) -> bool {
        self.mode & 0o170_000 == 0o100_000
    }
}

/// The fields differ in width and sign between systems, but no value is out of range.
fn fit<T: Default>(value: impl TryInto<T>) -> T {
    value.try_into().unwrap_or_default()
}

impl From<Stat> for Status {
    fn from(stat: Stat) -> Self {
        Self {
            identity: Identity { device: fit(stat.st_dev), inode: fit(stat.st_ino) },
            mode: fit(stat.st_mode),
            uid: stat.st_uid,
            gid: stat.st_gid,
            links: fit(stat.st_nlink),
            size: fit(stat.st_size),
            allocated: fit::<u64>(stat.st_blocks).saturating_mul(512),
            seconds: fit(stat.st_mtime),
            nanos: fit(stat.st_mtime_nsec),
            device: super::split_device(stat.st_rdev),
        }
    }
}
