//! The manifest of a differential archive, and `X-flar-manifest`, which holds what Sun's cannot.
//!
//! Both have the same lines. Ours escapes its paths, and has further kinds of line. Each section that flar writes
//! carries its own SHA-256, on a line that Sun's installer passes over.

mod line;

use std::io::{self, BufRead, Write};

use sha2::{Digest, Sha256};

pub use line::{ContentDigest, Detail, Expected, FileVersion, Line, ManifestFormat};

use super::{malformed, read_line};
use crate::entry::PATH_LIMIT;
use crate::text::printable;

const CHECKLIST: &[u8] = b"checklist\n";
/// Ends a directory's entries without claiming that they are all it holds.
pub const OPEN_END: &[u8] = b"\\x\n";
const DIGEST_PREFIX: &[u8] = b"\\sha256 ";
const DIGEST_DIGITS: usize = 64;
const LONGEST_LINE: u64 = 6 * PATH_LIMIT + 256;

/// The version of an `X-flar-manifest` section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExtraVersion {
    /// Its `W` lines cover only identity files.
    One,
    /// It has a digest, the master's mounts, and both states of every path that changes.
    Two,
}

impl ExtraVersion {
    fn line(self) -> &'static [u8] {
        match self {
            Self::One => b"flar-manifest 1\n",
            Self::Two => b"flar-manifest 2\n",
        }
    }

    /// Reads the first line of the section.
    pub fn read(body: &mut impl BufRead) -> io::Result<Self> {
        let mut line = Vec::new();
        read_line(body, &mut line, LONGEST_LINE)?;
        let known = [Self::One, Self::Two].into_iter().find(|version| version.line() == line);
        match (known, line.strip_prefix(b"flar-manifest ").map(<[u8]>::trim_ascii_end)) {
            (Some(version), _) => Ok(version),
            (None, Some(number)) if number.iter().all(u8::is_ascii_digit) => Err(io::Error::other(
                "its X-flar-manifest section is of a version that this flar does not know; use a newer flar",
            )),
            (None, _) => Err(malformed_line(&line)),
        }
    }
}

/// Writes one section's body. Filters must come first in it, so they are gathered apart from the checklist.
pub struct ManifestWriter<W> {
    format: ManifestFormat,
    filters: Vec<u8>,
    checklist: W,
    checklist_digest: Sha256,
}

impl<W: Write> ManifestWriter<W> {
    pub fn new(format: ManifestFormat, checklist: W) -> Self {
        let filters = if format == ManifestFormat::Extra { ExtraVersion::Two.line().to_vec() } else { Vec::new() };
        Self { format, filters, checklist, checklist_digest: Sha256::new() }
    }

    pub fn push(&mut self, line: &Line) -> io::Result<()> {
        let bytes = line.to_bytes(self.format);
        if line.is_filter() { self.filters.write_all(&bytes) } else { self.push_entries(&bytes) }
    }

    /// Adds whole lines, already in this section's format, to the checklist.
    pub fn push_entries(&mut self, lines: &[u8]) -> io::Result<()> {
        self.checklist_digest.update(lines);
        self.checklist.write_all(lines)
    }

    /// The start of the body, and the writer that holds the rest.
    pub fn finish(self) -> (Vec<u8>, W) {
        let digest = hex::encode(self.checklist_digest.chain_update(&self.filters).finalize());
        ([&self.filters[..], CHECKLIST, DIGEST_PREFIX, digest.as_bytes(), b"\n"].concat(), self.checklist)
    }
}

