//! Turns bytes into the codes of one stretch, with a full table.

use super::format::{CLEAR, FIRST_ENTRY, low_16};
use super::groups::pack;
use super::table::{ENTRY_LIMIT, Match, Table};

/// How many codes it takes to fill the table.
pub const FILLING_CODES: usize = ENTRY_LIMIT - FIRST_ENTRY;
/// A string that is cut short adds an entry that the table has already. Until the table is full, the cut must gain
/// more than this many bytes, and a quarter of the string, to be worth that entry.
const ENTRY_WORTH: usize = 2;

/// The stretch that is being made.
#[derive(Default)]
pub struct Stretch {
    table: Table,
    codes: Vec<u16>,
}

impl Stretch {
    pub fn restart(&mut self) {
        self.table.clear(FIRST_ENTRY + self.codes.len());
        self.codes.clear();
    }

    /// The number of codes so far.
    pub fn length(&self) -> usize {
        self.codes.len()
    }

    /// Drops the codes behind the first `length`, which must have filled the table.
    pub fn truncate(&mut self, length: usize) {
        self.codes.truncate(length);
    }

    /// Appends the stored form to `out`. `clear` ends it with CLEAR.
    pub fn finish(&mut self, clear: bool, out: &mut Vec<u8>) {
        if clear {
            self.codes.push(CLEAR);
        }
        pack(&self.codes, out);
    }

    /// Adds up to `most` codes for `input[at..]`, and returns where their strings end.
    pub fn extend(&mut self, input: &[u8], at: usize, most: usize, lookahead: usize) -> usize {
        if lookahead == 0 {
            self.extend_with(input, at, most, |_, _, _, _| None)
        } else {
            self.extend_with(input, at, most, |table, start, longest, is_full| {
                shorter_string(table, input, start, longest, lookahead, is_full)
            })
        }
    }

    #[inline(never)]
    fn extend_with(
        &mut self,
        input: &[u8],
        mut at: usize,
        most: usize,
        shorten: impl Fn(&Table, usize, Match, bool) -> Option<Match>,
    ) -> usize {
        let mut length = self.codes.len();
        self.codes.resize(length + most.min(input.len() - at), 0);
        for code in &mut self.codes[length..] {
            if at >= input.len() {
                break;
            }
            let (mut string, is_full) = (self.table.longest(input, at), length >= FILLING_CODES);
            if let Some(shorter) = shorten(&self.table, at, string, is_full) {
                string = shorter;
            } else if !is_full {
                self.table.add(string, low_16(FIRST_ENTRY + length));
            }
            (*code, at, length) = (string.code, string.end, length + 1);
        }
        self.codes.truncate(length);
        at
    }
}

/// Lets `encode` append to `out` without lookahead and with it, and keeps the shorter result.
///
/// In lists and logs, lookahead can cut the same strings short again and again, and the table then stops learning.
pub fn with_best_lookahead(lookahead: usize, out: &mut Vec<u8>, mut encode: impl FnMut(usize, &mut Vec<u8>)) {
    let start = out.len();
    encode(0, out);
    if lookahead > 0 {
        let middle = out.len();
        encode(lookahead, out);
        if out.len() - middle < middle - start {
            out.drain(start..middle);
        } else {
            out.truncate(middle);
        }
    }
}

/// The front of `longest` that reaches furthest together with the string behind it, if that beats all of `longest`.
#[inline(always)]
fn shorter_string(
    table: &Table,
    input: &[u8],
    start: usize,
    longest: Match,
    lookahead: usize,
    is_full: bool,
) -> Option<Match> {
    if longest.end == start + 1 || longest.end == input.len() {
        return None;
    }
    let lost_entry = if is_full { 0 } else { ENTRY_WORTH + (longest.end - start) / 4 };
    let mut furthest = table.longest(input, longest.end).end + lost_entry;
    let mut best_end = None;
    for end in (start + 1..longest.end).rev().take(lookahead) {
        let reach = table.longest(input, end).end;
        if reach > furthest {
            (furthest, best_end) = (reach, Some(end));
        }
    }
    best_end.map(|end| table.longest(&input[..end], start))
}
