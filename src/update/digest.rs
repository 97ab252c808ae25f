//! The digest by which two files' contents are compared. Manifests store it, so it must never change.

use std::io;

use sha2::{Digest, Sha256};

use crate::container::manifest::ContentDigest;
use crate::entry::{Contents, Piece};
use crate::pipeline::{at_most, is_zero};

pub fn of_contents(contents: &mut dyn Contents) -> io::Result<ContentDigest> {
    let mut digest = ContentHasher::default();
    while let Some(piece) = contents.next_piece()? {
        digest.add(&piece);
    }
    Ok(digest.finish())
}

/// Digests the blocks that are not all zeros, with their numbers, so that holes cost nothing and equal zeros.
#[derive(Default)]
pub struct ContentHasher {
    digest: Sha256,
    block: Vec<u8>,
    number: u64,
}

impl ContentHasher {
    const BLOCK: u64 = 4096;

    pub fn add(&mut self, piece: &Piece) {
        let (mut offset, mut bytes) = (piece.offset, &piece.bytes[..]);
        while !bytes.is_empty() {
            if offset / Self::BLOCK != self.number {
                self.flush();
                self.number = offset / Self::BLOCK;
            }
            let (part, rest) = bytes.split_at(at_most(Self::BLOCK - offset % Self::BLOCK, bytes.len()));
            self.block.resize(at_most(offset % Self::BLOCK, usize::MAX), 0);
            self.block.extend_from_slice(part);
            (offset, bytes) = (offset + part.len() as u64, rest);
        }
    }

    fn flush(&mut self) {
        if !is_zero(&self.block) {
            let used = self.block.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1);
            self.digest.update([self.number, used as u64].map(u64::to_le_bytes).as_flattened());
            self.digest.update(&self.block[..used]);
        }
        self.block.clear();
    }

    pub fn finish(mut self) -> ContentDigest {
        self.flush();
        self.digest.finalize().first_chunk().copied().unwrap_or_default()
    }
}
