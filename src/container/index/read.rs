//! Reads the index section, apart from its member list.

use std::io::{self, BufRead, Read};

use hex::FromHex;
use sha2::{Digest, Sha256};

use super::packed::{self, PackedReader};
use super::{Chunk, GroupDigest, Index, LARGEST_CHUNK, Sha256Digest, Version, ZFS_WORD};
use crate::codec::Compression;
use crate::container::{ArchiveId, read_line};
use crate::entry::PATH_LIMIT;
use crate::payload::{Archiver, PayloadKind};
use crate::text::number;

/// A path and a link target with every byte escaped, and the numbers.
pub(super) const LONGEST_LINE: u64 = 6 * PATH_LIMIT + 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unusable {
    #[error("its index is of a later version than this flar knows")]
    Newer,
    #[error("its index is damaged")]
    Damaged,
    #[error("its index describes another files section")]
    Stale,
}

impl Version {
    pub(super) fn of(line: &[u8]) -> Result<Self, Unusable> {
        match line.strip_prefix(b"flar-index ") {
            Some(b"1\n") => Ok(Self::One),
            Some(b"2\n") => Ok(Self::Two),
            Some(version) if number::<u64>(version.trim_ascii()) > Some(2) => Err(Unusable::Newer),
            _ => Err(Unusable::Damaged),
        }
    }
}

impl Index {
    /// Reads all but the members and their digests, and checks the whole section against its checksum.
    pub fn read(mut body: impl BufRead) -> io::Result<Result<Self, Unusable>> {
        let (mut line, mut checksum) = (Vec::new(), Sha256::new());
        read_line(&mut body, &mut line, LONGEST_LINE)?;
        let mut head = match Version::of(&line) {
            Ok(version) => Head { version, archive_id: None, files: None, has_member_list: false },
            Err(unusable) => return Ok(Err(unusable)),
        };
        checksum.update(&line);
        while read_line(&mut body, &mut line, LONGEST_LINE)? && !line.starts_with(b"sha256 ") {
            checksum.update(&line);
            if !head.has_member_list && head.add(&line).is_none() {
                return Ok(Err(Unusable::Damaged));
            }
        }
        let is_whole = line == format!("sha256 {}\n", hex::encode(checksum.finalize())).as_bytes();
        Ok(head.finish().filter(|_| is_whole).ok_or(Unusable::Damaged))
    }
}

/// The lines before the member list.
struct Head {
    version: Version,
    archive_id: Option<ArchiveId>,
    /// With the stored and the uncompressed length.
    files: Option<(Index, u64, u64)>,
    has_member_list: bool,
}

impl Head {
    fn add(&mut self, line: &[u8]) -> Option<()> {
        let words: Vec<&[u8]> = line.strip_suffix(b"\n")?.split(|byte| *byte == b' ').collect();
        match (self.version, &words[..]) {
            (_, [b"archive_id", b"none"]) => {}
            (_, [b"archive_id", id]) => self.archive_id = Some(FromHex::from_hex(id).ok()?),
            (_, [b"files", stored, stream, payload, compression, access]) => {
                let is_zfs = self.version == Version::Two && *payload == ZFS_WORD.as_bytes();
                let index = Index {
                    archive_id: self.archive_id,
                    payload: if is_zfs {
                        PayloadKind::ZfsStream
                    } else {
                        PayloadKind::Files(Archiver::from_keyword(payload)?)
                    },
                    compression: Compression::from_keyword(compression)?,
                    members_stand_alone: *access == b"random" && !is_zfs,
                    has_digests: false,
                    chunks: Vec::new(),
                };
                self.files = Some((index, number(stored)?, number(stream)?));
            }
            (_, [b"chunk", stream_end, stored_end, digest]) => {
                self.add_chunk(number(stream_end)?, number(stored_end)?, Sha256Digest::from_hex(digest).ok()?)?;
            }
            (Version::Two, [b"comparable"]) => self.files.as_mut()?.0.has_digests = true,
            (Version::Two, [packed::DIGESTS, _] | [[] | [b'.', ..]]) => {}
            (Version::One, [packed::MEMBERS]) | (Version::Two, [packed::MEMBERS, _]) => self.has_member_list = true,
            _ => return None,
        }
        Some(())
    }

    fn add_chunk(&mut self, stream_end: u64, stored_end: u64, digest: Sha256Digest) -> Option<()> {
        let (index, ..) = self.files.as_mut()?;
        let (stream, stored) = (index.stream_length()..stream_end, index.stored_length()..stored_end);
        let is_sound = !stream.is_empty() && stream.end - stream.start <= LARGEST_CHUNK;
        // LZW can take 16 bits for a byte.
        let fits = !stored.is_empty() && stored.end - stored.start <= 3 * LARGEST_CHUNK;
        if !is_sound || !fits || (index.compression == Compression::None && stream != stored) {
            return None;
        }
        index.chunks.push(Chunk { stream, stored, digest });
        Some(())
    }

    fn finish(self) -> Option<Index> {
        let (index, stored, stream) = self.files?;
        let is_complete = stored > 0 && (index.stored_length(), index.stream_length()) == (stored, stream);
        (is_complete && self.has_member_list == index.archiver().is_some()).then_some(index)
    }
}

/// The digests of a section that [`Index::read`] has accepted, one for each member that starts a group.
pub fn group_digests(body: impl BufRead) -> io::Result<Vec<GroupDigest>> {
    let mut bytes = Vec::new();
    PackedReader::new(body, packed::DIGESTS).read_to_end(&mut bytes)?;
    Ok(bytes.as_chunks().0.to_vec())
}
