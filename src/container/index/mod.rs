//! The `X-flar-index` section: the digest of each chunk of the files section, and the list of members.
//!
//! `flash_archive(5)` has the format. It is only ever a shortcut, and detects accidents, not forgery.

mod members;
mod read;
mod write;

use std::ops::Range;

pub use members::{Listed, MemberList, span_fits};
pub use read::{Unusable, members};
pub use write::Padded;

use super::ArchiveId;
use crate::codec::Compression;
use crate::payload::Archiver;

const VERSION_LINE: &str = "flar-index 1\n";
/// A reader holds a few chunks in memory at once, so it takes none that is larger.
const LARGEST_CHUNK: u64 = 4 << 20;

pub type Sha256Digest = [u8; 32];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Index {
    pub archive_id: Option<ArchiveId>,
    pub archiver: Archiver,
    pub compression: Compression,
    /// Whether each member can be read from its offset with no knowledge of those before it.
    pub members_stand_alone: bool,
    pub chunks: Vec<Chunk>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chunk {
    /// Its place in the uncompressed stream.
    pub stream: Range<u64>,
    /// Its place in the files section.
    pub stored: Range<u64>,
    /// Of the stored bytes.
    pub digest: Sha256Digest,
}

impl Index {
    pub fn stored_length(&self) -> u64 {
        self.chunks.last().map_or(0, |chunk| chunk.stored.end)
    }

    pub fn stream_length(&self) -> u64 {
        self.chunks.last().map_or(0, |chunk| chunk.stream.end)
    }

    /// The numbers of the chunks that hold a stretch of the stream.
    pub fn chunks_of(&self, span: &Range<u64>) -> Range<usize> {
        let first = self.chunks.partition_point(|chunk| chunk.stream.end <= span.start);
        first..if span.is_empty() { first } else { self.chunks.partition_point(|chunk| chunk.stream.start < span.end) }
    }
}
