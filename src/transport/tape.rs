//! Tapes: each write is one block, and a read must have room for a whole one.

use std::fs::File;
use std::io::{self, BufReader, Write};

use super::Stream;
use crate::os;

#[derive(Clone, Copy, Debug)]
pub struct Tape {
    /// The number of the file on the tape, from 0. `None` is wherever the tape stands.
    pub position: Option<u32>,
    pub block_size: usize,
}

impl Tape {
    pub(super) fn seek(self, device: &File) -> io::Result<()> {
        let Some(position) = self.position else { return Ok(()) };
        os::position_tape(device, position).map_err(|error| {
            io::Error::other(format!("cannot move to file {position} of the tape: {error}; -p needs a tape drive"))
        })
    }

    pub(super) fn reader(self, device: File) -> io::Result<Stream> {
        self.seek(&device)?;
        Ok(Box::new(BufReader::with_capacity(self.block_size, OneFile { device, has_ended: false })))
    }
}

/// Stops at the file mark. A further read would go on into the next file on the tape.
struct OneFile {
    device: File,
    has_ended: bool,
}

impl io::Read for OneFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count =
            if self.has_ended { Ok(0) } else { self.device.read(buffer) }.map_err(|error| match error.kind() {
                io::ErrorKind::OutOfMemory => {
                    io::Error::other("the blocks on the tape are larger than the block size; set a larger one with -b")
                }
                _ => error,
            })?;
        self.has_ended = count == 0;
        Ok(count)
    }
}

/// Writes blocks of one size.
pub struct Blocks<W> {
    out: W,
    block: Vec<u8>,
    block_size: usize,
    last: LastBlock,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LastBlock {
    Short,
    /// Filled with zeros. A drive in fixed-block mode refuses any other.
    Whole,
}

impl<W: Write> Blocks<W> {
    pub fn new(out: W, block_size: usize, last: LastBlock) -> Self {
        Self { out, block: Vec::with_capacity(block_size), block_size, last }
    }

    pub fn get_ref(&self) -> &W {
        &self.out
    }

    pub fn finish(mut self) -> io::Result<W> {
        if self.last == LastBlock::Whole {
            self.block.resize(self.block_size, 0);
        }
        self.out.write_all(&self.block)?;
        Ok(self.out)
    }
}

impl<W: Write> Write for Blocks<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.block.len() == self.block_size {
            self.out.write_all(&self.block)?;
            self.block.clear();
        }
        let taken = bytes.len().min(self.block_size - self.block.len());
        self.block.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    /// A short block must not go out before the end.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Recorder(Vec<Vec<u8>>);

    impl Write for Recorder {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.push(bytes.to_vec());
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn every_write_but_the_last_is_one_block() {
        let data: Vec<u8> = (0..=255).cycle().take(2600).collect();
        let mut blocks = Blocks::new(Recorder(Vec::new()), 512, LastBlock::Short);
        for part in [&data[..3], &data[3..1500], &data[1500..]] {
            blocks.write_all(part).unwrap();
            blocks.flush().unwrap();
        }
        let writes = blocks.finish().unwrap().0;
        assert_eq!(writes.iter().map(Vec::len).collect::<Vec<_>>(), [512, 512, 512, 512, 512, 40]);
        assert_eq!(writes.concat(), data);
    }
}
