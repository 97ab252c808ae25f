//! The quick way to turn bytes into codes, for long spans of binary data.
//!
//! Strings are short there, and whether one goes on is a coin toss, so the loop has no branch on it. Each step then
//! waits for the table, so four lanes of input take turns and their waits overlap. A new string overwrites whatever
//! is in its slot: forgetting an entry costs some compression, but the stream stays valid.

use std::hint::select_unpredictable;

use super::format::{CLEAR, FIRST_ENTRY, MOST_CODES, boxed_array, low_16};
use super::groups::pack;

const LANES: usize = 4;
/// A shorter span would leave each lane too little to learn from, or too few codes to open a stream with.
pub const SHORTEST_SPAN: usize = LANES * (48 << 10);
/// How many bytes each lane takes between looks at how full its table is.
const STRIDE: usize = 256;
/// A stretch ends before its codes reach 13 bits. Tables of twice the size save 3% and cost a tenth of `create -c`.
const ENTRY_LIMIT: usize = 1 << 12;
const SLOTS: usize = 1 << 14;

/// Puts the keys of any two bytes more than 2^16 and a table of codes apart. Its remainder by `SLOTS` divides that in
/// the golden ratio, which scatters them evenly.
const BYTE_STEP: u32 = 75_661;
/// Puts the keys of a stretch above all keys of the one before, which empties the table without writing to it.
const GENERATION_STEP: u32 = 1 << 25;

/// Compresses four parts of a span side by side.
pub struct Lanes {
    /// The slot at `key + prefix` holds `key + code`. The key gives the byte, and then the position gives the prefix.
    slots: Box<[[u32; SLOTS]; LANES]>,
    /// The codes of each lane's stretch, indexed by the entry that they add.
    codes: Box<[[u16; MOST_CODES]; LANES]>,
    states: [State; LANES],
    stored: [Vec<u8>; LANES],
}

#[derive(Clone, Copy, Default)]
struct State {
    generation: u32,
    /// The code for the string matched so far.
    current: u32,
    next_free: usize,
}

impl Default for Lanes {
    fn default() -> Self {
        Self {
            slots: boxed_array([0; SLOTS]),
            codes: boxed_array([0; MOST_CODES]),
            states: Default::default(),
            stored: Default::default(),
        }
    }
}

impl Lanes {
    /// Appends the stretches for `span`, which is at least [`SHORTEST_SPAN`] long. `clear` ends the last with CLEAR.
    pub fn encode(&mut self, span: &[u8], clear: bool, out: &mut Vec<u8>) {
        let border = |lane: usize| span.len() - (LANES - lane) * span.len() / LANES;
        let mut inputs: [&[u8]; LANES] = std::array::from_fn(|lane| &span[border(lane)..border(lane + 1)]);
        for (lane, input) in inputs.iter_mut().enumerate() {
            self.stored[lane].clear();
            self.start_stretch(lane, input);
        }
        // One byte always stays behind, to start a stretch with.
        while inputs.iter().all(|input| input.len() > STRIDE) {
            let mut strides = [[0; STRIDE]; LANES];
            for (stride, input) in strides.iter_mut().zip(&mut inputs) {
                stride.copy_from_slice(&input[..STRIDE]);
                *input = &input[STRIDE..];
            }
            take_turns(&mut self.states, &strides, &mut self.slots, &mut self.codes);
            for (lane, input) in inputs.iter_mut().enumerate() {
                if self.states[lane].next_free + STRIDE >= ENTRY_LIMIT {
                    pack(self.states[lane].finish(&mut self.codes[lane], true), &mut self.stored[lane]);
                    self.start_stretch(lane, input);
                }
            }
        }
        for (lane, state) in self.states.iter_mut().enumerate() {
            for &byte in inputs[lane] {
                state.step(byte, &mut self.slots[lane], &mut self.codes[lane]);
            }
            out.extend_from_slice(&self.stored[lane]);
            pack(state.finish(&mut self.codes[lane], clear || lane + 1 < LANES), out);
        }
    }

    fn start_stretch(&mut self, lane: usize, input: &mut &[u8]) {
        let generation = self.states[lane].generation.checked_add(GENERATION_STEP).unwrap_or_else(|| {
            self.slots[lane].fill(0);
            GENERATION_STEP
        });
        self.states[lane] = State { generation, current: input[0].into(), next_free: FIRST_ENTRY };
        *input = &input[1..];
    }
}

// Kept out of line so that the lanes have the registers to themselves.
#[inline(never)]
fn take_turns(
    states: &mut [State; LANES],
    strides: &[[u8; STRIDE]; LANES],
    slots: &mut [[u32; SLOTS]; LANES],
    codes: &mut [[u16; MOST_CODES]; LANES],
) {
    let mut local = *states;
    for at in 0..STRIDE {
        for (lane, stride) in strides.iter().enumerate() {
            local[lane].step(stride[at], &mut slots[lane], &mut codes[lane]);
        }
    }
    *states = local;
}

impl State {
    /// Both stores happen on a hit too, where they change nothing that counts.
    #[inline(always)]
    fn step(&mut self, byte: u8, slots: &mut [u32; SLOTS], codes: &mut [u16; MOST_CODES]) {
        let key = self.generation + u32::from(byte) * BYTE_STEP;
        let slot = &mut slots[(key + self.current) as usize % SLOTS];
        let found = slot.wrapping_sub(key);
        let hit = found <= u16::MAX.into();
        let entry = low_16(self.next_free);
        codes[usize::from(entry)] = low_16(self.current as usize);
        *slot = key + select_unpredictable(hit, found, entry.into());
        self.current = select_unpredictable(hit, found, byte.into());
        self.next_free += usize::from(!hit);
    }

    /// Ends the stretch and returns its codes.
    fn finish(self, codes: &mut [u16; MOST_CODES], clear: bool) -> &[u16] {
        codes[self.next_free] = low_16(self.current as usize);
        codes[self.next_free + 1] = CLEAR;
        &codes[FIRST_ENTRY..=self.next_free + usize::from(clear)]
    }
}
