//! Bytes of which none is handed out before the chunk that holds it has matched a trusted digest.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytes::{Buf, Bytes};
use sha2::{Digest, Sha256};

use super::{Store, Stream};
use crate::pipeline::{at_most, is_zero};
use crate::report::{Error, Location};

/// Chunks that are kept after a read of only a part, so that many small reads do not each digest a whole chunk.
const KEPT_CHUNKS: usize = 4;

pub struct ChunkDigests {
    /// For messages, since a reader may be in the middle of writing another file.
    pub archive: Location,
    /// Where each chunk ends, and its SHA-256. The first begins at 0.
    pub chunks: Vec<(u64, [u8; 32])>,
}

pub struct CheckedStore {
    pub(super) unchecked: Store,
    digests: ChunkDigests,
    recent: Mutex<VecDeque<(usize, Bytes)>>,
}

impl ChunkDigests {
    pub fn length(&self) -> u64 {
        self.chunks.last().map_or(0, |(end, _)| *end)
    }

    fn number_at(&self, offset: u64) -> usize {
        self.chunks.partition_point(|(end, _)| *end <= offset)
    }

    fn span(&self, number: usize) -> Range<u64> {
        number.checked_sub(1).map_or(0, |before| self.chunks[before].0)..self.chunks[number].0
    }

    fn read_chunk(&self, number: usize, from: &mut Stream) -> io::Result<Bytes> {
        let Range { start, end } = self.span(number);
        let mut bytes = Vec::with_capacity(at_most(end - start, usize::MAX));
        from.take(end - start).read_to_end(&mut bytes).map_err(distrust)?;
        if start + (bytes.len() as u64) < end {
            return Err(self.cut_off(start + bytes.len() as u64));
        }
        if Sha256::digest(&bytes) != self.chunks[number].1 {
            let text = format!("bytes {start} to {end} of the files section are not those that were signed");
            return Err(self.refusal(text, start));
        }
        Ok(bytes.into())
    }

    fn refusal(&self, text: String, offset: u64) -> io::Error {
        Error::untrusted(text).at_offset(offset).about(&self.archive).into_io()
    }

    fn cut_off(&self, length: u64) -> io::Error {
        let text = format!("the files section is cut off: it has {length} bytes, and {} were signed", self.length());
        self.refusal(text, length)
    }

    /// Tapes and `dd` add zeros. Sun's installer would unpack anything else that has been appended.
    fn check_rest(&self, rest: impl Read) -> io::Result<()> {
        let mut rest = BufReader::with_capacity(256 << 10, rest);
        while let part @ [_, ..] = rest.fill_buf().map_err(distrust)? {
            if !is_zero(part) {
                let text = format!("data that was not signed follows the files section, after byte {}", self.length());
                return Err(self.refusal(text, self.length()));
            }
            let length = part.len();
            rest.consume(length);
        }
        Ok(())
    }
}

/// Damage to a wrapper is one more way for signed bytes to have changed.
fn distrust(error: io::Error) -> io::Error {
    Error::from(error).damage_as_untrusted().into_io()
}

impl CheckedStore {
    pub(super) fn new(unchecked: Store, digests: ChunkDigests) -> io::Result<Self> {
        if unchecked.length() < digests.length() {
            return Err(digests.cut_off(unchecked.length()));
        }
        if unchecked.length() > digests.length() {
            digests.check_rest(unchecked.slice(digests.length()..u64::MAX).reader())?;
        }
        Ok(Self { unchecked, digests, recent: Mutex::default() })
    }

    pub(super) fn reader(self: Arc<Self>, mut range: Range<u64>) -> Stream {
        let mut source: Option<Stream> = None;
        chunk_reader(move || {
            if range.is_empty() {
                return Ok(Bytes::new());
            }
            let number = self.digests.number_at(range.start);
            let span = self.digests.span(number);
            let kept = self.recent().iter().find(|(kept, _)| *kept == number).map(|(_, bytes)| bytes.clone());
            let chunk = match kept.filter(|_| source.is_none()) {
                Some(chunk) => chunk,
                None => {
                    // One reader for the whole range, so that a server gets one request.
                    let end = self.digests.span(self.digests.number_at(range.end - 1)).end;
                    let source = source.get_or_insert_with(|| self.unchecked.slice(span.start..end).reader());
                    let chunk = self.digests.read_chunk(number, source)?;
                    if range.start > span.start || range.end < span.end {
                        self.keep(number, chunk.clone());
                    }
                    chunk
                }
            };
            let wanted = at_most(range.start - span.start, chunk.len())..at_most(range.end - span.start, chunk.len());
            range.start = span.end;
            Ok(chunk.slice(wanted))
        })
    }

