//! The member lines of the index.

use std::io::Write;
use std::ops::Range;

use crate::container::escape;
use crate::entry::{Device, Entry, Kind, Name, PATH_LIMIT, PERMISSION_BITS, Timestamp};
use crate::text::number;

/// A member as a listing gives it, from the index or from the stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listed {
    /// With whole seconds, and with no hole map or attributes.
    pub entry: Entry,
    pub holes: u64,
    /// The bytes of the stream from the end of the item before it to its own end.
    pub span: Range<u64>,
}

impl Listed {
    pub fn new(entry: &Entry, holes: u64, span: Range<u64>) -> Self {
        let bare = Entry::new(entry.name.clone(), entry.kind.clone(), entry.permissions);
        let entry = Entry { uid: entry.uid, gid: entry.gid, mtime: Timestamp::whole(entry.mtime.seconds), ..bare };
        Self { entry, holes, span }
    }

    pub fn data_size(&self) -> u64 {
        self.entry.size().saturating_sub(self.holes)
    }

    /// Whether this line of an index describes a member that was `found` in the stream.
    pub fn describes(&self, found: &Self) -> bool {
        (&self.entry, self.holes) == (&found.entry, found.holes) && span_fits(&self.entry.kind, &self.span, &found.span)
    }
}

/// Whether the span in an index is the one that was found in the stream.
///
/// flar 0.1.0 gave the first name of a hard-linked symbolic link, FIFO or device the bytes of all its names in cpio,
/// and each further name an empty span at their end.
pub fn span_fits(kind: &Kind, indexed: &Range<u64>, found: &Range<u64>) -> bool {
    match kind {
        _ if indexed == found => true,
        Kind::File { .. } | Kind::Directory => false,
        Kind::HardLink(_) => indexed.is_empty() && indexed.end >= found.end,
        _ => indexed.start == found.start && indexed.end > found.end,
    }
}

/// Builds the lines. Each holds only the end of its path that differs from the one before.
#[derive(Default)]
pub struct MemberList {
    pub(super) text: Vec<u8>,
    length: u64,
    previous: Name,
    end: u64,
    only_measures: bool,
}

impl MemberList {
    /// A list that keeps nothing but its length.
    pub fn measuring() -> Self {
        Self { only_measures: true, ..Self::default() }
    }

    pub fn measured(&self) -> Self {
        Self { length: self.length, ..Self::measuring() }
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn push(&mut self, listed: &Listed) {
        let (Listed { entry, holes, span }, before) = (listed, self.text.len());
        let Entry { name, permissions, uid, gid, .. } = entry;
        let shared = name.as_bytes().iter().zip(self.previous.as_bytes()).take_while(|(a, b)| a == b).count();
        let out = &mut self.text;
        // Writing to a vector cannot fail.
        if span.start > self.end {
            let _ = writeln!(out, "skip {}", span.start - self.end);
        }
        let (letter, length, seconds) = (letter(&entry.kind), span.end - span.start, entry.mtime.seconds);
        let _ = write!(out, "{letter} {length} {permissions:o} {uid} {gid} {seconds} {shared}:");
        escape::push(out, &name.as_bytes()[shared..]);
        match &entry.kind {
            Kind::File { size } if *holes == 0 => {
                let _ = write!(out, " {size}");
            }
            Kind::File { size } => {
                let _ = write!(out, " {size} {holes}");
            }
            Kind::CharDevice(device) | Kind::BlockDevice(device) => {
                drop(write!(out, " {} {}", device.major, device.minor))
            }
            Kind::Symlink(target) => push_target(out, target),
            Kind::HardLink(file) => push_target(out, file.as_bytes()),
            Kind::Directory | Kind::Fifo | Kind::Socket | Kind::Door => {}
        }
        out.push(b'\n');
        self.length += (out.len() - before) as u64;
        if self.only_measures {
            out.clear();
        }
        self.previous.clone_from(name);
        self.end = span.end;
    }
}

fn push_target(out: &mut Vec<u8>, target: &[u8]) {
    out.extend_from_slice(b" >");
    escape::push(out, target);
}

fn letter(kind: &Kind) -> char {
    match kind {
        Kind::File { .. } => 'f',
        Kind::Directory => 'd',
        Kind::Symlink(_) => 'l',
        Kind::HardLink(_) => 'h',
        Kind::CharDevice(_) => 'c',
        Kind::BlockDevice(_) => 'b',
        Kind::Fifo => 'p',
        Kind::Socket => 's',
        Kind::Door => 'D',
    }
}

#[derive(Default)]
pub(super) struct MemberParser {
    path: Vec<u8>,
    end: u64,
}

impl MemberParser {
    /// `Some(None)` for a line that only moves the offset, and `None` for a malformed one.
    pub fn parse(&mut self, line: &[u8]) -> Option<Option<Listed>> {
        let mut words = line.split(|byte| *byte == b' ');
        let mut next = || words.next();
        let (letter, start) = (next()?, self.end);
        self.end = start.checked_add(number(next()?)?)?;
        if letter == b"skip" {
            return Some(None);
        }
        let permissions = u32::from_str_radix(str::from_utf8(next()?).ok()?, 8).ok()? & PERMISSION_BITS;
        let (uid, gid) = (number(next()?)?, number(next()?)?);
        let mtime = Timestamp::whole(str::from_utf8(next()?).ok()?.parse().ok()?);
        let path = next()?;
        let (shared, rest) = path.split_at(memchr::memchr(b':', path)?);
        self.path.truncate(number(shared).filter(|shared| *shared <= self.path.len())?);
        escape::undo(&mut self.path, &rest[1..]).filter(|()| self.path.len() as u64 <= PATH_LIMIT)?;

        let (first, second) = (next(), next());
        let device = || Some(Device { major: number(first?)?, minor: number(second?)? });
        let target = || {
            let mut target = Vec::new();
            escape::undo(&mut target, first?.strip_prefix(b">")?).map(|()| target)
        };
        let kind = match letter {
            b"f" => Kind::File { size: number(first?)? },
            b"d" => Kind::Directory,
            b"l" => Kind::Symlink(target()?),
            b"h" => Kind::HardLink(Name::new(&target()?)),
            b"c" => Kind::CharDevice(device()?),
            b"b" => Kind::BlockDevice(device()?),
            b"p" => Kind::Fifo,
            b"s" => Kind::Socket,
            b"D" => Kind::Door,
            _ => return None,
        };
        let holes = second.filter(|_| letter == b"f").map_or(Some(0), number)?;
        let entry = Entry { uid, gid, mtime, ..Entry::new(Name::new(&self.path), kind, permissions) };
        Some(Some(Listed { entry, holes, span: start..self.end }))
    }
}
