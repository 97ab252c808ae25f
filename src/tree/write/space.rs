//! Works out the blocks and inodes that an install will take on each file system of the target. It writes nothing.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::os::fd::AsFd;
use std::path::PathBuf;

use super::mount_point_of;
use crate::entry::{Entry, Fingerprint, Kind, Name};
use crate::os::{self, Identity, Status};
use crate::tree::Root;
use crate::tree::cursor::{Handle, Links, Missing};

/// ext4 and UFS keep a shorter link target in the inode.
const INLINE_TARGET: usize = 60;

pub struct Space {
    root: Root,
    /// The target does not exist yet, and `root` is the nearest directory above it.
    vacant: bool,
    parent: Option<Parent>,
    file_systems: BTreeMap<u64, Account>,
    /// What each name will hold, so that a repeat or a later layer is not counted twice.
    planned: HashMap<Fingerprint, Cost>,
    /// The names that hard-linked files have left. Their space comes back with the last.
    names_left: HashMap<Identity, u64>,
}

struct Parent {
    name: Vec<u8>,
    /// `None` if it does not exist yet.
    handle: Option<Handle>,
    device: u64,
}

#[derive(Clone, Copy, Default)]
struct Cost {
    bytes: u64,
    has_inode: bool,
}

struct Account {
    usage: Usage,
    block: u64,
    directory_bytes: u64,
    bytes: i128,
    inodes: i128,
}

/// The most that an install takes at any moment beyond what is in use now, and what is free. `None` is no limit.
#[derive(Clone)]
pub struct Usage {
    pub mount: PathBuf,
    pub bytes_needed: u64,
    pub bytes_free: Option<u64>,
    pub inodes_needed: u64,
    pub inodes_free: Option<u64>,
    /// What replaced and deleted files give back.
    pub bytes_credited: u64,
}

impl Space {
    pub fn new(root: Root, vacant: bool) -> io::Result<Self> {
        let mut space = Self {
            root,
            vacant,
            parent: None,
            file_systems: BTreeMap::new(),
            planned: HashMap::new(),
            names_left: HashMap::new(),
        };
        space.enter(b"")?;
        Ok(space)
    }

    /// `data_size` is the file's size without its holes.
    pub fn add(&mut self, entry: &Entry, data_size: u64) -> io::Result<()> {
        let (device, existing) = self.look_up(&entry.name)?;
        let Some(account) = self.file_systems.get(&device) else { return Ok(()) };
        let bytes = match &entry.kind {
            Kind::Directory if existing.is_some_and(|status| status.is_directory()) => return Ok(()),
            Kind::Directory => account.directory_bytes,
            Kind::Symlink(target) if target.len() >= INLINE_TARGET => account.block,
            _ => data_size.checked_next_multiple_of(account.block).unwrap_or(u64::MAX),
        };
        self.replace(
            &entry.name,
            device,
            existing,
            Cost { bytes, has_inode: !matches!(entry.kind, Kind::HardLink(_)) },
        );
        Ok(())
    }

    pub fn delete(&mut self, name: &Name) -> io::Result<()> {
        let (device, existing) = self.look_up(name)?;
        self.replace(name, device, existing, Cost::default());
        Ok(())
    }

    pub fn usage(&self) -> Vec<Usage> {
        self.file_systems.values().map(|account| account.usage.clone()).collect()
    }

    fn replace(&mut self, name: &Name, device: u64, existing: Option<Status>, cost: Cost) {
        let freed = match (self.planned.insert(name.fingerprint(), cost), existing) {
            (Some(earlier), _) => earlier,
            (None, Some(status)) if self.is_last_name(&status) => Cost { bytes: status.allocated, has_inode: true },
            (None, _) => Cost::default(),
        };
        let Some(account) = self.file_systems.get_mut(&device) else { return };
        account.bytes += i128::from(cost.bytes) - i128::from(freed.bytes);
        account.inodes += i128::from(cost.has_inode) - i128::from(freed.has_inode);
        let clamp = |amount: i128| u64::try_from(amount.max(0)).unwrap_or(u64::MAX);
        let usage = &mut account.usage;
        usage.bytes_needed = usage.bytes_needed.max(clamp(account.bytes));
        usage.inodes_needed = usage.inodes_needed.max(clamp(account.inodes));
        usage.bytes_credited = usage.bytes_credited.saturating_add(freed.bytes);
    }

    fn is_last_name(&mut self, status: &Status) -> bool {
        if status.links < 2 || status.is_directory() {
            return true;
        }
        let left = self.names_left.entry(status.identity).or_insert(status.links);
        *left = left.saturating_sub(1);
        *left == 0
    }

    /// The file system that a name is or would be on, and what has that name now.
    fn look_up(&mut self, name: &Name) -> io::Result<(u64, Option<Status>)> {
        let (directory, leaf) = name.split();
        let parent = match self.parent.take().filter(|parent| parent.name == directory) {
            Some(parent) => parent,
            None => self.enter(directory)?,
        };
        let Parent { handle, device, .. } = self.parent.insert(parent);
        Ok((*device, handle.as_ref().filter(|_| leaf != b"..").and_then(|handle| Status::at(handle, leaf).ok())))
    }

    fn enter(&mut self, directory: &[u8]) -> io::Result<Parent> {
        let cursor = &mut self.root.cursor;
        let handle = if self.vacant { None } else { cursor.enter(directory, Links::Follow, Missing::Fail).ok() };
        let (nearest, position) = (cursor.current()?, cursor.position());
        let device = Status::of(&nearest)?.identity.device;
        if !self.file_systems.contains_key(&device) {
            self.file_systems.insert(device, Account::open(&nearest, mount_point_of(&self.root.path_of(&position)))?);
        }
        Ok(Parent { name: directory.to_vec(), handle, device })
    }
}

impl Account {
    /// The free figures are those that `df` shows.
    fn open(directory: &Handle, mount: PathBuf) -> io::Result<Self> {
        let figures = rustix::fs::fstatvfs(directory)?;
        let block = figures.f_frsize.max(1);
        let usage = Usage {
            mount,
            bytes_needed: 0,
            bytes_free: (figures.f_blocks > 0).then(|| figures.f_bavail.saturating_mul(block)),
            inodes_needed: 0,
            inodes_free: (figures.f_files > 0).then_some(figures.f_ffree),
            bytes_credited: 0,
        };
        let is_memory = os::file_system_type(directory.as_fd(), b".") == Some("tmpfs");
        Ok(Self { usage, block, directory_bytes: if is_memory { 0 } else { block }, bytes: 0, inodes: 0 })
    }
}
