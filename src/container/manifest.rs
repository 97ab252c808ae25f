//! The manifest of a differential archive, and `X-flar-manifest`, which holds what Sun's cannot.
//!
//! Both have the same lines. Ours escapes its paths, and adds the times of directories and the old state of identity files.

use std::io::{self, BufRead, Write};

use super::{escape, malformed, read_line};
use crate::entry::{Entry, Kind, Name, PATH_LIMIT, Timestamp};
use crate::text::{number, printable};

const EXTRA_VERSION_LINE: &[u8] = b"flar-manifest 1\n";
const CHECKLIST: &[u8] = b"checklist\n";
const LONGEST_LINE: u64 = 6 * PATH_LIMIT + 256;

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
    /// What a carried file was in the old image.
    Was(Name, Expected),
}

/// What the clone should have at a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expected {
    pub mode: u32,
    pub uid: u32,
    pub gid: u32,
    pub detail: Detail,
}

#[derive(Clone, Debug, PartialEq, Eq)]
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
}

impl Line {
    pub fn name(&self) -> &Name {
        match self {
            Self::Exempt(name) | Self::Included(name) | Self::Carried(name) | Self::Closed(name) => name,
            Self::Unchanged(name, _) | Self::Deleted(name, _) | Self::Was(name, _) => name,
            Self::DirectoryTime(name, _) => name,
        }
    }

    /// Sun's format has no escapes, and its installer hands a deletion to the shell unquoted.
    pub fn suits_solaris(&self) -> bool {
        let is_expressible = |text: &[u8]| !text.is_empty() && !text.iter().any(|byte| matches!(byte, b'\t' | b'\n'));
        let is_inert = |byte: &u8| byte.is_ascii_alphanumeric() || b"/._-+,:@%=~#".contains(byte) || !byte.is_ascii();
        let target_suits =
            |expected: &Expected| !matches!(&expected.detail, Detail::Symlink(target) if !is_expressible(target));
        is_expressible(self.name().stored())
            && match self {
                Self::Deleted(name, expected) => name.as_bytes().iter().all(is_inert) && target_suits(expected),
                Self::Unchanged(_, expected) => target_suits(expected),
                Self::DirectoryTime(..) | Self::Was(..) => false,
                Self::Exempt(_) | Self::Included(_) | Self::Carried(_) | Self::Closed(_) => true,
            }
    }

    fn is_filter(&self) -> bool {
        matches!(self, Self::Exempt(_) | Self::Included(_))
    }

    fn to_bytes(&self, format: ManifestFormat) -> Vec<u8> {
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
        let (prefix, suffix): (&[u8], Vec<u8>) = match self {
            Self::Exempt(_) => (b"- ", Vec::new()),
            Self::Included(_) => (b"+ ", Vec::new()),
            Self::Closed(_) => (b"\\d", Vec::new()),
            Self::Carried(_) => (b"", b"\tN".to_vec()),
            Self::Unchanged(_, expected) => (b"", [&b"\t"[..], &fields(expected)].concat()),
            Self::Deleted(_, expected) => (b"", [&b"\tO\t"[..], &fields(expected)].concat()),
            Self::Was(_, expected) => (b"", [&b"\tW\t"[..], &fields(expected)].concat()),
            Self::DirectoryTime(_, time) => (b"", format!("\tT\t{}\t{}", time.seconds, time.nanos).into_bytes()),
        };
        [prefix, &text(&self.name().absolute()), &suffix, b"\n"].concat()
    }

    fn parse(line: &[u8], format: ManifestFormat) -> Option<Self> {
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
        Some(match &line.split(|byte| *byte == b'\t').collect::<Vec<_>>()[..] {
            [path, b"N", ..] => Self::Carried(name(path)?),
            [path, b"T", seconds, nanos] => {
                let (seconds, nanos) = (str::from_utf8(seconds).ok()?.parse().ok()?, number(nanos)?);
                Self::DirectoryTime(name(path)?, Timestamp { seconds, nanos })
            }
            [path, b"W", fields @ ..] => Self::Was(name(path)?, expected(fields)?),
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

/// Writes one section's body. Filters must come first in it, so they are gathered apart from the checklist.
pub struct ManifestWriter<W> {
    format: ManifestFormat,
    filters: Vec<u8>,
    checklist: W,
}

impl<W: Write> ManifestWriter<W> {
    pub fn new(format: ManifestFormat, checklist: W) -> Self {
        let filters = if format == ManifestFormat::Extra { EXTRA_VERSION_LINE.to_vec() } else { Vec::new() };
        Self { format, filters, checklist }
    }

    pub fn push(&mut self, line: &Line) -> io::Result<()> {
        let bytes = line.to_bytes(self.format);
        if line.is_filter() { self.filters.write_all(&bytes) } else { self.checklist.write_all(&bytes) }
    }

    /// The start of the body, and the writer that holds the rest.
    pub fn finish(self) -> (Vec<u8>, W) {
        ([&self.filters[..], CHECKLIST].concat(), self.checklist)
    }
}

/// Hands over each line of a section. Sun's installer passes over a malformed entry; here it is an error,
/// since it may have been a deletion.
pub fn read(
    mut body: impl BufRead,
    format: ManifestFormat,
    mut visit: impl FnMut(Line) -> io::Result<()>,
) -> io::Result<()> {
    let (mut line, mut in_checklist) = (Vec::new(), false);
    if format == ManifestFormat::Extra
        && !(read_line(&mut body, &mut line, LONGEST_LINE)? && line == EXTRA_VERSION_LINE)
    {
        return Err(io::Error::other("its X-flar-manifest section is of a version that this flar does not know"));
    }
    while read_line(&mut body, &mut line, LONGEST_LINE)? {
        let text =
            line.strip_suffix(b"\n").ok_or_else(|| malformed("a path in its manifest is past the limit of 64 KiB"))?;
        match Line::parse(text, format).filter(|parsed| parsed.is_filter() != in_checklist) {
            Some(parsed) => visit(parsed)?,
            None if !in_checklist => in_checklist = line == CHECKLIST,
            None if matches!(text, [] | [b'\\', ..]) => {}
            None => {
                return Err(malformed(format!(
                    "its manifest has the malformed line \"{}\"",
                    printable(&text[..text.len().min(200)])
                )));
            }
        }
    }
    if in_checklist { Ok(()) } else { Err(malformed("its manifest has no checklist line")) }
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
