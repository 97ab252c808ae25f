//! The files section in the chunks that an index describes, which can be checked and decoded on every core.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read};
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use bytes::Bytes;
use sha2::{Digest, Sha256};
use twox_hash::XxHash3_128;

use crate::archive::Archive;
use crate::codec::{ChunkDecoder, Pieces};
use crate::container::index::{Chunk, Index};
use crate::pipeline::{Ordered, Pool, at_most, ordered_map};
use crate::report::{Context, Error, Result};
use crate::transport::Store;

/// The error for the chunk at `stored`, which is not what the index says.
pub(super) fn damaged_chunk(stored: &Range<u64>) -> io::Error {
    let Range { start, end } = stored;
    let text =
        format!("bytes {start} to {end} of the files section are damaged: they differ from the digest in its index");
    Error::damaged(text).at_offset(*start).into_io()
}

/// Checks a files section against an index as it streams by.
pub struct ChunkCheck {
    index: Arc<Index>,
    next: usize,
    offset: u64,
    digest: Sha256,
    bad: Vec<usize>,
}

impl ChunkCheck {
    pub fn new(index: Arc<Index>) -> Self {
        Self { index, next: 0, offset: 0, digest: Sha256::new(), bad: Vec::new() }
    }

    pub fn update(&mut self, mut bytes: &[u8]) {
        while let Some(chunk) = self.index.chunks.get(self.next).filter(|_| !bytes.is_empty()) {
            let (part, rest) = bytes.split_at(at_most(chunk.stored.end - self.offset, bytes.len()));
            self.digest.update(part);
            (self.offset, bytes) = (self.offset + part.len() as u64, rest);
            if self.offset == chunk.stored.end {
                if self.digest.finalize_reset() != chunk.digest {
                    self.bad.push(self.next);
                }
                self.next += 1;
            }
        }
    }

    /// The stored length that the index gives.
    pub fn length(&self) -> u64 {
        self.index.stored_length()
    }

    /// Whether the last chunk has come and matches, so that the files section ends there.
    pub fn has_passed_last_chunk(&self) -> bool {
        self.next == self.index.chunks.len() && self.bad.last().is_none_or(|last| last + 1 < self.next)
    }

    /// The numbers of the chunks that differ or never came whole.
    pub fn finish(mut self) -> Vec<usize> {
        self.bad.extend(self.next..self.index.chunks.len());
        self.bad
    }
}

impl io::Write for ChunkCheck {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub struct StoredChunk {
    pub number: usize,
    pub bytes: Bytes,
    pub is_intact: bool,
}

/// Shows that a chunk is still what it was when it matched the index, in a tenth of the time of SHA-256. The seed
/// is random, so that nobody can prepare other bytes with the same checksum.
fn checksum(stored: &[u8]) -> u128 {
    static SEED: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(()));
    XxHash3_128::oneshot_with_seed(*SEED, stored)
}

/// Reads chunks, checks each, and gives it to a worker's function.
pub(super) fn map_chunks<U: Send + 'static, W: FnMut(StoredChunk) -> U + Send + 'static>(
    archive: &Archive,
    store: &Store,
    index: &Arc<Index>,
    numbers: Range<usize>,
    new_worker: impl Fn() -> W,
) -> io::Result<Box<dyn Iterator<Item = io::Result<U>> + Send>> {
    let chunks = index.chunks.get(numbers.clone()).unwrap_or_default();
    let span = chunks.first().map_or(0, |chunk| chunk.stored.start)..chunks.last().map_or(0, |chunk| chunk.stored.end);
    let pool = Pool::default();
    let read = {
        let (index, pool) = (Arc::clone(index), pool.clone());
        move |from: &mut dyn Read, number: usize| {
            let stored = &index.chunks[number].stored;
            let length = at_most(stored.end - stored.start, usize::MAX);
            let mut buffer = pool.take(length);
            from.read_exact(&mut buffer).map(|()| pool.share(buffer, length))
        }
    };
    // A server gets one request for them all. A local file is read by the workers, side by side.
    let mut response = (!store.is_local()).then(|| store.slice(span).reader());
    let read_ahead = read.clone();
    let source = numbers.map(move |number| (number, response.as_mut().map(|response| read_ahead(response, number))));
    let results: Ordered<io::Result<U>> = ordered_map(source, archive.context.threads, || {
        let (index, store, read, mut work) = (Arc::clone(index), store.clone(), read.clone(), new_worker());
        let (observer, checksums) = (archive.context.observer.clone(), archive.chunk_checksums.clone());
        move |(number, bytes): (usize, Option<io::Result<Bytes>>)| {
            let chunk = &index.chunks[number];
            let bytes = bytes.unwrap_or_else(|| read(&mut store.slice(chunk.stored.clone()).reader(), number))?;
            observer.progress(bytes.len() as u64);
            let is_intact = match checksums.get(number) {
                Some(earlier) => checksum(&bytes) == *earlier,
                None => Sha256::digest(&bytes) == chunk.digest,
            };
            Ok(work(StoredChunk { number, is_intact, bytes }))
        }
    })?;
    Ok(Box::new(results.map(Result::flatten)))
}

impl Archive {
    /// Whether there is an index and every chunk matches it. This needs no decoding and no MD5.
    pub fn matches_index(&mut self) -> Result<bool> {
        let Some((index, store)) = self.index()?.zip(self.store()) else { return Ok(false) };
        self.context.observer.phase("Checking", Some(store.length()));
        let sum_if_intact = |chunk: StoredChunk| chunk.is_intact.then(|| checksum(&chunk.bytes));
        let mut checksums = Vec::new();
        for found in map_chunks(self, store, &index, 0..index.chunks.len(), || sum_if_intact)? {
            let Some(found) = found.context(|| &self.name)? else { return Ok(false) };
            checksums.push(found);
        }
        self.chunk_checksums = checksums.into();
        self.check_bytes_after_index(u64::MAX)?;
        Ok(true)
    }

    /// The uncompressed stream, of which no byte is handed out before its chunk has matched the index.
    pub(super) fn checked_stream(&self, store: &Store, index: &Arc<Index>) -> io::Result<Pieces> {
        let pool = Pool::default();
        let chunks = map_chunks(self, store, index, 0..index.chunks.len(), || {
            let (index, pool, mut decoder) = (Arc::clone(index), pool.clone(), ChunkDecoder::new(index.compression));
            move |chunk: StoredChunk| {
                let Chunk { stream, stored, .. } = &index.chunks[chunk.number];
                let length = at_most(stream.end - stream.start, usize::MAX);
                let bytes = chunk.is_intact.then(|| decoder.decode(&chunk.bytes, chunk.number == 0, length, &pool));
                bytes.filter(|bytes| bytes.len() == length).ok_or_else(|| damaged_chunk(stored))
            }
        })?;
        Ok(Box::new(chunks.map(Result::flatten)))
    }
}
