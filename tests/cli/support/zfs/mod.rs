//! ZFS send streams put together byte by byte, with none of the code under test.
//!
//! [`Dataset::of_directory`] and [`Dataset::stream`] turn any tree into a stream, and [`root_pool`] is a ready one.

pub mod records;
pub mod zap;

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

pub use records::{Order, Records, package};

use super::build::{DIRECTORY, FILE, SYMLINK, TIME, padded};
use super::project;

pub const BLOCK: usize = 128 << 10;
pub const ROOT: u64 = 10;
const TRIVIAL_ACL: u64 = 4;

/// The system attributes and their lengths. Layout 2 has the first eleven, and layout 3 only the last.
const ATTRIBUTES: [(&str, u64); 12] = [
    ("MODE", 8),
    ("SIZE", 8),
    ("GEN", 8),
    ("UID", 8),
    ("GID", 8),
    ("FLAGS", 8),
    ("RDEV", 8),
    ("XATTR", 8),
    ("MTIME", 16),
    ("DACL_ACES", 0),
    ("UNHEARD_OF", 0),
    ("SYMLINK", 0),
];

/// A file of any kind.
#[derive(Clone, PartialEq)]
pub struct Node {
    pub mode: u32,
    pub owner: (u64, u64),
    pub mtime: u64,
    pub generation: u64,
    pub flags: u64,
    pub rdev: u64,
    /// The directory of its extended attributes.
    pub attributes: u64,
    /// Entries of version 1, in the order of the stream.
    pub acl: Vec<u8>,
    /// Contents, or a link's target. A whole block of zeros becomes a hole.
    pub data: Vec<u8>,
    /// In place of the length of `data`.
    pub size: Option<u64>,
    pub children: BTreeMap<Vec<u8>, u64>,
}

/// One state of a file system.
#[derive(Clone)]
pub struct Dataset {
    pub order: Order,
    pub version: u64,
    pub features: u64,
    pub nodes: BTreeMap<u64, Node>,
}

impl Node {
    /// It belongs to the user who runs the tests.
    pub fn new(mode: u32, data: impl AsRef<[u8]>) -> Self {
        Self {
            mode,
            owner: (rustix::process::geteuid().as_raw().into(), rustix::process::getegid().as_raw().into()),
            mtime: TIME.into(),
            generation: 1,
            flags: TRIVIAL_ACL,
            rdev: 0,
            attributes: 0,
            acl: Vec::new(),
            data: data.as_ref().to_vec(),
            size: None,
            children: BTreeMap::new(),
        }
    }

    fn is(&self, mode: u32) -> bool {
        self.mode >> 12 == mode >> 12
    }
}

impl Dataset {
    /// Only a root directory. ZPL 5 has system attributes, and the earlier versions have znodes.
    pub fn new(order: Order, version: u64) -> Self {
        let nodes = BTreeMap::from([(ROOT, Node::new(DIRECTORY, ""))]);
        Self { order, version, features: if version >= 5 { 4 } else { 0 }, nodes }
    }

