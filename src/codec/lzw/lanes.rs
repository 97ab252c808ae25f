//! The quick way to turn bytes into codes, for long spans of binary data.
//!
//! Strings are short there, and whether one goes on is a coin toss, so the loop has no branch on it. Each step then
//! waits for the table, so four lanes of input take turns and their waits overlap. A new string overwrites whatever
//! is in its slot: forgetting an entry costs some compression, but the stream stays valid.

use std::hint::select_unpredictable;
use std::ops::RangeInclusive;

use super::clearing::{FEWEST_FIRST_CODES, NARROW_CODES, met_noise};
use super::format::{CLEAR, FIRST_ENTRY, MOST_CODES, boxed_array, low_16};
use super::groups::pack;

const LANES: usize = 4;
/// A shorter span would leave each lane too little to learn from, or too few codes to open a stream with. In a longer
/// one, the lanes could drift so far apart that the rest of the last would overfill its table.
pub const SPAN_LENGTHS: RangeInclusive<usize> = LANES * (48 << 10)..=LANES << 20;
/// How many bytes each lane takes between looks at its stretch. One that ends at the first look has 9-bit codes.
const STRIDE: usize = NARROW_CODES - 1;
/// Puts the keys of a stretch above all keys of the one before, which empties the table without writing to it.
const GENERATION_STEP: u32 = 1 << 25;
/// A stretch with fewer codes than this is still learning too fast to be judged by its average.
const SETTLED_CODES: usize = 768;

/// Lanes whose codes have up to 12 bits.
pub type NarrowLanes = Lanes<{ 1 << 14 }>;
/// Lanes whose codes have up to 13 bits. Tables of twice the size no longer fit a second-level cache of 1 MiB with
/// the data: they take half as long again, and save 1%.
pub type WideLanes = Lanes<{ 1 << 15 }>;

/// Compresses four parts of a span side by side.
pub struct Lanes<const SLOTS: usize> {
    /// The slot at `key + prefix` holds `key + code`. The key gives the byte, and then the position gives the prefix.
    slots: Box<[[u32; SLOTS]; LANES]>,
    /// The codes of each lane's stretch, indexed by the entry that they add.
    codes: Box<[[u16; MOST_CODES]; LANES]>,
    generations: [u32; LANES],
    states: [State; LANES],
    trends: [Trend; LANES],
    stored: [Vec<u8>; LANES],
}

#[derive(Clone, Copy, Default)]
struct State {
    /// The code for the string matched so far.
    current: u32,
    next_free: usize,
}

/// How many codes the strides of a stretch have taken.
#[derive(Clone, Copy, Default)]
struct Trend {
    strides: usize,
    codes: usize,
    /// Sixteen times an average in which the last few strides count most.
    recent: usize,
}

/// The next bytes of each lane, with their keys. Making these apart leaves less to do in the loop that waits.
struct Strides {
    bytes: [[u32; STRIDE]; LANES],
    keys: [[u32; STRIDE]; LANES],
}

impl<const SLOTS: usize> Default for Lanes<SLOTS> {
    fn default() -> Self {
        Self {
            slots: boxed_array([0; SLOTS]),
            codes: boxed_array([0; MOST_CODES]),
            generations: Default::default(),
            states: Default::default(),
            trends: Default::default(),
            stored: Default::default(),
        }
    }
}

impl<const SLOTS: usize> Lanes<SLOTS> {
    /// In a fuller table, the entries that are overwritten cost more than the new ones gain.
    const ENTRY_LIMIT: usize = SLOTS / 4;
    /// Puts the keys of any two bytes more than 2^16 and a table of codes apart. Its remainder by `SLOTS` divides
    /// that in about the golden ratio, which scatters them evenly.
    const BYTE_STEP: u32 = if SLOTS == 1 << 14 { 75_661 } else { 85_787 };

