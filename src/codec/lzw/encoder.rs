//! Compresses one chunk: divides it into spans, and gives each the treatment that suits it.
//!
//! Every stretch holds at least one code, because Solaris uncompress fails on a CLEAR that comes first or follows
//! another.

use super::clearing::{NARROW_CODES, SHORTEST_FIRST_STRETCH};
use super::format::{CLEAR, Header};
use super::groups::pack;
use super::lanes::{NarrowLanes, SPAN_LENGTHS, WideLanes};
use super::level::{Effort, LaneUse};
use super::stretch::{Stretch, with_best_lookahead};
use super::survey::{distance_to_noise, noise_length, suits_full_table};
use super::{search, thorough};

/// Where a chunk lies in its stream.
#[derive(Clone, Copy)]
pub struct ChunkPosition {
    /// The chunk starts with the stream's header.
    pub first: bool,
    /// No chunk follows, so it needs no CLEAR at its end.
    pub last: bool,
}

/// Compresses chunks that concatenate into one `.Z` stream, keeping its tables between them.
pub struct Encoder {
    effort: Effort,
    stretch: Stretch,
    /// The lanes are made when first needed, since their tables are large and small inputs never use them.
    narrow_lanes: Option<NarrowLanes>,
    wide_lanes: Option<WideLanes>,
}

impl Encoder {
    /// A `level` outside [`LEVELS`](super::LEVELS) counts as the nearest one.
    pub fn new(level: u8) -> Self {
        Self { effort: Effort::of(level), stretch: Stretch::default(), narrow_lanes: None, wide_lanes: None }
    }

    /// Replaces the contents of `out` with the stored form of `chunk`, and returns its length.
    ///
    /// The result depends on the level, `chunk` and `place` alone. For libarchive to read the stream, a first chunk
    /// that is not also the last must hold at least 33 KiB.
    pub fn encode(&mut self, chunk: &[u8], place: ChunkPosition, out: &mut Vec<u8>) -> usize {
        out.clear();
        let mut rest = chunk;
        if place.first {
            out.extend(Header::USUAL.to_bytes());
        }
        while !rest.is_empty() {
            let opens_stream = place.first && rest.len() == chunk.len();
            let noise = if opens_stream { 0 } else { noise_length(rest) };
            let skip = if opens_stream { SHORTEST_FIRST_STRETCH } else { 0 };
            let span;
            (span, rest) = rest.split_at(if noise > 0 { noise } else { distance_to_noise(rest, skip) });
            let clear = !(place.last && rest.is_empty());
            if noise > 0 {
                encode_literally(span, clear, out);
            } else {
                self.encode_span(span, clear, out);
            }
        }
        out.len()
    }

    fn encode_span(&mut self, span: &[u8], clear: bool, out: &mut Vec<u8>) {
        let Effort { mut lanes, lookahead, search_step } = self.effort;
        if !SPAN_LENGTHS.contains(&span.len()) || (lanes == LaneUse::Binary && suits_full_table(span)) {
            lanes = LaneUse::Never;
        }
        match (lanes, search_step) {
            (LaneUse::AllNarrow, _) => self.narrow_lanes.get_or_insert_default().encode(span, clear, out),
            (LaneUse::All | LaneUse::Binary, _) => self.wide_lanes.get_or_insert_default().encode(span, clear, out),
            (LaneUse::Never, None) => with_best_lookahead(lookahead, out, |lookahead, out| {
                thorough::encode(&mut self.stretch, span, lookahead, clear, out);
            }),
            (LaneUse::Never, Some(step)) => search::encode(&mut self.stretch, span, step, lookahead, clear, out),
        }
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