    /// As SPARC Solaris 10 10/09 would send it, with these paths and contents.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let mut dataset = Self::new(Order::Big, 4);
        for (path, data) in files {
            dataset.add(path, Node::new(FILE, data));
        }
        dataset
    }

    pub fn of_directory(order: Order, version: u64, root: &Path) -> Self {
        let mut dataset = Self::new(order, version);
        dataset.nodes.clear();
        dataset.copy(root, &mut HashMap::new());
        dataset
    }

    fn copy(&mut self, path: &Path, seen: &mut HashMap<u64, u64>) -> u64 {
        let status = path.symlink_metadata().unwrap();
        if let Some(number) = seen.get(&status.ino()) {
            return *number;
        }
        let data = match fs::read_link(path) {
            Ok(target) => target.as_os_str().as_bytes().to_vec(),
            Err(_) if status.is_file() => fs::read(path).unwrap(),
            Err(_) => Vec::new(),
        };
        let number = self.add_unnamed(Node {
            owner: (status.uid().into(), status.gid().into()),
            mtime: status.mtime().cast_unsigned(),
            rdev: u64::from(rustix::fs::major(status.rdev())) << 32 | u64::from(rustix::fs::minor(status.rdev())),
            ..Node::new(status.mode(), data)
        });
        seen.insert(status.ino(), number);
        if status.is_dir() {
            for child in fs::read_dir(path).unwrap().map(Result::unwrap) {
                let object = self.copy(&child.path(), seen);
                self.node(number).children.insert(child.file_name().as_bytes().to_vec(), object);
            }
        }
        number
    }

    pub fn node(&mut self, number: u64) -> &mut Node {
        self.nodes.get_mut(&number).unwrap()
    }

    pub fn add_unnamed(&mut self, node: Node) -> u64 {
        let number = self.nodes.keys().next_back().map_or(ROOT, |last| last + 1);
        self.nodes.insert(number, node);
        number
    }

    /// Makes the parents too. Returns the object's number.
    pub fn add(&mut self, path: &str, node: Node) -> u64 {
        let (parent, name) = path.rsplit_once('/').unwrap_or(("", path));
        let parent = self.find(parent).unwrap_or_else(|| self.add(parent, Node::new(DIRECTORY, "")));
        let number = self.add_unnamed(node);
        self.node(parent).children.insert(name.into(), number);
        number
    }

    pub fn find(&self, path: &str) -> Option<u64> {
        let mut names = path.split('/').filter(|name| !name.is_empty());
        names.try_fold(ROOT, |directory, name| self.nodes[&directory].children.get(name.as_bytes()).copied())
    }

    /// A full stream. `snapshot` is `dataset@name`.
    pub fn stream(&self, snapshot: &str) -> Vec<u8> {
        self.records(snapshot).end()
    }

    /// A full stream to which records can be added.
    pub fn records(&self, snapshot: &str) -> Records {
        let mut out = Records::begin(self.order, snapshot, None, self.features);
        let mut master = vec![zap::entry("ROOT", ROOT), zap::entry("VERSION", self.version)];
        if self.version >= 5 {
            master.push(zap::entry("SA_ATTRS", 2));
            let registry =
                (0..).zip(ATTRIBUTES).map(|(n, (name, length))| zap::entry(format!("ZPL_{name}"), length << 24 | n));
            write_zap(&mut out, 2, [45, 0], &[], &[zap::entry("REGISTRY", 3), zap::entry("LAYOUTS", 4)]);
            write_zap(&mut out, 3, [46, 0], &[], &registry.collect::<Vec<_>>());
            write_zap(&mut out, 4, [47, 0], &[], &[(b"2".into(), 2, (0..11).collect()), (b"3".into(), 2, vec![11])]);
        }
        write_zap(&mut out, 1, [21, 0], &[], &master);
        for (number, node) in &self.nodes {
            self.write_node(&mut out, *number, node, true);
        }
        out.free_objects(self.nodes.keys().next_back().unwrap() + 1, u64::MAX);
        out
    }

    /// The changes since `old`, whose snapshot is `base`. Like Solaris, it repeats unchanged objects with no data.
    pub fn increment(&self, snapshot: &str, base: &str, old: &Self) -> Vec<u8> {
        let mut out = Records::begin(self.order, snapshot, Some(base), self.features);
        for gone in old.nodes.keys().filter(|number| !self.nodes.contains_key(number)) {
            out.free_objects(*gone, 1);
        }
        for (number, node) in &self.nodes {
            self.write_node(&mut out, *number, node, old.nodes.get(number) != Some(node));
        }
        out.end()
    }

    fn write_node(&self, out: &mut Records, number: u64, node: &Node, has_changed: bool) {
        let (bonus_type, bonus) = if self.version >= 5 { (44, self.attributes(node)) } else { (17, self.znode(node)) };
        if node.is(DIRECTORY) {
            let entries: Vec<_> =
                node.children.iter().map(|(name, object)| zap::entry(name, 8 << 60 | object)).collect();
            return write_zap(out, number, [20, bonus_type], &bonus, &entries);
        }
        let is_in_metadata = node.is(SYMLINK) && (self.version >= 5 || node.data.len() <= 56);
        let data = if is_in_metadata { &[] } else { &node.data[..] };
        let block_size = data.len().next_multiple_of(512).clamp(512, BLOCK);
        out.object(number, [19, bonus_type], block_size, &bonus);
        out.free(number, data.len().next_multiple_of(block_size) as u64, u64::MAX);
        if node.is(SYMLINK) && self.version >= 5 {
            let header = self.order.pack(8, &[(0, 4, 0x2F_505A), (4, 2, 1 << 10 | 3), (6, 2, node.data.len() as u64)]);
            out.spill(number, &padded([header, node.data.clone()].concat(), 512));
        }
        for (offset, block) in (0..).step_by(block_size).zip(data.chunks(block_size)).filter(|_| has_changed) {
            if block.iter().all(|byte| *byte == 0) {
                out.free(number, offset, block_size as u64);
            } else {
                out.write(number, offset, &padded(block.to_vec(), block_size));
            }
        }
    }

    fn znode(&self, node: &Node) -> Vec<u8> {
        let (size, (uid, gid)) = (node.size.unwrap_or(node.data.len() as u64), node.owner);
        let numbers =
            [(16, node.mtime), (64, node.generation), (72, node.mode.into()), (80, size), (104, node.attributes)];
        let more = [(112, node.rdev), (120, node.flags), (128, uid), (136, gid)];
        let mut fields: Vec<_> = numbers.into_iter().chain(more).map(|(at, value)| (at, 8, value)).collect();
        fields.extend([(184, 4, node.acl.len() as u64), (188, 2, 1)]);
        let mut znode = self.order.pack(264, &fields);
        znode[192..192 + node.acl.len()].copy_from_slice(&node.acl);
        if node.is(SYMLINK) && node.data.len() <= 56 {
            znode.extend(&node.data);
        }
        znode
    }

    fn attributes(&self, node: &Node) -> Vec<u8> {
        let (size, (uid, gid)) = (node.size.unwrap_or(node.data.len() as u64), node.owner);
        let header = [(0, 4, 0x2F_505A), (4, 2, 2 << 10 | 2), (6, 2, node.acl.len() as u64), (8, 2, 3)];
        let numbers =
            [node.mode.into(), size, node.generation, uid, gid, node.flags, node.rdev, node.attributes, node.mtime, 0];
        let numbers = numbers.map(|number| self.order.pack(8, &[(0, 8, number)])).concat();
        [self.order.pack(16, &header), numbers, padded(node.acl.clone(), 8), b"new".to_vec()].concat()
    }
}

