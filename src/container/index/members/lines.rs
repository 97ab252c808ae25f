//! Reads the member list line by line. It is never held in memory.

use std::io::{self, BufRead, BufReader};

use flate2::read::GzDecoder;

use super::read::{MemberParser, PathFilter};
use crate::codec::{self, Compression};
use crate::container::index::packed::{self, PackedReader};
use crate::container::index::read::LONGEST_LINE;
use crate::container::index::{Listed, Version};
use crate::container::{malformed, read_line};
use crate::pipeline::Threads;
use crate::text::number;

/// How much longer than the stream its member list can be. The line of a hard link in cpio comes nearest: it can
/// have a long target with every byte escaped, for a header of 112 bytes.
const MOST_GROWTH: u64 = 64;

struct MemberLines {
    text: Box<dyn BufRead + Send>,
    /// What is left of the length that the text may have.
    allowance: u64,
    line: Vec<u8>,
    version: Version,
    parser: MemberParser,
}

/// The members of a section that [`Index::read`](crate::container::index::Index::read) has accepted, and that has a
/// member list. An error is the last item.
pub fn members(
    body: impl BufRead + Send + 'static,
    filter: Option<PathFilter>,
) -> impl Iterator<Item = io::Result<Listed>> {
    let mut state = Some(MemberLines::open(body, filter));
    std::iter::from_fn(move || {
        let next = match state.as_mut()? {
            Ok(lines) => lines.next_member().transpose(),
            Err(_) => state.take()?.err().map(Err),
        };
        if !matches!(next, Some(Ok(_))) {
            state = None;
        }
        next
    })
}

impl MemberLines {
    fn open(mut body: impl BufRead + Send + 'static, filter: Option<PathFilter>) -> io::Result<Self> {
        let mut line = Vec::new();
        read_line(&mut body, &mut line, LONGEST_LINE)?;
        let version = Version::of(&line).map_err(|unusable| malformed(unusable.to_string()))?;
        while !line.starts_with(b"files ") && read_line(&mut body, &mut line, LONGEST_LINE)? {}
        let stream_length: u64 = line.split(|byte| *byte == b' ').nth(2).and_then(number).unwrap_or(0);
        let text: Box<dyn BufRead + Send> = match version {
            Version::One => {
                while line != b"members\n" && read_line(&mut body, &mut line, LONGEST_LINE)? {}
                Box::new(body)
            }
            // Unpacking takes as long as parsing, so it gets a thread of its own.
            Version::Two => {
                let unpacked = GzDecoder::new(PackedReader::new(body, packed::MEMBERS));
                let pieces = Compression::None.decode(Box::new(unpacked), Threads::ONE)?;
                Box::new(BufReader::with_capacity(32 << 10, codec::as_reader(pieces)))
            }
        };
        let allowance = if version == Version::One { u64::MAX } else { stream_length.saturating_mul(MOST_GROWTH) };
        Ok(Self { text, allowance, line, version, parser: MemberParser::new(version, stream_length, filter) })
    }

    fn next_member(&mut self) -> io::Result<Option<Listed>> {
        while read_line(&mut self.text, &mut self.line, LONGEST_LINE).map_err(explain)? {
            let allowance = self.allowance.checked_sub(self.line.len() as u64);
            self.allowance =
                allowance.ok_or_else(|| malformed("the member list of its index is too long for its files section"))?;
            match self.line.strip_suffix(b"\n").unwrap_or(&self.line) {
                [] | [b'.', ..] if self.version == Version::One => {}
                text if self.version == Version::One && text.starts_with(b"sha256 ") => break,
                text => match self.parser.parse(text) {
                    Some(None) => {}
                    Some(listed) => return Ok(listed),
                    None => return Err(malformed("a member line of its index is malformed")),
                },
            }
        }
        if self.parser.can_end() { Ok(None) } else { Err(malformed("the member list of its index is empty")) }
    }
}

/// These are the kinds of error that the gzip decoder gives for its own input.
fn explain(error: io::Error) -> io::Error {
    let is_from_gzip = matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::UnexpectedEof);
    if is_from_gzip { malformed(format!("the member list of its index cannot be unpacked: {error}")) } else { error }
}
