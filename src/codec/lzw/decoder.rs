//! The serial decoder, which can stop wherever its input or its room ends, and random access to one chunk.

use std::io;

use super::dictionary::Dictionary;
use super::format::{Corrupt, Fault, HEADER_LENGTH, Header};
use super::groups::{RUN_CODES, Run, Scanner, unpack};
use super::in_place::{InPlace, SLACK};

/// Turns stored codes into bytes.
pub struct Decoder {
    header: Header,
    scanner: Scanner,
    in_place: InPlace,
    /// For the stretches that `in_place` leaves.
    dictionary: Dictionary,
    /// The run being expanded, where in the stream it starts, its codes, and how many of them are done.
    run: Run,
    run_offset: u64,
    codes: Box<[u16; RUN_CODES]>,
    done: usize,
}

/// Why [`Decoder::decode`] returned.
pub enum Stop {
    InputUsed,
    OutputFull,
    Corrupt(Corrupt),
}

impl Default for Decoder {
    fn default() -> Self {
        Self {
            header: Header::USUAL,
            scanner: Scanner::new(Header::USUAL),
            in_place: InPlace::default(),
            dictionary: Dictionary::default(),
            run: Run::default(),
            run_offset: 0,
            codes: Box::new([0; RUN_CODES]),
            done: 0,
        }
    }
}

impl Decoder {
    /// Prepares for a stretch that starts at byte `offset` of the stream.
    pub fn restart(&mut self, header: Header, offset: u64) {
        (self.header, self.scanner) = (header, Scanner::new(header));
        (self.run, self.run_offset, self.done) = (Run { ends_in_clear: true, ..Run::default() }, offset, 0);
    }

    /// Prepares for byte `offset` of a stretch, whose first codes are in `table`. Those give no output.
    pub fn resume(&mut self, header: Header, mut table: &[u8], offset: u64) -> Result<(), Corrupt> {
        self.restart(header, offset);
        let mut first_bytes = Vec::new();
        while !table.is_empty() {
            self.take_run(&mut table);
            let codes = &self.codes[..self.run.codes];
            self.dictionary.learn(codes, &mut first_bytes).map_err(|fault| fault.at(offset))?;
            (self.run, self.run_offset) = (Run::default(), offset);
        }
        Ok(())
    }

    /// Decodes from `input`, which it advances, to the front of `out`. Returns how much of `out` is filled.
    ///
    /// `input` must end with a whole group, unless the stream ends there.
    pub fn decode(&mut self, input: &mut &[u8], out: &mut [u8]) -> (usize, Stop) {
        let mut filled = 0;
        loop {
            let progress = self.dictionary.expand(&self.codes[self.done..self.run.codes], out, filled);
            self.done += progress.codes;
            filled = progress.filled;
            if let Some(fault) = progress.fault {
                return (filled, Stop::Corrupt(fault.at(self.offset())));
            }
            if self.done < self.run.codes {
                return (filled, Stop::OutputFull);
            }
            if self.run.ends_in_clear {
                let before = input.len();
                filled = self.in_place.decode(self.header, input, out, filled);
                self.run_offset += (before - input.len()) as u64;
            }
            if input.is_empty() {
                return (filled, Stop::InputUsed);
            }
            self.take_run(input);
            if self.run.ends_in_clear && self.run.codes == 0 && self.run_offset == HEADER_LENGTH as u64 {
                return (filled, Stop::Corrupt(Fault::LeadingClear.at(self.run_offset)));
            }
        }
    }

    fn take_run(&mut self, input: &mut &[u8]) {
        if self.run.ends_in_clear {
            self.dictionary.clear(self.header);
        }
        self.run_offset += self.run.stored as u64;
        (self.run, self.done) = (self.scanner.next_run(input, RUN_CODES), 0);
        unpack(input, self.run, &mut *self.codes);
        *input = &input[self.run.stored..];
    }

    /// The byte of the stream in which the next code starts.
    fn offset(&self) -> u64 {
        self.run_offset + (self.done * self.run.width / 8) as u64
    }
}

/// Decodes single chunks that an [`Encoder`](super::Encoder) wrote, keeping its tables between them.
#[derive(Default)]
pub struct ChunkDecoder(Decoder);

impl ChunkDecoder {
    /// Replaces the contents of `out` with the chunk's `length` bytes. Any other length is an error.
    ///
    /// `first` says that `stored` starts with the stream's header. `length` bytes are allocated at once, so the
    /// caller bounds it.
    pub fn decode_chunk(&mut self, stored: &[u8], first: bool, length: usize, out: &mut Vec<u8>) -> io::Result<()> {
        let (header, start) = if first { (Header::parse(stored)?, HEADER_LENGTH) } else { (Header::USUAL, 0) };
        let room = length.saturating_add(SLACK);
        out.try_reserve(room.saturating_sub(out.len()))?;
        out.resize(room, 0);
        self.0.restart(header, start as u64);
        let (found, stop) = self.0.decode(&mut &stored[start..], out);
        out.truncate(found.min(length));
        let corrupt = match stop {
            Stop::InputUsed if found == length => return Ok(()),
            Stop::InputUsed if found < length => Fault::ShortChunk { expected: length, found }.at(stored.len() as u64),
            Stop::InputUsed | Stop::OutputFull => Fault::LongChunk(length).at(self.0.offset()),
            Stop::Corrupt(corrupt) => corrupt,
        };
        Err(corrupt.in_chunk().into())
    }
}
