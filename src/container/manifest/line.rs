//! One line of a manifest.

use crate::container::escape;
use crate::entry::{Device, Entry, Kind, Name, PERMISSION_BITS, Timestamp, type_bits};
use crate::text::number;

/// The first half of a SHA-256, which is plenty to tell files apart.
pub type ContentDigest = [u8; 16];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Line {
    /// Neither checked nor deleted.
    Exempt(Name),
    /// Withdraws an exemption.
    Included(Name),
    /// In the archive, and not checked.
    Carried(Name),
    Unchanged(Name, Expected),
    Deleted(Name, Expected),
    /// The directory should hold nothing that the manifest does not list.
    Closed(Name),
    DirectoryTime(Name, Timestamp),
    /// What a carried or deleted path was in the old image.
    Was(Name, FileVersion),
    /// What a carried path is in the new image. A directory has one only if more than its time has changed.
    Becomes(Name, FileVersion),
    /// The master has a file system of its own mounted here.
    Mount(Name),
}

/// One state of a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileVersion {
    pub expected: Expected,
    /// Only of regular files, and only of small ones.
    pub digest: Option<ContentDigest>,
}

impl FileVersion {
    pub fn of(entry: &Entry) -> Self {
        Self { expected: Expected::of(entry), digest: None }
    }
}

