//! Reads the index section. The member list is never held in memory.

use std::io::{self, BufRead};

use hex::FromHex;
use sha2::{Digest, Sha256};

use super::members::MemberParser;
use super::{Chunk, Index, LARGEST_CHUNK, Listed, Sha256Digest, VERSION_LINE};
use crate::codec::Compression;
use crate::container::{malformed, read_line};
use crate::entry::PATH_LIMIT;
use crate::payload::Archiver;
use crate::text::number;

/// A path and a link target with every byte escaped, and the numbers.
const LONGEST_LINE: u64 = 6 * PATH_LIMIT + 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unusable {
    #[error("its index is of a later version than this flar knows")]
    Newer,
    #[error("its index is damaged")]
    Damaged,
    #[error("its index describes another files section")]
    Stale,
}

impl Index {
    /// Reads all but the members, and checks the whole section against its checksum.
    pub fn read(mut body: impl BufRead) -> io::Result<Result<Self, Unusable>> {
        let (mut line, mut checksum) = (Vec::new(), Sha256::new());
        read_line(&mut body, &mut line, LONGEST_LINE)?;
        if line != VERSION_LINE.as_bytes() {
            let version = line.strip_prefix(b"flar-index ").and_then(|version| number::<u64>(version.trim_ascii()));
            return Ok(Err(if version > Some(1) { Unusable::Newer } else { Unusable::Damaged }));
        }
        let mut head = Head::default();
        while line != b"members\n" {
            checksum.update(&line);
            if !read_line(&mut body, &mut line, LONGEST_LINE)? || head.add(&line).is_none() {
                return Ok(Err(Unusable::Damaged));
            }
        }
        while !line.is_empty() && !line.starts_with(b"sha256 ") {
            checksum.update(&line);
            read_line(&mut body, &mut line, LONGEST_LINE)?;
        }
        let is_whole = line == format!("sha256 {}\n", hex::encode(checksum.finalize())).as_bytes();
        Ok(head.finish().filter(|_| is_whole).ok_or(Unusable::Damaged))
    }
}

#[derive(Default)]
struct Head {
    archive_id: Option<crate::container::ArchiveId>,
    files: Option<(Index, u64, u64)>,
}

impl Head {
    fn add(&mut self, line: &[u8]) -> Option<()> {
        match line.strip_suffix(b"\n")?.split(|byte| *byte == b' ').collect::<Vec<_>>()[..] {
            [b"archive_id", b"none"] | [b"members"] => {}
            [b"archive_id", id] => self.archive_id = Some(FromHex::from_hex(id).ok()?),
            [b"files", stored, stream, archiver, compression, access] => {
                let index = Index {
                    archive_id: self.archive_id,
                    archiver: Archiver::from_keyword(archiver)?,
                    compression: Compression::from_keyword(compression)?,
                    members_stand_alone: access == b"random",
                    chunks: Vec::new(),
                };
                self.files = Some((index, number(stored)?, number(stream)?));
            }
            [b"chunk", stream_end, stored_end, digest] => {
                let (index, ..) = self.files.as_mut()?;
                let stream = index.stream_length()..number(stream_end)?;
                let stored = index.stored_length()..number(stored_end)?;
                let is_sound = !stream.is_empty() && stream.end - stream.start <= LARGEST_CHUNK;
                // LZW can take 16 bits for a byte.
                let fits = !stored.is_empty() && stored.end - stored.start <= 3 * LARGEST_CHUNK;
                if !is_sound || !fits || (index.compression == Compression::None && stream != stored) {
                    return None;
                }
                index.chunks.push(Chunk { stream, stored, digest: Sha256Digest::from_hex(digest).ok()? });
            }
            _ => return None,
        }
        Some(())
    }

    fn finish(self) -> Option<Index> {
        let (index, stored, stream) = self.files?;
        (stored > 0 && (index.stored_length(), index.stream_length()) == (stored, stream)).then_some(index)
    }
}

/// The members of a section that [`Index::read`] has accepted.
pub fn members(mut body: impl BufRead) -> impl Iterator<Item = io::Result<Listed>> {
    let (mut line, mut parser, mut has_begun) = (Vec::new(), MemberParser::default(), false);
    let mut next = move || -> io::Result<Option<Listed>> {
        while read_line(&mut body, &mut line, LONGEST_LINE)? {
            match line.strip_suffix(b"\n").unwrap_or(&line) {
                text if !has_begun => has_begun = text == b"members",
                [] | [b'.', ..] => {}
                text if text.starts_with(b"sha256 ") => break,
                text => match parser.parse(text) {
                    Some(None) => {}
                    Some(listed) => return Ok(listed),
                    None => return Err(malformed("a member line of its index is malformed")),
                },
            }
        }
        Ok(None)
    };
    std::iter::from_fn(move || next().transpose())
}
