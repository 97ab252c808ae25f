//! The confined writer. Every change to a target goes through [`Target`], which holds directory handles and
//! resolves links as if the target were `/`.
//!
//! Names are made, linked and removed on one thread, in the archive's order. Only the filling of files that are
//! already open is spread over threads, so no ordering can go wrong.

mod files;
mod fill;
mod metadata;
mod remove;
mod settle;
mod space;

use std::collections::{HashMap, HashSet};
use std::io;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, FileType, Mode};
use rustix::io::Errno;

use super::Root;
use super::cursor::{Handle, Links, Missing};
use crate::entry::{AclKind, Contents, Entry, Fingerprint, Kind, Name, PERMISSION_BITS};
use crate::os::{self, Node, Status};
use crate::pipeline::Threads;
use crate::report::{Error, Loss};
pub use files::PARTIAL;
use fill::Fillers;
use metadata::Problems;
pub use metadata::{Tally, Unprivileged};
use settle::{DeferredMetadata, Directory};
pub use space::{Space, Usage};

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
    fillers: Option<Fillers>,
    /// The parent of the last member, while the way to it is known not to have changed.
    parent: Option<Parent>,
    /// What this run made, by paths with no link in them. Nothing else is ever linked to or given attributes.
    made: HashSet<Fingerprint>,
    directories: Vec<Directory>,
    deferred: DeferredMetadata,
    file_systems: HashMap<u64, (Handle, Name)>,
    problems: Problems,
    removed: u64,
}

#[derive(Clone)]
struct Parent {
    handle: Handle,
    real_name: Name,
    /// It has a default ACL, which new files inherit unless they are stripped of it.
    has_default_acl: bool,
}

/// Where a member goes.
#[derive(Clone)]
struct Place {
    directory: Handle,
    real_name: Name,
    inherits_acl: bool,
}

impl Place {
    fn leaf(&self) -> &[u8] {
        self.real_name.split().1
    }

    fn node<'a>(&'a self, path: &'a Path) -> Node<'a> {
        Node::Named { directory: self.directory.as_fd(), name: self.leaf(), path }
    }
}

