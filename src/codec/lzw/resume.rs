//! Places in anyone's `.Z` stream from which decoding can resume, so that it can be read at any offset.
//!
//! After a CLEAR, nothing earlier is needed. Inside a long stretch the table is needed, and that depends only on the
//! stretch's first codes: at most 120 KiB of them, from which it is rebuilt with no output.

use std::io;
use std::ops::Range;

use super::decoder::Decoder;
use super::format::{GROUP, HEADER_LENGTH, Header, MOST_CODES, boxed_array};
use super::groups::{RUN_CODES, Scanner, unpack};
use super::in_place::SLACK;

/// A segment ends at the first CLEAR behind this much output.
const SHORTEST_SEGMENT: u64 = 256 << 10;
/// Behind this much output it ends without one.
const LONG_SEGMENT: u64 = 1 << 20;
/// The most that one step of the search adds to a segment.
const LONGEST_STEP: usize = 2 << 20;

/// A part of the stream that can be decoded by itself.
#[derive(Clone, Debug)]
pub struct Segment {
    /// Its place in the uncompressed stream.
    pub stream: Range<u64>,
    pub stored: Range<u64>,
    /// The stored codes that made the table which it starts with. Empty after a CLEAR.
    pub table: Range<u64>,
    header: Header,
}

/// Divides a stream into segments as it passes by. It follows only the lengths of the strings, and checks nothing.
#[derive(Default)]
pub struct SegmentFinder {
    /// The header or a group, of which only a part has come.
    unused: Vec<u8>,
    search: Option<Box<Search>>,
}

struct Search {
    header: Header,
    scanner: Scanner,
    codes: [u16; RUN_CODES],
    /// The index of the last byte of each entry's string.
    last: Box<[u16; MOST_CODES]>,
    longest: u16,
    /// The entry that the next code begins.
    next_entry: usize,
    table: Range<u64>,
    current: Segment,
    done: Vec<Segment>,
}

/// Keeps its tables from segment to segment.
#[derive(Default)]
pub struct SegmentDecoder(Decoder);

impl SegmentFinder {
    pub fn update(&mut self, stored: &[u8]) {
        self.unused.extend_from_slice(stored);
        let mut used = 0;
        let search = match (&mut self.search, Header::parse(&self.unused)) {
            (Some(search), _) => search,
            (none, Ok(header)) => {
                used = HEADER_LENGTH;
                none.insert(Box::new(Search::new(header)))
            }
            // The decoder reports a bad header.
            (None, Err(_)) => return self.unused.truncate(HEADER_LENGTH),
        };
        while let groups @ [_, ..] = search.scanner.whole_groups(&self.unused[used..]) {
            used += search.step(groups);
        }
        self.unused.drain(..used);
    }

    pub fn finish(self) -> Vec<Segment> {
        let Some(mut search) = self.search else { return Vec::new() };
        if !self.unused.is_empty() {
            search.step(&self.unused);
        }
        search.end_segment();
        search.done
    }
}

impl Search {
    fn new(header: Header) -> Self {
        let start = HEADER_LENGTH as u64;
        Self {
            header,
            scanner: Scanner::new(header),
            codes: [0; RUN_CODES],
            last: boxed_array(0),
            longest: 0,
            next_entry: header.first_entry(),
            table: start..start,
            current: Segment { stream: 0..0, stored: start..start, table: start..start, header },
            done: Vec::new(),
        }
    }

    /// Steps over one run, and returns its stored length.
    fn step(&mut self, input: &[u8]) -> usize {
        // Each code can be one byte longer than the longest before it.
        let most = (LONGEST_STEP / (usize::from(self.longest) + RUN_CODES)).min(RUN_CODES) / GROUP * GROUP;
        let run = self.scanner.next_run(input, most);
        unpack(input, run, &mut self.codes);
        // The code that begins the last entry leaves it to the next code to complete it.
        let is_table_growing = self.next_entry <= self.header.table_size();
        self.current.stream.end += self.measure(run.codes);
        self.current.stored.end += run.stored as u64;
        let offset = self.current.stored.end;
        if run.ends_in_clear {
            (self.table, self.next_entry, self.longest) = (offset..offset, self.header.first_entry(), 0);
        } else if is_table_growing {
            self.table.end = offset;
        }
        let enough = if run.ends_in_clear { SHORTEST_SEGMENT } else { LONG_SEGMENT };
        if self.current.stream.end - self.current.stream.start >= enough {
            self.end_segment();
        }
        run.stored
    }

