//! Compresses one chunk: divides it into lanes, and decides where each stretch ends.

use super::format::Header;
use super::groups::pack;
use super::matcher::{LANES, Matcher, STRETCH_CODES};

const STEP: usize = 255;
/// libarchive 3.6.2 fails on a CLEAR among the first 256 codes of a stream.
const FIRST_STRETCH_CODES: usize = 256;
/// A lane this long has more than 256 codes, since n codes cover at most n(n+1)/2 bytes.
const SHORTEST_LANE: usize = 128 << 10;

/// Where a chunk lies in its stream.
#[derive(Clone, Copy)]
pub struct Place {
    /// The chunk starts with the stream's header.
    pub first: bool,
    /// No chunk follows, so it needs no CLEAR at its end.
    pub last: bool,
}

/// Compresses chunks that concatenate into one `.Z` stream, keeping its tables between them.
#[derive(Default)]
pub struct Encoder {
    matcher: Matcher,
    stored: [Vec<u8>; LANES],
}

impl Encoder {
    /// Writes the stored form of `chunk` to the front of `out` and returns its length.
    pub fn encode(&mut self, chunk: &[u8], place: Place, out: &mut Vec<u8>) -> usize {
        out.clear();
        if place.first {
            out.extend(Header::USUAL.to_bytes());
        }
        if chunk.len() >= LANES * SHORTEST_LANE {
            self.encode_lanes::<LANES>(chunk, place, out);
        } else if !chunk.is_empty() {
            self.encode_lanes::<1>(chunk, place, out);
        }
        out.len()
    }

    fn encode_lanes<const N: usize>(&mut self, chunk: &[u8], place: Place, out: &mut Vec<u8>) {
        let share = chunk.len() / N;
        let mut inputs: [&[u8]; N] = std::array::from_fn(|lane| {
            &chunk[lane * share..if lane + 1 == N { chunk.len() } else { (lane + 1) * share }]
        });
        for (lane, input) in inputs.iter_mut().enumerate() {
            self.stored[lane].clear();
            self.matcher.start(lane, input[0]);
            *input = &input[1..];
        }
        while inputs.iter().all(|input| input.len() > STEP) {
            let block = inputs.map(|input| input.first_chunk().copied().unwrap_or([0; STEP]));
            self.matcher.feed(0, &block);
            for (lane, input) in inputs.iter_mut().enumerate() {
                *input = &input[STEP..];
                if self.matcher.codes(lane) + 2 * STEP + N > STRETCH_CODES.max(FIRST_STRETCH_CODES) {
                    pack(self.matcher.finish(lane, true), &mut self.stored[lane]);
                    self.matcher.start(lane, input[0]);
                    *input = &input[1..];
                }
            }
        }
        for (lane, input) in inputs.iter().enumerate() {
            input.iter().for_each(|&byte| self.matcher.feed(lane, &[[byte]]));
            out.extend_from_slice(&self.stored[lane]);
            pack(self.matcher.finish(lane, lane + 1 < N || !place.last), out);
        }
    }
}