    /// Appends the stretches for `span`, whose length is in [`SPAN_LENGTHS`]. `clear` ends the last with CLEAR.
    pub fn encode(&mut self, span: &[u8], clear: bool, out: &mut Vec<u8>) {
        let border = |lane: usize| span.len() - (LANES - lane) * span.len() / LANES;
        let mut inputs: [&[u8]; LANES] = std::array::from_fn(|lane| &span[border(lane)..border(lane + 1)]);
        for (lane, input) in inputs.iter_mut().enumerate() {
            self.stored[lane].clear();
            self.start_stretch(lane, input);
        }
        let mut strides = Strides { bytes: [[0; STRIDE]; LANES], keys: [[0; STRIDE]; LANES] };
        // One byte always stays behind, to start a stretch with.
        while inputs.iter().all(|input| input.len() > STRIDE) {
            for (lane, input) in inputs.iter_mut().enumerate() {
                for (at, &byte) in input[..STRIDE].iter().enumerate() {
                    (strides.bytes[lane][at], strides.keys[lane][at]) = (byte.into(), self.key(lane, byte));
                }
                *input = &input[STRIDE..];
            }
            take_turns(&mut self.states, &strides, &mut self.slots, &mut self.codes);
            for (lane, input) in inputs.iter_mut().enumerate() {
                if self.should_clear(lane) {
                    pack(self.states[lane].finish(&mut self.codes[lane], true), &mut self.stored[lane]);
                    self.start_stretch(lane, input);
                }
            }
        }
        for (lane, input) in inputs.into_iter().enumerate() {
            for &byte in input {
                let key = self.key(lane, byte);
                self.states[lane].step(byte.into(), key, &mut self.slots[lane], &mut self.codes[lane]);
            }
            out.extend_from_slice(&self.stored[lane]);
            pack(self.states[lane].finish(&mut self.codes[lane], clear || lane + 1 < LANES), out);
        }
    }

    fn key(&self, lane: usize, byte: u8) -> u32 {
        self.generations[lane] + u32::from(byte) * Self::BYTE_STEP
    }

    /// Notes the stride that the lane has just taken, and judges its stretch.
    fn should_clear(&mut self, lane: usize) -> bool {
        let (next_free, trend) = (self.states[lane].next_free, &mut self.trends[lane]);
        let length = next_free - FIRST_ENTRY;
        let codes = length - trend.codes;
        trend.add_stride(codes);
        if self.stored[lane].is_empty() && length < FEWEST_FIRST_CODES {
            return false;
        }
        next_free + STRIDE >= Self::ENTRY_LIMIT || met_noise(length, codes, STRIDE) || trend.has_worsened()
    }

    fn start_stretch(&mut self, lane: usize, input: &mut &[u8]) {
        self.generations[lane] = self.generations[lane].checked_add(GENERATION_STEP).unwrap_or_else(|| {
            self.slots[lane].fill(0);
            GENERATION_STEP
        });
        self.states[lane] = State { current: input[0].into(), next_free: FIRST_ENTRY };
        self.trends[lane] = Trend::default();
        *input = &input[1..];
    }
}

// Kept out of line so that the lanes have the registers to themselves.
#[inline(never)]
fn take_turns<const SLOTS: usize>(
    states: &mut [State; LANES],
    strides: &Strides,
    slots: &mut [[u32; SLOTS]; LANES],
    codes: &mut [[u16; MOST_CODES]; LANES],
) {
    let mut local = *states;
    for at in 0..STRIDE {
        for (lane, state) in local.iter_mut().enumerate() {
            state.step(strides.bytes[lane][at], strides.keys[lane][at], &mut slots[lane], &mut codes[lane]);
        }
    }
    *states = local;
}

impl State {
    /// Both stores happen on a hit too, where they change nothing that counts.
    #[inline(always)]
    fn step<const SLOTS: usize>(
        &mut self,
        byte: u32,
        key: u32,
        slots: &mut [u32; SLOTS],
        codes: &mut [u16; MOST_CODES],
    ) {
        let slot = &mut slots[(key + self.current) as usize % SLOTS];
        let found = slot.wrapping_sub(key);
        let hit = found <= u16::MAX.into();
        let entry = low_16(self.next_free);
        codes[usize::from(entry)] = low_16(self.current as usize);
        *slot = key + select_unpredictable(hit, found, entry.into());
        self.current = select_unpredictable(hit, found, byte);
        self.next_free += usize::from(!hit);
    }

    /// Ends the stretch and returns its codes.
    fn finish(self, codes: &mut [u16; MOST_CODES], clear: bool) -> &[u16] {
        codes[self.next_free] = low_16(self.current as usize);
        codes[self.next_free + 1] = CLEAR;
        &codes[FIRST_ENTRY..=self.next_free + usize::from(clear)]
    }
}

impl Trend {
    fn add_stride(&mut self, codes: usize) {
        self.recent = if self.strides == 0 { 16 * codes } else { (3 * self.recent + 16 * codes) / 4 };
        self.strides += 1;
        self.codes += codes;
    }

    /// Whether the last strides took a tenth more codes than the average. The data has changed then, and a new table
    /// learns it with narrower codes.
    fn has_worsened(self) -> bool {
        self.codes >= SETTLED_CODES && self.recent * self.strides * 10 > 16 * self.codes * 11
    }
}
