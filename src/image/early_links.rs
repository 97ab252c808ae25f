//! Holds back a hard link that comes before its file, as in a tar archive whose members were sorted afterwards.

use std::collections::{HashMap, HashSet};

use crate::entry::{Entry, Fingerprint, Kind};

#[derive(Default)]
pub struct EarlyLinks {
    seen: HashSet<Fingerprint>,
    /// Every link that was held back, in order. `None` once it is handed out, or replaced by a later member.
    held: Vec<Option<Entry>>,
    /// Places in `held`, by the name that the links wait for.
    waiting_for: HashMap<Fingerprint, Vec<usize>>,
    /// Places in `held`, by the links' own names.
    by_name: HashMap<Fingerprint, usize>,
}

impl EarlyLinks {
    /// Takes every member in order. Returns whether it is held back.
    pub fn hold(&mut self, entry: &Entry) -> bool {
        let name = entry.name.fingerprint();
        if let Some(replaced) = self.by_name.remove(&name) {
            self.held[replaced] = None;
        }
        let Kind::HardLink(file) = &entry.kind else { return false };
        if self.seen.contains(&file.fingerprint()) {
            return false;
        }
        self.waiting_for.entry(file.fingerprint()).or_default().push(self.held.len());
        self.by_name.insert(name, self.held.len());
        self.held.push(Some(entry.clone()));
        true
    }

    /// The links that can follow a member that was not held back.
    pub fn release(&mut self, name: Fingerprint) -> Vec<Entry> {
        self.seen.insert(name);
        if self.waiting_for.is_empty() {
            return Vec::new();
        }
        let (mut released, mut names) = (Vec::new(), vec![name]);
        while let Some(name) = names.pop() {
            for place in self.waiting_for.remove(&name).unwrap_or_default() {
                let Some(link) = self.held[place].take() else { continue };
                self.seen.insert(link.name.fingerprint());
                names.push(link.name.fingerprint());
                released.push(link);
            }
        }
        released
    }

    pub fn has_held_any(&self) -> bool {
        !self.held.is_empty()
    }

    /// The links whose file never came under that name.
    pub fn into_rest(self) -> impl Iterator<Item = Entry> {
        self.held.into_iter().flatten()
    }
}
