//! The stages that a files section passes through on its way in.

use std::io::{self, Read};
use std::ops::Range;

use bytes::Bytes;

use crate::entry::{Contents, Piece};
use crate::payload::Seekable;
use crate::pipeline::{Pool, at_most};
use crate::report::{Error, Observer};
use crate::transport::{Store, Stream};

/// An uncompressed files section in a local file.
pub struct StoredPayload {
    store: Store,
    pool: Pool,
    observer: Observer,
    reported: u64,
}

struct StoredContents {
    store: Store,
    pool: Pool,
    offset: u64,
}

impl StoredPayload {
    pub fn new(store: Store, observer: &Observer) -> Self {
        Self { store, pool: Pool::default(), observer: observer.clone(), reported: 0 }
    }
}

fn read_window(store: &Store, offset: u64, pool: &Pool) -> io::Result<Bytes> {
    /// Small enough to stay in the processor's cache until it is written out.
    const WINDOW: usize = 128 << 10;
    let (mut buffer, length) = (pool.take(WINDOW), at_most(store.length().saturating_sub(offset), WINDOW));
    store.slice(offset..u64::MAX).reader().read_exact(&mut buffer[..length])?;
    Ok(pool.share(buffer, length))
}

impl Seekable for StoredPayload {
    fn length(&self) -> u64 {
        self.store.length()
    }

    fn read_at(&mut self, offset: u64) -> io::Result<Bytes> {
        self.observer.progress(offset.saturating_sub(std::mem::replace(&mut self.reported, offset)));
        read_window(&self.store, offset, &self.pool)
    }

    fn contents(&self, range: Range<u64>) -> Box<dyn Contents + Send> {
        Box::new(StoredContents { store: self.store.slice(range), pool: self.pool.clone(), offset: 0 })
    }
}

impl Contents for StoredContents {
    fn next_piece(&mut self) -> io::Result<Option<Piece>> {
        if self.offset == self.store.length() {
            return Ok(None);
        }
        let piece = Piece { offset: self.offset, bytes: read_window(&self.store, self.offset, &self.pool)? };
        self.offset += piece.bytes.len() as u64;
        Ok(Some(piece))
    }
}

/// Reports the bytes that pass as progress.
pub struct Counted {
    stream: Stream,
    observer: Observer,
    pub count: u64,
    /// What ended the stream. Every later read gives it again.
    error: Option<Error>,
}

impl Counted {
    pub fn new(stream: Stream, observer: &Observer) -> Self {
        Self { stream, observer: observer.clone(), count: 0, error: None }
    }
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(error) = &self.error {
            return Err(error.clone().into_io());
        }
        match self.stream.read(buffer) {
            Ok(count) => {
                self.count += count as u64;
                self.observer.progress(count as u64);
                Ok(count)
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => Err(error),
            Err(error) => Err(self.error.insert(error.into()).clone().into_io()),
        }
    }
}
