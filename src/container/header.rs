//! Reads everything before the files: the cookie, the identification, and where the other sections lie.

use std::io::{self, BufRead, Write};
use std::ops::Range;

use super::section::{self, Section};
use super::{Identification, malformed, read_line};
use crate::report::{Damage, Error};
use crate::text::{number, printable};

const LINE_PART: u64 = 64 << 10;
const MOST_SECTIONS: usize = 10_000;

/// The first line, without its newline.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cookie(Vec<u8>);

impl Cookie {
    pub const PREFIX: &[u8] = b"FlAsH-aRcHiVe-";

    /// Every Solaris since 8 takes this one.
    pub fn plain() -> Self {
        Self([Self::PREFIX, b"1.0"].concat())
    }

    /// Needed for scripts and differentials.
    pub fn extended() -> Self {
        Self([Self::PREFIX, b"2.0"].concat())
    }

    /// `None` if the line is no cookie, and an error if it is one of a version that is not known.
    pub fn parse(line: &[u8]) -> io::Result<Option<Self>> {
        let Some(version) = line.strip_prefix(Self::PREFIX) else { return Ok(None) };
        let mut numbers = version.split(|byte| *byte == b'.').map(number::<u64>);
        match (numbers.next().flatten(), numbers.next().flatten()) {
            (Some(1 | 2), Some(_)) => Ok(Some(Self(line.to_vec()))),
            (Some(_), Some(_)) => Err(io::Error::new(
                io::ErrorKind::Unsupported,
                format!(
                    "it is a Flash archive of version {}, but flar supports only major versions 1 and 2",
                    printable(version)
                ),
            )),
            _ => Ok(None),
        }
    }

    pub fn version(&self) -> &[u8] {
        &self.0[Self::PREFIX.len()..]
    }

    pub fn line(&self) -> Vec<u8> {
        [&self.0[..], b"\n"].concat()
    }
}

/// Reads in two steps, so that a caller who wants only the keywords can stop early.
pub struct HeaderReader<R, W> {
    reader: R,
    /// Gets a copy of every byte read.
    record: W,
    offset: u64,
    line: Vec<u8>,
    /// Whether `line` is the start of one, and not a later part of a long one.
    is_line_start: bool,
}

pub struct Layout<R, W> {
    /// Those after the identification.
    pub sections: Vec<Section>,
    /// Lines that belong to no section.
    pub stray_lines: u64,
    pub files_offset: u64,
    pub reader: R,
    pub record: W,
}

impl<R: BufRead, W: Write> HeaderReader<R, W> {
    pub fn new(reader: R, record: W) -> Self {
        Self { reader, record, offset: 0, line: b"\n".to_vec(), is_line_start: true }
    }

    pub fn identification(&mut self) -> io::Result<(Cookie, Identification)> {
        read_line(&mut self.reader, &mut self.line, 512)?;
        let Some(cookie) = self.line.strip_suffix(b"\n").map(Cookie::parse).transpose()?.flatten() else {
            return Err(malformed("it does not begin with FlAsH-aRcHiVe, as a Flash archive does"));
        };
        self.consume()?;
        self.next("before its identification section")?;
        while self.line == b"\n" {
            self.next("before its identification section")?;
        }
        if self.marker(section::BEGIN) != Some(section::IDENTIFICATION) {
            let found = printable(&self.line[..self.line.len().min(40)]);
            return Err(malformed(format!(
                "expected section_begin=identification after the first line, but found \"{found}\""
            )));
        }
        let mut body = Vec::new();
        loop {
            self.next("inside its identification section")?;
            if self.marker(section::END) == Some(section::IDENTIFICATION) {
                return Ok((cookie, Identification::parse(&body)));
            }
            if self.marker(section::BEGIN).is_some() {
                return Err(malformed("its identification section has no section_end line"));
            }
            body.extend_from_slice(&self.line);
            if body.len() as u64 > Identification::LIMIT {
                return Err(malformed("its identification section is past the limit of 16 MiB"));
            }
        }
    }

    /// As Sun's installer does, takes the first `section_begin=archive` for the end, whatever is still open.
    pub fn layout(mut self) -> io::Result<Layout<R, W>> {
        let (mut sections, mut stray_lines) = (Vec::<Section>::new(), 0);
        let mut open: Option<(Vec<u8>, u64)> = None;
        loop {
            let start = self.offset;
            self.next("before its files section")?;
            let begins = self.marker(section::BEGIN);
            let is_last = begins == Some(section::FILES);
            let closed = open.take_if(|(name, _)| is_last || self.marker(section::END) == Some(name));
            match (closed, begins) {
                (Some((name, body_start)), _) => {
                    sections.push(Section { name, body: Range { start: body_start, end: start } })
                }
                (None, _) if open.is_some() || is_last => {}
                (None, Some(name)) => open = Some((name.to_vec(), self.offset)),
                (None, None) => stray_lines += 1,
            }
            if sections.len() > MOST_SECTIONS {
                return Err(malformed(format!("it is past the limit of {MOST_SECTIONS} sections")));
            }
            if is_last {
                let Self { reader, record, offset, .. } = self;
                return Ok(Layout { sections, stray_lines, files_offset: offset, reader, record });
            }
        }
    }

    fn next(&mut self, place: &str) -> io::Result<()> {
        self.is_line_start = self.line.ends_with(b"\n");
        read_line(&mut self.reader, &mut self.line, LINE_PART)?;
        self.consume()?;
        if self.line.ends_with(b"\n") || self.line.len() as u64 == LINE_PART {
            return Ok(());
        }
        let cut = Error::of_damage(Damage::CutOff, format!("it is cut off at byte {}, {place}", self.offset));
        Err(cut.at_offset(self.offset).into_io())
    }

    fn consume(&mut self) -> io::Result<()> {
        self.offset += self.line.len() as u64;
        self.record.write_all(&self.line)
    }

    /// The section's name, if the current line is this kind of marker.
    fn marker(&self, key: &[u8]) -> Option<&[u8]> {
        self.line.strip_prefix(key)?.strip_prefix(b"=")?.strip_suffix(b"\n").filter(|_| self.is_line_start)
    }
}
