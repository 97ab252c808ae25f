//! The `X-flar-index` section: the digest of each chunk of the files section, the list of members, and digests
//! of their contents.
//!
//! `flash_archive(5)` has the format. It is only ever a shortcut, and detects forgery only if it is signed.

mod groups;
mod listed;
mod members;
mod packed;
mod read;
#[cfg(test)]
mod tests;
mod write;

use std::ops::Range;

pub use groups::{GroupDigest, GroupHasher};
pub use listed::{Listed, attributes_digest, span_fits};
pub use members::{MemberList, PathFilter, members};
pub use read::{Unusable, group_digests};
pub use write::{PackedMembers, Padded};

use super::ArchiveId;
use crate::codec::Compression;
use crate::payload::{Archiver, PayloadKind};

/// That of binary cpio.
pub const SHORTEST_HEADER: u64 = 26;
/// In place of the archiver, for a ZFS stream.
const ZFS_WORD: &str = "zfs";
/// A reader holds a few chunks in memory at once, so it takes none that is larger.
const LARGEST_CHUNK: u64 = 4 << 20;

pub type Sha256Digest = [u8; 32];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Version {
    One,
    Two,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Index {
    pub archive_id: Option<ArchiveId>,
    /// The index of a ZFS stream has no member list.
    pub payload: PayloadKind,
    pub compression: Compression,
    /// Whether each member can be read from its offset with no knowledge of those before it.
    pub members_stand_alone: bool,
    /// Whether it has digests of contents and attributes, so that it can stand in for the stream in a comparison.
    pub has_digests: bool,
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
    /// `None` if it lists no members.
    pub fn archiver(&self) -> Option<Archiver> {
        match self.payload {
            PayloadKind::Files(archiver) => Some(archiver),
            PayloadKind::ZfsStream => None,
        }
    }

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
