//! Parses the member lines of both versions.

use super::{Carried, padded};
use crate::container::escape;
use crate::container::index::{Listed, SHORTEST_HEADER, Version};
use crate::entry::{Device, Entry, Kind, Name, PATH_LIMIT, PERMISSION_BITS, Timestamp};
use crate::text::number;

/// Says by its path whether a regular file or a directory is wanted.
pub type PathFilter = Box<dyn Fn(&[u8]) -> bool + Send>;

pub struct MemberParser {
    filter: Option<PathFilter>,
    version: Version,
    path: Vec<u8>,
    end: u64,
    /// The fewest bytes in which a stream can hold the headers of the members so far.
    header_bytes: u64,
    stream_length: u64,
    /// `None` before the first line.
    alignment: Option<u64>,
    carried: Carried,
}

impl MemberParser {
    pub fn new(version: Version, stream_length: u64, filter: Option<PathFilter>) -> Self {
        Self {
            filter,
            version,
            path: Vec::new(),
            end: 0,
            header_bytes: 0,
            stream_length,
            alignment: None,
            carried: Carried::default(),
        }
    }

    /// `Some(None)` for a line that is no member or is not wanted, and `None` for a malformed one.
    pub fn parse(&mut self, line: &[u8]) -> Option<Option<Listed>> {
        let mut words = line.split(|byte| *byte == b' ');
        match (words.next()?, self.version) {
            (b"skip", _) => self.end = self.end.checked_add(number(words.next()?)?)?,
            (b"align", Version::Two) if self.alignment.is_none() => self.alignment = Some(number(words.next()?)?),
            (letter, Version::One) => return self.parse_version_1(letter, words),
            (letter, Version::Two) => return self.parse_version_2(letter, words),
        }
        Some(None)
    }

    /// Whether the list may end here.
    pub fn can_end(&self) -> bool {
        self.version == Version::One || self.alignment.is_some()
    }

    fn parse_version_1<'a>(
        &mut self,
        letter: &[u8],
        mut words: impl Iterator<Item = &'a [u8]>,
    ) -> Option<Option<Listed>> {
        let length = number(words.next()?)?;
        self.carried.permissions = permissions(words.next()?)?;
        (self.carried.uid, self.carried.gid) = (number(words.next()?)?, number(words.next()?)?);
        self.carried.seconds = signed(words.next()?)?;
        self.parse_path(words.next()?)?;
        let kind = parse_kind(letter, &mut words)?;
        let holes = words.next().filter(|_| letter == b"f").map_or(Some(0), number)?;
        self.listed(kind, holes, length)
    }

    fn parse_version_2<'a>(
        &mut self,
        letter: &[u8],
        mut words: impl Iterator<Item = &'a [u8]>,
    ) -> Option<Option<Listed>> {
        self.parse_path(words.next()?)?;
        let (kind, mut holes, mut starts_group) = (parse_kind(letter, &mut words)?, 0, false);
        let carried = &mut self.carried;
        for word in words {
            match word.split_first()? {
                (b'm', value) => carried.permissions = permissions(value)?,
                (b'u', value) => carried.uid = number(value)?,
                (b'g', value) => carried.gid = number(value)?,
                (b't', value) => carried.seconds = carried.seconds.wrapping_add(signed(value)?),
                (b'o', value) => carried.overhead = signed(value)?,
                (b'a', value) => carried.attributes = u128::from_str_radix(str::from_utf8(value).ok()?, 16).ok()?,
                (b'h', value) => holes = number(value)?,
                (b's', []) if kind.size() > 0 => starts_group = true,
                _ => return None,
            }
        }
        let length = padded(kind.size().checked_sub(holes)?, self.alignment?).wrapping_add_signed(carried.overhead);
        let attributes = Some(carried.attributes);
        Some(self.listed(kind, holes, length)?.map(|listed| Listed { attributes, starts_group, ..listed }))
    }

    fn parse_path(&mut self, word: &[u8]) -> Option<()> {
        let (shared, rest) = word.split_at(word.iter().position(|byte| *byte == b':')?);
        self.path.truncate(number(shared).filter(|shared| *shared <= self.path.len())?);
        escape::undo(&mut self.path, &rest[1..]).filter(|()| self.path.len() as u64 <= PATH_LIMIT)
    }

    fn listed(&mut self, kind: Kind, holes: u64, length: u64) -> Option<Option<Listed>> {
        let (Carried { permissions, uid, gid, seconds, .. }, start) = (self.carried, self.end);
        self.end = start.checked_add(length)?;
        // A packed list can be a thousand times its stored size, so the stream must be able to hold what it lists.
        self.header_bytes = self.header_bytes.checked_add(SHORTEST_HEADER.max(self.path.len() as u64))?;
        if self.version == Version::Two && (self.header_bytes > self.end || self.end > self.stream_length) {
            return None;
        }
        if matches!(kind, Kind::File { .. } | Kind::Directory)
            && self.filter.as_ref().is_some_and(|wants| !wants(&self.path))
        {
            return Some(None);
        }
        let bare = Entry::new(Name::new(&self.path), kind, permissions);
        let entry = Entry { uid, gid, mtime: Timestamp::whole(seconds), ..bare };
        Some(Some(Listed { entry, holes, span: start..self.end, attributes: None, starts_group: false }))
    }
}

fn parse_kind<'a>(letter: &[u8], words: &mut impl Iterator<Item = &'a [u8]>) -> Option<Kind> {
    let mut device = || Some(Device { major: number(words.next()?)?, minor: number(words.next()?)? });
    Some(match letter {
        b"c" => Kind::CharDevice(device()?),
        b"b" => Kind::BlockDevice(device()?),
        b"f" => Kind::File { size: number(words.next()?)? },
        b"l" => Kind::Symlink(target(words.next()?)?),
        b"h" => Kind::HardLink(Name::new(&target(words.next()?)?)),
        b"d" => Kind::Directory,
        b"p" => Kind::Fifo,
        b"s" => Kind::Socket,
        b"D" => Kind::Door,
        _ => return None,
    })
}

fn target(word: &[u8]) -> Option<Vec<u8>> {
    let mut target = Vec::new();
    escape::undo(&mut target, word.strip_prefix(b">")?).map(|()| target)
}

fn permissions(word: &[u8]) -> Option<u32> {
    let add = |value: u32, digit: &u8| Some(value.checked_mul(8)? | char::from(*digit).to_digit(8)?);
    Some(word.iter().try_fold(0, add).filter(|_| !word.is_empty())? & PERMISSION_BITS)
}

fn signed(word: &[u8]) -> Option<i64> {
    match word {
        [b'-', digits @ ..] => 0i64.checked_sub_unsigned(number(digits)?),
        digits => number(digits),
    }
}
