//! Works out from a listing which members hold the contents of the chosen names.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use crate::container::index::Listed;
use crate::entry::{Fingerprint, Kind, Name};

/// A member to read, and the chosen names that end up as that file. Its own name may not be among them.
pub struct Pick {
    pub span: Range<u64>,
    pub own_name: Fingerprint,
    pub names: Vec<Name>,
}

#[derive(Clone)]
struct Holder {
    /// The member's place among the members.
    number: u64,
    span: Range<u64>,
    name: Fingerprint,
}

#[derive(Default)]
pub struct Picker {
    members: u64,
    /// For every name, the member that holds its contents. Of a name that repeats, the last wins.
    holders: HashMap<Fingerprint, Holder>,
    chosen: Vec<Name>,
}

impl Picker {
    pub fn add(&mut self, listed: Listed, is_chosen: bool) {
        let name = listed.entry.name.fingerprint();
        let itself = Holder { number: self.members, span: listed.span, name };
        let linked = if let Kind::HardLink(file) = &listed.entry.kind {
            self.holders.get(&file.fingerprint()).cloned()
        } else {
            None
        };
        if self.holders.insert(name, linked.unwrap_or(itself)).is_none() && is_chosen {
            self.chosen.push(listed.entry.name);
        }
        self.members += 1;
    }

    /// By the members' places.
    pub fn finish(self) -> BTreeMap<u64, Pick> {
        let mut picks = BTreeMap::new();
        for name in self.chosen {
            if let Some(Holder { number, span, name: own_name }) = self.holders.get(&name.fingerprint()).cloned() {
                picks.entry(number).or_insert(Pick { span, own_name, names: Vec::new() }).names.push(name);
            }
        }
        picks
    }
}