/// Hands over each line of a section. Sun's installer passes over a malformed line; here it is damage, since it may
/// have been a deletion or an exemption. The digest is known to match only at the end, so nothing may act before.
pub fn read(
    mut body: impl BufRead,
    format: ManifestFormat,
    mut visit: impl FnMut(Line) -> io::Result<()>,
) -> io::Result<()> {
    let version = (format == ManifestFormat::Extra).then(|| ExtraVersion::read(&mut body)).transpose()?;
    let mut filters = version.map(|version| version.line().to_vec()).unwrap_or_default();
    let (mut line, mut in_checklist) = (Vec::new(), false);
    let (mut claimed, mut digest) = (None, Sha256::new());
    while read_line(&mut body, &mut line, LONGEST_LINE)? {
        let text =
            line.strip_suffix(b"\n").ok_or_else(|| malformed("a path in its manifest is past the limit of 64 KiB"))?;
        if !in_checklist && line == CHECKLIST {
            in_checklist = true;
            continue;
        }
        if let Some(digits) = text.strip_prefix(DIGEST_PREFIX).filter(|_| in_checklist && claimed.is_none()) {
            claimed = Some(digits.to_vec());
            continue;
        }
        if in_checklist {
            digest.update(&line);
        } else {
            filters.extend_from_slice(&line);
        }
        match Line::parse(text, format).filter(|parsed| parsed.is_filter() != in_checklist) {
            Some(parsed) => visit(parsed)?,
            None if text.is_empty() || (in_checklist && is_open_end(text)) => {}
            None => return Err(malformed_line(text)),
        }
    }
    match claimed {
        _ if !in_checklist => Err(malformed("its manifest has no checklist line")),
        Some(claimed) if claimed != hex::encode(digest.chain_update(filters).finalize()).as_bytes() => {
            Err(malformed("its manifest is damaged: it differs from the digest on its \\sha256 line"))
        }
        None if version == Some(ExtraVersion::Two) => Err(malformed("its X-flar-manifest section has no digest")),
        Some(_) | None => Ok(()),
    }
}

/// Sun's installer takes any backslash line but `\d` so. One with a digest in it is a damaged digest line.
fn is_open_end(text: &[u8]) -> bool {
    let has_digest = text.last_chunk::<DIGEST_DIGITS>().is_some_and(|end| end.iter().all(u8::is_ascii_hexdigit));
    text.starts_with(b"\\") && !text.starts_with(b"\\d") && !has_digest
}

fn malformed_line(text: &[u8]) -> io::Error {
    malformed(format!("its manifest has the malformed line \"{}\"", printable(&text[..text.len().min(200)])))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::entry::{Entry, Kind, Name};

    #[test]
    fn no_flipped_bit_goes_unnoticed() {
        let file = Entry::new(Name::new(b"etc/x"), Kind::File { size: 3 }, 0o644);
        let lines = [
            Line::Exempt(Name::new(b"home")),
            Line::Deleted(file.name.clone(), Expected::of(&file)),
            Line::Closed(Name::new(b"etc")),
        ];
        for format in [ManifestFormat::Sun, ManifestFormat::Extra] {
            let mut writer = ManifestWriter::new(format, Vec::new());
            lines.iter().try_for_each(|line| writer.push(line)).unwrap();
            let body = <[Vec<u8>; 2]>::from(writer.finish()).concat();
            let mut found = Vec::new();
            let keep = |line| {
                found.push(line);
                Ok(())
            };
            read(&body[..], format, keep).unwrap();
            assert_eq!(found, lines);
            for bit in 0..body.len() * 8 {
                let mut damaged = body.clone();
                damaged[bit / 8] ^= 1 << (bit % 8);
                assert!(read(&damaged[..], format, |_| Ok(())).is_err(), "{}", printable(&damaged));
            }
        }
    }

    #[test]
    fn a_malformed_line_is_damage_even_with_no_digest() {
        for body in [", /home\nchecklist\n", "- home\nchecklist\n", "checklist\n\\detc\n", "checklist\n/a\tM\n"] {
            assert!(read(body.as_bytes(), ManifestFormat::Sun, |_| Ok(())).is_err(), "{body}");
        }
        assert!(read(&b"\n- /home\nchecklist\n/a\tN\n\\x\n"[..], ManifestFormat::Sun, |_| Ok(())).is_ok());
    }
}
