//! Picks a system's own files out of an archive as its members go by.
//!
//! A link can lead to a member that was passed over, as when `var/sadm` has been moved to a larger disk. Only then
//! is the archive read again.

use std::collections::{BTreeSet, HashMap};

use super::{Files, Wanted};
use crate::entry::{Entry, Kind, Name, Piece};
use crate::image::links::LinkTable;
use crate::image::{Image, Visitor};
use crate::pipeline::at_most;
use crate::report::{Loss, Result};
use crate::sadm::{self, PackageFiles};

pub struct FileCollector {
    wanted: Wanted,
    /// The names that are wanted, as the installed system would ask for them.
    names: BTreeSet<Name>,
    /// The members to keep, with the most bytes of each.
    sought: HashMap<Name, u64>,
    /// Where the packages' directories are, if they are wanted.
    packages: Option<Name>,
    kept: HashMap<Name, Vec<u8>>,
    pub(super) links: LinkTable,
}

impl FileCollector {
    pub fn new(wanted: Wanted) -> Self {
        let names: BTreeSet<Name> = wanted.names().into_iter().collect();
        let sought = names.iter().map(|name| (name.clone(), Wanted::bytes_to_keep(name))).collect();
        let packages = wanted.packages.then(|| Name::new(sadm::PACKAGES));
        Self { wanted, names, sought, packages, kept: HashMap::new(), links: LinkTable::default() }
    }

    pub fn read(&mut self, image: &mut Image) -> Result<Files> {
        if image.root().is_none() {
            image.visit(self)?;
        }
        self.finish(image)
    }

    /// Call it once every member of an archive has been seen. A directory's files are read now.
    pub fn finish(&mut self, image: &mut Image) -> Result<Files> {
        if let Some(root) = image.root() {
            return Ok(Files::of_root(&mut root.clone(), self.wanted));
        }
        let mut files = Files::default();
        // It ends, since each round adds to what is sought and the links stay the same.
        loop {
            let missed = self.follow_links();
            if missed.is_empty() {
                break;
            }
            if !image.can_be_read_again() {
                let why = "it lies behind a link, which flar cannot follow in a pipe or a compressed file; \
                 save the archive as a plain file first";
                files.unreadable.extend(missed.iter().map(|name| Loss::new(name, why)));
                break;
            }
            image.visit(self)?;
        }
        // A file is moved, since the database is large, unless another name leads to it too.
        let (direct, linked): (Vec<_>, Vec<_>) = self.names.iter().partition(|name| self.links.holder(name) == **name);
        for name in linked {
            files.held.extend(self.kept.get(&self.links.holder(name)).map(|bytes| (name.clone(), bytes.clone())));
        }
        files.held.extend(direct.into_iter().filter_map(|name| self.kept.remove_entry(name)));
        Ok(files)
    }

    /// Seeks the members that links lead to, and returns the names whose members have not been sought so far.
    fn follow_links(&mut self) -> Vec<Name> {
        let mut missed = Vec::new();
        let usual = Name::new(sadm::PACKAGES);
        if let Some(packages) = &mut self.packages {
            let real = self.links.holder(&usual);
            if std::mem::replace(packages, real) != *packages {
                missed.push(usual);
            }
        }
        for name in &self.names {
            self.sought.entry(self.links.holder(name)).or_insert_with(|| {
                missed.push(name.clone());
                Wanted::bytes_to_keep(name)
            });
        }
        missed
    }
}

impl Visitor for FileCollector {
    fn member(&mut self, entry: &Entry) -> bool {
        self.links.add(entry);
        let in_packages = self.packages.as_ref().and_then(|packages| entry.name.below(packages.as_bytes()));
        let usual_name = in_packages.map(|rest| Name::new(sadm::PACKAGES).join(rest));
        if let Some(name) = usual_name.filter(|name| PackageFiles::wants(name.as_bytes())) {
            self.sought.insert(entry.name.clone(), Wanted::bytes_to_keep(&name));
            self.names.insert(name);
        }
        self.kept.remove(&entry.name);
        let is_wanted = matches!(entry.kind, Kind::File { .. }) && self.sought.contains_key(&entry.name);
        if is_wanted {
            self.kept.insert(entry.name.clone(), Vec::new());
        }
        is_wanted
    }

    fn piece(&mut self, entry: &Entry, piece: &Piece) {
        if let Some((bytes, most)) = self.kept.get_mut(&entry.name).zip(self.sought.get(&entry.name)) {
            bytes.resize(at_most(piece.offset.min(*most), usize::MAX), 0);
            bytes.extend_from_slice(&piece.bytes[..at_most(most.saturating_sub(piece.offset), piece.bytes.len())]);
        }
    }
}