impl Target {
    /// With no `threads`, each file is complete when [`put`](Self::put) returns.
    pub fn new(root: Root, replace: Replace, merge: Merge, threads: Option<Threads>) -> io::Result<Self> {
        Ok(Self {
            root,
            replace,
            merge,
            fillers: threads.filter(|threads| threads.count() > 1).map(Fillers::start).transpose()?,
            parent: None,
            made: HashSet::new(),
            directories: Vec::new(),
            deferred: DeferredMetadata::default(),
            file_systems: HashMap::new(),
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

    pub fn take_losses(&mut self) -> Vec<Loss> {
        std::mem::take(&mut self.problems.losses)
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
            return Err(io::Error::other("it is a Solaris door, which only its server can make").into());
        }
        let place = self.place(&entry.name)?;
        self.deferred.take_named_acls(&mut entry);
        let made = place.real_name.fingerprint();
        match &entry.kind {
            Kind::Directory => return self.put_directory(&place, entry),
            Kind::File { .. } => self.put_file(place, entry, contents)?,
            Kind::HardLink(file) => self.put_link(&place, &entry, file)?,
            Kind::Symlink(target) => {
                self.create(&place, || rustix::fs::symlinkat(&target[..], &place.directory, place.leaf()))?;
                self.apply_by_name(&place, &entry);
            }
            _ => self.put_special(&place, &entry)?,
        }
        self.made.insert(made);
        Ok(())
    }

    fn place(&mut self, name: &Name) -> io::Result<Place> {
        if name.has_dotdot() {
            return Err(io::Error::other("its path has \"..\" in it"));
        }
        let (directory, leaf) = name.split();
        let parent = match self.parent.take().filter(|parent| parent.real_name.as_bytes() == directory) {
            Some(parent) => parent,
            None => {
                let handle = self.root.cursor.enter(directory, Links::Follow, Missing::Create)?;
                let real_name = self.root.cursor.position();
                // A run that was killed may have left one. Nearly always there is none, which is no error.
                let _ = rustix::fs::unlinkat(&handle, PARTIAL, AtFlags::empty());
                let device = Status::of(&handle)?.identity.device;
                self.file_systems.entry(device).or_insert_with(|| (handle.clone(), real_name.clone()));
                let node = Node::Named { directory: handle.as_fd(), name: b".", path: &self.root.path_of(&real_name) };
                let has_default_acl = matches!(os::attribute(node, AclKind::Default.linux_attribute()), Ok(Some(_)));
                Parent { handle, real_name, has_default_acl }
            }
        };
        let Parent { handle, real_name, has_default_acl } = self.parent.insert(parent);
        Ok(Place { directory: handle.clone(), real_name: real_name.join(leaf), inherits_acl: *has_default_acl })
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
            return Ok(rustix::fs::unlinkat(&place.directory, place.leaf(), AtFlags::empty())?);
        }
        self.forget_directories();
        match rustix::fs::unlinkat(&place.directory, place.leaf(), AtFlags::REMOVEDIR) {
            Err(Errno::NOTEMPTY | Errno::EXIST) => Err(io::Error::other("a directory with files in it has that name")),
            result => Ok(result?),
        }
    }

    fn forget_directories(&mut self) {
        self.parent = None;
        self.root.cursor.forget();
    }

    /// The directory stays private to its maker until [`settle`](Self::settle) gives it its own mode.
    fn put_directory(&mut self, place: &Place, entry: Entry) -> Result<(), Failure> {
        if entry.name.is_root() && self.merge == Merge::Overlay {
            return Ok(());
        }
        let make = || rustix::fs::mkdirat(&place.directory, place.leaf(), Mode::RWXU);
        match make() {
            Err(Errno::EXIST) => {
                let there = Status::at(&place.directory, place.leaf())?;
                if there.is_directory() {
                    unlock(&place.directory, place.leaf(), &there);
                } else if self.merge != Merge::Exact && self.leads_to_a_directory(&place.real_name) {
                    return Ok(());
                } else {
                    self.create(place, make)?;
                }
            }
            result => result?,
        }
        self.made.insert(place.real_name.fingerprint());
        self.directories.push(Directory::new(place.real_name.clone(), entry));
        Ok(())
    }

    fn leads_to_a_directory(&mut self, name: &Name) -> bool {
        self.root.cursor.enter(name.as_bytes(), Links::Follow, Missing::Fail).is_ok()
    }

    fn put_special(&mut self, place: &Place, entry: &Entry) -> Result<(), Failure> {
        let device = entry.kind.device().unwrap_or_default();
        let number = os::join_device(device.major, device.minor).ok_or_else(|| {
            io::Error::other(format!("this system has no device number {}, {}", device.major, device.minor))
        })?;
        let file_type = FileType::from_raw_mode(entry.mode());
        match self.create(place, || rustix::fs::mknodat(&place.directory, place.leaf(), file_type, Mode::RUSR, number))
        {
            Err(error) if metadata::needs_root(&error) && entry.kind.device().is_some() => Err(Failure::NeedsRoot),
            result => Ok(result.map(|()| self.apply_by_name(place, entry))?),
        }
    }

    fn apply_by_name(&mut self, place: &Place, entry: &Entry) {
        let path = self.root.path_of(&place.real_name);
        let inherits_acl = place.inherits_acl && !matches!(entry.kind, Kind::Symlink(_));
        metadata::apply(place.node(&path), entry, inherits_acl, &mut self.problems);
    }
}

/// Lets an ordinary user write in a read-only directory of their own. If this fails, so will the write, by name.
fn unlock(parent: &Handle, leaf: &[u8], status: &Status) {
    if status.mode & 0o700 != 0o700 && !os::is_root_user() {
        let _ = os::set_mode_at(parent.as_fd(), leaf, Mode::from_raw_mode(status.mode & PERMISSION_BITS | 0o700));
    }
}

/// For messages only: the top of the file system that `path` is, or would be, on.
fn mount_point_of(path: &Path) -> PathBuf {
    let mut existing = path.ancestors().filter_map(|path| Some((path, Status::of_path(path).ok()?.identity.device)));
    let Some((nearest, device)) = existing.next() else { return path.to_owned() };
    existing.take_while(|(_, other)| *other == device).last().map_or(nearest, |(top, _)| top).to_owned()
}
