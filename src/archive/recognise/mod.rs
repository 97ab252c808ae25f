//! The one place that tells formats apart. It goes by the bytes, never by a file's name.

mod near_miss;
mod other_formats;

use crate::codec::Codec;
use crate::container::{Cookie, Identification, keyword};
use crate::payload::{Archiver, PayloadKind, zfs};
use crate::pipeline::is_zero;
use crate::report::{Error, Result};
use crate::text::printable;

/// How many of the first bytes [`format`] wants. An ISO image has its mark after 32 KiB.
pub const START: usize = 33 << 10;
/// How many bytes show a tar or cpio archive.
pub const PAYLOAD_START: usize = 512;

/// A tar archive with no members is only zeros. Zeros of another length are more likely a file that was wiped.
const EMPTY_TAR_LENGTHS: [usize; 3] = [1024, 5120, 10_240];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Flash,
    /// A tar or cpio archive with no Flash header.
    Bare(Archiver),
    /// The output of `zfs send` with no Flash header.
    Zfs,
    Wrapped(Codec),
}

/// The error says what the input is, if that can be told.
pub fn format(start: &[u8]) -> Result<Format> {
    let first_line = start.split_inclusive(|byte| *byte == b'\n').next().and_then(|line| line.strip_suffix(b"\n"));
    let is_blank = |length: usize| is_zero(&start[..start.len().min(length)]);
    // The signed bytes of a ZFS record can add up to 0, which looks like a tar header with an empty checksum.
    if zfs::recognises(start) {
        return Ok(Format::Zfs);
    }
    // A tar header goes next: it has a checksum, and begins with a file name that can look like any other mark.
    match Archiver::detect(start) {
        Some(Archiver::Pax) if !is_blank(PAYLOAD_START) => return Ok(Format::Bare(Archiver::Pax)),
        Some(Archiver::Cpio) => return Ok(Format::Bare(Archiver::Cpio)),
        Some(Archiver::Pax) | None => {}
    }
    if let Some(codec) = Codec::detect(start) {
        Ok(Format::Wrapped(codec))
    } else if first_line.map(Cookie::parse).transpose()?.flatten().is_some() {
        Ok(Format::Flash)
    } else if let Some(explanation) = other_formats::explain(start) {
        Err(Error::unsupported(explanation))
    } else if EMPTY_TAR_LENGTHS
        .into_iter()
        .any(|length| is_blank(length) && start.get(length..).is_some_and(can_follow_tar))
    {
        Ok(Format::Bare(Archiver::Pax))
    } else {
        Err(Error::damaged(near_miss::explain(start)))
    }
}

fn can_follow_tar(rest: &[u8]) -> bool {
    rest.is_empty() || (rest.first() != Some(&0) && Archiver::detect(rest).is_some())
}

pub fn is_bare(start: &[u8]) -> bool {
    matches!(format(start), Ok(Format::Bare(_)))
}

/// The keyword `rootpool` counts only where the bytes are in no known format, so that the error speaks of ZFS.
pub fn is_zfs(start: &[u8], identification: &Identification) -> bool {
    zfs::recognises(start) || identification.is_zfs() && (is_zero(start) || Archiver::detect(start).is_none())
}

/// What a files section holds, from its first uncompressed bytes. `Ok(None)` for bytes that mean nothing.
pub fn payload(start: &[u8], identification: &Identification) -> Result<Option<PayloadKind>> {
    if is_zfs(start, identification) {
        return Ok(Some(PayloadKind::ZfsStream));
    }
    // Zeros are an empty tar archive, or a cpio archive that was wiped.
    let is_wiped = is_zero(start)
        && identification.get(keyword::ARCHIVED_METHOD).is_some()
        && identification.archiver() != Some(Archiver::Pax);
    if let Some(archiver) = Archiver::detect(start).filter(|_| !is_wiped) {
        return Ok(Some(PayloadKind::Files(archiver)));
    }
    let (key, method) = match (identification.compression(), identification.archiver()) {
        (None, _) => (keyword::COMPRESSED_METHOD, identification.compression_keyword()),
        (_, None) => (keyword::ARCHIVED_METHOD, identification.get(keyword::ARCHIVED_METHOD)),
        (Some(_), Some(_)) => return Ok(None),
    };
    Err(Error::unsupported(format!(
        "its {key} is \"{}\", which flar does not know; `flar split -S archive` saves the files section as a file, \
         for another program to read",
        printable(&method.unwrap_or_default())
    )))
}
