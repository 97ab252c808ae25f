//! The uncompressed stream as the parsers see it, and the faults that they find in it.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;

use bytes::{Buf, Bytes, BytesMut};

use crate::codec::Pieces;
use crate::entry::{Contents, Name};
use crate::pipeline::{at_most, is_zero};
use crate::report::{Damage, Error};

/// A stream that can be read at any offset, so that data nobody wants is never read.
pub trait Seekable: Send {
    fn length(&self) -> u64;
    /// Some of the bytes from `offset` on. Empty only at the end.
    fn read_at(&mut self, offset: u64) -> io::Result<Bytes>;
    fn contents(&self, range: Range<u64>) -> Box<dyn Contents + Send>;
}

/// One record of Solaris tar.
const LOOK_BACK: u64 = 10_240;
const FILES_SECTION: &str = "the files section";

enum Supply {
    Pieces(Pieces),
    /// With the offset that follows what has been read.
    Seekable(Box<dyn Seekable>, u64),
}

fn in_units(limit: u64) -> String {
    if limit >= 1 << 20 { format!("{} MiB", limit >> 20) } else { format!("{} KiB", limit >> 10) }
}

pub struct Input {
    supply: Supply,
    current: Bytes,
    /// What a [`peek`](Self::peek) took from `supply` and did not need.
    held: Option<Bytes>,
    offset: u64,
    /// The latest pieces, which reach [`LOOK_BACK`] bytes behind `offset`, and the offset of the first.
    history: (u64, VecDeque<Bytes>),
    /// What messages call the stream.
    subject: &'static str,
    /// The bytes come from a compressed part inside the stream, so their offsets are no places in it.
    is_nested: bool,
}

impl Input {
    /// `offset` is the place of the first piece in the whole stream.
    pub fn new(pieces: Pieces, offset: u64) -> Self {
        Self {
            supply: Supply::Pieces(pieces),
            current: Bytes::new(),
            held: None,
            offset,
            history: (offset, VecDeque::new()),
            subject: FILES_SECTION,
            is_nested: false,
        }
    }

    pub fn seekable(stream: Box<dyn Seekable>) -> Self {
        Self {
            supply: Supply::Seekable(stream, 0),
            current: Bytes::new(),
            held: None,
            offset: 0,
            history: (0, VecDeque::new()),
            subject: FILES_SECTION,
            is_nested: false,
        }
    }

    /// For a stream that is no files section.
    pub fn called(self, subject: &'static str) -> Self {
        Self { subject, ..self }
    }

    /// For the output of a compressed part of the stream.
    pub fn nested(self) -> Self {
        Self { is_nested: true, ..self }
    }

    /// Where the next byte can be found again in the stream.
    pub(super) fn stream_offset(&self) -> Option<u64> {
        (!self.is_nested).then_some(self.offset)
    }