pub fn write_zap(out: &mut Records, number: u64, types: [u64; 2], bonus: &[u8], entries: &[zap::ZapEntry]) {
    let blocks = zap::blocks(out.order, entries);
    out.object(number, types, blocks[0].len(), bonus);
    out.free(number, (blocks.len() * blocks[0].len()) as u64, u64::MAX);
    for (offset, block) in (0..).step_by(blocks[0].len()).zip(&blocks) {
        out.write(number, offset, block);
    }
}

/// A root pool with two boot environments. `old` is `testdata/master`, and `new` is a clone of it with another
/// `etc/motd`. They share `rpool`, `rpool/export` and `rpool/export/home`.
pub fn root_pool() -> Vec<u8> {
    let old = Dataset::of_directory(Order::Big, 4, &project("testdata/master"));
    let mut new = old.clone();
    new.node(old.find("etc/motd").unwrap()).data = b"upgraded\n".to_vec();
    let datasets = [
        "rpool@flash",
        "rpool/ROOT@flash mountpoint=legacy",
        "rpool/ROOT/old@flash mountpoint=/ canmount=2",
        "rpool/ROOT/new@flash mountpoint=/ canmount=2",
        "rpool/export@flash mountpoint=/export",
        "rpool/export/home@flash",
        "rpool/swap@other",
    ];
    let streams = [
        Dataset::with(&[("boot/menu.lst", "title old\n")]).stream("rpool@flash"),
        Dataset::with(&[]).stream("rpool/ROOT@flash"),
        old.stream("rpool/ROOT/old@new"),
        old.increment("rpool/ROOT/old@flash", "rpool/ROOT/old@new", &old),
        new.increment("rpool/ROOT/new@flash", "rpool/ROOT/old@new", &old),
        Dataset::with(&[]).stream("rpool/export@flash"),
        Dataset::with(&[("ann/.profile", "umask 022\n")]).stream("rpool/export/home@flash"),
    ];
    package(Order::Big, &datasets, &streams)
}
