//! The names of sections, and writing one so that its text cannot forge structure.

use std::io::{self, Write};
use std::ops::Range;

use crate::text::printable;

pub const BEGIN: &[u8] = b"section_begin";
pub const END: &[u8] = b"section_end";

pub const COOKIE: &[u8] = b"cookie";
pub const IDENTIFICATION: &[u8] = b"identification";
pub const MANIFEST: &[u8] = b"manifest";
pub const SUMMARY: &[u8] = b"summary";
pub const FILES: &[u8] = b"archive";
pub const INDEX: &[u8] = b"X-flar-index";
pub const SIGNATURE: &[u8] = b"X-flar-signature";
pub const EXTRA_MANIFEST: &[u8] = b"X-flar-manifest";

/// The sections that describe an archive's stored bytes, and are wrong once those change.
pub const OF_STORED_BYTES: [&[u8]; 2] = [INDEX, SIGNATURE];

/// The last line of a header.
pub const FILES_BEGIN: &[u8] = b"section_begin=archive\n";

/// Sun's optional sections, in the only order in which the installer finds them.
pub const STANDARD: [&[u8]; 5] = [MANIFEST, b"predeployment", b"postdeployment", b"reboot", SUMMARY];

#[derive(Clone)]
pub struct Section {
    pub name: Vec<u8>,
    /// Offsets in the archive, without the marker lines.
    pub body: Range<u64>,
}

/// Whether `name` can be that of a section and of a file in `split`'s directory.
pub fn check_name(name: &[u8]) -> Result<(), String> {
    let fault = if matches!(name, b"" | b"." | b"..") || name.len() > 255 {
        "it is not a valid file name"
    } else if name.iter().any(|byte| matches!(byte, b'/' | b'=') || byte.is_ascii_control()) {
        "it has a /, an = or a control character in it"
    } else if [COOKIE, IDENTIFICATION, FILES].contains(&name) {
        "every archive already has a section with that name"
    } else {
        return Ok(());
    };
    Err(format!("\"{}\" cannot name a section: {fault}", printable(name)))
}

/// As [`check_name`], and not one that Solaris or flar would act on.
pub fn check_user_name(name: &[u8]) -> Result<(), String> {
    check_name(name)?;
    if STANDARD.contains(&name) || [INDEX, EXTRA_MANIFEST, SIGNATURE].contains(&name) {
        return Err(format!("\"{}\" cannot name a user section: flar writes that section itself", printable(name)));
    }
    Ok(())
}

/// Whether a line could be taken for a section marker by any reader, lenient ones included.
pub fn is_marker(line: &[u8]) -> bool {
    let key = line.split(|byte| *byte == b'=').next().unwrap_or_default().trim_ascii();
    key.eq_ignore_ascii_case(BEGIN) || key.eq_ignore_ascii_case(END)
}

pub fn marker(key: &[u8], name: &[u8]) -> Vec<u8> {
    [key, b"=", name, b"\n"].concat()
}

/// Lines of dots, which fill a section of ours up to a length.
pub fn padding(length: u64) -> Vec<u8> {
    // Counted from the end, so that the last byte is a newline whatever the length.
    (0..length).rev().map(|left| if left % 80 == 0 { b'\n' } else { b'.' }).collect()
}

/// Writes a section around a body that is known to be sound: one of our making, or one from an archive.
pub fn write<W: Write + ?Sized>(
    out: &mut W,
    name: &[u8],
    body: impl FnOnce(&mut W) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(&marker(BEGIN, name))?;
    body(out)?;
    out.write_all(&marker(END, name))
}

/// Copies a user's text as a section's body. It refuses a NUL or a marker, and supplies a missing last newline.
pub fn copy_checked(text: &mut impl io::BufRead, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
    let (mut part, mut number, mut is_line_start) = (Vec::new(), 1u64, true);
    while super::read_line(text, &mut part, 64 << 10)? {
        if part.contains(&0) {
            return Err(io::Error::other(format!(
                "line {number} has a NUL in it; encode binary data first, for example with base64"
            )));
        }
        if is_line_start && is_marker(&part) {
            return Err(io::Error::other(format!(
                "line {number} is a section marker, which is not allowed inside a section"
            )));
        }
        out.write_all(&part)?;
        is_line_start = part.ends_with(b"\n");
        number += u64::from(is_line_start);
    }
    if is_line_start { Ok(()) } else { out.write_all(b"\n") }
}
