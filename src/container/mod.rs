//! The Flash container: the cookie, and the text sections that come before the files.

mod escape;
mod header;
mod identification;
pub mod index;
pub mod keyword;
pub mod manifest;
pub mod scripts;
pub mod section;
pub mod signature;

use std::io;

pub use header::{Cookie, HeaderReader};
pub use identification::Identification;

/// The MD5 that `archive_id` holds.
pub type ArchiveId = [u8; 16];

fn malformed(what: impl Into<String>) -> io::Error {
    crate::report::Error::damaged(what).into_io()
}

/// Reads a line with its newline, but no more than `limit` bytes of it. Returns false at the end.
fn read_line(reader: &mut impl io::BufRead, line: &mut Vec<u8>, limit: u64) -> io::Result<bool> {
    line.clear();
    Ok(io::BufRead::read_until(&mut io::Read::take(reader, limit), b'\n', line)? > 0)
}
