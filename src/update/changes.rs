//! What one archive changes, from its manifest and its list of members. No clone is looked at here.

use std::collections::{BTreeMap, HashSet};

use super::manifest::Manifest;
use crate::container::index::Listed;
use crate::container::manifest::{ExtraVersion, FileVersion, Line};
use crate::entry::{Entry, Kind, Name};
use crate::report::Result;

#[derive(Default)]
pub struct Changes {
    pub manifest: Option<Manifest>,
    /// A directory comes before what it holds.
    pub paths: BTreeMap<Name, Change>,
    /// Paths that the master left out. Each stands for itself, and not for what is listed under it.
    pub exempt: HashSet<Name>,
    pub master_mounts: HashSet<Name>,
    /// How many paths the manifest lists as unchanged.
    pub unchanged: usize,
}

#[derive(Default)]
pub struct Change {
    /// The old path goes. If something is carried too, the path changes its type.
    pub is_deleted: bool,
    pub old: Option<FileVersion>,
    pub new: Option<Carried>,
    /// `None` unless the list of members was read and has it.
    pub stored: Option<Stored>,
    is_declared: bool,
}

pub enum Carried {
    /// A directory that is there only because of what it holds.
    Parent,
    /// A directory of an archive that does not say whether it has changed.
    MaybeParent(FileVersion),
    Changed(FileVersion),
}

/// What a member takes on disk.
#[derive(Clone, Copy)]
pub enum Stored {
    Bytes(u64),
    HardLink,
}

impl Carried {
    pub fn version(&self) -> Option<&FileVersion> {
        match self {
            Self::Parent => None,
            Self::MaybeParent(version) | Self::Changed(version) => Some(version),
        }
    }

    pub fn is_directory(&self) -> bool {
        self.version().is_none_or(|version| version.expected.is_directory())
    }

    pub fn entry(&self, name: Name) -> Entry {
        match self.version() {
            Some(version) => version.expected.entry(name),
            None => Entry::new(name, Kind::Directory, 0o755),
        }
    }
}

impl Changes {
    pub fn new(manifest: Option<Manifest>) -> Result<Self> {
        let mut changes = Self::default();
        if let Some(manifest) = &manifest {
            manifest.read(|line| {
                changes.add_line(line);
                Ok(())
            })?;
        }
        changes.manifest = manifest;
        if changes.is_exact() {
            let declared = changes.paths.iter().filter(|(_, change)| change.is_declared);
            for name in declared.map(|(name, _)| name.clone()).collect::<Vec<_>>() {
                changes.carry(name).new.get_or_insert(Carried::Parent);
            }
        }
        Ok(changes)
    }

    /// Whether the manifest gives both states of all that changes, so that the list of members is not needed.
    pub fn is_exact(&self) -> bool {
        self.extra_version() == Some(ExtraVersion::Two)
    }

    pub fn extra_version(&self) -> Option<ExtraVersion> {
        self.manifest.as_ref()?.extra_version()
    }

    fn add_line(&mut self, line: Line) {
        match line {
            Line::Exempt(name) => {
                self.exempt.insert(name);
            }
            Line::Included(name) => {
                self.exempt.remove(&name);
            }
            Line::Mount(name) => {
                self.master_mounts.insert(name);
            }
            Line::Carried(name) => self.paths.entry(name).or_default().is_declared = true,
            Line::Becomes(name, version) => self.paths.entry(name).or_default().new = Some(Carried::Changed(version)),
            Line::Was(name, version) => self.paths.entry(name).or_default().old = Some(version),
            Line::Deleted(name, expected) => {
                let change = self.paths.entry(name).or_default();
                change.is_deleted = true;
                change.old.get_or_insert(FileVersion { expected, digest: None });
            }
            Line::Unchanged(..) => self.unchanged += 1,
            Line::Closed(_) | Line::DirectoryTime(..) => {}
        }
    }

    /// Takes each member in the order of the archive.
    pub fn add_member(&mut self, listed: &Listed) {
        let entry = &listed.entry;
        if entry.name.has_dotdot() {
            return;
        }
        let (linked, stored) = match &entry.kind {
            Kind::HardLink(file) => (self.carried(file).and_then(Carried::version).cloned(), Stored::HardLink),
            _ => (None, Stored::Bytes(listed.data_size())),
        };
        let version = linked.unwrap_or_else(|| FileVersion::of(entry));
        let (has_manifest, extra_version) = (self.manifest.is_some(), self.extra_version());
        let change = self.carry(entry.name.clone());
        change.stored = Some(stored);
        change.new = Some(match (change.new.take(), extra_version) {
            (Some(known), Some(ExtraVersion::Two)) if known.is_directory() == (entry.kind == Kind::Directory) => known,
            _ if entry.kind != Kind::Directory => Carried::Changed(version),
            _ if has_manifest && !change.is_declared => Carried::Parent,
            (_, Some(_)) => Carried::Changed(version),
            (_, None) => Carried::MaybeParent(version),
        });
    }

    /// The change at a name, after those of the directories that must be there for it.
    fn carry(&mut self, name: Name) -> &mut Change {
        for parent in name.lineage().skip(1) {
            if self.paths.get(parent).is_some_and(|change| change.stored.is_some()) {
                break;
            }
            self.paths.entry(Name::new(parent)).or_default().new.get_or_insert(Carried::Parent);
        }
        self.paths.entry(name).or_default()
    }

    pub fn carried(&self, name: &Name) -> Option<&Carried> {
        self.paths.get(name)?.new.as_ref()
    }
}
