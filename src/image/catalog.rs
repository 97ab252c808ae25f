//! Where each name of an image is, worked out from a listing.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::links::LinkTable;
use crate::container::index::Listed;
use crate::entry::{Fingerprint, Kind, Name};

/// The members to read, by their places among the members.
pub type Picks = BTreeMap<u64, Pick>;

/// A member to read, and the chosen names that end up as that file. Its own name may not be among them.
pub struct Pick {
    pub span: Range<u64>,
    pub own_name: Fingerprint,
    pub names: Vec<Name>,
}

/// The member that holds a name's metadata and contents.
#[derive(Clone)]
pub struct Holder {
    /// Its place among the members.
    pub number: u64,
    span: Range<u64>,
    name: Fingerprint,
    /// `None` unless it is a regular file.
    pub size: Option<u64>,
}

#[derive(Default)]
pub struct Catalog {
    members: u64,
    /// Of a name that repeats, the last wins.
    holders: HashMap<Fingerprint, Holder>,
    pub links: LinkTable,
}

impl Catalog {
    /// Takes every member in order. Returns whether its name is new.
    pub fn add(&mut self, listed: &Listed) -> bool {
        let (entry, name) = (&listed.entry, listed.entry.name.fingerprint());
        let (linked, size) = match &entry.kind {
            Kind::HardLink(file) => (self.holder(file).cloned(), None),
            Kind::File { size } => (None, Some(*size)),
            _ => (None, None),
        };
        let itself = Holder { number: self.members, span: listed.span.clone(), name, size };
        self.members += 1;
        let (holder, real_name) = (linked.unwrap_or(itself), self.links.add(entry));
        if real_name != entry.name {
            self.holders.insert(real_name.fingerprint(), holder.clone());
        }
        self.holders.insert(name, holder).is_none()
    }

    /// A link at the end of `name` stands for itself.
    pub fn holder(&self, name: &Name) -> Option<&Holder> {
        self.holders.get(&self.links.place(name).fingerprint()).or_else(|| self.holders.get(&name.fingerprint()))
    }

    pub fn pick(&self, names: impl IntoIterator<Item = Name>) -> Picks {
        let mut picks = Picks::new();
        for name in names {
            if let Some(holder) = self.holder(&name) {
                holder.add_to(&mut picks, name);
            }
        }
        picks
    }
}

impl Holder {
    pub fn add_to(&self, picks: &mut Picks, name: Name) {
        let pick = Pick { span: self.span.clone(), own_name: self.name, names: Vec::new() };
        picks.entry(self.number).or_insert(pick).names.push(name);
    }
}
