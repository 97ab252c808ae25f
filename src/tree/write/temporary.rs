//! The names that files have until they are complete.
//!
//! The names are fixed, so that a rerun finds what a killed run left. A member may have such a name too, so a
//! temporary file is known by its mode as well.

use std::fs::File;
use std::io;

use rustix::fs::{AtFlags, Mode};
use rustix::io::Errno;

use super::{Place, Problems, Replace, Target, files, fill, metadata};
use crate::entry::{Attributes, Entry, Name, PERMISSION_BITS};
use crate::os::{self, Status};

/// The first name to try. The others have a number after it.
pub const PARTIAL: &[u8] = b".flar-partial-replacement";

/// The sticky bit means nothing on a private file, and no umask takes it away.
const MARK: u32 = 0o1600;

impl Place {
    fn temporary(&self, number: u64) -> Self {
        let suffix = if number == 0 { String::new() } else { format!("-{number}") };
        let real_name = Name::new(self.real_name.split().0).join(&[PARTIAL, suffix.as_bytes()].concat());
        Self { real_name, ..self.clone() }
    }
}

fn make_temporary<T>(place: &Place, make: impl Fn(&Place) -> Result<T, Errno>) -> io::Result<(T, Place)> {
    for temporary in (0..).map(|number| place.temporary(number)).filter(|other| other.leaf() != place.leaf()) {
        match make(&temporary) {
            Err(Errno::EXIST) => {}
            made => return Ok((made?, temporary)),
        }
    }
    Err(Errno::EXIST.into())
}

impl Target {
    /// Makes an empty file beside `place`, under a name that nothing has.
    pub(super) fn open_temporary(&self, place: &Place) -> io::Result<(File, Place)> {
        make_temporary(place, |temporary| files::open_with_mode(temporary, Mode::from_raw_mode(MARK)))
    }

    /// Gives a complete temporary file its name, or else removes it.
    pub(super) fn rename_into_place(&mut self, partial: &Place, place: &Place) -> io::Result<()> {
        let rename = || rustix::fs::renameat(&place.directory, partial.leaf(), &place.directory, place.leaf());
        let renamed = match self.past_flags(&place.directory, &place.real_name, rename) {
            Err(Errno::ISDIR) => self.clear(place).and_then(|()| Ok(rename()?)),
            result => result.map_err(Into::into),
        };
        renamed.inspect_err(|_| fill::discard(partial))
    }

    /// Makes a link or a special file. An atomic write leaves no moment at which the name is absent.
    pub(super) fn create_node(&mut self, place: &Place, make: impl Fn(&Place) -> Result<(), Errno>) -> io::Result<()> {
        if self.replace != Replace::Atomically {
            return self.create(place, || make(place));
        }
        match make(place) {
            Err(Errno::EXIST) => {}
            result => return Ok(result?),
        }
        let ((), partial) = make_temporary(place, make)?;
        self.rename_into_place(&partial, place)?;
        // A rename between two names of one file does nothing.
        fill::discard(&partial);
        Ok(())
    }

    /// Makes a directory that has its owner and mode as soon as it has its name.
    pub(super) fn create_finished_directory(&mut self, place: &Place, entry: &Entry) -> io::Result<()> {
        let ((), partial) = make_temporary(place, |new| rustix::fs::mkdirat(&new.directory, new.leaf(), Mode::RWXU))?;
        let open = if os::is_root_user() { 0 } else { 0o700 };
        let permissions = entry.permissions_without_acl() | open;
        let plain = Entry { permissions, attributes: Attributes::default(), ..entry.clone() };
        let path = self.root.path_of(&partial.real_name);
        // `settle` sets all of this again, and reports what fails.
        metadata::apply(partial.node(&path), &plain, partial.inherits_acl, false, &mut Problems::default());
        let renamed = rustix::fs::renameat(&place.directory, partial.leaf(), &place.directory, place.leaf());
        if renamed.is_err() {
            // The failed rename is the one to report.
            let _ = rustix::fs::unlinkat(&partial.directory, partial.leaf(), AtFlags::REMOVEDIR);
        }
        Ok(renamed?)
    }

    /// Removes the marked files that a killed run left beside `place`. Nearly always there is none, and one call shows
    /// it. A leftover with no mark could be a member of an earlier archive, so only an update's plan can delete that.
    pub(super) fn remove_leftovers(&self, place: &Place) {
        for temporary in (0..).map(|number| place.temporary(number)) {
            let Ok(status) = Status::at(&temporary.directory, temporary.leaf()) else { return };
            let is_marked = status.is_file() && status.mode & PERMISSION_BITS == MARK;
            if is_marked && !self.made.contains(&temporary.real_name.fingerprint()) {
                fill::discard(&temporary);
            }
        }
    }
}
