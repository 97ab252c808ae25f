//! Groups of files that follow one another and share one digest of their contents.
//!
//! A digest for each small file would be a large part of the archive.

use crate::entry::Entry;
use crate::pipeline::{at_most, is_zero};

pub type GroupDigest = [u8; 16];

/// A file of this size is a group by itself, and smaller ones gather to about this much.
const GROUP_SIZE: u64 = 64 << 10;
/// What a file counts for beside its size, which keeps a group of tiny files to a few hundred.
const FILE_WEIGHT: u64 = 256;
const BLOCK: usize = 4096;
/// BLAKE3 is fastest on long inputs whose length is a power of two.
const BATCH: usize = 64 << 10;

/// Whether a writer begins a group with this file. `previous_size` is that of the file before it that is not empty.
///
/// It goes by the name and not by a running total, so a new file changes one group and not all that follow.
pub(super) fn starts_group(file: &Entry, previous_size: Option<u64>) -> bool {
    let mut crc = flate2::Crc::new();
    crc.update(file.name.as_bytes());
    previous_size.is_none_or(|size| size >= GROUP_SIZE)
        || u64::from(crc.sum()) % GROUP_SIZE < file.size().saturating_add(FILE_WEIGHT)
}

/// Digests the size of each file, and its blocks that are not all zeros, so that holes cost nothing and equal zeros.
#[derive(Default)]
pub struct GroupHasher {
    hasher: blake3::Hasher,
    batch: Vec<u8>,
    /// That of the current file.
    size: Option<u64>,
    block: Option<OpenBlock>,
}

/// The block at the end of the batch, of which more may come.
#[derive(Clone, Copy)]
struct OpenBlock {
    /// In the file.
    offset: u64,
    /// Where its bytes begin in the batch.
    start: usize,
}

impl GroupHasher {
    pub fn begin_file(&mut self, size: u64) {
        self.end_file();
        self.batch.extend(size.to_le_bytes());
        self.size = Some(size);
    }

    /// Offsets must rise from call to call.
    pub fn add(&mut self, mut offset: u64, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let inside = at_most(offset % BLOCK as u64, BLOCK);
            let block = self.open_block(offset - inside as u64);
            let (part, rest) = bytes.split_at(bytes.len().min(BLOCK - inside));
            self.batch.resize(block.start + inside, 0);
            self.batch.extend_from_slice(part);
            (offset, bytes) = (offset.saturating_add(part.len() as u64), rest);
        }
    }

    /// Ends the group. The hasher is then ready for the next one.
    pub fn finish(&mut self) -> GroupDigest {
        self.end_file();
        let digest = self.hasher.update(&self.batch).finalize();
        self.hasher.reset();
        self.batch.clear();
        digest.as_bytes().first_chunk().copied().unwrap_or_default()
    }

    fn open_block(&mut self, offset: u64) -> OpenBlock {
        if let Some(block) = self.block.filter(|block| block.offset == offset) {
            return block;
        }
        self.close_block();
        self.batch.extend(offset.to_le_bytes());
        *self.block.insert(OpenBlock { offset, start: self.batch.len() })
    }

    fn close_block(&mut self) {
        match self.block.take() {
            Some(OpenBlock { start, .. }) if is_zero(&self.batch[start..]) => {
                self.batch.truncate(start - size_of::<u64>());
            }
            Some(OpenBlock { offset, start }) => {
                let length = at_most(self.size.unwrap_or(0).saturating_sub(offset), BLOCK);
                // A file that has grown has more than its size, which must not be cut away.
                self.batch.resize(self.batch.len().max(start + length), 0);
            }
            None => {}
        }
        if self.batch.len() >= BATCH {
            self.hasher.update(&self.batch[..BATCH]);
            self.batch.drain(..BATCH);
        }
    }

    fn end_file(&mut self) {
        self.close_block();
        if self.size.take().is_some() {
            self.batch.extend(u64::MAX.to_le_bytes());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As `flash_archive(5)` defines it.
    fn by_definition(files: &[&[u8]]) -> GroupDigest {
        let mut input = Vec::new();
        for file in files {
            input.extend((file.len() as u64).to_le_bytes());
            for (number, block) in file.chunks(4096).enumerate().filter(|(_, block)| block.iter().any(|b| *b != 0)) {
                input.extend((number as u64 * 4096).to_le_bytes());
                input.extend(block);
            }
            input.extend([0xff; 8]);
        }
        *blake3::hash(&input).as_bytes().first_chunk().unwrap()
    }

    #[test]
    fn the_digest_depends_on_neither_the_pieces_nor_the_holes() {
        let large: Vec<u8> = (0..200_001u32).map(|n| if n % 30_000 < 9_000 { 0 } else { n.to_le_bytes()[1] }).collect();
        let files = [&b"a\0\0"[..], &large, &[0; 5000], b"\0b"];
        let mut hasher = GroupHasher::default();
        for (piece, skips_zeros) in [(1, true), (700, true), (700, false), (4096, true), (1 << 20, false)] {
            for file in files {
                hasher.begin_file(file.len() as u64);
                for (number, bytes) in file.chunks(piece).enumerate().filter(|(_, b)| !(skips_zeros && is_zero(b))) {
                    hasher.add((number * piece) as u64, bytes);
                }
            }
            assert_eq!(hasher.finish(), by_definition(&files), "{piece} {skips_zeros}");
        }
    }
}
