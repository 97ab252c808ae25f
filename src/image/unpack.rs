//! Feeds an archive's items to the confined writer, and reports what it could not restore.

use std::path::Path;

use super::Image;
use crate::archive::Checks;
use crate::entry::{Contents, Entry, Kind, Name, Timestamp};
use crate::os;
use crate::payload::Item;
use crate::report::{Context, Error, Location, Loss, Observer, Result, Summary};
use crate::text::counted;
use crate::tree::Root;
use crate::tree::write::{Outcome, Stop, Tally, Target};

pub struct Unpacker {
    pub target: Target,
    pub summary: Summary,
    pub observer: Observer,
}

/// Whether files that end up with another owner count as incomplete.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owners {
    Matter,
    /// An ordinary user who extracts files expects to own them.
    AreBestEffort,
}

/// Opens a directory to write in, making it if need be.
pub fn open_directory(path: &Path) -> Result<Root> {
    let open = || {
        let root = Root::create(path)?;
        rustix::fs::access(root.path(), rustix::fs::Access::WRITE_OK).or_else(|error| match error {
            // Its owner can make it writable, and the archive's own `.` may have made it read-only.
            rustix::io::Errno::ACCESS
                if os::Status::of_path(path).is_ok_and(|status| status.uid == rustix::process::geteuid().as_raw()) =>
            {
                Ok(())
            }
            error => Err(error),
        })?;
        std::io::Result::Ok(root)
    };
    open().context(|| Location::of(path).after("cannot write in"))
}

/// An entry that belongs to the user and is dated now.
pub fn own_entry(name: Name, kind: Kind, permissions: u32) -> Entry {
    let (uid, gid) = (rustix::process::geteuid().as_raw(), rustix::process::getegid().as_raw());
    Entry { uid, gid, mtime: Timestamp::whole(chrono::Utc::now().timestamp()), ..Entry::new(name, kind, permissions) }
}

impl Unpacker {
    pub fn new(target: Target, observer: &Observer) -> Self {
        Self { target, summary: Summary::default(), observer: observer.clone() }
    }

    pub fn member(&mut self, entry: Entry, contents: &mut dyn Contents) -> Result<()> {
        self.counted(entry, |target, entry| target.put(entry, contents))
    }

    /// The member gets its name only when it is complete.
    pub fn member_atomically(&mut self, entry: Entry, contents: &mut dyn Contents) -> Result<()> {
        self.counted(entry, |target, entry| target.put_atomically(entry, contents))
    }

    fn counted(&mut self, entry: Entry, put: impl FnOnce(&mut Target, Entry) -> Result<Outcome, Stop>) -> Result<()> {
        let mut with_it = self.summary;
        with_it.count(&entry, entry.data_size());
        if put(&mut self.target, entry)? == Outcome::Written {
            self.summary = with_it;
        }
        Ok(())
    }

    pub fn item(&mut self, item: Item, contents: &mut dyn Contents) -> Result<()> {
        match item {
            Item::Member(entry) => return self.member(entry, contents),
            Item::Attribute { file, xattr } => self.target.add_attribute(file, xattr)?,
            Item::Unusable { file, what } => self.target.give_up_on(&file, &what),
        }
        Ok(())
    }

    /// Writes a file that is no member, and replaces any other of its name atomically.
    pub fn own_file(&mut self, entry: Entry, contents: &mut dyn Contents) -> Result<Outcome> {
        let outcome = self.target.put_own(entry, contents)?;
        if outcome == Outcome::Lost {
            self.report_losses();
        }
        Ok(outcome)
    }

    /// Writes every member in one pass.
    pub fn everything(&mut self, image: &mut Image, title: &str, checks: Checks) -> Result<()> {
        let scanned = image.scan(title, checks, |found, reader| self.item(found.item, reader))?;
        self.summary.stored_bytes += scanned.stored_length;
        Ok(())
    }

    pub fn settle(&mut self) -> Result<()> {
        let result = self.target.settle();
        self.report_losses();
        Ok(result?)
    }

    /// Losses wait for this, or for [`settle`](Self::settle), so that each cause is reported once.
    pub fn report_losses(&mut self) {
        for note in self.target.take_notes() {
            self.observer.note(note);
        }
        self.observer.lose_all(&self.target.take_losses());
    }

    /// Sets the files' flags, and sums up what needed root.
    pub fn finish(mut self, owners: Owners) -> Result<Summary> {
        self.settle()?;
        self.target.set_flags()?;
        self.report_losses();
        let unprivileged = self.target.unprivileged();
        let list = |parts: [(&str, &Tally, &str); 2]| {
            let parts: Vec<_> = parts.into_iter().filter(|(_, tally, _)| tally.count > 0).collect();
            let example = &parts.first()?.1.example;
            let parts = parts
                .iter()
                .map(|(what, tally, noun)| format!("{what}{} (such as {})", counted(tally.count, noun), tally.example));
            let text = format!("only root can restore {}", parts.collect::<Vec<_>>().join(" and "));
            Some(Loss::of_error(Error::failed(text).in_member(example)))
        };
        if let Some(loss) = list([
            ("the owner of ", &unprivileged.owners, "file"),
            ("the setuid or setgid bit of ", &unprivileged.setid_bits, "file"),
        ]) {
            if owners == Owners::Matter { self.observer.lose(&loss) } else { self.observer.warn(loss) }
        }
        if let Some(loss) = list([("", &unprivileged.devices, "device"), ("", &unprivileged.attributes, "attribute")]) {
            self.observer.lose(&loss);
        }
        Ok(Summary { losses: self.observer.losses(), ..self.summary })
    }
}

impl Drop for Unpacker {
    /// A run that fails still says what it had lost until then.
    fn drop(&mut self) {
        self.report_losses();
    }
}
