//! The quick way to decode a stretch that is all at hand and whose output fits, as nearly every one does.
//!
//! An entry is the string of one code and the byte behind it, both of which are in the output already. So the table
//! need only hold where each code's string starts. Anything unusual is left to the general decoder.

use super::format::{FIRST_ENTRY, Header, LITERALS, MOST_CODES, boxed_array};
use super::groups::{RUN_CODES, Run, Scanner, unpack};

/// Strings up to this long are copied with one load and one store.
const BLOCK: usize = 16;
/// The room needed behind the output: for a copy to overrun, and for the strings of the literal codes.
pub const SLACK: usize = BLOCK + LITERALS + BLOCK;
/// Codes that come when the table is full still note their starts, behind it.
const STARTS: usize = MOST_CODES + 1 + RUN_CODES;

/// Decodes whole stretches.
pub struct InPlace {
    /// Where in the output the string of each entry starts.
    starts: Box<[u32; STARTS]>,
    runs: Vec<Run>,
    codes: Box<[u16; RUN_CODES]>,
}

impl Default for InPlace {
    fn default() -> Self {
        Self { starts: boxed_array(0), runs: Vec::new(), codes: boxed_array(0) }
    }
}

impl InPlace {
    /// Decodes stretches from `input`, which it advances, to `out[filled..]` for as long as it can.
    /// Returns how much of `out` is filled then.
    pub fn decode(&mut self, header: Header, input: &mut &[u8], out: &mut [u8], mut filled: usize) -> usize {
        // With `compress -b 9` a code can lie beyond the table, which nothing here checks.
        if !header.block_mode || header.table_size() <= 512 || out.len() < filled + SLACK {
            return filled;
        }
        let literals = out.len() - LITERALS - BLOCK;
        let Ok(end) = u32::try_from(out.len()) else { return filled };
        out[literals..].iter_mut().zip(0..=u8::MAX).for_each(|(place, byte)| *place = byte);
        let places = (0..=end).skip(literals);
        self.starts[..=LITERALS].iter_mut().zip(places).for_each(|(start, place)| *start = place);
        while let Some(stored) = self.scan(header, input)
            && let Some(end) = self.expand_stretch(input, out, filled)
        {
            (*input, filled) = (&input[stored..], end);
        }
        filled
    }

    /// Finds the runs of the first stretch and returns its stored length, if it has codes and ends in CLEAR.
    fn scan(&mut self, header: Header, input: &[u8]) -> Option<usize> {
        let (mut scanner, mut stored) = (Scanner::new(header), 0);
        self.runs.clear();
        while stored < input.len() {
            let run = scanner.next_run(&input[stored..], RUN_CODES);
            stored += run.stored;
            self.runs.push(run);
            if run.ends_in_clear {
                return (self.runs[0].codes > 0).then_some(stored);
            }
        }
        None
    }

    fn expand_stretch(&mut self, mut input: &[u8], out: &mut [u8], mut filled: usize) -> Option<usize> {
        let (mut entry, limit) = (FIRST_ENTRY, out.len() - SLACK);
        for &run in &self.runs {
            unpack(input, run, &mut *self.codes);
            let codes = &self.codes[..run.codes];
            // This is how our encoder stores noise.
            if self.runs.len() == 1 && usize::from(codes.iter().fold(0, |all, code| all | code)) < LITERALS {
                let room = out[..limit].get_mut(filled..filled + codes.len())?;
                for (byte, code) in room.iter_mut().zip(codes) {
                    *byte = code.to_le_bytes()[0];
                }
                return Some(filled + codes.len());
            }
            filled = expand_run(codes, entry, &mut self.starts, out, filled)?;
            entry = (entry + codes.len()).min(MOST_CODES + 1);
            input = &input[run.stored..];
        }
        Some(filled)
    }
}

/// Writes the strings of `codes`, the first of which begins `first_entry`. Returns where they end.
#[inline(never)]
#[expect(clippy::cast_possible_truncation, reason = "the length of `out` fits in 32 bits")]
fn expand_run(
    codes: &[u16],
    first_entry: usize,
    starts: &mut [u32; STARTS],
    out: &mut [u8],
    mut filled: usize,
) -> Option<usize> {
    let limit = out.len().checked_sub(SLACK).filter(|&limit| filled <= limit)?;
    for (&code, entry) in codes.iter().zip(first_entry..STARTS) {
        let code = usize::from(code);
        starts[entry] = filled as u32;
        let from = starts[code] as usize;
        let length = starts[code + 1].wrapping_sub(starts[code]).wrapping_add((code > LITERALS).into()) as usize;
        if length > limit - filled {
            return None;
        }
        if length <= BLOCK && code + 1 < entry {
            out.copy_within(from..from + BLOCK, filled);
        } else if code < entry {
            // A code may name the entry that it completes. Then its last byte is its first, written just now.
            out.copy_within(from..from + length - 1, filled);
            out[filled + length - 1] = out[from + length - 1];
        } else {
            return None;
        }
        filled += length;
    }
    Some(filled)
}
