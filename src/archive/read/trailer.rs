//! What follows the trailer of a tar or cpio stream.

use std::io;

use crate::archive::recognise::{self, Format};
use crate::payload::{Archiver, Input};
use crate::pipeline::is_zero;
use crate::report::Error;

const TAR_BLOCK: usize = 512;
/// Solaris pax writes records of this size, and Solaris tar of twice that.
const TAR_RECORD: usize = 5120;
/// pixz appends its list of members to a tar archive, inside the xz stream.
const PIXZ_INDEX: [u8; 8] = 0xDBAE_14D6_2E32_4CA6_u64.to_le_bytes();

pub enum AfterTrailer {
    /// Nothing, or only padding.
    End,
    /// Something that begins at the input's offset, with its format if that is known.
    More(Option<Format>),
}

/// Passes over the padding after a trailer, and looks at what comes next.
pub fn after_trailer(input: &mut Input, archiver: Archiver) -> io::Result<AfterTrailer> {
    if !input.skip_zeros()? {
        return Ok(AfterTrailer::End);
    }
    let offset = input.offset();
    let next = input.peek(2 * TAR_RECORD)?;
    let format = recognise::format(next).ok();
    if archiver == Archiver::Pax && (next.starts_with(&PIXZ_INDEX) || is_stale_record_end(offset, next, format)) {
        return Ok(AfterTrailer::End);
    }
    Ok(AfterTrailer::More(format))
}

/// Solaris tar and pax do not clear their buffer, so the last record ends in bytes of the one before it.
fn is_stale_record_end(offset: u64, rest: &[u8], format: Option<Format>) -> bool {
    let ends_a_later_record = rest.len() < 2 * TAR_RECORD
        && offset > TAR_RECORD as u64
        && (offset + rest.len() as u64).is_multiple_of(TAR_RECORD as u64);
    let is_whole_archive = match format {
        Some(Format::Bare(Archiver::Pax)) => rest.last_chunk::<{ 2 * TAR_BLOCK }>().is_some_and(|end| is_zero(end)),
        Some(Format::Bare(Archiver::Cpio) | Format::Wrapped(_) | Format::Flash) => true,
        None => false,
    };
    ends_a_later_record && !is_whole_archive
}

/// `offset` counts from the start of the files section, or of a bare archive.
pub fn trailing_data(offset: u64, format: Option<Format>) -> Error {
    let what = match format {
        Some(Format::Flash) => "another Flash archive",
        Some(Format::Bare(_)) => "another archive",
        Some(Format::Wrapped(_)) => "compressed data",
        None => "data that is neither padding nor an archive",
    };
    Error::failed(format!("left out: {what} follows its end, from byte {offset} on")).at_offset(offset)
}

/// Reads the stored bytes behind a files section, as far as the first that is not zero.
pub fn check_padding(mut input: Input) -> io::Result<Option<Error>> {
    if !input.skip_zeros()? {
        return Ok(None);
    }
    let format = recognise::format(input.peek(TAR_BLOCK)?).ok();
    Ok(Some(trailing_data(input.offset(), format)))
}
