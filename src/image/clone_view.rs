//! The clone as it will be once the earlier archives of a run are installed, seen without writing anything.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::io::{self, Read};

use crate::entry::{Device, Entry, Kind, Name, PERMISSION_BITS, Timestamp, type_bits};
use crate::pipeline::at_most;
use crate::tree::{Data, Links, Mounts, Root};

pub struct CloneView {
    /// `None` while the target does not exist.
    root: Option<Root>,
    mounts: Mounts,
    /// What was found out about directories so far.
    mount_points: HashMap<Name, Option<MountKind>>,
    /// For each directory, the names added to it, each with its place in `files`.
    added: HashMap<Name, BTreeMap<Box<[u8]>, usize>>,
    files: Vec<Added>,
    link_targets: HashMap<usize, Vec<u8>>,
    /// The few added files whose contents a later archive needs.
    texts: HashMap<usize, Vec<u8>>,
    /// What is on disk at or under these names will be gone.
    deleted: HashSet<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MountKind {
    Local,
    /// Even `stat` can hang on it.
    Network,
}

/// As much of a member as a manifest checks. A million of these must fit in memory.
#[derive(Clone, Copy)]
struct Added {
    mode: u32,
    uid: u32,
    gid: u32,
    seconds: i64,
    size: u64,
}

impl CloneView {
    /// A directory as it is now.
    pub fn of_path(path: &std::path::Path) -> io::Result<Self> {
        Self::new(Some(Root::open(path)?))
    }

    pub fn new(root: Option<Root>) -> io::Result<Self> {
        let mounts = root.as_ref().map(|root| Mounts::below(root.path())).transpose()?.unwrap_or_default();
        Ok(Self {
            root,
            mounts,
            mount_points: HashMap::new(),
            added: HashMap::new(),
            files: Vec::new(),
            link_targets: HashMap::new(),
            texts: HashMap::new(),
            deleted: HashSet::new(),
        })
    }

    pub fn exists(&self) -> bool {
        self.root.is_some() || !self.added.is_empty()
    }

    pub fn is_on_a_server(&self, name: &Name) -> bool {
        self.mounts.is_on_a_server(name)
    }

    /// What is mounted on a directory.
    pub fn mount_at(&mut self, directory: &[u8]) -> Option<MountKind> {
        if let Some(known) = self.mount_points.get(directory) {
            return *known;
        }
        let name = Name::new(directory);
        let found = if self.is_on_a_server(&name) {
            Some(MountKind::Network)
        } else {
            self.disk(&name).is_some_and(|root| root.is_mount_point(&name).unwrap_or(false)).then_some(MountKind::Local)
        };
        self.mount_points.insert(name, found);
        found
    }

    /// Whether the mount table has the name, which may be that of a file.
    pub fn is_in_mount_table(&self, name: &Name) -> bool {
        self.mounts.at(name).is_some()
    }

    #[cfg(test)]
    pub fn add_mount(&mut self, name: Name, kind: MountKind) {
        self.mount_points.insert(name, Some(kind));
    }

    /// Places a member as the confined writer would: through links on its way, and a directory through one in its place.
    pub fn add(&mut self, entry: Entry) {
        let name = self.place(&entry.name);
        if entry.kind == Kind::Directory && self.link_at(&name).is_some() {
            return;
        }
        let linked = if let Kind::HardLink(file) = &entry.kind { Some(self.place(file)) } else { None };
        let number = linked.and_then(|file| self.number(&file)).unwrap_or_else(|| self.store(entry));
        if let Some(parent) = name.parent().filter(|parent| !parent.is_root() && self.number(parent).is_none())
            && !self.added.contains_key(&parent)
            && matches!(self.entry(&parent, Links::Refuse), Ok(None))
        {
            self.add_missing_directories(&parent);
        }
        self.insert(&name, number);
    }

    fn add_missing_directories(&mut self, directory: &Name) {
        let number = self.store(Entry::new(Name::root(), Kind::Directory, 0o755));
        for name in directory.lineage().map(Name::new) {
            if name.is_root() || !matches!(self.entry(&name, Links::Refuse), Ok(None)) {
                break;
            }
            self.insert(&name, number);
        }
    }

    fn store(&mut self, entry: Entry) -> usize {
        let (number, Entry { uid, gid, mtime, .. }) = (self.files.len(), &entry);
        self.files.push(Added { mode: entry.mode(), uid: *uid, gid: *gid, seconds: mtime.seconds, size: entry.size() });
        if let Kind::Symlink(target) = entry.kind {
            self.link_targets.insert(number, target);
        }
        number
    }

