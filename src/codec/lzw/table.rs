//! The encoder's full table of strings, which forgets next to nothing.
//!
//! A slot's position comes from the bytes of its string and not from the code of its prefix, so the processor can
//! fetch the slots for several bytes at once.

use super::format::{MOST_CODES, boxed_array, low_16};

const SLOT_BITS: u32 = 17;
/// 2^32 over the golden ratio. It puts the strings that share a prefix at least 250 slots apart.
const SCATTER: u32 = 0x9e37_79b1;
const FIRST_BYTE_SCATTER: u32 = 0x2545_f491;
/// Less than that distance, so a slot that a search finds with the right prefix has the right byte too.
const MOST_PROBES: usize = 64;
/// No search reaches this slot. It takes the strings for which there is no room.
const SPARE_SLOT: usize = (1 << SLOT_BITS) + MOST_PROBES;
/// The last code is never used, since its tag would be that of an empty slot.
pub const ENTRY_LIMIT: usize = MOST_CODES - 1;

/// Up to this many entries are removed one by one. Noise ends a stretch every 255 bytes, and emptying all slots each
/// time would take far longer than encoding them.
const FEW_ENTRIES: usize = 1 << 11;

pub struct Table {
    /// The complement of the prefix's code in the high half, the string's code in the low half. Zero is empty.
    slots: Box<[u32; SPARE_SLOT + 1]>,
    /// The slots of the latest entries, by their codes.
    latest: Box<[u32; FEW_ENTRIES]>,
}

/// A string of the input that the table has.
#[derive(Clone, Copy)]
pub struct Match {
    pub code: u16,
    /// Where in the input the string ends.
    pub end: usize,
    /// The slot for the string that is one byte longer.
    vacancy: usize,
}

impl Default for Table {
    fn default() -> Self {
        Self { slots: boxed_array(0), latest: boxed_array(0) }
    }
}

impl Table {
    /// Empties a table whose entries are all below `next_free`.
    pub fn clear(&mut self, next_free: usize) {
        match self.latest.get(..next_free) {
            Some(used) => used.iter().for_each(|&slot| self.slots[slot as usize] = 0),
            None => self.slots.fill(0),
        }
    }

    /// The longest string that starts at `input[start]`.
    #[inline(always)]
    pub fn longest(&self, input: &[u8], start: usize) -> Match {
        let (mut code, mut end) = (u32::from(input[start]), start + 1);
        let mut hash = (code + 1).wrapping_mul(FIRST_BYTE_SCATTER);
        while let Some(&byte) = input.get(end) {
            hash = hash.wrapping_add(byte.into()).wrapping_mul(SCATTER);
            match self.find(hash, code) {
                Ok(longer) => (code, end) = (longer, end + 1),
                Err(vacancy) => return Match { code: low_16(code as usize), end, vacancy },
            }
        }
        Match { code: low_16(code as usize), end, vacancy: SPARE_SLOT }
    }

    /// Makes `entry` the code for `string` and the byte behind it.
    #[inline(always)]
    #[expect(clippy::cast_possible_truncation, reason = "the number of a slot has 18 bits")]
    pub fn add(&mut self, string: Match, entry: u16) {
        self.slots[string.vacancy] = tag(string.code.into()) | u32::from(entry);
        self.latest[usize::from(entry) % FEW_ENTRIES] = string.vacancy as u32;
    }

    /// The code of the string with this `hash` and `prefix`, or else the slot for it.
    #[inline(always)]
    fn find(&self, hash: u32, prefix: u32) -> Result<u32, usize> {
        let (home, tag) = ((hash >> (u32::BITS - SLOT_BITS)) as usize, tag(prefix));
        // Most searches end here, and the loop below is slower to enter.
        if self.slots[home] ^ tag <= u16::MAX.into() {
            return Ok(self.slots[home] ^ tag);
        }
        for probe in home..home + MOST_PROBES - 1 {
            if self.slots[probe] == 0 {
                return Err(probe);
            }
            if self.slots[probe + 1] ^ tag <= u16::MAX.into() {
                return Ok(self.slots[probe + 1] ^ tag);
            }
        }
        Err(SPARE_SLOT)
    }
}

fn tag(prefix: u32) -> u32 {
    !prefix << 16
}
