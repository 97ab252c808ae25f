//! The files section on its way out: cut into chunks, which are digested, compressed and written on other threads.

use std::io::{self, Write};
use std::thread::JoinHandle;

use bytes::Bytes;
use crossbeam_channel::{Sender, bounded};
use sha2::{Digest, Sha256};

use super::ComputedFields;
use crate::archive::md5::Md5Thread;
use crate::codec::{ChunkEncoder, ChunkPosition, CompressionSettings};
use crate::container::ArchiveId;
use crate::container::index::{Chunk, Sha256Digest};
use crate::context::RunContext;
use crate::pipeline::{Pool, at_most, ordered_map, spawn, worker_died};
use crate::report::Observer;

/// The MD5 thread's queue counts pieces, so a large chunk goes to it in parts of this size.
const MD5_PIECE: usize = 1 << 20;

pub struct Packed<W> {
    pub out: W,
    pub id: Option<ArchiveId>,
    pub chunks: Vec<Chunk>,
}

pub struct FilesWriter<W> {
    /// As long as a chunk. Cutting at fixed offsets is what makes the bytes the same at any thread count.
    buffer: Vec<u8>,
    filled: usize,
    has_sent: bool,
    pool: Pool,
    md5: Option<Md5Thread>,
    chunks: Option<Sender<(Bytes, ChunkPosition)>>,
    writer: Option<JoinHandle<io::Result<Packed<W>>>>,
    observer: Observer,
}

struct Encoded {
    stream_length: u64,
    stored: Bytes,
    digest: Sha256Digest,
}

impl<W: Write + Send + 'static> FilesWriter<W> {
    pub fn start(
        mut out: W,
        compression: CompressionSettings,
        computed: ComputedFields,
        context: &RunContext,
    ) -> io::Result<Self> {
        let (sender, queue) = bounded::<(Bytes, ChunkPosition)>(1);
        let stored_pool = Pool::default();
        let encoded = ordered_map(queue.into_iter(), context.threads, || {
            let (pool, mut encoder) = (stored_pool.clone(), ChunkEncoder::new(compression));
            move |(bytes, position): (Bytes, ChunkPosition)| {
                let stream_length = bytes.len() as u64;
                let stored = encoder.encode(bytes, position, &pool)?;
                let digest = if computed.index { Sha256::digest(&stored).into() } else { Sha256Digest::default() };
                io::Result::Ok(Encoded { stream_length, stored, digest })
            }
        })?;
        let writer = spawn("write", move || {
            let (mut chunks, mut stream_end, mut stored_end) = (Vec::new(), 0, 0);
            for chunk in encoded {
                let Encoded { stream_length, stored, digest } = chunk??;
                out.write_all(&stored)?;
                let (stream, stored) =
                    (stream_end..stream_end + stream_length, stored_end..stored_end + stored.len() as u64);
                (stream_end, stored_end) = (stream.end, stored.end);
                chunks.push(Chunk { stream, stored, digest });
            }
            Ok(Packed { out, chunks, id: None })
        })?;
        let (pool, md5) = (Pool::default(), computed.id.then(Md5Thread::start).transpose()?);
        let observer = context.observer.clone();
        Ok(Self {
            buffer: pool.take(compression.method().chunk_length()),
            filled: 0,
            has_sent: false,
            pool,
            md5,
            chunks: Some(sender),
            writer: Some(writer),
            observer,
        })
    }

    pub fn finish(mut self) -> io::Result<Packed<W>> {
        self.send(true)?;
        let written = self.join()?;
        let digest = self.md5.map(Md5Thread::finish).transpose()?;
        Ok(Packed { id: digest.map(|digest| digest.of_whole_stream()), ..written })
    }
}

impl<W> FilesWriter<W> {
    /// Room for up to `wanted` bytes, which count as written. Filling it in place saves a copy.
    pub(super) fn claim(&mut self, wanted: u64) -> io::Result<&mut [u8]> {
        // A full chunk waits for the next byte, because the last one is encoded differently.
        if self.filled == self.buffer.len() {
            self.send(false)?;
        }
        let start = self.filled;
        self.filled += at_most(wanted, self.buffer.len() - start);
        Ok(&mut self.buffer[start..self.filled])
    }

    fn send(&mut self, last: bool) -> io::Result<()> {
        let next = self.pool.take(self.buffer.len());
        let chunk = self.pool.share(std::mem::replace(&mut self.buffer, next), std::mem::take(&mut self.filled));
        let position = ChunkPosition { first: !self.has_sent, last };
        self.has_sent = true;
        self.observer.progress(chunk.len() as u64);
        if let Some(md5) = &self.md5 {
            chunk.chunks(MD5_PIECE).try_for_each(|piece| md5.update(&chunk.slice_ref(piece)))?;
        }
        match self.chunks.as_ref().map(|chunks| chunks.send((chunk, position))) {
            Some(Ok(())) => Ok(()),
            // The queue closes only when the writer has failed, and that error is the one to report.
            _ => self.join().and(Err(worker_died())),
        }
    }

    fn join(&mut self) -> io::Result<Packed<W>> {
        self.chunks = None;
        self.writer.take().ok_or_else(worker_died)?.join().map_err(|_| worker_died())?
    }
}

impl<W> Write for FilesWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.is_empty() {
            return Ok(0);
        }
        let room = self.claim(bytes.len() as u64)?;
        room.copy_from_slice(&bytes[..room.len()]);
        Ok(room.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
