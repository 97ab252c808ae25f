//! Block devices as Linux describes them in `/sys`.

use std::fs;
use std::io;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use crate::os::{self, Status};

/// `/sys` counts in these, whatever the sectors of the device are.
const SYS_SECTOR: u64 = 512;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BlockDevice {
    directory: PathBuf,
    pub number: (u32, u32),
}

impl BlockDevice {
    pub fn of_number((major, minor): (u32, u32)) -> io::Result<Self> {
        Ok(Self { directory: fs::canonicalize(format!("/sys/dev/block/{major}:{minor}"))?, number: (major, minor) })
    }

    /// `None` if `path` leads to no block device.
    pub fn at(path: &Path) -> Option<Self> {
        path.metadata().ok().filter(|metadata| metadata.file_type().is_block_device())?;
        Self::of_number(Status::of_path(path).ok()?.device).ok()
    }

    fn of_directory(directory: &Path) -> Option<Self> {
        let text = fs::read_to_string(directory.join("dev")).ok()?;
        let (major, minor) = text.trim().split_once(':')?;
        Self::of_number((major.parse().ok()?, minor.parse().ok()?)).ok()
    }

    fn all_in(directory: &Path) -> Vec<Self> {
        let children = fs::read_dir(directory).into_iter().flatten().flatten();
        let mut devices: Vec<Self> = children.filter_map(|child| Self::of_directory(&child.path())).collect();
        devices.sort_by_key(|device| device.number);
        devices
    }

    /// Each loop device that is attached, and the path of what it is attached to.
    pub fn loops() -> Vec<(Self, PathBuf)> {
        let with_file = |device: Self| device.backing_file().map(|path| (device, path));
        Self::all_in(Path::new("/sys/block")).into_iter().filter_map(with_file).collect()
    }

    /// What a loop device is attached to. `None` for any other device.
    pub fn backing_file(&self) -> Option<PathBuf> {
        let path = fs::read(self.directory.join("loop/backing_file")).ok()?;
        Some(os::path(path.strip_suffix(b"\n")?).to_owned())
    }

    fn figure(&self, name: &str) -> Option<u64> {
        fs::read_to_string(self.directory.join(name)).ok()?.trim().parse().ok()
    }

    /// Its path under the kernel's own name.
    pub fn path(&self) -> String {
        format!("/dev/{}", self.directory.file_name().unwrap_or_default().to_string_lossy().replace('!', "/"))
    }

    pub fn size(&self) -> u64 {
        self.figure("size").unwrap_or(0).saturating_mul(SYS_SECTOR)
    }

    pub fn sector_size(&self) -> u64 {
        self.figure("queue/logical_block_size").unwrap_or(SYS_SECTOR).max(SYS_SECTOR)
    }

    pub fn is_read_only(&self) -> bool {
        self.figure("ro") == Some(1)
    }

    pub fn can_have_partitions(&self) -> bool {
        self.figure("ext_range").is_some_and(|range| range > 1)
    }

    /// The number and the first byte of a partition. `None` for a whole disk.
    pub fn place(&self) -> Option<(u64, u64)> {
        Some((self.figure("partition")?, self.figure("start")?.saturating_mul(SYS_SECTOR)))
    }

    /// The disk that a partition is on.
    pub fn parent(&self) -> Option<Self> {
        self.place().and_then(|_| Self::of_directory(self.directory.parent()?))
    }

    pub fn partitions(&self) -> Vec<Self> {
        let mut children = Self::all_in(&self.directory);
        children.retain(|child| child.parent().as_ref() == Some(self));
        children
    }

    /// The RAID or device mapper devices that are built on this one.
    pub fn holders(&self) -> Vec<Self> {
        Self::all_in(&self.directory.join("holders"))
    }

    /// This device, and all that it is built on.
    pub fn with_lower_devices(&self) -> Vec<Self> {
        let lower = self.parent().into_iter().chain(Self::all_in(&self.directory.join("slaves")));
        [self.clone()].into_iter().chain(lower.flat_map(|device| device.with_lower_devices())).collect()
    }
}
