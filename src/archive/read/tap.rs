//! The stored bytes of a files section on their way to the decoder.

use std::io::{self, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::ChunkCheck;
use super::stream::Counted;
use super::trailer::check_padding;
use crate::codec::Compression;
use crate::payload::Input;
use crate::pipeline::{Threads, at_most, without_trailing_zeros};
use crate::report::{Error, Findings, Result};
use crate::transport::copy;

/// Counts and checks the bytes. It is shared, so that the rest can be read when the decoder has given up.
#[derive(Clone)]
pub struct Tap(Arc<Mutex<State>>);

struct State {
    stream: Counted,
    check: Option<ChunkCheck>,
    /// Where the files section ends, once that is known. The decoder gets nothing from behind it.
    end: Option<u64>,
    /// The offset after the last byte that is not zero.
    data_end: u64,
}

pub struct Tapped {
    /// Without the padding that an index shows to be padding.
    pub length: u64,
    /// The offset after the last byte that is not zero.
    pub data_end: u64,
    pub bad_chunks: Vec<usize>,
    pub trailing_data: Option<Error>,
}

impl Tap {
    pub fn new(stream: Counted, check: Option<ChunkCheck>, end: Option<u64>) -> Self {
        Self(Arc::new(Mutex::new(State { stream, check, end, data_end: 0 })))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reads what the decoder has left, and what follows the files section.
    pub fn finish(mut self, findings: &mut Findings) -> Result<Tapped> {
        findings.keep(copy(&mut self, &mut io::sink()))?;
        let (mut length, check, data_end, end) = {
            let mut state = self.state();
            (state.stream.count, state.check.take(), state.data_end, state.end.take())
        };
        if let Some(indexed) = check.as_ref().map(ChunkCheck::length).filter(|end| (data_end..length).contains(end)) {
            length = indexed;
        }
        let mut trailing_data = None;
        if end.is_some() {
            let rest = Input::new(Compression::None.decode(Box::new(self), Threads::ONE)?, length);
            trailing_data = findings.keep(check_padding(rest))?.flatten();
        }
        Ok(Tapped { length, data_end, bad_chunks: check.map(ChunkCheck::finish).unwrap_or_default(), trailing_data })
    }
}

impl Read for Tap {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let state = &mut *self.state();
        let offset = state.stream.count;
        let indexed_end = state.check.as_ref().map(ChunkCheck::length).filter(|end| *end > offset);
        let room = state.end.or(indexed_end).map_or(buffer.len(), |end| at_most(end - offset, buffer.len()));
        if room == 0 {
            return Ok(0);
        }
        let count = state.stream.read(&mut buffer[..room])?;
        if let data @ [_, ..] = without_trailing_zeros(&buffer[..count]) {
            state.data_end = offset + data.len() as u64;
        }
        if let Some(check) = &mut state.check {
            check.update(&buffer[..count]);
            if check.has_passed_last_chunk() {
                state.end = Some(check.length());
            }
        }
        Ok(count)
    }
}
