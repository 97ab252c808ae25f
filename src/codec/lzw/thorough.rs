//! The thorough way to turn bytes into codes: a full 16-bit table that forgets next to nothing.
//!
//! It is for text, where a lost entry costs most and strings are long enough to pay for one mispredicted branch
//! each. A slot's position comes from the bytes of its string and not from the code of its prefix, so the processor
//! can fetch the slots for several bytes at once.

use super::format::{CLEAR, FIRST_ENTRY, MOST_CODES, boxed_array, low_16};
use super::groups::pack;

const SLOT_BITS: u32 = 17;
/// 2^32 over the golden ratio. It puts the strings that share a prefix at least 250 slots apart.
const SCATTER: u32 = 0x9e37_79b1;
const FIRST_BYTE_SCATTER: u32 = 0x2545_f491;
/// Less than that distance, so a slot that a search finds with the right prefix has the right byte too.
const MOST_PROBES: usize = 64;
const SLOTS: usize = (1 << SLOT_BITS) + MOST_PROBES;
/// The last code is never used, since its tag would be that of an empty slot.
const ENTRY_LIMIT: usize = MOST_CODES - 1;

/// A full table is judged after every so many codes.
const TRIAL_CODES: usize = 1024;

/// Compresses a span one string at a time.
pub struct Thorough {
    /// The complement of the prefix's code in the high half, the string's code in the low half. Zero is empty.
    slots: Box<[u32; SLOTS]>,
    codes: Vec<u16>,
}

impl Default for Thorough {
    fn default() -> Self {
        Self { slots: boxed_array(0), codes: Vec::new() }
    }
}

impl Thorough {
    /// Appends the stretches for `span`. `clear` ends the last with CLEAR.
    pub fn encode(&mut self, mut span: &[u8], clear: bool, out: &mut Vec<u8>) {
        while !span.is_empty() {
            span = &span[self.match_stretch(span)..];
            if clear || !span.is_empty() {
                self.codes.push(CLEAR);
            }
            pack(&self.codes, out);
        }
    }

    /// Fills the table, then keeps it for as long as it does better than it did while filling, which is what a new
    /// one can be expected to do. Returns the number of bytes covered.
    fn match_stretch(&mut self, input: &[u8]) -> usize {
        self.slots.fill(0);
        self.codes.clear();
        let mut covered = self.match_strings::<true>(input, ENTRY_LIMIT - FIRST_ENTRY);
        // The codes so far average 15 bits, and those to come take 16.
        let break_even = covered / ((ENTRY_LIMIT - FIRST_ENTRY) / TRIAL_CODES) * 16 / 15;
        while covered < input.len() {
            let gained = self.match_strings::<false>(&input[covered..], TRIAL_CODES);
            covered += gained;
            if gained < break_even {
                break;
            }
        }
        covered
    }

    /// Adds up to `most` codes for the front of `input`, and returns the number of bytes that they cover.
    #[inline(never)]
    fn match_strings<const LEARN: bool>(&mut self, input: &[u8], most: usize) -> usize {
        let start = self.codes.len();
        self.codes.resize(start + most.min(input.len()), 0);
        let (mut at, mut count) = (0, 0);
        for code in &mut self.codes[start..] {
            let Some(&first) = input.get(at) else { break };
            let (mut current, mut hash) = (u32::from(first), (u32::from(first) + 1).wrapping_mul(FIRST_BYTE_SCATTER));
            at += 1;
            while let Some(&byte) = input.get(at) {
                hash = hash.wrapping_add(byte.into()).wrapping_mul(SCATTER);
                match find::<LEARN>(&mut self.slots, hash, current, low_16(FIRST_ENTRY + count)) {
                    Some(longer) => (current, at) = (longer, at + 1),
                    None => break,
                }
            }
            *code = low_16(current as usize);
            count += 1;
        }
        self.codes.truncate(start + count);
        at
    }
}

/// The code of the string with this `hash` and `prefix`. If there is none and `LEARN` is set, it becomes `entry`.
#[inline(always)]
fn find<const LEARN: bool>(slots: &mut [u32; SLOTS], hash: u32, prefix: u32, entry: u16) -> Option<u32> {
    let (home, tag) = ((hash >> (u32::BITS - SLOT_BITS)) as usize, !prefix << 16);
    // Most searches end here, and the loop below is slower to enter.
    if slots[home] ^ tag <= u16::MAX.into() {
        return Some(slots[home] ^ tag);
    }
    for probe in home..home + MOST_PROBES - 1 {
        if slots[probe] == 0 {
            if LEARN {
                slots[probe] = tag | u32::from(entry);
            }
            break;
        }
        if slots[probe + 1] ^ tag <= u16::MAX.into() {
            return Some(slots[probe + 1] ^ tag);
        }
    }
    None
}
