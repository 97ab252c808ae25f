//! The compressed bytes as a decoder reads them. Each decoder takes only its own, and leaves the rest here.

use std::io::{self, BufRead, Read};

use super::ByteStream;
use crate::report::Error;

const BUFFER: usize = 128 << 10;

pub struct Source {
    stream: ByteStream,
    buffer: Box<[u8]>,
    start: usize,
    end: usize,
    /// Of the next byte.
    pub offset: u64,
    /// A decoder passes on a failed read in words of its own, so the cause is kept here.
    pub error: Option<Error>,
}

impl Source {
    pub fn new(stream: ByteStream) -> Self {
        Self { stream, buffer: vec![0; BUFFER].into(), start: 0, end: 0, offset: 0, error: None }
    }

    /// At least `length` bytes without consuming them; fewer only at the end.
    pub fn peek(&mut self, length: usize) -> io::Result<&[u8]> {
        if self.end - self.start < length {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        while self.end - self.start < length {
            match self.stream.read(&mut self.buffer[self.end..]) {
                Ok(0) => break,
                Ok(count) => self.end += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(self.error.insert(error.into()).clone().into_io()),
            }
        }
        Ok(&self.buffer[self.start..self.end])
    }

    pub fn skip_zeros(&mut self) -> io::Result<()> {
        loop {
            match self.fill_buf()?.iter().take_while(|byte| **byte == 0).count() {
                0 => return Ok(()),
                zeros => self.consume(zeros),
            }
        }
    }
}

impl BufRead for Source {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    fn consume(&mut self, amount: usize) {
        self.start += amount;
        self.offset += amount as u64;
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
