//! What codes cost, and when a stretch costs so much that a CLEAR is better.

use super::format::{FIRST_ENTRY, Header, Widths};

/// How many codes fit in front of a CLEAR before the width grows beyond 9 bits.
pub const NARROW_CODES: usize = 255;
/// libarchive 3.6.2 fails on a CLEAR among the first 256 codes of a stream, so each span starts with this many.
pub const FEWEST_FIRST_CODES: usize = 256;
/// As n codes cover at most n(n+1)/2 bytes, this many bytes take more than [`FEWEST_FIRST_CODES`].
pub const SHORTEST_FIRST_STRETCH: usize = 33 << 10;

/// The bits that the first `codes` codes of a stretch take.
pub fn bits(mut codes: usize) -> usize {
    let (mut widths, mut bits) = (Widths::new(Header::USUAL), 0);
    while codes > 0 {
        let run = codes.min(widths.left);
        bits += run * widths.width;
        widths.advance(run);
        codes -= run;
    }
    bits
}

/// Whether the latest `codes` of a stretch that now has `length` covered their `bytes` no better than literals would.
///
/// This finds the pieces of noise that are too short for the survey. The stretches that follow stay at 9 bits, since
/// each ends at its first look for as long as the noise lasts.
pub fn met_noise(length: usize, codes: usize, bytes: usize) -> bool {
    if length <= NARROW_CODES {
        // Random bytes repeat hardly a pair in so short a piece, and anything that can be compressed repeats several.
        return codes * 100 >= bytes * 97;
    }
    let width = (FIRST_ENTRY + length - 2).ilog2().min(15) as usize + 1;
    codes * width * 10 > bytes * 96
}
