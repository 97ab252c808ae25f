//! Hard links, and the copies that stand in where the target cannot make one.

use std::collections::HashMap;
use std::io;
use std::os::fd::AsFd;

use rustix::fs::AtFlags;
use rustix::io::Errno;

use super::files::open_new;
use super::{Failure, Place, Target, fill};
use crate::entry::{Entry, Fingerprint, Kind, Name};
use crate::os::Node;
use crate::report::Loss;
use crate::tree::cursor::Links;
use crate::tree::describe;
use crate::tree::loss_groups::Cause;
use crate::tree::root::Found;

/// The latest copy of each file, which its further names are linked to. Names have no links in them.
#[derive(Default)]
pub struct Copies {
    latest: HashMap<Fingerprint, Name>,
    originals: HashMap<Fingerprint, Fingerprint>,
}

impl Copies {
    /// Must be told of every name that gets a new file.
    pub fn forget(&mut self, name: Fingerprint) {
        if !self.originals.is_empty() {
            self.latest.remove(&name);
            self.originals.remove(&name);
        }
    }

    fn of(&self, original: Fingerprint) -> Option<Name> {
        self.latest.get(&original).filter(|copy| self.originals.get(&copy.fingerprint()) == Some(&original)).cloned()
    }

    fn add(&mut self, original: Fingerprint, copy: &Name) {
        self.originals.insert(copy.fingerprint(), original);
        self.latest.insert(original, copy.clone());
    }
}

impl Target {
    /// A link never changes the file's data or metadata, and is only made to a file of this run: an older one
    /// might have names outside the target.
    pub(super) fn put_link(&mut self, place: &Place, entry: &Entry, file: &Name) -> Result<(), Failure> {
        let found = if file.has_dotdot() { None } else { self.root.find(file, Links::Follow)? };
        let real_name = self.root.cursor.position().join(file.split().1);
        let original = real_name.fingerprint();
        let Some(found) = found.filter(|found| self.made.contains(&original) && !found.status.is_directory()) else {
            let text = format!("it is a hard link to {file}, which was not written");
            return Err(io::Error::new(io::ErrorKind::NotFound, text).into());
        };
        // tar writes a name that it was given twice as a link to itself.
        if real_name == place.real_name {
            return Ok(());
        }
        if let Err(error) = self.link(&found, place) {
            let why = match Errno::from_io_error(&error) {
                Some(Errno::XDEV) => "a mount lies between them",
                Some(Errno::MLINK) => "the file system allows no more links to that file",
                Some(Errno::PERM | Errno::NOTSUP | Errno::NOSYS) => "the file system does not support hard links",
                _ => return Err(error.into()),
            };
            let copy = self.copies.of(original).and_then(|copy| self.root.find(&copy, Links::Refuse).ok().flatten());
            if copy.is_none_or(|copy| self.link(&copy, place).is_err()) {
                self.copy(&found, &real_name, place, &entry.name)?;
                self.copies.add(original, &place.real_name);
                self.deferred.repeat(file, &entry.name);
            }
            let loss = Loss::new(&entry.name, format!("it is a copy of {file} and not a hard link, because {why}"));
            self.problems.losses.add(
                Cause::new(why, "the contents are complete, but a change to one file will not appear in the other"),
                loss,
            );
        }
        match self.flags.wanted.get(&real_name).copied() {
            Some(flags) => self.flags.wanted.insert(place.real_name.clone(), flags),
            None => self.flags.wanted.remove(&place.real_name),
        };
        Ok(())
    }

    fn link(&mut self, file: &Found, place: &Place) -> io::Result<()> {
        self.create_node(place, |new| {
            rustix::fs::linkat(&file.directory, &file.leaf[..], &new.directory, new.leaf(), AtFlags::empty())
        })
    }

    fn copy(&mut self, file: &Found, real_name: &Name, place: &Place, name: &Name) -> Result<(), Failure> {
        self.drain()?;
        let (status, _) = describe::status_and_flags(&file.directory, &file.leaf)?;
        let path = self.root.path_of(real_name);
        let attributes =
            describe::attributes(Node::Named { directory: file.directory.as_fd(), name: &file.leaf, path: &path })?;
        let entry = Entry { attributes, ..describe::bare_entry(name.clone(), &status) };
        match entry.kind {
            Kind::File { .. } => {
                let mut data = self.root.open_data(real_name)?;
                let copy = self.create(place, || open_new(place))?;
                fill::fill(copy, place, &entry, &mut data, &mut self.problems)
            }
            Kind::Symlink(_) => self.put_symlink(place, &entry, &describe::link_target(&file.directory, &file.leaf)?),
            _ => self.put_special(place, &entry),
        }
    }
}
