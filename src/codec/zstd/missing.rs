//! What takes the place of `frames` in a build without the feature `zstd`.

use std::io;

use crate::codec::ByteStream;
use crate::report::Error;

pub struct FrameEncoder;

#[derive(Default)]
pub struct FrameDecoder {}

impl FrameEncoder {
    pub fn new(_level: u8) -> Self {
        Self
    }

    pub fn encode(&mut self, _chunk: &[u8], _out: &mut Vec<u8>) -> io::Result<usize> {
        Err(super::cannot_write().into_io())
    }
}

impl FrameDecoder {
    pub fn decode(&mut self, _frame: &[u8], _out: &mut [u8]) -> usize {
        0
    }
}

pub fn measure_frame(_stored: &[u8]) -> Option<(usize, u64)> {
    None
}

pub fn decode(_stored: ByteStream) -> io::Result<ByteStream> {
    let text = "its files section is compressed with zstd, but this flar was built without zstd; \
                `flar split -S archive -d - ARCHIVE | zstd -dc` gives the files as a cpio or tar archive";
    Err(Error::unsupported(text).into_io())
}
