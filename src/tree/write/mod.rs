//! The confined writer. Every change to a target goes through [`Target`], which holds directory handles and
//! resolves links as if the target were `/`.
//!
//! Names are made, linked and removed on one thread, in the archive's order. Only the filling of files that are
//! already open is spread over threads, so no ordering can go wrong.

mod files;
mod fill;
mod flags;
mod links;
mod metadata;
mod nodes;
mod place;
mod probe;
mod problems;
mod remove;
mod settle;
mod space;
mod temporary;

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};

use rustix::fs::AtFlags;
use rustix::io::Errno;

use super::Root;
use super::cursor::Handle;
use super::loss_groups::Cause;
use crate::entry::{Contents, Entry, Fingerprint, Kind, Name};
use crate::os::{self, Status};
use crate::pipeline::Threads;
use crate::report::{Error, Loss};
use fill::Fillers;
use flags::PendingFlags;
use links::Copies;
use place::Place;
use probe::Behaviour;
use problems::Problems;
pub use problems::{Tally, Unprivileged};
use settle::{DeferredMetadata, Directory};
pub use space::{Space, Usage};
pub use temporary::PARTIAL;

/// When a file that is already there gives way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Replace {
    /// At once, which frees its space. For an archive that is known to be whole.
    First,
    /// Only once the new one is complete.
    WhenWhole,
    /// As `WhenWhole`, and a new file too gets its name only once it is complete.
    Atomically,
}

/// How an archive meets what is already in the target.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Merge {
    /// The target's own directory keeps its mode and owner, and a link to a directory serves as that directory.
    Overlay,
    /// As `Overlay`, but the archive's `.` applies to the target.
    Base,
    /// As `Base`, but a directory loses attributes that the archive does not give it.
    Update,
    /// As `Update`, but a directory replaces a link. For an update with no manifest to delete the link first.
    Exact,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Written,
    Lost,
}

/// Why writing cannot go on.
#[derive(Debug, thiserror::Error)]
pub enum Stop {
    #[error(transparent)]
    Source(io::Error),
    #[error("cannot write {name} on the file system at {}: {error}", crate::text::printable(os::bytes(mount)))]
    Device { name: Name, mount: PathBuf, error: io::Error },
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        let text = stop.to_string();
        match stop {
            Stop::Source(error) => error.into(),
            Stop::Device { name, mount, error } => Self::from(error).reworded(text).in_member(&name).in_file(&mount),
        }
    }
}

/// Why one member was not written.
enum Failure {
    Source(io::Error),
    Target(io::Error),
    NeedsRoot,
}

impl<E: Into<io::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Target(error.into())
    }
}

pub struct Target {
    root: Root,
    replace: Replace,
    pub merge: Merge,
    /// Whether an immutable or append-only file gives way like any other. It does for all but an overlay.
    pub lifts_flags: bool,
    fillers: Option<Fillers>,
    /// The place of the last member, while the way to its directory is known not to have changed.
    parent: Option<Place>,
    /// What this run made, by paths with no link in them. Nothing else is ever linked to or given attributes.
    made: HashSet<Fingerprint>,
    directories: Vec<Directory>,
    deferred: DeferredMetadata,
    file_systems: HashMap<u64, (Handle, Name)>,
    behaviours: HashMap<u64, Behaviour>,
    /// What this run made on file systems that fold case, by the name in upper case.
    folded_names: HashMap<Fingerprint, Name>,
    copies: Copies,
    flags: PendingFlags,
    notes: Vec<String>,
    problems: Problems,
    removed: u64,
}

impl Target {
    /// With no `threads`, each file is complete when [`put`](Self::put) returns.
    pub fn new(root: Root, replace: Replace, merge: Merge, threads: Option<Threads>) -> io::Result<Self> {
        Ok(Self {
            root,
            replace,
            merge,
            lifts_flags: merge != Merge::Overlay,
            fillers: threads.filter(|threads| threads.count() > 1).map(Fillers::start).transpose()?,
            parent: None,
            made: HashSet::new(),
            directories: Vec::new(),
            deferred: DeferredMetadata::default(),
            file_systems: HashMap::new(),
            behaviours: HashMap::new(),
            folded_names: HashMap::new(),
            copies: Copies::default(),
            flags: PendingFlags::default(),
            notes: Vec::new(),
            problems: Problems::default(),
            removed: 0,
        })
    }

    /// Writes one member. What goes wrong with that member alone becomes a loss.
    pub fn put(&mut self, entry: Entry, contents: &mut dyn Contents) -> Result<Outcome, Stop> {
        let name = entry.name.clone();
        match self.try_put(entry, contents) {
            Ok(()) => return self.check().map(|()| Outcome::Written),
            Err(Failure::Source(error)) => return Err(Stop::Source(error)),
            Err(Failure::Target(error)) => self.problems.record(&name, "not written", error),
            Err(Failure::NeedsRoot) => self.problems.unprivileged.devices.add(&name),
        }
        self.check().map(|()| Outcome::Lost)
    }

