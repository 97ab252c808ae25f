//! Binary data in the lines of version 2: a key, a blank, and base64.

use std::io::{self, BufRead, Read};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::container::{malformed, read_line};

pub const DIGESTS: &[u8] = b"digests";
pub const MEMBERS: &[u8] = b"members";

/// The lines are long, because the zone installer spends a turn of a shell loop on each.
const BYTES_PER_LINE: usize = 3000;
const LONGEST_LINE: u64 = 4096;

pub fn push(out: &mut Vec<u8>, key: &[u8], data: &[u8]) {
    for part in data.chunks(BYTES_PER_LINE) {
        out.extend_from_slice(&[key, b" ", STANDARD.encode(part).as_bytes(), b"\n"].concat());
    }
}

/// The data of all the lines that have one key.
pub struct PackedReader<R> {
    body: R,
    key: &'static [u8],
    line: Vec<u8>,
    data: io::Cursor<Vec<u8>>,
}

impl<R> PackedReader<R> {
    pub fn new(body: R, key: &'static [u8]) -> Self {
        Self { body, key, line: Vec::new(), data: io::Cursor::default() }
    }
}

impl<R: BufRead> Read for PackedReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.data.fill_buf()?.is_empty() && read_line(&mut self.body, &mut self.line, LONGEST_LINE)? {
            if let Some([b' ', word @ .., b'\n']) = self.line.strip_prefix(self.key) {
                self.data =
                    io::Cursor::new(STANDARD.decode(word).map_err(|_| malformed("a line of its index is not base64"))?);
            }
        }
        self.data.read(buffer)
    }
}
