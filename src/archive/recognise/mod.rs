//! The one place that tells formats apart. It goes by the bytes, never by a file's name.

mod near_miss;

use crate::codec::Codec;
use crate::container::{Cookie, Identification};
use crate::payload::{Archiver, PayloadKind};
use crate::report::{Error, Result};

/// How many of the first bytes [`format`] wants.
pub const START: usize = 512;
/// How many bytes show a tar or cpio archive.
pub const PAYLOAD_START: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Flash,
    /// A tar or cpio archive with no Flash header.
    Bare(Archiver),
    Wrapped(Codec),
}

/// The error says what the input is, if that can be told.
pub fn format(start: &[u8]) -> Result<Format> {
    let first_line = start.split_inclusive(|byte| *byte == b'\n').next().and_then(|line| line.strip_suffix(b"\n"));
    if let Some(codec) = Codec::detect(start) {
        Ok(Format::Wrapped(codec))
    } else if first_line.map(Cookie::parse).transpose()?.flatten().is_some() {
        Ok(Format::Flash)
    } else if let Some(archiver) = Archiver::detect(start) {
        Ok(Format::Bare(archiver))
    } else {
        Err(Error::damaged(near_miss::explain(start)))
    }
}

pub fn is_bare(start: &[u8]) -> bool {
    matches!(format(start), Ok(Format::Bare(_)))
}

/// What a files section holds, from its first uncompressed bytes.
pub fn payload(start: &[u8], identification: &Identification) -> Option<PayloadKind> {
    if identification.is_zfs() { Some(PayloadKind::ZfsStream) } else { Archiver::detect(start).map(PayloadKind::Files) }
}
