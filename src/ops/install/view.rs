//! The clone as it will be once the earlier archives of a run are installed, seen without writing anything.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::io;

use crate::entry::{Entry, Kind, Name};
use crate::tree::{Links, Root};

pub struct View {
    /// `None` while the target does not exist.
    root: Option<Root>,
    added: BTreeMap<Name, Entry>,
    /// What is on disk at or under these names will be gone.
    deleted: HashSet<Name>,
}

impl View {
    pub fn new(root: Option<Root>) -> Self {
        Self { root, added: BTreeMap::new(), deleted: HashSet::new() }
    }

    pub fn add(&mut self, mut entry: Entry) {
        if let Kind::HardLink(file) = &entry.kind
            && let Some(file) = self.added.get(file)
        {
            entry = Entry { name: entry.name, ..file.clone() };
        }
        self.added.insert(entry.name.clone(), entry);
    }

    pub fn delete(&mut self, name: &Name) {
        let doomed: Vec<Name> = self.added_under(name).cloned().chain([name.clone()]).collect();
        doomed.iter().for_each(|name| drop(self.added.remove(name)));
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
        match self.added.get(name) {
            Some(entry) => Ok(Some(entry.clone())),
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
