//! What follows the trailer of a tar or cpio stream.

use std::io;

use crate::archive::recognise::{self, Format};
use crate::payload::{Archiver, Input};
use crate::pipeline::{at_most, is_zero};
use crate::report::{Error, ErrorKind, Result};

const TAR_BLOCK: usize = 512;
/// Solaris pax writes records of this size, and Solaris tar of twice that.
pub const TAR_RECORD: u64 = 5120;
/// pixz appends its list of members to a tar archive, inside the xz stream.
const PIXZ_INDEX: [u8; 8] = 0xDBAE_14D6_2E32_4CA6_u64.to_le_bytes();

pub enum AfterTrailer {
    /// Nothing, or only padding.
    End,
    /// Something that begins at the input's offset. The error says what it is, if it is no archive.
    More(Result<Format>),
}

/// Passes over the padding after the trailer of an archive that began at `start`, and looks at what comes next.
pub fn after_trailer(input: &mut Input, archiver: Archiver, start: u64) -> io::Result<AfterTrailer> {
    if archiver == Archiver::Pax {
        skip_stale_bytes(input, start)?;
        if input.skip_zeros()? && input.peek(PIXZ_INDEX.len())? == PIXZ_INDEX {
            skip_pixz_index(input)?;
        }
    }
    if !input.skip_zeros()? {
        return Ok(AfterTrailer::End);
    }
    Ok(AfterTrailer::More(recognise::format(input.peek(TAR_BLOCK)?)))
}

/// Solaris tar and pax do not clear their buffer, so the last record ends in the bytes of the one before it.
fn skip_stale_bytes(input: &mut Input, start: u64) -> io::Result<()> {
    let length = input.offset() - start;
    for record in [2 * TAR_RECORD, TAR_RECORD].into_iter().filter(|record| length > *record) {
        let rest = length.next_multiple_of(record) - length;
        let earlier = input.look_back(record, at_most(rest, usize::MAX))?;
        if !is_zero(&earlier) && input.peek(earlier.len())? == earlier {
            return input.skip(rest);
        }
    }
    Ok(())
}

/// Each name with a NUL and an offset of 8 bytes, up to an empty name.
fn skip_pixz_index(input: &mut Input) -> io::Result<()> {
    input.skip(PIXZ_INDEX.len() as u64)?;
    let mut name_length = 0;
    while let [byte] = *input.peek(1)? {
        input.skip(if byte == 0 { 9 } else { 1 })?;
        match (byte, name_length) {
            (0, 0) => break,
            (0, _) => name_length = 0,
            _ => name_length += 1u64,
        }
    }
    Ok(())
}

/// `offset` counts from the start of the files section, or of a bare archive. `found` is `None` if nobody looked.
pub fn trailing_data(offset: u64, found: Option<Result<Format>>) -> Error {
    let (what, advice) = match found {
        Some(Ok(Format::Flash)) => ("another Flash archive", String::new()),
        Some(Ok(Format::Bare(_))) => ("another archive", String::new()),
        Some(Ok(Format::Zfs)) => ("a ZFS stream", String::new()),
        Some(Ok(Format::Wrapped(_))) => ("compressed data", String::new()),
        Some(Err(error)) if error.kind() == ErrorKind::Unsupported => ("another part", format!(": {error}")),
        Some(Err(_)) => ("data that is neither padding nor an archive", String::new()),
        None => ("other data", String::new()),
    };
    Error::failed(format!("left out: {what} follows the end of the archive, from byte {offset} on{advice}"))
        .at_offset(offset)
}

/// Reads the stored bytes behind a files section, as far as the first that is not zero.
pub fn check_padding(mut input: Input) -> io::Result<Option<Error>> {
    if !input.skip_zeros()? {
        return Ok(None);
    }
    let found = recognise::format(input.peek(TAR_BLOCK)?);
    Ok(Some(trailing_data(input.offset(), Some(found))))
}
