//! The MD5 of a files section, which is its `archive_id`.

use std::io;
use std::thread::JoinHandle;

use bytes::Bytes;
use crossbeam_channel::{Sender, bounded};

use crate::codec::Pieces;
use crate::container::ArchiveId;
use crate::pipeline::{at_most, spawn, without_trailing_zeros, worker_died};

/// A stream's own padding ends within this many zeros: the largest block of a tape.
const LONGEST_OWN_PADDING: u64 = 16 << 20;
/// Past the first zeros, which may be a trailer's, a stream ends at a multiple of this.
const BLOCK: u64 = 512;

/// MD5 cannot be split, so it gets a thread that does nothing else.
pub struct Md5Thread {
    pieces: Sender<Bytes>,
    thread: JoinHandle<StreamDigest>,
}

/// The digest of a stream up to its last byte that is not zero, and the number of zeros after that.
pub struct StreamDigest {
    state: Md5,
    zeros: u64,
}

impl Md5Thread {
    pub fn start() -> io::Result<Self> {
        let (pieces, queue) = bounded::<Bytes>(6);
        let thread = spawn("md5", move || {
            let mut digest = StreamDigest { state: Md5::new(), zeros: 0 };
            for piece in queue {
                digest.update(&piece);
            }
            digest
        })?;
        Ok(Self { pieces, thread })
    }

    pub fn update(&self, piece: &Bytes) -> io::Result<()> {
        self.pieces.send(piece.clone()).map_err(|_| worker_died())
    }

    /// Digests the pieces as they pass. The result must be dropped before [`finish`](Self::finish).
    pub fn tap(&self, pieces: Pieces) -> Pieces {
        let sender = self.pieces.clone();
        Box::new(pieces.map(move |piece| {
            piece.and_then(|piece| sender.send(piece.clone()).map(|()| piece).map_err(|_| worker_died()))
        }))
    }

    pub fn finish(self) -> io::Result<StreamDigest> {
        drop(self.pieces);
        self.thread.join().map_err(|_| worker_died())
    }
}

impl StreamDigest {
    fn update(&mut self, bytes: &[u8]) {
        let data = without_trailing_zeros(bytes);
        if !data.is_empty() {
            self.state.update_zeros(std::mem::take(&mut self.zeros));
            self.state.update(data);
        }
        self.zeros += (bytes.len() - data.len()) as u64;
    }

    pub fn of_whole_stream(&self) -> ArchiveId {
        let mut state = self.state.clone();
        state.update_zeros(self.zeros);
        state.finalize()
    }

    /// The length at which the stream has this digest, if only zeros follow that.
    ///
    /// A tape or `dd conv=sync` adds zeros to the stored bytes, and in a `.Z` stream they decode as zeros too. Nothing
    /// marks where they begin, so each place at which a stream can end is tried.
    pub fn length_with(&self, id: ArchiveId) -> Option<u64> {
        let (mut state, mut zeros) = (self.state.clone(), 0);
        while state.clone().finalize() != id {
            let step = match zeros {
                _ if zeros == self.zeros => return None,
                LONGEST_OWN_PADDING.. => self.zeros - zeros,
                _ if zeros < 4 * BLOCK => 1,
                _ => (BLOCK - state.length % BLOCK).min(self.zeros - zeros),
            };
            state.update_zeros(step);
            zeros += step;
        }
        Some(state.length)
    }
}

/// The crate's own state cannot be copied, so this one is built on its block function.
#[derive(Clone)]
struct Md5 {
    words: [u32; 4],
    /// The bytes after the last whole block.
    rest: Vec<u8>,
    length: u64,
}

impl Md5 {
    const BLOCK: usize = 64;

    fn new() -> Self {
        Self { words: [0x6745_2301, 0xefcd_ab89, 0x98ba_dcfe, 0x1032_5476], rest: Vec::new(), length: 0 }
    }

    fn update(&mut self, mut bytes: &[u8]) {
        self.length += bytes.len() as u64;
        if !self.rest.is_empty() {
            let (filling, after) = bytes.split_at(bytes.len().min(Self::BLOCK - self.rest.len()));
            self.rest.extend_from_slice(filling);
            let Some(block) = self.rest.first_chunk() else { return };
            fast_md5::transform(&mut self.words, block);
            self.rest.clear();
            bytes = after;
        }
        let (blocks, rest) = bytes.as_chunks();
        for block in blocks {
            fast_md5::transform(&mut self.words, block);
        }
        self.rest.extend_from_slice(rest);
    }

    fn update_zeros(&mut self, mut count: u64) {
        static ZEROS: [u8; 4096] = [0; 4096];
        while count > 0 {
            let step = at_most(count, ZEROS.len());
            self.update(&ZEROS[..step]);
            count -= step as u64;
        }
    }

    fn finalize(mut self) -> ArchiveId {
        let bits = self.length.wrapping_mul(8).to_le_bytes();
        self.update(&[0x80]);
        self.update_zeros(((2 * Self::BLOCK - bits.len() - self.rest.len()) % Self::BLOCK) as u64);
        self.update(&bits);
        self.words.map(u32::to_le_bytes).as_flattened().first_chunk().copied().unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn digest(stream: &[u8], piece: usize) -> StreamDigest {
        let md5 = Md5Thread::start().unwrap();
        stream.chunks(piece).for_each(|piece| md5.update(&Bytes::copy_from_slice(piece)).unwrap());
        md5.finish().unwrap()
    }

    #[test]
    fn every_length_and_cut_gives_the_md5() {
        let stream: Vec<u8> = (0..=255u8).map(|byte| if byte % 50 < 20 { 0 } else { byte }).collect();
        for length in 0..stream.len() {
            for piece in [1, 7, 64, 300] {
                assert_eq!(digest(&stream[..length], piece).of_whole_stream(), fast_md5::digest(&stream[..length]));
            }
        }
    }

    #[test]
    fn the_end_of_a_stream_is_found_among_added_zeros() {
        for length in [5, 8, 1029, 10_240] {
            let mut stream = b"data!".to_vec();
            stream.resize(length, 0);
            let id = fast_md5::digest(&stream);
            stream.resize(70_000, 0);
            assert_eq!(digest(&stream, 999).length_with(id), Some(length as u64));
            stream.push(1);
            assert_eq!(digest(&stream, 999).length_with(id), None);
        }
    }
}