    fn insert(&mut self, name: &Name, number: usize) {
        let (parent, leaf) = name.split();
        self.added.entry(Name::new(parent)).or_default().insert(leaf.into(), number);
    }

    fn number(&self, name: &Name) -> Option<usize> {
        let (parent, leaf) = name.split();
        self.added.get(parent)?.get(leaf).copied()
    }

    fn is_added_directory(&self, name: &Name) -> Option<bool> {
        Some(self.files[self.number(name)?].mode & type_bits::MASK == type_bits::DIRECTORY)
    }

    /// Gives an added file its contents, for [`read`](Self::read).
    pub fn set_text(&mut self, name: &Name, text: Vec<u8>) {
        let name = self.place(name);
        if let Some(number) = self.number(&name) {
            self.texts.insert(number, text);
        }
    }

    fn link_at(&mut self, name: &Name) -> Option<Vec<u8>> {
        if self.is_on_a_server(name) {
            return None;
        }
        if let Kind::Symlink(target) = self.entry(name, Links::Refuse).ok()??.kind { Some(target) } else { None }
    }

    /// The path to a name with no link on the way. A link at the end stands for itself.
    pub fn place(&mut self, name: &Name) -> Name {
        match name.parent() {
            Some(parent) if self.is_added_directory(&parent) != Some(true) => self.follow(&parent).join(name.split().1),
            Some(_) | None => name.clone(),
        }
    }

    /// The path that a name leads to, with every link followed.
    pub fn follow(&mut self, name: &Name) -> Name {
        Name::resolve(name.as_bytes(), |step| self.link_at(step))
    }

    /// A directory's contents must be deleted too, each by itself.
    pub fn delete(&mut self, name: &Name) {
        let (parent, leaf) = name.split();
        if let Some(siblings) = self.added.get_mut(parent) {
            siblings.remove(leaf);
        }
        self.deleted.insert(name.clone());
    }

    fn disk(&mut self, name: &Name) -> Option<&mut Root> {
        let is_deleted = !self.deleted.is_empty() && name.lineage().any(|path| self.deleted.contains(path));
        self.root.as_mut().filter(|_| !is_deleted)
    }

    pub fn entry(&mut self, name: &Name, links: Links) -> io::Result<Option<Entry>> {
        let Some(number) = self.number(name) else {
            return self.disk(name).map_or(Ok(None), |root| root.entry(name, links));
        };
        let Added { mode, uid, gid, seconds, size } = self.files[number];
        let target = self.link_targets.get(&number).cloned().map(Kind::Symlink);
        Ok(target.or_else(|| Kind::from_mode(mode, size, Device::default())).map(|kind| {
            let bare = Entry::new(name.clone(), kind, mode & PERMISSION_BITS);
            Entry { uid, gid, mtime: Timestamp::whole(seconds), ..bare }
        }))
    }

    pub fn list(&mut self, directory: &Name, links: Links) -> io::Result<BTreeSet<Name>> {
        let on_disk = self.disk(directory).map_or(Ok(Vec::new()), |root| root.list(directory, links))?;
        let leaves = self.added.get(directory).into_iter().flat_map(BTreeMap::keys);
        let added = leaves.map(|leaf| directory.join(leaf)).filter(|name| !name.is_root());
        Ok(on_disk.into_iter().filter(|name| !self.deleted.contains(name)).chain(added).collect())
    }

    /// A file that is on disk now, or whose text was set.
    pub fn read(&mut self, name: &Name) -> io::Result<Option<Vec<u8>>> {
        if let Some(text) = self.added_text(name) {
            return Ok(Some(text.clone()));
        }
        self.disk(name).map_or(Ok(None), |root| root.read(name, crate::sadm::SIZE_LIMIT))
    }

    /// As [`read`](Self::read), but at most `limit` bytes of a file of any size.
    pub fn read_start(&mut self, name: &Name, limit: u64) -> io::Result<Option<Vec<u8>>> {
        if let Some(text) = self.added_text(name) {
            return Ok(Some(text[..at_most(limit, text.len())].to_vec()));
        }
        let Some(file) = self.disk(name).map_or(Ok(None), |root| root.open_file(name))? else { return Ok(None) };
        let mut start = Vec::new();
        file.take(limit).read_to_end(&mut start)?;
        Ok(Some(start))
    }

    fn added_text(&self, name: &Name) -> Option<&Vec<u8>> {
        self.texts.get(&self.number(name)?)
    }

    /// The contents of a regular file. `None` for one that is not on disk yet.
    pub fn open(&mut self, name: &Name) -> io::Result<Option<Data>> {
        if self.number(name).is_some() {
            return Ok(None);
        }
        self.disk(name).map(|root| root.open_data(name)).transpose()
    }
}
