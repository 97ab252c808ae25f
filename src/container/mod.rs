//! The Flash container: the cookie, and the text sections that come before the files.

mod escape;
mod header;
mod identification;
pub mod index;
pub mod keyword;
pub mod manifest;
mod near_miss;
pub mod scripts;
pub mod section;

use std::io;

pub use header::{Cookie, HeaderReader};
pub use identification::Identification;

/// How the files section is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    None,
    Compress,
}

impl Compression {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Compress => "compress",
        }
    }

    pub fn from_keyword(word: &[u8]) -> Option<Self> {
        [Self::None, Self::Compress].into_iter().find(|method| word.eq_ignore_ascii_case(method.keyword().as_bytes()))
    }

    pub fn detect(start: &[u8]) -> Self {
        if start.starts_with(&crate::codec::lzw::MAGIC) { Self::Compress } else { Self::None }
    }
}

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
