//! The members that have no data: directories, symbolic links, devices and FIFOs.

use std::io;
use std::os::fd::AsFd;

use rustix::fs::{FileType, Mode};
use rustix::io::Errno;

use super::{Failure, Merge, Place, Replace, Target, metadata, problems};
use crate::entry::{Entry, Kind, Name, PERMISSION_BITS};
use crate::os::{self, Status};
use crate::tree::cursor::{Handle, Links, Missing};
use crate::tree::describe;

impl Target {
    /// Returns whether the member's metadata applies to what is there now. A new directory stays private to its maker
    /// until [`settle`](Self::settle) gives it its own mode, unless the write is atomic.
    pub(super) fn make_directory(&mut self, place: &Place, entry: &Entry) -> io::Result<bool> {
        if place.real_name.is_root() && self.merge == Merge::Overlay {
            return Ok(false);
        }
        let is_absent =
            || Status::at(&place.directory, place.leaf()).is_err_and(|error| error.kind() == io::ErrorKind::NotFound);
        if self.replace == Replace::Atomically && !place.real_name.is_root() && is_absent() {
            return self.create_finished_directory(place, entry).map(|()| true);
        }
        let make = || rustix::fs::mkdirat(&place.directory, place.leaf(), Mode::RWXU);
        match make() {
            Err(Errno::EXIST) => {
                let (there, flags) = describe::status_and_flags(&place.directory, place.leaf())?;
                if there.is_directory() {
                    self.lift_directory(&place.directory, place.leaf(), &place.real_name, flags);
                    unlock(&place.directory, place.leaf(), &there);
                } else if self.merge != Merge::Exact && self.leads_to_a_directory(&place.real_name) {
                    return Ok(false);
                } else {
                    self.create(place, make)?;
                }
            }
            result => result?,
        }
        Ok(true)
    }

    fn leads_to_a_directory(&mut self, name: &Name) -> bool {
        self.root.cursor.enter(name.as_bytes(), Links::Follow, Missing::Fail).is_ok()
    }

    pub(super) fn put_symlink(&mut self, place: &Place, entry: &Entry, target: &[u8]) -> Result<(), Failure> {
        self.create_node(place, |new| rustix::fs::symlinkat(target, &new.directory, new.leaf()))?;
        self.apply_by_name(place, entry);
        Ok(())
    }

    pub(super) fn put_special(&mut self, place: &Place, entry: &Entry) -> Result<(), Failure> {
        let device = entry.kind.device().unwrap_or_default();
        let number = os::join_device(device.major, device.minor).ok_or_else(|| {
            let text = format!("this system has no device number {}, {}", device.major, device.minor);
            io::Error::new(io::ErrorKind::Unsupported, text)
        })?;
        let file_type = FileType::from_raw_mode(entry.mode());
        match self
            .create_node(place, |new| rustix::fs::mknodat(&new.directory, new.leaf(), file_type, Mode::RUSR, number))
        {
            Err(error) if problems::needs_root(&error) && entry.kind.device().is_some() => Err(Failure::NeedsRoot),
            result => Ok(result.map(|()| self.apply_by_name(place, entry))?),
        }
    }

    fn apply_by_name(&mut self, place: &Place, entry: &Entry) {
        let path = self.root.path_of(&place.real_name);
        let inherits_acl = place.inherits_acl && !matches!(entry.kind, Kind::Symlink(_));
        metadata::apply(place.node(&path), entry, inherits_acl, place.behaviour.ignores_metadata(), &mut self.problems);
    }
}

/// Lets an ordinary user write in a read-only directory of their own. If this fails, so will the write, by name.
pub(super) fn unlock(parent: &Handle, leaf: &[u8], status: &Status) {
    if status.mode & 0o700 != 0o700 && !os::is_root_user() {
        let _ = os::set_mode_at(parent.as_fd(), leaf, Mode::from_raw_mode(status.mode & PERMISSION_BITS | 0o700));
    }
}
