//! The files section once it is uncompressed: a cpio or tar stream, read and written as entries, or ZFS streams.

mod body;
mod cpio;
mod input;
mod pax;
mod solaris;
mod span;
#[cfg(test)]
mod tests;
pub mod zfs;

use std::fmt;
use std::io::{self, Write};

use crate::entry::{Contents, Entry, Extent, Name, Piece, StoredExtent, Xattr};
use body::Body;
pub use body::PieceCopier;
pub use input::{Input, Seekable};

/// The largest extended header, ACL, attribute or hole map that is read.
const METADATA_LIMIT: u64 = 64 << 20;

/// The format of the files section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Archiver {
    /// SVR4 cpio with ASCII headers, the default of Solaris 10.
    Cpio,
    /// POSIX pax, which has room for large files, attributes and holes.
    Pax,
}

/// What a files section holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PayloadKind {
    Files(Archiver),
    /// The output of `zfs send`.
    ZfsStream,
}

/// Who must be able to read what is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// Only what Solaris cpio and pax know.
    Solaris,
    /// Also the `SCHILY` and `GNU.sparse` records.
    Gnu,
    /// As `Gnu`, for a stream outside a Flash archive. In tar its root is `./`, since mksquashfs 4.5 stops at a bare dot.
    Standalone,
}

pub enum Item {
    Member(Entry),
    /// Solaris stores a file's extended attributes as members of their own, apart from the file.
    Attribute {
        file: Name,
        xattr: Xattr,
    },
    /// Something about `file` that no entry can hold.
    Unusable {
        file: Name,
        what: String,
    },
}

impl Item {
    pub fn renamed(self, file: Name) -> Self {
        match self {
            Self::Member(entry) => Self::Member(Entry { name: file, ..entry }),
            Self::Attribute { xattr, .. } => Self::Attribute { file, xattr },
            Self::Unusable { what, .. } => Self::Unusable { file, what },
        }
    }

    /// The member that it is, or is about.
    pub fn name(&self) -> &Name {
        match self {
            Self::Member(entry) => &entry.name,
            Self::Attribute { file, .. } | Self::Unusable { file, .. } => file,
        }
    }
}

impl Archiver {
    pub(crate) const ALL: [Self; 2] = [Self::Cpio, Self::Pax];

    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Self::Cpio => "cpio",
            Self::Pax => "pax",
        }
    }

    pub(crate) fn from_keyword(word: &[u8]) -> Option<Self> {
        Self::ALL.into_iter().find(|archiver| word.eq_ignore_ascii_case(archiver.keyword().as_bytes()))
    }

    /// Tells the format from the first 512 bytes.
    pub(crate) fn detect(start: &[u8]) -> Option<Self> {
        // The checksum goes first: a tar stream begins with a file name, which can look like cpio's magic.
        if pax::recognises(start) { Some(Self::Pax) } else { cpio::recognises(start).then_some(Self::Cpio) }
    }
}

impl fmt::Display for Archiver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.keyword())
    }
}

enum Parser {
    Cpio(Box<cpio::Parser>),
    Pax(Box<pax::Parser>),
}

/// Reads items one after another. After a file's entry, [`Contents`] gives its data; what is not asked for is skipped.
pub struct Reader {
    input: Input,
    parser: Parser,
    body: Body,
}

impl Reader {
    pub fn new(input: Input, archiver: Archiver) -> Self {
        let parser = match archiver {
            Archiver::Cpio => Parser::Cpio(Box::default()),
            Archiver::Pax => Parser::Pax(Box::default()),
        };
        Self { input, parser, body: Body::default() }
    }

    pub fn archiver(&self) -> Archiver {
        match self.parser {
            Parser::Cpio(_) => Archiver::Cpio,
            Parser::Pax(_) => Archiver::Pax,
        }
    }

    /// The next item, or `None` at the trailer. A stream with no trailer is an error.
    pub fn next_item(&mut self) -> io::Result<Option<Item>> {
        self.body.finish(&mut self.input)?;
        let next = match &mut self.parser {
            Parser::Cpio(parser) => parser.next(&mut self.input)?,
            Parser::Pax(parser) => parser.next(&mut self.input)?,
        };
        Ok(next.map(|(item, body)| {
            self.body = body;
            item
        }))
    }

    /// How far the stream has been read.
    pub fn offset(&self) -> u64 {
        self.input.offset()
    }

    /// Goes forward to a member's offset, forgetting all before it.
    pub fn seek(mut self, offset: u64) -> io::Result<Self> {
        let archiver = self.archiver();
        let distance = offset.checked_sub(self.input.offset());
        self.input.skip(distance.ok_or_else(|| self.input.malformed_at(offset, "two members overlap"))?)?;
        Ok(Self::new(self.input, archiver))
    }

