//! The copies of a file that count as one, although each server of a round robin gives its own a tag and a date.

use ureq::http::HeaderValue;

use super::version::{Framing, Version};

/// An archive with one of these in its first window has digests of its files section.
const DIGEST_MARKS: [&[u8]; 2] = [b"\narchive_id=", b"\nsection_begin=X-flar-index\n"];

pub struct Copies {
    versions: Vec<Version>,
    /// A copy with the same length and first window is then the same archive, or else its digests will show it.
    pub has_digests: bool,
    /// Until then any copy with the same first window can take the place of the one that was opened.
    pub is_read_past_head: bool,
}

impl Copies {
    pub fn new(version: Version, head: &[u8]) -> Self {
        let has_digests = DIGEST_MARKS.iter().any(|mark| memchr::memmem::find(head, mark).is_some());
        Self { versions: vec![version], has_digests, is_read_past_head: head.is_empty() }
    }

    /// `If-Range` can name only one copy, and every other would answer with the whole file.
    pub fn validator(&self) -> Option<HeaderValue> {
        match &self.versions[..] {
            [only] => only.validator().cloned(),
            _ => None,
        }
    }

    pub fn admit(&self, later: &Version, framing: Framing) -> bool {
        self.versions.iter().any(|version| version.admits(later, framing))
    }

    pub fn can_take_another(&self) -> bool {
        self.has_digests || !self.is_read_past_head
    }

    /// Takes in a copy that has the same length and first window.
    pub fn add(&mut self, version: Version) {
        if !self.has_digests {
            self.versions.clear();
        }
        if !self.versions.contains(&version) {
            self.versions.push(version);
        }
    }
}
