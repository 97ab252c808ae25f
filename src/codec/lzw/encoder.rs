//! Compresses one chunk: divides it into spans, and gives each the treatment that suits it.
//!
//! Every stretch holds at least one code, because Solaris uncompress fails on a CLEAR that comes first or follows
//! another.

use super::format::{CLEAR, Header};
use super::groups::pack;
use super::lanes::{Lanes, SHORTEST_SPAN};
use super::survey::{distance_to_noise, is_text, noise_length};
use super::thorough::Thorough;

/// libarchive 3.6.2 fails on a CLEAR among the first 256 codes of a stream. As n codes cover at most n(n+1)/2
/// bytes, a span of this length has more.
const SHORTEST_FIRST_SPAN: usize = 33 << 10;
/// How many codes fit in front of a CLEAR before the width grows beyond 9 bits.
const NARROW_CODES: usize = 255;

/// Where a chunk lies in its stream.
#[derive(Clone, Copy)]
pub struct ChunkPosition {
    /// The chunk starts with the stream's header.
    pub first: bool,
    /// No chunk follows, so it needs no CLEAR at its end.
    pub last: bool,
    /// Text is treated like binary data, which is twice as fast and a third larger.
    pub fast_mode: bool,
}

/// Gives each chunk of a stream its [`ChunkPosition`], in order.
///
/// Binary data comes out well below the size that compress(1) gives it. A part of that gain is spent on fast mode
/// for text, and a stream that is all text stays as small as can be.
#[derive(Default)]
pub struct ChunkPositioner {
    has_begun: bool,
    credit: u64,
}

impl ChunkPositioner {
    pub fn place(&mut self, chunk: &[u8], last: bool) -> ChunkPosition {
        /// On a Debian `/usr`, a binary chunk gains 7% of its length, and text in fast mode loses 10%.
        const PRICE: u64 = 2;
        let is_text = is_text(chunk);
        let fast_mode = is_text && self.credit >= PRICE;
        self.credit = if fast_mode { self.credit - PRICE } else { self.credit + u64::from(!is_text) };
        ChunkPosition { first: !std::mem::replace(&mut self.has_begun, true), last, fast_mode }
    }
}

/// Compresses chunks that concatenate into one `.Z` stream, keeping its tables between them.
#[derive(Default)]
pub struct Encoder {
    thorough: Thorough,
    /// Made when first needed, since its tables are large and small inputs never use them.
    lanes: Option<Lanes>,
}

impl Encoder {
    /// Replaces the contents of `out` with the stored form of `chunk`, and returns its length.
    ///
    /// The result depends on `chunk` and `place` alone. For libarchive to read the stream, a first chunk that is
    /// not also the last must hold at least 33 KiB.
    pub fn encode(&mut self, chunk: &[u8], place: ChunkPosition, out: &mut Vec<u8>) -> usize {
        out.clear();
        let mut rest = chunk;
        if place.first {
            out.extend(Header::USUAL.to_bytes());
        }
        while !rest.is_empty() {
            let opens_stream = place.first && rest.len() == chunk.len();
            let noise = if opens_stream { 0 } else { noise_length(rest) };
            let skip = if opens_stream { SHORTEST_FIRST_SPAN } else { 0 };
            let span;
            (span, rest) = rest.split_at(if noise > 0 { noise } else { distance_to_noise(rest, skip) });
            let clear = !(place.last && rest.is_empty());
            if noise > 0 {
                encode_literally(span, clear, out);
            } else if span.len() < SHORTEST_SPAN || (!place.fast_mode && is_text(span)) {
                self.thorough.encode(span, clear, out);
            } else {
                self.lanes.get_or_insert_default().encode(span, clear, out);
            }
        }
        out.len()
    }
}

/// Writes each byte as a 9-bit code. That adds 13% to noise, where a growing table would add over 30%.
fn encode_literally(span: &[u8], clear: bool, out: &mut Vec<u8>) {
    let mut codes = [CLEAR; NARROW_CODES + 1];
    let mut stretches = span.chunks(NARROW_CODES);
    while let Some(bytes) = stretches.next() {
        for (code, &byte) in codes.iter_mut().zip(bytes) {
            *code = byte.into();
        }
        codes[bytes.len()] = CLEAR;
        pack(&codes[..bytes.len() + usize::from(clear || stretches.len() > 0)], out);
    }
}