/// What the clone should have at a path.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expected {
    pub mode: u32,
    pub uid: u32,
    pub gid: u32,
    pub detail: Detail,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Detail {
    Directory,
    Symlink(Vec<u8>),
    /// The time has only its low 32 bits.
    Other {
        mtime: u32,
        size: Option<u64>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ManifestFormat {
    Sun,
    Extra,
}

impl Expected {
    pub fn of(entry: &Entry) -> Self {
        let [a, b, c, d, ..] = entry.mtime.seconds.to_le_bytes();
        let mtime = u32::from_le_bytes([a, b, c, d]);
        let detail = match &entry.kind {
            Kind::Directory => Detail::Directory,
            Kind::Symlink(target) => Detail::Symlink(target.clone()),
            Kind::File { size } => Detail::Other { mtime, size: Some(*size) },
            _ => Detail::Other { mtime, size: None },
        };
        Self { mode: entry.mode(), uid: entry.uid, gid: entry.gid, detail }
    }

    pub fn type_bits(&self) -> u32 {
        self.mode & type_bits::MASK
    }

    pub fn is_directory(&self) -> bool {
        self.type_bits() == type_bits::DIRECTORY
    }

    /// As much of an entry as a manifest knows.
    pub fn entry(&self, name: Name) -> Entry {
        let kind_of = |size: u64| Kind::from_mode(self.mode, size, Device::default()).unwrap_or(Kind::File { size });
        let (kind, mtime) = match &self.detail {
            Detail::Directory => (Kind::Directory, 0),
            Detail::Symlink(target) => (Kind::Symlink(target.clone()), 0),
            Detail::Other { mtime, size } => (kind_of(size.unwrap_or(0)), *mtime),
        };
        let bare = Entry::new(name, kind, self.mode & PERMISSION_BITS);
        Entry { uid: self.uid, gid: self.gid, mtime: Timestamp::whole(mtime.into()), ..bare }
    }
}

impl Line {
    pub fn name(&self) -> &Name {
        match self {
            Self::Exempt(name) | Self::Included(name) | Self::Carried(name) | Self::Closed(name) => name,
            Self::Unchanged(name, _) | Self::Deleted(name, _) | Self::Was(name, _) => name,
            Self::DirectoryTime(name, _) | Self::Becomes(name, _) | Self::Mount(name) => name,
        }
    }

    /// Sun's format has no escapes, and its installer hands a deletion to the shell unquoted.
    pub fn suits_solaris(&self) -> bool {
        let is_expressible = |text: &[u8]| !text.is_empty() && !text.iter().any(|byte| matches!(byte, b'\t' | b'\n'));
        let is_inert = |byte: &u8| byte.is_ascii_alphanumeric() || b"/._-+,:@%=~#".contains(byte) || !byte.is_ascii();
        let target_suits =
            |expected: &Expected| !matches!(&expected.detail, Detail::Symlink(target) if !is_expressible(target));
        // A filter line has no fields, so it can hold a tab.
        if self.is_filter() {
            return !self.name().as_bytes().contains(&b'\n');
        }
        is_expressible(self.name().stored())
            && match self {
                Self::Deleted(name, expected) => name.as_bytes().iter().all(is_inert) && target_suits(expected),
                Self::Unchanged(_, expected) => target_suits(expected),
                Self::DirectoryTime(..) | Self::Was(..) | Self::Becomes(..) | Self::Mount(_) => false,
                Self::Exempt(_) | Self::Included(_) | Self::Carried(_) | Self::Closed(_) => true,
            }
    }

    pub fn is_filter(&self) -> bool {
        matches!(self, Self::Exempt(_) | Self::Included(_))
    }

    pub fn to_bytes(&self, format: ManifestFormat) -> Vec<u8> {
        let text = |bytes: &[u8]| {
            let mut out = Vec::new();
            if format == ManifestFormat::Sun {
                out.extend_from_slice(bytes)
            } else {
                escape::push(&mut out, bytes)
            }
            out
        };
        let fields = |expected: &Expected| {
            let detail = match &expected.detail {
                Detail::Directory => b"d".to_vec(),
                Detail::Symlink(target) => [&b"l\t"[..], &text(target)].concat(),
                Detail::Other { mtime, size } => {
                    let size = size.map_or_else(|| "s".to_owned(), |size| size.to_string());
                    [&nibbles(*mtime)[..], size.as_bytes()].join(&b'\t')
                }
            };
            [&nibbles(expected.mode)[..], &nibbles(expected.uid), &nibbles(expected.gid), &detail].join(&b'\t')
        };
        let version = |letter: &[u8], version: &FileVersion| {
            let digest = version.digest.map(|digest| hex::encode(digest) + "\t").unwrap_or_default();
            [b"\t", letter, b"\t", digest.as_bytes(), &fields(&version.expected)].concat()
        };
        let (prefix, suffix): (&[u8], Vec<u8>) = match self {
            Self::Exempt(_) => (b"- ", Vec::new()),
            Self::Included(_) => (b"+ ", Vec::new()),
            Self::Closed(_) => (b"\\d", Vec::new()),
            Self::Carried(_) => (b"", b"\tN".to_vec()),
            Self::Unchanged(_, expected) => (b"", [&b"\t"[..], &fields(expected)].concat()),
            Self::Deleted(_, expected) => (b"", [&b"\tO\t"[..], &fields(expected)].concat()),
            Self::Was(_, was) => (b"", version(b"W", was)),
            Self::Becomes(_, becomes) => (b"", version(b"B", becomes)),
            Self::Mount(_) => (b"", b"\tM".to_vec()),
            Self::DirectoryTime(_, time) => (b"", format!("\tT\t{}\t{}", time.seconds, time.nanos).into_bytes()),
        };
        [prefix, &text(&self.name().absolute()), &suffix, b"\n"].concat()
    }

    pub(super) fn parse(line: &[u8], format: ManifestFormat) -> Option<Self> {
        let text = |word: &[u8]| {
            let mut out = Vec::new();
            if format == ManifestFormat::Sun { Some(word.to_vec()) } else { escape::undo(&mut out, word).map(|()| out) }
        };
        let name = |word: &[u8]| text(word).filter(|path| path.starts_with(b"/")).map(|path| Name::new(&path));
        match line {
            [b'-' | b'.', b' ', path @ ..] => return name(path).map(Self::Exempt),
            [b'+', b' ', path @ ..] => return name(path).map(Self::Included),
            [b'\\', b'd', path @ ..] => return name(path).map(Self::Closed),
            _ => {}
        }
        let expected = |fields: &[&[u8]]| {
            let [mode, uid, gid, rest @ ..] = fields else { return None };
            let detail = match rest {
                [b"d"] => Detail::Directory,
                [b"l", target] => Detail::Symlink(text(target)?),
                [mtime, b"s"] => Detail::Other { mtime: from_nibbles(mtime)?, size: None },
                [mtime, size] => Detail::Other { mtime: from_nibbles(mtime)?, size: Some(number(size)?) },
                _ => return None,
            };
            Some(Expected { mode: from_nibbles(mode)?, uid: from_nibbles(uid)?, gid: from_nibbles(gid)?, detail })
        };
        let version = |fields: &[&[u8]]| match fields {
            [digest, rest @ ..] if digest.len() == 2 * size_of::<ContentDigest>() => {
                Some(FileVersion { expected: expected(rest)?, digest: Some(hex::FromHex::from_hex(digest).ok()?) })
            }
            _ => Some(FileVersion { expected: expected(fields)?, digest: None }),
        };
        let is_extra = format == ManifestFormat::Extra;
        Some(match &line.split(|byte| *byte == b'\t').collect::<Vec<_>>()[..] {
            [path, b"N", ..] => Self::Carried(name(path)?),
            [path, b"M"] if is_extra => Self::Mount(name(path)?),
            [path, b"T", seconds, nanos] if is_extra => {
                let (seconds, nanos) = (str::from_utf8(seconds).ok()?.parse().ok()?, number(nanos)?);
                Self::DirectoryTime(name(path)?, Timestamp { seconds, nanos })
            }
            [path, b"W", fields @ ..] if is_extra => Self::Was(name(path)?, version(fields)?),
            [path, b"B", fields @ ..] if is_extra => Self::Becomes(name(path)?, version(fields)?),
            [path, b"O", fields @ ..] => Self::Deleted(name(path)?, expected(fields)?),
            [path, fields @ ..] => Self::Unchanged(name(path)?, expected(fields)?),
            [] => return None,
        })
    }
}

/// Four bits a character, least significant first. Readers ignore the high half, which here makes `@` to `O`.
fn nibbles(value: u32) -> Vec<u8> {
    value.to_le_bytes().into_iter().flat_map(|byte| [b'@' | (byte & 15), b'@' | (byte >> 4)]).collect()
}

fn from_nibbles(field: &[u8]) -> Option<u32> {
    (field.len() == 8).then(|| field.iter().rev().fold(0, |value, byte| value << 4 | u32::from(byte & 15)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_written_least_significant_nibble_first() {
        let entry = Entry { uid: 1, ..Entry::new(Name::new(b"etc/x"), Kind::File { size: 12 }, 0o644) };
        let line = Line::Deleted(entry.name.clone(), Expected::of(&entry));
        assert_eq!(line.to_bytes(ManifestFormat::Sun), b"/etc/x\tO\tDJAH@@@@\tA@@@@@@@\t@@@@@@@@\t@@@@@@@@\t12\n");
        // Any alphabet with the same low halves reads the same.
        assert_eq!(
            Line::parse(b"/etc/x\tO\t4:180000\t10000000\t00000000\t00000000\t12", ManifestFormat::Sun),
            Some(line)
        );
    }

    #[test]
    fn no_deletion_that_a_shell_would_split_or_expand_suits_solaris() {
        let expected = Expected::of(&Entry::new(Name::root(), Kind::Directory, 0o755));
        for path in ["a b", "a*", "a;b", "$a", "a^b", "a\tb", "a\nb", "{a,b}", "a'b"] {
            assert!(!Line::Deleted(Name::new(path.as_bytes()), expected.clone()).suits_solaris(), "{path}");
        }
        assert!(Line::Deleted(Name::new(b"usr/lib/libstdc++.so.6"), expected).suits_solaris());
    }
}
