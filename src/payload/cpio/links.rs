//! Turns cpio's hard links into tar's: the file under its first name, then a link for each further name.
//!
//! Solaris and GNU cpio put the data on the last name, bsdtar on the first, and odc on every one.

use std::collections::{HashMap, VecDeque};

use super::header::Header;
use crate::entry::{Entry, Kind, Name};

/// The identity in the header, and the type bits: inode numbers are cut to fit, so unrelated files can share one.
type Key = ((u64, u32), u32);

#[derive(Default)]
pub struct HardLinks {
    /// Names that have come with no data yet.
    waiting: HashMap<Key, Waiting>,
    delivered: HashMap<Key, Delivered>,
    /// Entries with no data of their own, to be handed out before the next header is read.
    pub ready: VecDeque<Entry>,
}

struct Waiting {
    offset: u64,
    first: Entry,
    further: Vec<Name>,
}

struct Delivered {
    name: Name,
    kind: Kind,
    /// The owner, mode and time, which tell unrelated files apart where each name has its own data.
    owner_mode_time: (u32, u32, i64),
    names_to_come: u32,
}

impl HardLinks {
    pub fn waiting_groups(&self) -> usize {
        self.waiting.len()
    }

    /// Returns the entry that the data after the header belongs to, or `None` if any such data is a repeat.
    /// `shares_data` tells whether a size of zero can mean that the data is with another name.
    pub fn admit(&mut self, header: &Header, mut entry: Entry, shares_data: bool) -> Option<Entry> {
        if header.link_count < 2 || entry.kind == Kind::Directory {
            return Some(entry);
        }
        let key = (header.identity, entry.kind.type_bits());
        let borrows_data =
            shares_data && header.size == 0 && matches!(entry.kind, Kind::File { .. } | Kind::Symlink(_));
        let owner_mode_time = (entry.uid, entry.permissions, entry.mtime.seconds);

        if let Some(mut earlier) = self.delivered.remove(&key)
            && (borrows_data || (earlier.kind == entry.kind && earlier.owner_mode_time == owner_mode_time))
        {
            // Solaris lists a name as often as it was given one, and a link to itself would destroy the file.
            if entry.name != earlier.name {
                self.ready.push_back(entry.into_link(earlier.name.clone()));
            }
            earlier.names_to_come -= 1;
            if earlier.names_to_come > 0 {
                self.delivered.insert(key, earlier);
            }
            return None;
        }

        let (mut further, mut offset) = (Vec::new(), header.offset);
        if let Some(waiting) = self.waiting.remove(&key) {
            (further, offset) = (waiting.further, waiting.offset);
            further.push(std::mem::replace(&mut entry.name, waiting.first.name));
            if entry.attributes.is_empty() {
                entry.attributes = waiting.first.attributes;
            }
        }
        let names_to_come = header.link_count.saturating_sub(u32::try_from(further.len() + 1).unwrap_or(u32::MAX));
        if borrows_data && names_to_come > 0 {
            self.waiting.insert(key, Waiting { offset, first: entry, further });
            return None;
        }
        if names_to_come > 0 {
            let (name, kind) = (entry.name.clone(), entry.kind.clone());
            self.delivered.insert(key, Delivered { name, kind, owner_mode_time, names_to_come });
        }
        self.queue_links(&entry, further);
        Some(entry)
    }

    /// At the trailer, names that still wait are empty files with more links than the archive holds.
    pub fn release_waiting(&mut self) {
        let mut groups: Vec<Waiting> = self.waiting.drain().map(|(_, group)| group).collect();
        groups.sort_by_key(|group| group.offset);
        for Waiting { first, further, .. } in groups {
            self.ready.push_back(first.clone());
            self.queue_links(&first, further);
        }
    }

    fn queue_links(&mut self, file: &Entry, names: Vec<Name>) {
        self.ready.extend(names.into_iter().filter(|name| *name != file.name).map(|name| file.link(name)));
    }
}
