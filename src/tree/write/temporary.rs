//! The names that files have until they are complete.
//!
//! The names are fixed, so that a rerun finds what a killed run left. A member may have such a name too, so a
//! temporary file is known by its mode as well.

use std::fs::File;
use std::io;

use rustix::fs::Mode;
use rustix::io::Errno;

use super::{Place, Target, files, fill};
use crate::entry::{Name, PERMISSION_BITS};
use crate::os::Status;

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

impl Target {
    /// Makes an empty file beside `place`, under a name that nothing has.
    pub(super) fn open_temporary(&self, place: &Place) -> io::Result<(File, Place)> {
        for temporary in (0..).map(|number| place.temporary(number)) {
            match files::open_with_mode(&temporary, Mode::from_raw_mode(MARK)) {
                Err(Errno::EXIST) => {}
                opened => return Ok((opened?, temporary)),
            }
        }
        Err(Errno::EXIST.into())
    }

    /// Removes what a killed run left beside `place`. Nearly always that is nothing, and one call shows it.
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
