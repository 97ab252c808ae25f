//! Decodes a whole stream on several threads, in bounded memory.
//!
//! A worker decodes at most one piece from a batch, which is usually all of it. If the batch expands further, or
//! its last stretch goes on in the next batch, the worker passes its decoder on to one thread that sees the
//! batches in order and streams the rest.

use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};

use bytes::{Buf, Bytes};

use super::batches::{Batch, Batches};
use super::decoder::{Decoder, Stop};
use super::format::{HEADER_LENGTH, Header};
use crate::pipeline::{Ordered, Pool, Threads, ordered_map, worker_died};

/// The most output in one piece. The longest string, under 64 KiB, always fits.
const PIECE: usize = 1 << 20;

/// Decodes any `.Z` stream, from its header on, into non-empty pieces.
///
/// All output in front of a corrupt code or a failed read is delivered before the error, which is the last item.
pub fn decode(
    mut input: Box<dyn Read + Send>,
    threads: Threads,
) -> io::Result<Box<dyn Iterator<Item = io::Result<Bytes>> + Send>> {
    let mut start = Vec::new();
    input.by_ref().take(HEADER_LENGTH as u64).read_to_end(&mut start)?;
    let header = Header::parse(&start)?;
    let spares = Spares::default();
    let jobs = ordered_map(Batches::new(input, header), threads, || {
        let spares = spares.clone();
        move |batch: io::Result<Batch>| batch.map(|batch| Job::start(batch, header, &spares))
    })?;
    let pieces = Pieces { jobs: Some(jobs), job: None, spares };
    // A thread of its own lets a long stretch be decoded while the caller works on the piece before.
    let ahead = ordered_map(pieces, Threads::new(Some(NonZeroUsize::MIN)), || |piece| piece)?;
    Ok(Box::new(ahead.map(|piece| piece?)))
}

/// Output buffers and decoders that are not in use.
#[derive(Clone, Default)]
struct Spares {
    buffers: Pool,
    /// A stack, so that a worker tends to get back the tables that are in its cache.
    decoders: Arc<Mutex<Vec<Decoder>>>,
}

impl Spares {
    fn take_decoder(&self) -> Decoder {
        self.decoders.lock().ok().and_then(|mut decoders| decoders.pop()).unwrap_or_default()
    }

    fn return_decoder(&self, decoder: Option<Decoder>) {
        if let Ok(mut decoders) = self.decoders.lock() {
            decoders.extend(decoder);
        }
    }
}

/// A batch on its way to being decoded.
struct Job {
    /// Its `stored` shrinks to what is still to decode.
    batch: Batch,
    /// Held for as long as this batch or the next one needs it.
    decoder: Option<Decoder>,
    piece: Bytes,
    /// What follows `piece`.
    stop: Stop,
}

impl Job {
    fn start(batch: Batch, header: Header, spares: &Spares) -> Self {
        let mut job = Self { batch, decoder: None, piece: Bytes::new(), stop: Stop::OutputFull };
        if job.batch.starts_stretch {
            let mut decoder = spares.take_decoder();
            decoder.restart(header, job.batch.offset);
            job.decode_piece(decoder, spares);
        }
        job
    }

    fn decode_piece(&mut self, mut decoder: Decoder, spares: &Spares) {
        let (mut buffer, mut rest) = (spares.buffers.take(PIECE), &self.batch.stored[..]);
        let (filled, stop) = decoder.decode(&mut rest, &mut buffer);
        self.batch.stored.advance(self.batch.stored.len() - rest.len());
        (self.piece, self.stop, self.decoder) = (spares.buffers.share(buffer, filled), stop, Some(decoder));
        if matches!(self.stop, Stop::InputUsed) && self.batch.ends_stretch {
            spares.return_decoder(self.decoder.take());
            self.batch.stored = Bytes::new();
        }
    }
}

/// Takes the jobs in order and finishes them.
struct Pieces {
    /// Dropped at the first error, which stops the workers.
    jobs: Option<Ordered<io::Result<Job>>>,
    job: Option<Job>,
    spares: Spares,
}

impl Pieces {
    fn next_piece(&mut self) -> io::Result<Option<Bytes>> {
        let mut inherited = None;
        loop {
            let mut job = match self.job.take() {
                Some(job) => job,
                None => match self.jobs.as_mut().and_then(Iterator::next) {
                    Some(job) => job??,
                    None => return Ok(None),
                },
            };
            if !job.piece.is_empty() {
                return Ok(Some(std::mem::take(&mut self.job.insert(job).piece)));
            }
            match job.stop {
                Stop::Corrupt(corrupt) => return Err(corrupt.into()),
                Stop::InputUsed => inherited = job.decoder,
                Stop::OutputFull => {
                    let decoder = job.decoder.take().or_else(|| inherited.take()).ok_or_else(worker_died)?;
                    job.decode_piece(decoder, &self.spares);
                    self.job = Some(job);
                }
            }
        }
    }
}

impl Iterator for Pieces {
    type Item = io::Result<Bytes>;

    fn next(&mut self) -> Option<io::Result<Bytes>> {
        self.next_piece().inspect_err(|_| self.jobs = None).transpose()
    }
}
