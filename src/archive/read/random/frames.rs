//! Finds the frames of a zstd files section that has no index. Each one can be decoded by itself.

use std::io::{self, Read};
use std::ops::Range;

use crate::codec::measure_frame;
use crate::pipeline::is_zero;
use crate::transport::Store;

/// flar writes no larger frames, and the cache could not hold many.
const LARGEST_FRAME: u64 = 4 << 20;
/// Room for the largest frame, even if it has grown.
const WINDOW: u64 = LARGEST_FRAME + (1 << 20);

pub struct Frame {
    /// Its place in the uncompressed stream.
    pub stream: Range<u64>,
    pub stored: Range<u64>,
}

/// `None` if a frame is too large, or does not state its length, as when zstd(1) has written it.
pub fn find(store: &Store) -> io::Result<Option<Vec<Frame>>> {
    let (mut reader, mut window, mut frames) = (store.reader(), Vec::new(), Vec::new());
    let (mut stream, mut stored) = (0, 0);
    loop {
        reader.by_ref().take(WINDOW - window.len() as u64).read_to_end(&mut window)?;
        let mut rest = &window[..];
        while let Some((used, length)) = measure_frame(rest).filter(|(_, length)| *length <= LARGEST_FRAME) {
            frames.push(Frame { stream: stream..stream + length, stored: stored..stored + used as u64 });
            (stream, stored, rest) = (stream + length, stored + used as u64, &rest[used..]);
        }
        match window.len() - rest.len() {
            0 => return Ok(is_zero(&window).then_some(frames)),
            used => window.drain(..used),
        };
    }
}
