//! Reads single files of a system image in a directory, without ever leaving it.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;

use super::cursor::{self, Cursor, Handle, Links, Missing, is_absent};
use super::describe;
use crate::entry::{Attributes, Entry, Kind, MOST_LINKS, Name};
use crate::os::{self, Node, Status};

pub struct Root {
    path: PathBuf,
    handle: Handle,
    pub(super) cursor: Cursor,
    /// The files that a walk found under a mount, each with a view of its directory that shows it.
    uncovered: Arc<Mutex<HashMap<Name, Handle>>>,
}

/// A file that was found, and the way to it.
pub(super) struct Found {
    pub directory: Handle,
    pub leaf: Vec<u8>,
    pub status: Status,
}

impl Clone for Root {
    fn clone(&self) -> Self {
        Self {
            path: self.path.clone(),
            handle: Arc::clone(&self.handle),
            cursor: Cursor::new(Arc::clone(&self.handle)),
            uncovered: Arc::clone(&self.uncovered),
        }
    }
}

impl Root {
    pub fn open(path: &Path) -> io::Result<Self> {
        let path = path.canonicalize()?;
        let flags = os::SEARCH_ONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
        let handle = Arc::new(rustix::fs::open(&path, flags, Mode::empty())?);
        Ok(Self { path, cursor: Cursor::new(Arc::clone(&handle)), handle, uncovered: Arc::default() })
    }

    /// Makes the directory and those above it, if they are missing.
    pub fn create(path: &Path) -> io::Result<Self> {
        let path = std::path::absolute(path)?;
        let missing: Vec<&Path> = path.ancestors().take_while(|above| !above.exists()).collect();
        for (parent, leaf) in missing.into_iter().rev().filter_map(|path| path.parent().zip(path.file_name())) {
            match cursor::make_directory(Self::open(parent)?.handle(), os::bytes(leaf)) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                result => result?,
            }
        }
        Self::open(&path)
    }

    /// Absolute, with no link in it.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn path_of(&self, name: &Name) -> PathBuf {
        if name.is_root() { self.path.clone() } else { self.path.join(os::path(name.as_bytes())) }
    }

    /// Whether this is the running system's own `/`.
    pub fn is_live(&self) -> bool {
        self.path.parent().is_none()
    }

    pub(super) fn handle(&self) -> &Handle {
        &self.handle
    }

    pub(super) fn uncovered(&self) -> MutexGuard<'_, HashMap<Name, Handle>> {
        self.uncovered.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `links` applies to the directories on the way. A link at the end stands for itself.
    pub(super) fn find(&mut self, name: &Name, links: Links) -> io::Result<Option<Found>> {
        let (parent, leaf) = name.split();
        // The kernel must never be asked for `..`, which would lead out of the root.
        let (parent, leaf) = if leaf == b".." { (name.as_bytes(), &b"."[..]) } else { (parent, leaf) };
        let found = self
            .cursor
            .enter(parent, links, Missing::Fail)
            .and_then(|directory| Ok(Found { status: Status::at(&directory, leaf)?, directory, leaf: leaf.to_vec() }));
        match found {
            Err(error) if is_absent(&error) => Ok(None),
            found => found.map(Some),
        }
    }

    /// Follows links, a last one too, as the system in this root would.
    fn resolve(&mut self, name: &Name) -> io::Result<Option<Found>> {
        let mut name = name.clone();
        for _ in 0..MOST_LINKS {
            let Some(found) = self.find(&name, Links::Follow)? else { return Ok(None) };
            if !matches!(describe::bare_entry(Name::root(), &found.status).kind, Kind::Symlink(_)) {
                return Ok(Some(found));
            }
            let target = describe::link_target(&found.directory, &found.leaf)?;
            name = if target.starts_with(b"/") { Name::new(&target) } else { self.cursor.position().join(&target) };
        }
        Err(Errno::LOOP.into())
    }

    /// The entry at `name`, with its link target but no holes or attributes.
    pub fn entry(&mut self, name: &Name, links: Links) -> io::Result<Option<Entry>> {
        let Some(found) = self.find(name, links)? else { return Ok(None) };
        let mut entry = describe::bare_entry(name.clone(), &found.status);
        if let Kind::Symlink(target) = &mut entry.kind {
            *target = describe::link_target(&found.directory, &found.leaf)?;
        }
        Ok(Some(entry))
    }

    /// A bind mount from the same file system counts too.
    pub fn is_mount_point(&mut self, name: &Name) -> io::Result<bool> {
        let Some(found) = self.find(name, Links::Refuse)?.filter(|_| !name.is_root()) else { return Ok(false) };
        let is_on_another_device = Status::of(&found.directory)?.identity.device != found.status.identity.device;
        Ok(found.status.is_directory()
            && (is_on_another_device || os::is_mount_point(found.directory.as_fd(), &found.leaf)))
    }

    /// The path to an existing name with no link on the way. A link at the end stands for itself.
    pub fn real_name(&mut self, name: &Name) -> io::Result<Option<Name>> {
        Ok(self.find(name, Links::Follow)?.map(|found| self.cursor.position().join(&found.leaf)))
    }

    /// The entry of what `name` leads to, under the name that it really has.
    pub fn real_entry(&mut self, name: &Name) -> io::Result<Option<Entry>> {
        let Some(found) = self.resolve(name)? else { return Ok(None) };
        let real = self.cursor.position().join(&found.leaf);
        let node = Node::Named { directory: found.directory.as_fd(), name: &found.leaf, path: &self.path_of(&real) };
        let flags = describe::status_and_flags(&found.directory, &found.leaf)?.1;
        let attributes = Attributes { flags, ..describe::attributes(node).unwrap_or_default() };
        Ok(Some(Entry { attributes, ..describe::bare_entry(real, &found.status) }))
    }

    /// Opens the regular file that `name` leads to.
    pub fn open_file(&mut self, name: &Name) -> io::Result<Option<File>> {
        match self.resolve(name)? {
            Some(found) if found.status.is_file() => describe::open_file(&found.directory, &found.leaf).map(Some),
            Some(_) => Err(io::Error::other("it is not a regular file")),
            None => Ok(None),
        }
    }

    /// Opens a regular file by its own name, with no link on the way. `None` if anything else is there.
    pub fn open_without_links(&mut self, name: &Name) -> io::Result<Option<File>> {
        let found = self.find(name, Links::Refuse)?.filter(|found| found.status.is_file());
        found.map(|found| describe::open_file(&found.directory, &found.leaf)).transpose()
    }

    /// The whole of a file that must not be larger than `limit`.
    pub fn read(&mut self, name: &Name, limit: u64) -> io::Result<Option<Vec<u8>>> {
        let Some(file) = self.open_file(name)? else { return Ok(None) };
        let mut bytes = Vec::new();
        if Status::of(&file)?.size > limit || file.take(limit.saturating_add(1)).read_to_end(&mut bytes)? as u64 > limit
        {
            return Err(io::Error::other(format!("it is larger than the limit of {} MiB", limit >> 20)));
        }
        Ok(Some(bytes))
    }

    /// The paths in a directory, sorted. Empty if there is no such directory.
    pub fn list(&mut self, directory: &Name, links: Links) -> io::Result<Vec<Name>> {
        let handle = match self.cursor.enter(directory.as_bytes(), links, Missing::Fail) {
            Err(error) if is_absent(&error) => return Ok(Vec::new()),
            handle => handle?,
        };
        Ok(cursor::list(&cursor::open_directory(&handle, b".")?)?.iter().map(|leaf| directory.join(leaf)).collect())
    }
}