    /// Whether each member so far reads the same after a [`seek`](Self::seek) to it.
    pub fn members_stand_alone(&self) -> bool {
        match &self.parser {
            Parser::Cpio(parser) => !parser.needs_sequential_read,
            Parser::Pax(parser) => !parser.needs_sequential_read,
        }
    }

    /// Whether Solaris `cpio -c` or `pax` reads this variant of the format.
    pub fn solaris_reads_it(&self) -> bool {
        match &self.parser {
            Parser::Cpio(parser) => !parser.solaris_cannot_read,
            Parser::Pax(parser) => !parser.solaris_cannot_read,
        }
    }

    /// The stream from where reading stopped: after the trailer, or at damage.
    pub fn into_input(self) -> Input {
        self.input
    }
}

impl Contents for Reader {
    fn next_piece(&mut self) -> io::Result<Option<Piece>> {
        self.body.next_piece(&mut self.input)
    }

    fn detach(&self) -> Option<Box<dyn Contents + Send>> {
        self.body.detach(&self.input)
    }

    fn stored_extents(&self) -> Option<Vec<StoredExtent>> {
        self.body.stored_extents(&self.input)
    }
}

/// The bytes that surround one file's data in the stream.
pub struct Frame {
    pub head: Vec<u8>,
    /// The stretches of the file that follow the head. They may take in holes, which are then stored as zeros.
    pub stored: Vec<Extent>,
    pub padding: u64,
    /// The bytes of the file that a reader will find to be holes.
    pub holes: u64,
}

impl Frame {
    pub fn length(&self) -> u64 {
        self.head.len() as u64 + self.stored.iter().map(|extent| extent.length()).sum::<u64>() + self.padding
    }

    /// Writes the member. `fill` must write exactly the bytes of the stretch that it is given.
    pub fn write<W: Write>(
        &self,
        out: &mut W,
        mut fill: impl FnMut(&mut W, Extent) -> io::Result<()>,
    ) -> io::Result<()> {
        out.write_all(&self.head)?;
        self.stored.iter().try_for_each(|extent| fill(out, *extent))?;
        write_zeros(out, self.padding)
    }
}

/// Turns entries into frames. The same entries always give the same bytes.
#[derive(Clone)]
pub struct Framer {
    archiver: Archiver,
    dialect: Dialect,
    files: u64,
}

impl Framer {
    pub fn new(archiver: Archiver, dialect: Dialect) -> Self {
        Self { archiver, dialect, files: 0 }
    }

    pub fn archiver(&self) -> Archiver {
        self.archiver
    }

    /// Why this format cannot hold the file at all.
    pub fn unsupported_reason(&self, entry: &Entry, links: &[Name]) -> Option<&'static str> {
        match self.archiver {
            Archiver::Cpio => cpio::unsupported_reason(entry, links),
            Archiver::Pax => pax::unsupported_reason(entry, links),
        }
    }

    pub fn carries_attributes(&self) -> bool {
        self.archiver == Archiver::Pax && self.dialect != Dialect::Solaris
    }

    /// Whether Solaris would pass over the file, although the format holds it.
    pub fn solaris_skips(&self, entry: &Entry) -> bool {
        (self.archiver, self.dialect) == (Archiver::Pax, Dialect::Solaris) && pax::needs_binary_records(entry)
    }

    /// cpio takes a file with all its further names, and pax takes each of those as a member of its own.
    pub fn frame(&mut self, entry: &Entry, links: &[Name]) -> io::Result<Frame> {
        if let Some(reason) = self.unsupported_reason(entry, links) {
            return Err(io::Error::other(format!("{} does not fit {}: {reason}", entry.name, self.archiver)));
        }
        self.files += 1;
        Ok(match self.archiver {
            Archiver::Cpio => cpio::frame(entry, links, self.files),
            Archiver::Pax => pax::frame(entry, self.dialect),
        })
    }

    /// What ends a stream that is `length` bytes long so far.
    pub fn trailer(&self, length: u64) -> Vec<u8> {
        match self.archiver {
            Archiver::Cpio => cpio::trailer(length),
            Archiver::Pax => pax::trailer(length),
        }
    }
}

pub fn write_zeros(out: &mut (impl Write + ?Sized), mut count: u64) -> io::Result<()> {
    static ZEROS: [u8; 1 << 16] = [0; 1 << 16];
    while count > 0 {
        let step = crate::pipeline::at_most(count, ZEROS.len());
        out.write_all(&ZEROS[..step])?;
        count -= step as u64;
    }
    Ok(())
}

/// The bytes that bring `length` up to a multiple of `unit`.
fn padding(length: u64, unit: u64) -> u64 {
    (unit - length % unit) % unit
}

/// Appends the NULs that bring `before` plus the length of `bytes` up to a multiple of `unit`.
fn pad(bytes: &mut Vec<u8>, before: u64, unit: u64) {
    bytes.extend((0..padding(before + bytes.len() as u64, unit)).map(|_| 0));
}
