//! The uncompressed files section, read at any offset and by several threads at once.

mod blocks;
mod cache;
mod frames;
mod wrapper;

use std::io::{self, Read};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytes::Bytes;

pub(super) use wrapper::unwrap_in_place;

use super::Archive;
use super::fetch::read_listed_member;
use crate::codec::{Compression, Pieces, Segment, SegmentFinder};
use crate::entry::{Contents, Entry, Fingerprint, StoredExtent};
use crate::payload::zfs::ReadAt;
use crate::payload::{Archiver, Input, Reader};
use crate::pipeline::{Threads, at_most};
use crate::report::{Context, Error, Result};
use crate::transport::{Store, Stream};
use blocks::{Blocks, Layout};
use cache::Cache;

#[derive(Clone)]
pub struct RandomStream(Arc<Cache<Blocks>>);

/// How a [`RandomStream`] will be made, once a scan has read the files section.
pub(super) struct RandomPlan {
    store: Store,
    cache_bytes: usize,
    layout: PlannedLayout,
}

enum PlannedLayout {
    Known(Layout),
    /// The scan shows its stored bytes to the finder.
    Searched(Arc<Mutex<SegmentFinder>>),
}

struct Searched(Stream, Arc<Mutex<SegmentFinder>>);

impl Archive {
    /// Must come before the scan of an archive with no index. Returns whether [`random_stream`](Self::random_stream)
    /// will have a stream to give, which keeps about `cache_bytes` in memory.
    pub fn plan_random_access(&mut self, cache_bytes: usize) -> Result<bool> {
        let Some(store) = self.store().cloned() else { return Ok(false) };
        let layout = match (self.index()?, self.compression) {
            (Some(index), _) => PlannedLayout::Known(Layout::Chunks(index)),
            (None, Compression::None) => PlannedLayout::Known(Layout::Plain),
            (None, Compression::Compress) => PlannedLayout::Searched(Arc::default()),
            (None, Compression::Zstd) => match frames::find(&store).context(|| &self.name)? {
                Some(frames) => PlannedLayout::Known(Layout::Frames(frames)),
                None => return Ok(false),
            },
        };
        self.random_plan = Some(RandomPlan { store, cache_bytes, layout });
        Ok(true)
    }

    pub fn random_stream(&mut self) -> Option<RandomStream> {
        let RandomPlan { store, cache_bytes, layout } = self.random_plan.take()?;
        let layout = match layout {
            PlannedLayout::Known(layout) => layout,
            PlannedLayout::Searched(finder) => Layout::Segments(finish_search(&finder)),
        };
        Some(RandomStream::new(store, layout, cache_bytes, self.context.threads))
    }

    /// As [`stored_bytes`](Self::stored_bytes), for a scan.
    pub(super) fn searched_bytes(&mut self) -> io::Result<Stream> {
        let stream = self.stored_bytes()?;
        let Some(RandomPlan { layout: PlannedLayout::Searched(finder), .. }) = &mut self.random_plan else {
            return Ok(stream);
        };
        *finder = Arc::default();
        Ok(Box::new(Searched(stream, Arc::clone(finder))))
    }
}

fn finish_search(finder: &Mutex<SegmentFinder>) -> Vec<Segment> {
    std::mem::take(&mut *lock(finder)).finish()
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Read for Searched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self(stream, finder) = self;
        let count = stream.read(buffer)?;
        lock(finder).update(&buffer[..count]);
        Ok(count)
    }
}

impl RandomStream {
    fn new(store: Store, layout: Layout, cache_bytes: usize, threads: Threads) -> Self {
        Self(Cache::new(Blocks::new(store, layout), cache_bytes, threads))
    }

    /// For bytes that are not compressed.
    pub fn of_plain(store: Store, cache_bytes: usize, threads: Threads) -> Self {
        Self::new(store, Layout::Plain, cache_bytes, threads)
    }

    /// The start of a range that is not empty: at least one byte.
    pub fn read_some(&self, range: Range<u64>) -> io::Result<Bytes> {
        let missing = || {
            let text = format!("the compressed data is damaged: byte {} of its output cannot be decoded", range.start);
            Error::damaged(text).at_offset(range.start).into_io()
        };
        let (number, start) = self.0.source().find(range.start).ok_or_else(missing)?;
        let block = self.0.get(number)?;
        let part = at_most(range.start - start, block.len())..at_most(range.end - start, block.len());
        if part.is_empty() { Err(missing()) } else { Ok(block.slice(part)) }
    }

    /// As much of a range as exists. Each piece is read only when it is asked for.
    fn pieces(&self, mut range: Range<u64>) -> Pieces {
        let stream = self.clone();
        Box::new(std::iter::from_fn(move || {
            stream.0.source().find(range.start).filter(|_| !range.is_empty())?;
            Some(stream.read_some(range.clone()).inspect(|bytes| range.start += bytes.len() as u64))
        }))
    }

    /// Reads the header of a member that the index lists, and says where its data is.
    pub fn read_header(
        &self,
        archiver: Archiver,
        span: &Range<u64>,
        name: Fingerprint,
    ) -> Result<(Entry, Vec<StoredExtent>)> {
        let mut reader = Reader::new(Input::new(self.pieces(span.start..u64::MAX), span.start), archiver);
        let entry = read_listed_member(&mut reader, span, name)?;
        Ok((entry, reader.stored_extents().unwrap_or_default()))
    }
}

impl ReadAt for RandomStream {
    fn read_exact_at(&self, mut buffer: &mut [u8], mut position: u64) -> io::Result<()> {
        while !buffer.is_empty() {
            let bytes = self.read_some(position..position.saturating_add(buffer.len() as u64))?;
            let (filled, rest) = buffer.split_at_mut(bytes.len());
            filled.copy_from_slice(&bytes);
            (buffer, position) = (rest, position + bytes.len() as u64);
        }
        Ok(())
    }
}
