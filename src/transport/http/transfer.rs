//! One response: where in the file its body stands, and whether the body ended where it should.

use std::io::Read;
use std::ops::Range;

use ureq::BodyReader;
use ureq::http::{HeaderValue, StatusCode, header};

use super::client::{Client, Wanted};
use super::fault::Fault;
use super::version::{Framing, Version};

pub struct Transfer {
    body: BodyReader<'static>,
    offset: u64,
    framing: Framing,
}

impl Transfer {
    /// Asks for a range. The body begins either there or at the start of the file.
    pub fn start(
        client: &Client,
        range: Option<Range<u64>>,
        if_range: Option<&HeaderValue>,
    ) -> Result<(Version, Self), Fault> {
        let from = range.as_ref().map_or(0, |range| range.start);
        let (head, body) = client.get(&Wanted { range, if_range })?.into_parts();
        let part = head.headers.get(header::CONTENT_RANGE).and_then(ContentRange::parse);
        // A part that is sent with status 200 must not pass for the whole file.
        let is_part = head.status == StatusCode::PARTIAL_CONTENT
            || part.as_ref().is_some_and(|part| body.content_length() == Some(part.end - part.start));
        let (offset, framing, len) = if is_part {
            let part = part
                .filter(|part| part.start == from && body.content_length().is_none_or(|len| len == part.end - from))
                .ok_or(Fault::WrongRange)?;
            (from, Framing::Part { end: part.end }, part.file_len)
        } else {
            let len = body.content_length();
            let is_chunked = head.headers.get(header::TRANSFER_ENCODING).is_some_and(|coding| {
                head.version != ureq::http::Version::HTTP_10 && coding.as_bytes().eq_ignore_ascii_case(b"chunked")
            });
            (0, if len.is_some() || is_chunked { Framing::Whole } else { Framing::UntilClose }, len)
        };
        Ok((Version::new(&head.headers, len), Self { body: body.into_reader(), offset, framing }))
    }

    /// The offset in the file of the next byte.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn framing(&self) -> Framing {
        self.framing
    }

    /// Whether this is a part that has been read to its end.
    pub fn is_spent(&self) -> bool {
        self.framing == Framing::Part { end: self.offset }
    }

    /// Reads into a buffer that is not empty. Zero is the end of a response with the whole file, never of a part.
    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Fault> {
        let buffer = match self.framing {
            Framing::Part { end } => at_most(buffer, end - self.offset),
            Framing::Whole | Framing::UntilClose => buffer,
        };
        let count = self.body.read(buffer).map_err(Fault::in_body)?;
        if count == 0 && matches!(self.framing, Framing::Part { .. }) {
            return Err(Fault::CutShort);
        }
        self.offset += count as u64;
        Ok(count)
    }

    /// Reads on to `offset`, showing each piece and its offset to `inspect`. False if the file ends first.
    pub fn skip_to(
        &mut self,
        offset: u64,
        mut inspect: impl FnMut(u64, &[u8]) -> Result<(), Fault>,
    ) -> Result<bool, Fault> {
        let mut buffer = [0; 32 * 1024];
        while self.offset < offset {
            let at = self.offset;
            match self.read(at_most(&mut buffer, offset - at))? {
                0 if self.framing == Framing::UntilClose => return Err(Fault::CutShort),
                0 => return Ok(false),
                count => inspect(at, &buffer[..count])?,
            }
        }
        Ok(true)
    }
}

pub fn at_most(buffer: &mut [u8], limit: u64) -> &mut [u8] {
    let len = buffer.len().min(usize::try_from(limit).unwrap_or(usize::MAX));
    &mut buffer[..len]
}

struct ContentRange {
    start: u64,
    end: u64,
    file_len: Option<u64>,
}

impl ContentRange {
    fn parse(value: &HeaderValue) -> Option<Self> {
        let (unit, rest) = value.to_str().ok()?.split_once(' ')?;
        let (range, file_len) = rest.split_once('/')?;
        let (first, last) = range.split_once('-')?;
        let (start, end) = (first.parse().ok()?, last.parse::<u64>().ok()?.checked_add(1)?);
        let file_len = if file_len == "*" { None } else { Some(file_len.parse().ok()?) };
        let is_valid = unit.eq_ignore_ascii_case("bytes") && start < end && file_len.is_none_or(|len| end <= len);
        is_valid.then_some(Self { start, end, file_len })
    }
}