    /// The next `length` bytes, unless they are at hand already or not all there. They are not consumed.
    pub(super) fn detach(&self, length: u64) -> Option<Box<dyn Contents + Send>> {
        let Supply::Seekable(stream, _) = &self.supply else { return None };
        let end = self.offset.checked_add(length).filter(|end| *end <= stream.length())?;
        (length > self.current.len() as u64).then(|| stream.contents(self.offset..end))
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub(super) fn malformed_at(&self, offset: u64, what: impl Into<String>) -> io::Error {
        let text = format!("{} is damaged at byte {offset}: {}", self.subject, what.into());
        Error::damaged(text).at_offset(offset).into_io()
    }

    /// `damage` is `CutOff` or `NoTrailer`.
    pub(super) fn ends_early(&self, damage: Damage, offset: u64) -> io::Error {
        let text = format!("{} is cut off at byte {offset}, before its trailer", self.subject);
        Error::of_damage(damage, text).at_offset(offset).into_io()
    }

    /// The error for a stream of which only `length` bytes could be peeked at, or whose first bytes mean nothing.
    pub fn unrecognised(&self, length: usize) -> io::Error {
        if length < super::pax::BLOCK {
            return self.ends_early(Damage::CutOff, length as u64);
        }
        self.malformed_at(0, "it begins with neither a cpio nor a tar header")
    }

    /// Adds the member whose data was being read.
    pub(super) fn inside(&self, member: &Name, error: io::Error) -> io::Error {
        let error = Error::from(error).in_member(member);
        if error.damage() != Some(Damage::CutOff) {
            return error.into_io();
        }
        error.reworded(format!("{} is cut off at byte {}, inside {member}", self.subject, self.offset)).into_io()
    }

    pub(super) fn malformed(&self, what: impl Into<String>) -> io::Error {
        self.malformed_at(self.offset, what)
    }

    pub(super) fn check_limit(&self, what: &'static str, size: u64, limit: u64) -> io::Result<()> {
        if size <= limit {
            return Ok(());
        }
        let (offset, subject, limit) = (self.offset, self.subject, in_units(limit));
        let text = format!("at byte {offset} of {subject}, {what} is {size} bytes, past the limit of {limit}");
        Err(Error::of_damage(Damage::PastLimit, text).at_offset(offset).into_io())
    }

    fn pull(&mut self) -> io::Result<Option<Bytes>> {
        match (self.held.take(), &mut self.supply) {
            (Some(held), _) => Ok(Some(held)),
            (None, Supply::Pieces(pieces)) => {
                let (start, history) = &mut self.history;
                while let Some(old) = history.pop_front_if(|old| *start + old.len() as u64 + LOOK_BACK <= self.offset) {
                    *start += old.len() as u64;
                }
                let piece = pieces.next().transpose()?;
                history.extend(piece.clone());
                Ok(piece)
            }
            (None, Supply::Seekable(stream, next)) => {
                let bytes = stream.read_at(*next)?;
                *next += bytes.len() as u64;
                Ok(Some(bytes).filter(|bytes| !bytes.is_empty()))
            }
        }
    }

    /// The next `length` bytes without consuming them; fewer only at the end of the stream.
    pub fn peek(&mut self, length: usize) -> io::Result<&[u8]> {
        while self.current.len() < length {
            let Some(mut next) = self.pull()? else { break };
            if self.current.is_empty() {
                self.current = next;
                continue;
            }
            let wanted = next.split_to(next.len().min(length - self.current.len()));
            self.current = [&self.current[..], &wanted].concat().into();
            self.held = Some(next).filter(|rest| !rest.is_empty());
        }
        Ok(&self.current[..length.min(self.current.len())])
    }

    /// Makes at least one byte current, and returns how many of the `wanted` are.
    fn available(&mut self, wanted: u64) -> io::Result<usize> {
        while self.current.is_empty() {
            self.current = self.pull()?.ok_or_else(|| self.ends_early(Damage::CutOff, self.offset))?;
        }
        Ok(at_most(wanted, self.current.len()))
    }

    /// Between one and `most` bytes.
    pub(super) fn take(&mut self, most: u64) -> io::Result<Bytes> {
        let length = self.available(most)?;
        self.offset += length as u64;
        Ok(self.current.split_to(length))
    }

    /// Exactly `length` bytes. Memory grows as they arrive, never on a header's word.
    pub(super) fn exact(&mut self, length: u64) -> io::Result<Bytes> {
        let mut gathered = BytesMut::new();
        while (gathered.len() as u64) < length {
            let piece = self.take(length - gathered.len() as u64)?;
            if piece.len() as u64 == length {
                return Ok(piece);
            }
            gathered.extend_from_slice(&piece);
        }
        Ok(gathered.freeze())
    }

    pub fn skip(&mut self, mut length: u64) -> io::Result<()> {
        if let Supply::Seekable(stream, next) = &mut self.supply
            && length > *next - self.offset
        {
            *next = self.offset.saturating_add(length).min(stream.length());
            length -= *next - self.offset;
            (self.offset, self.current, self.held) = (*next, Bytes::new(), None);
        }
        while length > 0 {
            let step = self.available(length)?;
            self.current.advance(step);
            self.offset += step as u64;
            length -= step as u64;
        }
        Ok(())
    }

    /// `length` bytes that have been consumed, from `distance` bytes back. That may be up to [`LOOK_BACK`].
    pub fn look_back(&mut self, distance: u64, length: usize) -> io::Result<Vec<u8>> {
        let (from, mut bytes) = (self.offset.saturating_sub(distance), Vec::new());
        match &self.supply {
            Supply::Pieces(_) => {
                let (mut start, history) = (self.history.0, &self.history.1);
                for piece in history {
                    let part = &piece[at_most(from.saturating_sub(start), piece.len())..];
                    bytes.extend_from_slice(&part[..part.len().min(length - bytes.len())]);
                    start += piece.len() as u64;
                }
            }
            Supply::Seekable(stream, _) => {
                let mut contents = stream.contents(from..from + length as u64);
                while let Some(piece) = contents.next_piece()? {
                    bytes.extend_from_slice(&piece.bytes);
                }
            }
        }
        Ok(bytes)
    }

    /// Passes over zeros. Returns whether anything follows them.
    pub fn skip_zeros(&mut self) -> io::Result<bool> {
        loop {
            let zeros = if is_zero(&self.current) { None } else { self.current.iter().position(|byte| *byte != 0) };
            let step = zeros.unwrap_or(self.current.len());
            self.current.advance(step);
            self.offset += step as u64;
            if zeros.is_some() {
                return Ok(true);
            }
            let Some(next) = self.pull()? else { return Ok(false) };
            self.current = next;
        }
    }

    /// What has not been consumed.
    pub fn into_pieces(mut self) -> Pieces {
        let current = Some(std::mem::take(&mut self.current)).filter(|current| !current.is_empty());
        Box::new(current.map(Ok).into_iter().chain(std::iter::from_fn(move || self.pull().transpose())))
    }

    /// Consumes the rest, and returns the stream's length.
    pub fn drain(&mut self) -> io::Result<u64> {
        self.offset += std::mem::take(&mut self.current).len() as u64;
        while let Some(piece) = self.pull()? {
            self.offset += piece.len() as u64;
        }
        Ok(self.offset)
    }
}
