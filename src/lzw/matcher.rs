//! The encoder's table of strings, and the loop that turns bytes into codes.
//!
//! Whether a string goes on is a coin toss to the processor, so the loop has no branch on it. Each step then has
//! to wait for the table, so several independent lanes of input take turns and their waits overlap.

use std::hint::select_unpredictable;

use super::format::{CLEAR, Header, MOST_CODES, boxed_array, low_16};

pub const LANES: usize = 4;
const SLOTS: usize = 1 << 17;
const FIRST_ENTRY: usize = Header::USUAL.first_entry();
/// The most codes that a stretch can hold, leaving room for its CLEAR.
pub const STRETCH_CODES: usize = MOST_CODES - FIRST_ENTRY - 1;

/// Spaces the bytes at least a table of codes apart, and scatters them over the slots.
const BYTE_STEP: u32 = 81_007;
/// Spaces the generations beyond all bytes.
const GENERATION_STEP: u32 = 1 << 25;

struct Tables {
    slots: Box<[[u32; SLOTS]; LANES]>,
    codes: Box<[[u16; MOST_CODES]; LANES]>,
}

#[derive(Clone, Copy, Default)]
struct Lane {
    generation: u32,
    current: u32,
    next_free: usize,
}

pub struct Matcher {
    tables: Tables,
    lanes: [Lane; LANES],
}

impl Default for Matcher {
    fn default() -> Self {
        let tables = Tables { slots: boxed_array([0; SLOTS]), codes: boxed_array([0; MOST_CODES]) };
        Self { tables, lanes: Default::default() }
    }
}

impl Matcher {
    pub fn start(&mut self, lane: usize, byte: u8) {
        let generation = self.lanes[lane].generation.checked_add(GENERATION_STEP).unwrap_or_else(|| {
            self.tables.slots[lane].fill(0);
            GENERATION_STEP
        });
        self.lanes[lane] = Lane { generation, current: byte.into(), next_free: FIRST_ENTRY };
    }

    pub fn codes(&self, lane: usize) -> usize {
        self.lanes[lane].next_free - FIRST_ENTRY + 1
    }

    pub fn finish(&mut self, lane: usize, clear: bool) -> &[u16] {
        let (Lane { current, next_free, .. }, codes) = (self.lanes[lane], &mut self.tables.codes[lane]);
        codes[next_free] = low_16(current.into());
        codes[next_free + 1] = CLEAR;
        &codes[FIRST_ENTRY..=next_free + usize::from(clear)]
    }

    #[inline(never)]
    pub fn feed<const N: usize, const L: usize>(&mut self, first: usize, input: &[[u8; L]; N]) {
        let Some(lanes) = self.lanes[first..].first_chunk_mut::<N>() else { return };
        let Some(slots) = self.tables.slots[first..].first_chunk_mut::<N>() else { return };
        let Some(codes) = self.tables.codes[first..].first_chunk_mut::<N>() else { return };
        let mut state = *lanes;
        for at in 0..L {
            for lane in 0..N {
                state[lane].step(input[lane][at], &mut slots[lane], &mut codes[lane]);
            }
        }
        *lanes = state;
    }
}

impl Lane {
    #[inline(always)]
    fn step(&mut self, byte: u8, slots: &mut [u32; SLOTS], codes: &mut [u16; MOST_CODES]) {
        let key = self.generation + u32::from(byte) * BYTE_STEP;
        let slot = &mut slots[(key + self.current) as usize % SLOTS];
        let found = slot.wrapping_sub(key);
        let hit = found <= u16::MAX.into();
        let entry = low_16(self.next_free as u64);
        codes[usize::from(entry)] = low_16(self.current.into());
        *slot = key + select_unpredictable(hit, found, entry.into());
        self.current = select_unpredictable(hit, found, byte.into());
        self.next_free += usize::from(!hit);
    }
}
