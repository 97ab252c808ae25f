//! From a reader to shared pieces, and back.

use std::io::{self, Read};

use bytes::{Buf, Bytes};

use super::{ByteStream, Pieces};
use crate::pipeline::{Pool, Threads, ordered_map};

const PIECE: usize = 512 << 10;

/// Reads on a thread of its own.
pub fn read_ahead(stream: ByteStream) -> io::Result<Pieces> {
    let reader = PieceReader { stream: Some(stream), pool: Pool::default(), fault: None };
    let ahead = ordered_map(reader, Threads::ONE, || |piece| piece)?;
    Ok(Box::new(ahead.map(Result::flatten)))
}

struct PieceReader {
    stream: Option<ByteStream>,
    pool: Pool,
    /// Follows the bytes that came before it.
    fault: Option<io::Error>,
}

impl Iterator for PieceReader {
    type Item = io::Result<Bytes>;

    fn next(&mut self) -> Option<io::Result<Bytes>> {
        let (mut buffer, mut filled) = (self.pool.take(PIECE), 0);
        while let Some(stream) = self.stream.as_mut().filter(|_| filled < PIECE) {
            match stream.read(&mut buffer[filled..]) {
                Ok(0) => self.stream = None,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => (self.stream, self.fault) = (None, Some(error)),
            }
        }
        if filled > 0 { Some(Ok(self.pool.share(buffer, filled))) } else { self.fault.take().map(Err) }
    }
}

pub fn as_reader(pieces: Pieces) -> ByteStream {
    struct Joined(Pieces, Bytes);
    impl Read for Joined {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            while self.1.is_empty() {
                let Some(piece) = self.0.next() else { return Ok(0) };
                self.1 = piece?;
            }
            let count = buffer.len().min(self.1.len());
            self.1.copy_to_slice(&mut buffer[..count]);
            Ok(count)
        }
    }
    Box::new(Joined(pieces, Bytes::new()))
}
