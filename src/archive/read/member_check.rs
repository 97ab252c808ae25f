//! Compares the member list of an index, and its digests, with the stream as that is scanned.

use std::io;

use super::ScannedItem;
use crate::archive::Archive;
use crate::container::index::{GroupDigest, GroupHasher, Listed};
use crate::entry::Contents;
use crate::report::{Findings, Result};

pub struct MemberCheck {
    /// `None` once a difference is found.
    lines: Option<Box<dyn Iterator<Item = io::Result<Listed>>>>,
    /// `None` for an index with no digests.
    groups: Option<Groups>,
}

struct Groups {
    expected: Vec<GroupDigest>,
    found: Vec<GroupDigest>,
    hasher: GroupHasher,
    has_begun: bool,
}

impl Archive {
    /// `None` unless there is a sound index of this archive that lists members.
    pub fn member_check(&mut self) -> Result<Option<MemberCheck>> {
        let index = self.claimed_index()?.and_then(Result::ok);
        let Some(index) = index.filter(|index| index.archiver().is_some()) else { return Ok(None) };
        let mut check = MemberCheck { lines: Some(Box::new(self.indexed_members())), groups: None };
        if index.has_digests {
            match Findings::default().keep(self.group_digests())? {
                Some(expected) => {
                    let hasher = GroupHasher::default();
                    check.groups = Some(Groups { expected, found: Vec::new(), hasher, has_begun: false });
                }
                None => check.lines = None,
            }
        }
        Ok(Some(check))
    }
}

impl MemberCheck {
    /// Takes every item in order. It fails only if the contents cannot be read.
    pub fn observe(&mut self, found: &ScannedItem, contents: &mut dyn Contents) -> io::Result<()> {
        if self.lines.is_some() && !self.agrees_with(found, contents)? {
            self.lines = None;
        }
        Ok(())
    }

    fn agrees_with(&mut self, found: &ScannedItem, contents: &mut dyn Contents) -> io::Result<bool> {
        // A comparison that went by the index would miss an item that is no member.
        let Some(found) = found.listed() else { return Ok(self.groups.is_none()) };
        let line = self.lines.as_mut().and_then(Iterator::next).and_then(Result::ok);
        let Some(line) = line.filter(|line| line.describes(&found)) else { return Ok(false) };
        let Some(groups) = &mut self.groups else { return Ok(true) };
        if line.starts_group {
            groups.end_group();
            groups.has_begun = true;
        }
        if found.entry.size() > 0 {
            groups.hasher.begin_file(found.entry.size());
            while let Some(piece) = contents.next_piece()? {
                groups.hasher.add(piece.offset, &piece.bytes);
            }
        }
        Ok(line.attributes == found.attributes && (groups.has_begun || found.entry.size() == 0))
    }

    /// Whether the index has described every member, and no other.
    pub fn finish(self) -> bool {
        let digests_match = self.groups.is_none_or(|mut groups| {
            groups.end_group();
            groups.found == groups.expected
        });
        digests_match && self.lines.is_some_and(|mut lines| lines.next().is_none())
    }
}

impl Groups {
    fn end_group(&mut self) {
        if self.has_begun {
            self.found.push(self.hasher.finish());
        }
    }
}
