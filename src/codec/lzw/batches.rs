//! Reads a stream and cuts it into batches, behind CLEAR codes where it can, so that they decode independently.

use std::io::{self, Read};

use bytes::Bytes;

use super::format::{HEADER_LENGTH, Header};
use super::groups::Scanner;
use crate::pipeline::Pool;

/// The most that a batch holds. Filling a 16-bit table takes 120 KiB of codes.
const BATCH: usize = 384 << 10;
/// A batch ends at the first CLEAR behind this many bytes.
const ENOUGH: usize = 112 << 10;
/// The most that one read asks for, since what it brings beyond the batch's end has to be copied.
const READ: usize = 64 << 10;

/// Whole groups of codes, but for the last batch of a stream.
pub struct Batch {
    pub stored: Bytes,
    /// Where in the stream the batch starts.
    pub offset: u64,
    /// Whether it starts a stretch. If not, it needs the decoder of the batch before.
    pub starts_stretch: bool,
    /// Whether the next batch starts a stretch.
    pub ends_stretch: bool,
}

/// The batches of a stream, and then the error that ended it, if any.
pub struct Batches {
    input: Option<Box<dyn Read + Send>>,
    error: Option<io::Error>,
    scanner: Scanner,
    pool: Pool,
    /// What has been read beyond the last batch.
    carried: Bytes,
    offset: u64,
    at_stretch_start: bool,
}

impl Batches {
    /// `input` is the stream behind its header.
    pub fn new(input: Box<dyn Read + Send>, header: Header) -> Self {
        Self {
            input: Some(input),
            error: None,
            scanner: Scanner::new(header),
            pool: Pool::default(),
            carried: Bytes::new(),
            offset: HEADER_LENGTH as u64,
            at_stretch_start: true,
        }
    }

    /// Returns how much was read: nothing once the input has ended or failed.
    fn read(&mut self, room: &mut [u8]) -> usize {
        while let Some(input) = &mut self.input {
            match input.read(room) {
                Ok(0) => self.input = None,
                Ok(length) => return length,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => (self.input, self.error) = (None, Some(error)),
            }
        }
        0
    }

    /// Reads into `buffer` until it holds a batch. Returns the batch's length, and whether it ends in CLEAR.
    fn find_end(&mut self, buffer: &mut [u8], filled: &mut usize) -> (usize, bool) {
        let mut scanned = 0;
        loop {
            let groups = self.scanner.whole_groups(&buffer[scanned..*filled]);
            if !groups.is_empty() {
                let run = self.scanner.next_run(groups, BATCH);
                scanned += run.stored;
                // The rest of a long stretch is decoded serially, so nothing is added to it.
                if run.ends_in_clear && (scanned >= ENOUGH || !self.at_stretch_start) {
                    return (scanned, true);
                }
            } else if *filled == buffer.len() {
                return (scanned, false);
            } else {
                let end = buffer.len().min(*filled + READ);
                match self.read(&mut buffer[*filled..end]) {
                    0 => return (*filled, false),
                    length => *filled += length,
                }
            }
        }
    }
}

impl Iterator for Batches {
    type Item = io::Result<Batch>;

    fn next(&mut self) -> Option<io::Result<Batch>> {
        let mut buffer = self.pool.take(BATCH);
        let mut filled = self.carried.len();
        buffer[..filled].copy_from_slice(&self.carried);
        let (length, ends_stretch) = self.find_end(&mut buffer, &mut filled);
        if length == 0 {
            return self.error.take().map(Err);
        }
        self.carried = self.pool.share(buffer, filled);
        let stored = self.carried.split_to(length);
        let batch = Batch { stored, offset: self.offset, starts_stretch: self.at_stretch_start, ends_stretch };
        self.offset += length as u64;
        self.at_stretch_start = ends_stretch;
        Some(Ok(batch))
    }
}