    /// The length of the output of the first `count` unpacked codes.
    fn measure(&mut self, count: usize) -> u64 {
        let room = self.header.table_size().saturating_sub(self.next_entry);
        let (growing, rest) = self.codes[..count].split_at(count.min(room));
        let (mut length, mut longest) = (count as u64, self.longest);
        for (&code, entry) in growing.iter().zip(self.next_entry..) {
            let last = self.last[usize::from(code)];
            self.last[entry % MOST_CODES] = last.wrapping_add(1);
            longest = longest.max(last);
            length += u64::from(last);
        }
        (self.next_entry, self.longest) = (self.next_entry.saturating_add(count), longest);
        length + rest.iter().map(|&code| u64::from(self.last[usize::from(code)])).sum::<u64>()
    }

    fn end_segment(&mut self) {
        let (stream, stored) = (self.current.stream.end, self.current.stored.end);
        let next =
            Segment { stream: stream..stream, stored: stored..stored, table: self.table.clone(), header: self.header };
        let ended = std::mem::replace(&mut self.current, next);
        if !ended.stream.is_empty() {
            self.done.push(ended);
        }
    }
}

impl SegmentDecoder {
    /// The segment's bytes, up to a corrupt code. `table` and `stored` are the bytes that the segment names.
    pub fn decode(&mut self, segment: &Segment, table: &[u8], mut stored: &[u8]) -> io::Result<Vec<u8>> {
        let length = usize::try_from(segment.stream.end - segment.stream.start).map_err(io::Error::other)?;
        self.0.resume(segment.header, table, segment.stored.start)?;
        let mut out = vec![0; length + SLACK];
        let (filled, _) = self.0.decode(&mut stored, &mut out);
        out.truncate(filled.min(length));
        Ok(out)
    }
}

#[cfg(test)]
mod tests {
    use super::super::plain::{self, Style};
    use super::*;
    use crate::pipeline::at_most;

    /// Decodes each segment by itself, last first.
    fn check(stored: &[u8], data: &[u8], step: usize) -> Vec<Segment> {
        let mut finder = SegmentFinder::default();
        stored.chunks(step).for_each(|part| finder.update(part));
        let (segments, mut decoder, mut end) = (finder.finish(), SegmentDecoder::default(), data.len() as u64);
        let part = |range: &Range<u64>| at_most(range.start, usize::MAX)..at_most(range.end, usize::MAX);
        for segment in segments.iter().rev() {
            assert_eq!(std::mem::replace(&mut end, segment.stream.start), segment.stream.end);
            assert!(part(&segment.stream).len() as u64 <= LONG_SEGMENT + LONGEST_STEP as u64, "{segment:?}");
            assert!(part(&segment.table).len() <= 125 << 10, "{segment:?}");
            let decoded = decoder.decode(segment, &stored[part(&segment.table)], &stored[part(&segment.stored)]);
            assert!(decoded.unwrap() == data[part(&segment.stream)], "{segment:?}");
        }
        assert_eq!(end, 0);
        segments
    }

    fn digits(length: usize) -> Vec<u8> {
        (0u64..).flat_map(|number| (number * number % 1_000_003).to_string().into_bytes()).take(length).collect()
    }

    #[test]
    fn every_style_of_stream_has_segments_that_decode_by_themselves() {
        let data = digits(1_300_000);
        let styles = [
            Style::USUAL,
            Style { stretch: 70_001, padding: 0xffff, ..Style::USUAL },
            Style { max_bits: 9, ..Style::USUAL },
            Style { max_bits: 9, block_mode: false, ..Style::USUAL },
            Style { max_bits: 12, block_mode: false, ..Style::USUAL },
        ];
        for (style, step) in styles.into_iter().zip([1 << 16, 1001, 1 << 20, 7, 2]) {
            assert!(check(&plain::encode(&data, style), &data, step).len() >= 2, "{style:?}");
        }
    }

    #[test]
    fn a_long_run_of_zeros_is_divided_while_its_table_grows() {
        let codes: Vec<usize> = [0].into_iter().chain(257..6000).collect();
        let zeros = vec![0; codes.len() * (codes.len() + 1) / 2];
        assert!(check(&plain::store(&codes, Style::USUAL), &zeros, 4096).len() > 5);
    }

    #[test]
    fn short_streams_end_in_a_part_of_a_group() {
        for length in 0..40 {
            check(&plain::encode(&digits(length), Style::USUAL), &digits(length), 1);
        }
    }
}
