//! The clone as it will be once the earlier archives of a run are installed, seen without writing anything.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::io;

use crate::entry::{Entry, Kind, Name, Timestamp};
use crate::tree::{Links, Mounts, Root};

pub struct CloneView {
    /// `None` while the target does not exist.
    root: Option<Root>,
    mounts: Mounts,
    added: BTreeMap<Name, Added>,
    /// What is on disk at or under these names will be gone.
    deleted: HashSet<Name>,
}

/// As much of a member as a manifest checks, which is a quarter of the size of an entry.
#[derive(Clone)]
struct Added {
    kind: Kind,
    permissions: u32,
    uid: u32,
    gid: u32,
    mtime: Timestamp,
}

impl CloneView {
    pub fn new(root: Option<Root>) -> io::Result<Self> {
        let mounts = root.as_ref().map(|root| Mounts::below(root.path())).transpose()?.unwrap_or_default();
        Ok(Self { root, mounts, added: BTreeMap::new(), deleted: HashSet::new() })
    }

    pub fn exists(&self) -> bool {
        self.root.is_some() || !self.added.is_empty()
    }

    pub fn is_on_a_server(&self, name: &Name) -> bool {
        self.mounts.is_on_a_server(name)
    }

    pub fn is_mount_point(&mut self, name: &Name) -> bool {
        self.is_on_a_server(name) || self.disk(name).is_some_and(|root| root.is_mount_point(name).unwrap_or(false))
    }

    /// Places a member as the confined writer would: through links on its way, and a directory through one in its place.
    pub fn add(&mut self, Entry { name, kind, permissions, uid, gid, mtime, .. }: Entry) {
        let mut added = Added { kind, permissions, uid, gid, mtime };
        if let Kind::HardLink(file) = &added.kind {
            let file = self.place(file);
            added = self.added.get(&file).cloned().unwrap_or(added);
        }
        let name = self.place(&name);
        if added.kind != Kind::Directory || self.link_at(&name).is_none() {
            self.added.insert(name, added);
        }
    }

    fn link_at(&mut self, name: &Name) -> Option<Vec<u8>> {
        if let Kind::Symlink(target) = self.entry(name, Links::Refuse).ok()??.kind { Some(target) } else { None }
    }

    fn place(&mut self, name: &Name) -> Name {
        let (parent, leaf) = name.split();
        if self.added.get(parent).is_some_and(|parent| parent.kind == Kind::Directory) {
            return name.clone();
        }
        Name::resolve(parent, |step| self.link_at(step)).join(leaf)
    }

    pub fn delete(&mut self, name: &Name) {
        let to_delete: Vec<Name> = self.added_under(name).cloned().chain([name.clone()]).collect();
        for name in to_delete.iter() {
            self.added.remove(name);
        }
        self.deleted.insert(name.clone());
    }

    fn added_under<'a>(&'a self, directory: &'a Name) -> impl Iterator<Item = &'a Name> {
        let prefix = if directory.is_root() { Vec::new() } else { [directory.as_bytes(), b"/"].concat() };
        let from = self.added.range::<[u8], _>((std::ops::Bound::Excluded(&prefix[..]), std::ops::Bound::Unbounded));
        from.map(|(name, _)| name).take_while(move |name| name.as_bytes().starts_with(&prefix))
    }

    fn disk(&mut self, name: &Name) -> Option<&mut Root> {
        let is_deleted = !self.deleted.is_empty() && name.lineage().any(|path| self.deleted.contains(path));
        self.root.as_mut().filter(|_| !is_deleted)
    }

    pub fn entry(&mut self, name: &Name, links: Links) -> io::Result<Option<Entry>> {
        match self.added.get(name).cloned() {
            Some(Added { kind, permissions, uid, gid, mtime }) => {
                Ok(Some(Entry { uid, gid, mtime, ..Entry::new(name.clone(), kind, permissions) }))
            }
            None => self.disk(name).map_or(Ok(None), |root| root.entry(name, links)),
        }
    }

    pub fn list(&mut self, directory: &Name, links: Links) -> io::Result<BTreeSet<Name>> {
        let on_disk = self.disk(directory).map_or(Ok(Vec::new()), |root| root.list(directory, links))?;
        let added = self.added_under(directory).filter(|name| name.split().0 == directory.as_bytes()).cloned();
        Ok(on_disk.into_iter().filter(|name| !self.deleted.contains(name)).chain(added).collect())
    }

    /// A file that is on disk now.
    pub fn read(&mut self, name: &Name) -> io::Result<Option<Vec<u8>>> {
        self.disk(name).map_or(Ok(None), |root| root.read(name, crate::sadm::SIZE_LIMIT))
    }
}
