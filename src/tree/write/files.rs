//! Regular files.

use std::fs::File;
use std::io;

use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;

use super::fill::{self, Job};
use super::{Failure, Outcome, Place, Replace, Stop, Target};
use crate::entry::{Contents, Entry};

impl Target {
    pub(super) fn put_file(&mut self, place: Place, entry: Entry, contents: &mut dyn Contents) -> Result<(), Failure> {
        if self.replace == Replace::Atomically {
            return self.replace_when_whole(&place, &entry, contents);
        }
        let file = match (open_new(&place), self.replace) {
            (Err(Errno::EXIST), Replace::WhenWhole) => return self.replace_when_whole(&place, &entry, contents),
            (Err(Errno::EXIST), Replace::First) => self.create(&place, || open_new(&place))?,
            (result, _) => result?,
        };
        let Some(fillers) = &mut self.fillers else {
            return fill::fill(file, &place, &entry, contents, &mut self.problems);
        };
        let contents: Box<dyn Contents + Send> = match contents.detach() {
            Some(detached) => detached,
            None if Job::fits_in_memory(&entry) => {
                let pieces = std::iter::from_fn(|| contents.next_piece().transpose()).collect::<io::Result<Vec<_>>>();
                Box::new(pieces.map_err(Failure::Source).inspect_err(|_| fill::discard(&place))?.into_iter())
            }
            None => {
                fillers.flush()?;
                return fill::fill(file, &place, &entry, contents, &mut self.problems);
            }
        };
        Ok(fillers.submit(Job { file, place, entry, contents })?)
    }

    fn replace_when_whole(&mut self, place: &Place, entry: &Entry, contents: &mut dyn Contents) -> Result<(), Failure> {
        let (file, partial) = self.open_temporary(place)?;
        fill::fill(file, &partial, entry, contents, &mut self.problems)?;
        Ok(self.rename_into_place(&partial, place)?)
    }

    /// Writes a file that must never be seen half done, such as one that identifies the clone.
    pub fn put_atomically(&mut self, entry: Entry, contents: &mut dyn Contents) -> Result<Outcome, Stop> {
        let replace = std::mem::replace(&mut self.replace, Replace::Atomically);
        let result = self.put(entry, contents);
        self.replace = replace;
        result
    }

    /// As [`put_atomically`](Self::put_atomically), for a file that is no member. If it replaces a member, as a new
    /// `etc/hosts` does, it gets that member's immutable and append-only flags.
    pub fn put_own(&mut self, mut entry: Entry, contents: &mut dyn Contents) -> Result<Outcome, Stop> {
        // If the name cannot be looked up, the write fails too, and reports why.
        if entry.attributes.flags.is_empty()
            && let Ok(Some(real_name)) = self.root.real_name(&entry.name)
            && let Some(flags) = self.flags.wanted.get(&real_name)
        {
            entry.attributes.flags = *flags;
        }
        self.put_atomically(entry, contents)
    }

    /// Waits until every file handed to the filling threads is complete.
    pub(super) fn drain(&mut self) -> io::Result<()> {
        self.fillers.as_mut().map_or(Ok(()), |fillers| fillers.drain(&mut self.problems))
    }
}

pub fn open_new(place: &Place) -> Result<File, Errno> {
    open_with_mode(place, Mode::RUSR | Mode::WUSR)
}

/// `O_EXCL` neither follows a link nor opens a FIFO or device that has the name.
pub fn open_with_mode(place: &Place, mode: Mode) -> Result<File, Errno> {
    let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
    rustix::fs::openat(&place.directory, place.leaf(), flags, mode).map(File::from)
}
