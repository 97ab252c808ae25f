//! What went wrong while members were written, sorted by what is to be done about it.

use std::io;

use rustix::io::Errno;

use crate::entry::{AclKind, Name, is_private_attribute};
use crate::os;
use crate::report::Loss;
use crate::text::printable;
use crate::tree::loss_groups::{Cause, LossGroups};

#[derive(Default)]
pub struct Problems {
    pub losses: LossGroups,
    pub unprivileged: Unprivileged,
    /// The file system is full or failing.
    pub fatal: Option<(Name, io::Error)>,
}

/// What an ordinary user could not restore. It is counted, because it befalls most of a system's files.
#[derive(Default)]
pub struct Unprivileged {
    pub owners: Tally,
    pub setid_bits: Tally,
    pub devices: Tally,
    pub attributes: Tally,
}

#[derive(Default)]
pub struct Tally {
    pub count: u64,
    pub example: Name,
}

impl Tally {
    pub fn add(&mut self, name: &Name) {
        self.absorb(1, name);
    }

    pub(super) fn absorb(&mut self, count: u64, example: &Name) {
        if count > 0 && (self.count == 0 || *example < self.example) {
            self.example = example.clone();
        }
        self.count += count;
    }
}

impl Problems {
    pub fn record(&mut self, name: &Name, what: &str, error: io::Error) {
        self.record_as(cause(what, &error), name, what, error);
    }

    /// For a `what` that differs from file to file.
    pub fn record_as(&mut self, cause: Cause, name: &Name, what: &str, error: io::Error) {
        match Errno::from_io_error(&error) {
            Some(Errno::NOSPC | Errno::DQUOT | Errno::IO | Errno::MFILE | Errno::NFILE | Errno::NOMEM) => {
                self.fatal.get_or_insert((name.clone(), error));
            }
            _ => self.losses.add(cause, Loss::caused_by(name, what, error)),
        }
    }

    pub fn record_attribute(&mut self, name: &Name, attribute: &[u8], error: io::Error) {
        if error.kind() == io::ErrorKind::Unsupported && is_private_attribute(attribute) {
            return;
        }
        let what = match AclKind::of_linux_attribute(attribute) {
            Some(_) => "its ACL is not restored".to_owned(),
            None => format!("its attribute {} is not restored", printable(attribute)),
        };
        self.record_extra(name, &what, error);
    }

    pub fn record_flags(&mut self, name: &Name, error: io::Error) {
        self.record_extra(name, "its immutable or append-only flag is not set", error);
    }

    /// Never fatal: ext4 says that it is full when one attribute is merely too large for it.
    fn record_extra(&mut self, name: &Name, what: &str, error: io::Error) {
        if needs_root(&error) {
            self.unprivileged.attributes.add(name);
        } else {
            self.losses.add(cause(what, &error), Loss::caused_by(name, what, error));
        }
    }

    pub fn absorb(&mut self, other: Self) {
        self.losses.absorb(other.losses);
        self.fatal = self.fatal.take().or(other.fatal);
        let (ours, theirs) = (&mut self.unprivileged, other.unprivileged);
        ours.owners.absorb(theirs.owners.count, &theirs.owners.example);
        ours.setid_bits.absorb(theirs.setid_bits.count, &theirs.setid_bits.example);
        ours.devices.absorb(theirs.devices.count, &theirs.devices.example);
        ours.attributes.absorb(theirs.attributes.count, &theirs.attributes.example);
    }
}

pub fn needs_root(error: &io::Error) -> bool {
    Errno::from_io_error(error) == Some(Errno::PERM) && !os::is_root_user()
}

fn cause(what: &str, error: &io::Error) -> Cause {
    let remedy = match (Errno::from_io_error(error), error.kind()) {
        (Some(Errno::PERM), _) => "run as root outside any container, and look for immutable files with lsattr",
        (Some(Errno::ACCESS), _) => "run as root, or as a user who may write there",
        (Some(Errno::ROFS), _) => "mount the file system read-write",
        (None, io::ErrorKind::AlreadyExists) => "use a file system that is case-sensitive",
        (Some(Errno::NAMETOOLONG | Errno::ILSEQ), _) | (_, io::ErrorKind::Unsupported) => {
            "use a file system that supports this"
        }
        (Some(_), _) => "fix the problem and run the command again",
        (None, _) => "`flar diff` shows what is missing",
    };
    // Our own errors that name another file or a number have a kind that tells them apart.
    let is_own_kind = error.raw_os_error().is_none() && error.kind() != io::ErrorKind::Other;
    Cause::new(if is_own_kind { format!("{what}: {}", error.kind()) } else { format!("{what}: {error}") }, remedy)
}