    fn recent(&self) -> MutexGuard<'_, VecDeque<(usize, Bytes)>> {
        self.recent.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn keep(&self, number: usize, chunk: Bytes) {
        let mut recent = self.recent();
        recent.push_front((number, chunk));
        recent.truncate(KEPT_CHUNKS);
    }
}

/// As [`Store::checked`], for bytes that can be read only once.
pub fn checked_stream(mut unchecked: Stream, digests: ChunkDigests) -> Stream {
    let mut numbers = 0..digests.chunks.len();
    chunk_reader(move || {
        let Some(number) = numbers.next() else { return Ok(Bytes::new()) };
        let chunk = digests.read_chunk(number, &mut unchecked)?;
        // A reader that has all it wants may never ask for the end.
        if numbers.is_empty() {
            digests.check_rest(&mut unchecked)?;
        }
        Ok(chunk)
    })
}

/// `next` gives no bytes at the end. After it has failed, every read gives that error.
fn chunk_reader(next: impl FnMut() -> io::Result<Bytes> + Send + 'static) -> Stream {
    Box::new(ChunkReader { next, current: Ok(Bytes::new()) })
}

struct ChunkReader<F> {
    next: F,
    current: Result<Bytes, Error>,
}

impl<F: FnMut() -> io::Result<Bytes>> Read for ChunkReader<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.as_ref().is_ok_and(Bytes::is_empty) {
            self.current = (self.next)().map_err(Error::from);
        }
        self.current.as_mut().map_err(|error| error.clone().into_io())?.reader().read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &[u8] = b"0123456789";

    fn digests() -> ChunkDigests {
        let chunk = |span: Range<usize>| (span.end as u64, Sha256::digest(&TEXT[span]).into());
        ChunkDigests { archive: Location::named("a"), chunks: vec![chunk(0..4), chunk(4..5), chunk(5..10)] }
    }

    /// What was handed out, and whether the end was reached.
    fn read_all(mut reader: Stream) -> (Vec<u8>, bool) {
        let mut bytes = Vec::new();
        let is_whole = reader.read_to_end(&mut bytes).is_ok();
        assert!(is_whole || reader.read(&mut [0]).is_err());
        (bytes, is_whole)
    }

    #[test]
    fn every_range_gives_its_own_bytes_or_stops_before_a_changed_chunk() {
        let whole = Store::of_bytes([TEXT, &[0; 3]].concat()).checked(digests()).unwrap();
        let changed = Store::of_bytes(b"0123x56789".to_vec()).checked(digests()).unwrap();
        for (start, end) in (0..=10).flat_map(|start| (start..=10).map(move |end| (start, end))) {
            let range = start as u64..end as u64;
            assert_eq!(read_all(whole.slice(range.clone()).reader()), (TEXT[start..end].to_vec(), true));
            let is_hit = (start..end).contains(&4);
            let expected = TEXT[start..if is_hit { 4 } else { end }].to_vec();
            assert_eq!(read_all(changed.slice(range).reader()), (expected, !is_hit));
        }
    }

    #[test]
    fn a_stream_may_be_padded_but_not_cut_changed_or_added_to() {
        for (given, handed_out, is_whole) in [
            (&b"0123456789\0\0"[..], 10, true),
            (b"012345678", 5, false),
            (b"0123x56789", 4, false),
            (b"0123456789\0x", 5, false),
        ] {
            let stream = checked_stream(Store::of_bytes(given.to_vec()).reader(), digests());
            assert_eq!(read_all(stream), (TEXT[..handed_out].to_vec(), is_whole));
        }
        for given in [&b"012345678"[..], b"0123456789\0x"] {
            assert!(Store::of_bytes(given.to_vec()).checked(digests()).is_err());
        }
    }
}
