//! Writes and reads the frames with the zstd library.

use std::io::{self, BufRead, Read};

use zstd::bulk::Compressor;
use zstd::stream::raw::{CParameter, DParameter, Decoder, Operation};
use zstd::zstd_safe::{DCtx, compress_bound, find_frame_compressed_size, get_frame_content_size};

use super::DEFAULT_LEVEL;
use crate::codec::source::Source;
use crate::codec::wrapper::LARGEST_WINDOW_LOG;
use crate::codec::{ByteStream, Codec, Compression};
use crate::report::{Damage, Error};

pub struct FrameEncoder {
    level: u8,
    compressor: Compressor<'static>,
}

#[derive(Default)]
pub struct FrameDecoder(DCtx<'static>);

/// The frames of a whole files section, in order.
struct Frames {
    source: Source,
    decoder: Decoder<'static>,
    is_inside_frame: bool,
}

impl FrameEncoder {
    pub fn new(level: u8) -> Self {
        Self { level, compressor: Compressor::default() }
    }

    /// Replaces the contents of `out` with one frame, and returns its length.
    pub fn encode(&mut self, chunk: &[u8], out: &mut Vec<u8>) -> io::Result<usize> {
        self.compressor.set_parameter(CParameter::CompressionLevel(self.level.into()))?;
        // The lower levels would look back through only a part of the frame, which makes it 2% larger.
        self.compressor.set_parameter(CParameter::WindowLog(Compression::Zstd.chunk_length().ilog2()))?;
        if self.level == DEFAULT_LEVEL {
            // Tables of half the usual size stay in the processor's cache. They give those 2% back for 15% of the time.
            self.compressor.set_parameter(CParameter::HashLog(16))?;
            self.compressor.set_parameter(CParameter::ChainLog(15))?;
        }
        // It is all that `zstd -d` can check, and all that flar can with neither an index nor an `archive_id`.
        self.compressor.set_parameter(CParameter::ChecksumFlag(true))?;
        out.clear();
        out.reserve(compress_bound(chunk.len()));
        self.compressor.compress_to_buffer(chunk, out)
    }
}

impl FrameDecoder {
    /// Returns how much of `out` it has filled. Of a damaged frame, that is the blocks in front of the damage.
    pub fn decode(&mut self, frame: &[u8], out: &mut [u8]) -> usize {
        self.0.decompress(out, frame).unwrap_or_else(|_| salvage(frame, out))
    }
}

/// The stored and the decoded length of the frame at the front of `stored`, if it is all there and states its length.
pub fn measure_frame(stored: &[u8]) -> Option<(usize, u64)> {
    find_frame_compressed_size(stored).ok().zip(get_frame_content_size(stored).ok()?)
}

fn salvage(mut frame: &[u8], out: &mut [u8]) -> usize {
    /// A call that fails does not tell how much it has written, so each gets little to work on.
    const STEP: usize = 512;
    let (Ok(mut decoder), mut filled) = (new_decoder(), 0) else { return 0 };
    while let Ok(status) = decoder.run_on_buffers(&frame[..frame.len().min(STEP)], &mut out[filled..])
        && status.bytes_read + status.bytes_written > 0
    {
        (frame, filled) = (&frame[status.bytes_read..], filled + status.bytes_written);
    }
    filled
}

fn new_decoder() -> io::Result<Decoder<'static>> {
    let mut decoder = Decoder::new()?;
    decoder.set_parameter(DParameter::WindowLogMax(LARGEST_WINDOW_LOG))?;
    Ok(decoder)
}

/// Zeros may follow the last frame. Anything else there is an error of the kind [`Damage::TrailingData`].
pub fn decode(stored: ByteStream) -> io::Result<ByteStream> {
    Ok(Box::new(Frames { source: Source::new(stored), decoder: new_decoder()?, is_inside_frame: false }))
}

impl Frames {
    fn has_next_frame(&mut self) -> io::Result<bool> {
        if Codec::Zstd.begins(self.source.peek(Compression::MAGIC_LENGTH.into())?) {
            return Ok(true);
        }
        self.source.skip_zeros()?;
        if self.source.fill_buf()?.is_empty() {
            return Ok(false);
        }
        let offset = self.source.offset;
        let text = format!("left out: other data follows the last zstd frame, from byte {offset} on");
        Err(Error::of_damage(Damage::TrailingData, text).at_offset(offset).into_io())
    }
}

impl Read for Frames {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() && (self.is_inside_frame || self.has_next_frame()?) {
            let offset = self.source.offset;
            let stored = self.source.fill_buf()?;
            let is_at_end = stored.is_empty();
            let status = self.decoder.run_on_buffers(stored, buffer).map_err(|error| explain(&error, offset))?;
            self.source.consume(status.bytes_read);
            self.is_inside_frame = status.remaining > 0;
            if status.bytes_written > 0 {
                return Ok(status.bytes_written);
            }
            if is_at_end && self.is_inside_frame {
                let text = format!("the files section is cut off inside a zstd frame, at byte {offset}");
                return Err(Error::of_damage(Damage::CutOff, text).at_offset(offset).into_io());
            }
        }
        Ok(0)
    }
}

fn explain(error: &io::Error, offset: u64) -> io::Error {
    // The zstd crate gives only the text of the library's error.
    let error = if error.to_string().contains("too much memory") {
        let limit = 1 << (LARGEST_WINDOW_LOG - 20);
        Error::of_damage(Damage::PastLimit, format!("a zstd frame needs a window past the limit of {limit} MiB"))
    } else {
        Error::damaged(format!("the zstd data is damaged after byte {offset} of the files section: {error}"))
    };
    error.at_offset(offset).into_io()
}
