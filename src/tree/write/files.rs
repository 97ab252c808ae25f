//! Regular files and their further names.

use std::fs::File;
use std::io;

use rustix::fs::{AtFlags, Mode, OFlags};
use rustix::io::Errno;

use super::fill::{self, Job};
use super::{Failure, Outcome, Place, Replace, Stop, Target};
use crate::entry::{Contents, Entry, Name};
use crate::report::Loss;
use crate::tree::cursor::Links;

/// The name of a file until it can replace the old one. It is fixed, so that a rerun removes what a killed run left.
pub const PARTIAL: &[u8] = b".flar-partial-replacement";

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
        let partial = Place { real_name: Name::new(place.real_name.split().0).join(PARTIAL), ..place.clone() };
        let file = self.create(&partial, || open_new(&partial))?;
        fill::fill(file, &partial, entry, contents, &mut self.problems)?;
        let rename = || rustix::fs::renameat(&place.directory, PARTIAL, &place.directory, place.leaf());
        let renamed = match rename() {
            Err(Errno::ISDIR) => self.clear(place).and_then(|()| Ok(rename()?)),
            result => result.map_err(Into::into),
        };
        Ok(renamed.inspect_err(|_| fill::discard(&partial))?)
    }

    /// Writes a file that must never be seen half done, such as one that identifies the clone.
    pub fn put_atomically(&mut self, entry: Entry, contents: &mut dyn Contents) -> Result<Outcome, Stop> {
        let replace = std::mem::replace(&mut self.replace, Replace::Atomically);
        let result = self.put(entry, contents);
        self.replace = replace;
        result
    }

    /// A link never changes the file's data or metadata, and is only made to a file of this run: an older one
    /// might have names outside the target.
    pub(super) fn put_link(&mut self, place: &Place, entry: &Entry, file: &Name) -> Result<(), Failure> {
        let found = if file.has_dotdot() { None } else { self.root.find(file, Links::Follow)? };
        let real_name = self.root.cursor.position().join(file.split().1);
        let Some(found) = found.filter(|_| self.made.contains(&real_name.fingerprint())) else {
            return Err(io::Error::other(format!("it is a hard link to {file}, which was not written")).into());
        };
        // tar writes a name that it was given twice as a link to itself.
        if real_name == place.real_name {
            return Ok(());
        }
        let link =
            || rustix::fs::linkat(&found.directory, &found.leaf[..], &place.directory, place.leaf(), AtFlags::empty());
        match self.create(place, link) {
            Err(error) if error.kind() == io::ErrorKind::CrossesDevices && found.status.is_file() => {
                self.copy_across(place, &real_name, &entry.name)
            }
            result => Ok(result?),
        }
    }

    /// The clone has a mount between two names that shared a file system on the master.
    fn copy_across(&mut self, place: &Place, file: &Name, name: &Name) -> Result<(), Failure> {
        self.drain()?;
        let original = self.root.real_entry(file)?.ok_or(Errno::NOENT)?;
        let mut data = self.root.open_data(file)?;
        let copy = self.create(place, || open_new(place))?;
        fill::fill(copy, place, &Entry { name: name.clone(), ..original }, &mut data, &mut self.problems)?;
        let what = format!("it is a copy of {file} and not a hard link, because a mount lies between them");
        self.problems.losses.push(Loss::new(name, what));
        Ok(())
    }

    /// Waits until every file handed to the filling threads is complete.
    pub(super) fn drain(&mut self) -> io::Result<()> {
        self.fillers.as_mut().map_or(Ok(()), |fillers| fillers.drain(&mut self.problems))
    }
}

/// `O_EXCL` neither follows a link nor opens a FIFO or device that has the name.
fn open_new(place: &Place) -> Result<File, Errno> {
    let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
    rustix::fs::openat(&place.directory, place.leaf(), flags, Mode::RUSR | Mode::WUSR).map(File::from)
}
