//! What a scan is asked to check, and what it gives.

use std::ops::Range;

use super::ScannedStreams;
use crate::container::ArchiveId;
use crate::container::index::Listed;
use crate::payload::{Archiver, Item, PayloadKind};

/// What a scan checks beside the structure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Checks {
    Structure,
    /// The MD5, if there is an `archive_id` to compare it with. Otherwise the digests in the index.
    Id,
    /// The MD5 in any case.
    Digest,
    /// The digests in the index, and the MD5 if there is an `archive_id`. The caller judges `bad_chunks`.
    Chunks,
    /// For a pass that writes what it reads. With an index, no byte is handed out before its chunk has matched. A
    /// stream, or an archive with no index, is checked at its end.
    BeforeUse,
}

pub struct ScannedItem {
    pub item: Item,
    pub span: Range<u64>,
}

/// What a scan learned about the files section.
#[derive(Default)]
pub struct Scanned {
    /// `None` for bytes of no known format.
    pub payload: Option<PayloadKind>,
    pub stored_length: u64,
    /// Without the zeros that `archive_id` or the index shows to have been added.
    pub stream_length: u64,
    pub digest: Option<ArchiveId>,
    pub members_stand_alone: bool,
    /// Whether Solaris would read the stream as it is, and find all that flar finds in it.
    pub solaris_reads_it: bool,
    /// The numbers of the chunks that do not match the index.
    pub bad_chunks: Vec<usize>,
    /// A ZFS stream has no items to visit. Its files are read from this afterwards.
    pub zfs: Option<ScannedStreams>,
}

impl ScannedItem {
    pub fn listed(&self) -> Option<Listed> {
        let Item::Member(entry) = &self.item else { return None };
        Some(Listed::new(entry, entry.size() - entry.data_size(), self.span.clone()))
    }
}

impl Scanned {
    pub fn archiver(&self) -> Option<Archiver> {
        match self.payload? {
            PayloadKind::Files(archiver) => Some(archiver),
            PayloadKind::ZfsStream => None,
        }
    }
}
