//! A record of the bytes that a reader has delivered, to recognise the file by when the server gives no validator.

use sha2::{Digest, Sha256};

const OVERLAP: usize = 16 * 1024;

#[derive(Default)]
pub struct Witness {
    digest: Sha256,
    tail: Vec<u8>,
}

impl Witness {
    pub fn record(&mut self, bytes: &[u8]) {
        self.digest.update(bytes);
        self.tail.extend_from_slice(&bytes[bytes.len().saturating_sub(OVERLAP)..]);
        // Trimmed only now and then, so that small reads stay cheap.
        if self.tail.len() > 2 * OVERLAP {
            self.tail.drain(..self.tail.len() - OVERLAP);
        }
    }

    fn overlap(&self) -> &[u8] {
        &self.tail[self.tail.len().saturating_sub(OVERLAP)..]
    }

    /// How many of the last bytes to fetch again on resuming.
    pub fn overlap_len(&self) -> u64 {
        self.overlap().len() as u64
    }

    /// Whether `replay` saw the same bytes, or else just the same overlap.
    pub fn agrees_with(&self, replay: &Self, replayed: Replayed) -> bool {
        match replayed {
            Replayed::Everything => self.digest.clone().finalize() == replay.digest.clone().finalize(),
            Replayed::Overlap => self.overlap() == replay.overlap(),
        }
    }
}

/// How much of what was delivered a new response repeats.
#[derive(Clone, Copy)]
pub enum Replayed {
    Everything,
    Overlap,
}
