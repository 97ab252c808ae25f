//! Divides a files section into blocks that are read, checked and decoded each by itself.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use sha2::{Digest, Sha256};

use super::cache::BlockSource;
use super::frames::Frame;
use super::lock;
use crate::archive::read::chunks::damaged_chunk;
use crate::codec::{ChunkDecoder, Compression, Segment, SegmentDecoder};
use crate::container::index::{Chunk, Index};
use crate::pipeline::{Pool, at_most};
use crate::transport::Store;

const LOCAL_BLOCK: u64 = 256 << 10;
/// Each block is a request.
const REMOTE_BLOCK: u64 = 1 << 20;

pub enum Layout {
    Plain,
    Chunks(Arc<Index>),
    Segments(Vec<Segment>),
    Frames(Vec<Frame>),
}

pub struct Blocks {
    store: Store,
    layout: Layout,
    stored_buffers: Pool,
    decoded_buffers: Pool,
    chunk_decoders: Spares<ChunkDecoder>,
    segment_decoders: Spares<SegmentDecoder>,
}

/// Decoders that no thread is using.
struct Spares<T>(Mutex<Vec<T>>);

impl<T> Spares<T> {
    fn lend<U>(&self, new: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> U) -> U {
        let spare = lock(&self.0).pop();
        let mut decoder = spare.unwrap_or_else(new);
        let result = work(&mut decoder);
        lock(&self.0).push(decoder);
        result
    }
}

impl Blocks {
    pub fn new(store: Store, layout: Layout) -> Self {
        Self {
            store,
            layout,
            stored_buffers: Pool::default(),
            decoded_buffers: Pool::default(),
            chunk_decoders: Spares(Mutex::default()),
            segment_decoders: Spares(Mutex::default()),
        }
    }

    /// The number of the block that holds an offset of the stream, and the offset at which that block starts.
    pub fn find(&self, offset: u64) -> Option<(usize, u64)> {
        let number = match &self.layout {
            Layout::Plain if offset >= self.store.length() => return None,
            Layout::Plain => usize::try_from(offset / self.plain_block()).ok()?,
            Layout::Chunks(index) => index.chunks.partition_point(|chunk| chunk.stream.end <= offset),
            Layout::Segments(segments) => segments.partition_point(|segment| segment.stream.end <= offset),
            Layout::Frames(frames) => frames.partition_point(|frame| frame.stream.end <= offset),
        };
        Some((number, self.place(number)?.start))
    }

    fn plain_block(&self) -> u64 {
        if self.store.is_local() { LOCAL_BLOCK } else { REMOTE_BLOCK }
    }

    /// Where a block lies in the uncompressed stream.
    fn place(&self, number: usize) -> Option<Range<u64>> {
        match &self.layout {
            Layout::Plain => {
                let start = self.plain_block().checked_mul(number as u64)?;
                Some(start..self.store.length().min(start + self.plain_block())).filter(|place| !place.is_empty())
            }
            Layout::Chunks(index) => Some(index.chunks.get(number)?.stream.clone()),
            Layout::Segments(segments) => Some(segments.get(number)?.stream.clone()),
            Layout::Frames(frames) => Some(frames.get(number)?.stream.clone()),
        }
    }

    fn read(&self, range: &Range<u64>) -> io::Result<Bytes> {
        let length = at_most(range.end - range.start, usize::MAX);
        if length == 0 {
            return Ok(Bytes::new());
        }
        let mut buffer = self.stored_buffers.take(length);
        self.store.slice(range.clone()).reader().read_exact(&mut buffer)?;
        Ok(self.stored_buffers.share(buffer, length))
    }

    /// For bytes that have no digest of their own. They are right as long as they are the ones that the scan checked.
    fn read_unchanged(&self, range: &Range<u64>) -> io::Result<Bytes> {
        let bytes = self.read(range)?;
        if self.store.has_changed()? {
            return Err(io::Error::other("the archive was modified after flar opened it"));
        }
        Ok(bytes)
    }

    fn decode_chunk(&self, compression: Compression, stored: &Bytes, number: usize, place: &Range<u64>) -> Bytes {
        let length = at_most(place.end - place.start, usize::MAX);
        let decode = |decoder: &mut ChunkDecoder| decoder.decode(stored, number == 0, length, &self.decoded_buffers);
        self.chunk_decoders.lend(|| ChunkDecoder::new(compression), decode)
    }

    fn load_chunk(&self, index: &Index, number: usize) -> io::Result<Bytes> {
        let Chunk { stream, stored, digest } = &index.chunks[number];
        let bytes = Some(self.read(stored)?).filter(|bytes| Sha256::digest(bytes) == *digest);
        let decoded = bytes.map(|bytes| self.decode_chunk(index.compression, &bytes, number, stream));
        decoded.filter(|decoded| decoded.len() as u64 == stream.end - stream.start).ok_or_else(|| damaged_chunk(stored))
    }

    fn load_segment(&self, segment: &Segment) -> io::Result<Bytes> {
        let (table, stored) = (self.read(&segment.table)?, self.read_unchanged(&segment.stored)?);
        let decode = |decoder: &mut SegmentDecoder| decoder.decode(segment, &table, &stored);
        self.segment_decoders.lend(SegmentDecoder::default, decode).map(Bytes::from)
    }
}

impl BlockSource for Blocks {
    fn has(&self, number: usize) -> bool {
        self.place(number).is_some()
    }

    fn load(&self, number: usize) -> io::Result<Bytes> {
        let place = self.place(number).ok_or(io::ErrorKind::UnexpectedEof)?;
        match &self.layout {
            Layout::Plain => self.read_unchanged(&place),
            Layout::Chunks(index) => self.load_chunk(index, number),
            Layout::Segments(segments) => self.load_segment(&segments[number]),
            Layout::Frames(frames) => {
                let stored = self.read_unchanged(&frames[number].stored)?;
                Ok(self.decode_chunk(Compression::Zstd, &stored, number, &place))
            }
        }
    }
}