    /// Reports a part of `file` that the archive has and that nothing here can restore.
    pub fn give_up_on(&mut self, file: &Name, what: &str) {
        let cause = Cause::new(what, "only the system that wrote the archive can restore this");
        self.problems.losses.add(cause, Loss::new(file, format!("not restored: {what}")));
    }

    /// What was lost since the last call, with one message for a cause that struck many files.
    pub fn take_losses(&mut self) -> Vec<Loss> {
        std::mem::take(&mut self.problems.losses).into_losses()
    }

    /// What is worth knowing about the target's file systems.
    pub fn take_notes(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notes)
    }

    pub fn unprivileged(&self) -> &Unprivileged {
        &self.problems.unprivileged
    }

    /// Gathers what the filling threads have met, and stops if a file system is full or failing.
    fn check(&mut self) -> Result<(), Stop> {
        if let Some(fillers) = &mut self.fillers {
            fillers.collect(&mut self.problems);
        }
        match self.problems.fatal.take() {
            Some((name, error)) => Err(Stop::Device { mount: mount_point_of(&self.root.path_of(&name)), name, error }),
            None => Ok(()),
        }
    }

    fn try_put(&mut self, mut entry: Entry, contents: &mut dyn Contents) -> Result<(), Failure> {
        if entry.name.is_root() && entry.kind != Kind::Directory {
            return Err(io::Error::other(format!("a {} cannot replace the target itself", entry.kind.noun())).into());
        }
        if entry.kind == Kind::Door {
            return Err(io::Error::other("it is a Solaris door, which only its server process can create").into());
        }
        let place = self.place(&entry.name)?;
        if place.behaviour.folds_case {
            self.claim_folded_name(&place)?;
        }
        self.deferred.take_named_acls(&mut entry);
        let made = place.real_name.fingerprint();
        self.copies.forget(made);
        let flags = std::mem::take(&mut entry.attributes.flags);
        let sets_flags = !matches!(entry.kind, Kind::HardLink(_));
        let flagged =
            (sets_flags && !(flags.is_empty() && self.flags.wanted.is_empty())).then(|| place.real_name.clone());
        match &entry.kind {
            Kind::Directory if !self.make_directory(&place, &entry)? => return Ok(()),
            Kind::Directory => self.directories.push(Directory::new(place.real_name, entry)),
            Kind::File { .. } => self.put_file(place, entry, contents)?,
            Kind::HardLink(file) => self.put_link(&place, &entry, file)?,
            Kind::Symlink(target) => self.put_symlink(&place, &entry, target)?,
            _ => self.put_special(&place, &entry)?,
        }
        self.made.insert(made);
        match flagged {
            Some(name) if flags.is_empty() => self.flags.wanted.remove(&name),
            Some(name) => self.flags.wanted.insert(name, flags),
            None => None,
        };
        Ok(())
    }

    /// Runs a call that makes a name, again after removing what was in its way.
    fn create<T>(&mut self, place: &Place, make: impl Fn() -> Result<T, Errno>) -> io::Result<T> {
        match make() {
            Err(Errno::EXIST) => self.clear(place).and_then(|()| Ok(make()?)),
            result => Ok(result?),
        }
    }

    /// Removes a name. It is never opened or written through, and a directory goes only if it is empty.
    fn clear(&mut self, place: &Place) -> io::Result<()> {
        if !Status::at(&place.directory, place.leaf())?.is_directory() {
            return Ok(self.unlink_past_flags(&place.directory, &place.real_name, AtFlags::empty())?);
        }
        self.forget_directories();
        match self.unlink_past_flags(&place.directory, &place.real_name, AtFlags::REMOVEDIR) {
            Err(Errno::NOTEMPTY | Errno::EXIST) => {
                Err(io::Error::other("a directory with that name exists and is not empty"))
            }
            result => Ok(result?),
        }
    }

    fn forget_directories(&mut self) {
        self.parent = None;
        self.root.cursor.forget();
    }
}

/// For messages only: the top of the file system that `path` is, or would be, on.
fn mount_point_of(path: &Path) -> PathBuf {
    let mut existing = path.ancestors().filter_map(|path| Some((path, Status::of_path(path).ok()?.identity.device)));
    let Some((nearest, device)) = existing.next() else { return path.to_owned() };
    existing.take_while(|(_, other)| *other == device).last().map_or(nearest, |(top, _)| top).to_owned()
}
