//! Codes as they are stored, in groups of eight: packing them, unpacking them, and finding CLEAR among them.
//!
//! A group is at most 16 bytes, so it is handled as one `u128`.

use super::format::{CLEAR, GROUP, Header, Widths};

/// How many codes are unpacked at a time: few enough to stay in the first-level cache.
pub const RUN_CODES: usize = 1024;
const WORD: usize = size_of::<u128>();

/// Calls the copy of a function that was compiled for one width, in which every shift is a constant.
macro_rules! for_width {
    ($width:expr, $function:ident $arguments:tt) => {
        match $width {
            9 => $function::<9> $arguments,
            10 => $function::<10> $arguments,
            11 => $function::<11> $arguments,
            12 => $function::<12> $arguments,
            13 => $function::<13> $arguments,
            14 => $function::<14> $arguments,
            15 => $function::<15> $arguments,
            _ => $function::<16> $arguments,
        }
    };
}

/// Consecutive codes of one width, none of them CLEAR.
#[derive(Clone, Copy, Default)]
pub struct Run {
    pub width: usize,
    pub codes: usize,
    /// The bytes that the run takes, with the CLEAR and the padding behind it.
    pub stored: usize,
    pub ends_in_clear: bool,
}

/// Divides a stream into runs without decoding it.
pub struct Scanner {
    header: Header,
    widths: Widths,
}

impl Scanner {
    /// A scanner at the start of a stretch.
    pub fn new(header: Header) -> Self {
        Self { header, widths: Widths::new(header) }
    }

    /// The front of `input` that holds only whole groups of the present width.
    pub fn whole_groups<'a>(&self, input: &'a [u8]) -> &'a [u8] {
        &input[..input.len() - input.len() % self.widths.width]
    }

    /// Steps over the run at the front of `input`, or over `most` codes of it, a multiple of eight.
    ///
    /// A part of a group at the end of `input` is taken for the end of the stream.
    pub fn next_run(&mut self, input: &[u8], most: usize) -> Run {
        let width = self.widths.width;
        let wanted = most.min(self.widths.left);
        let stored = input.len().min(wanted.div_ceil(GROUP) * width);
        let codes = wanted.min(stored * 8 / width);
        if self.header.block_mode
            && let Some(codes) = for_width!(width, find_clear(input, codes))
        {
            self.widths = Widths::new(self.header);
            return Run { width, codes, stored: stored.min((codes / GROUP + 1) * width), ends_in_clear: true };
        }
        self.widths.advance(codes);
        Run { width, codes, stored, ends_in_clear: false }
    }
}

/// The group that starts at `at`. The bits above it are whatever follows.
#[inline]
fn load(input: &[u8], at: usize) -> u128 {
    let rest = &input[at..];
    rest.first_chunk().map_or_else(|| load_short(rest), |word| u128::from_le_bytes(*word))
}

#[cold]
fn load_short(rest: &[u8]) -> u128 {
    rest.iter().rev().fold(0, |word, &byte| word << 8 | u128::from(byte))
}

fn find_clear<const WIDTH: usize>(input: &[u8], codes: usize) -> Option<usize> {
    let ones = (0..GROUP).fold(0, |ones, index| ones | 1u128 << (index * WIDTH));
    let found = (0..codes.div_ceil(GROUP)).find_map(|group| {
        // Each CLEAR becomes zero, and the first zero is the first field that borrows when one is taken from each.
        let fields = load(input, group * WIDTH) ^ (ones * u128::from(CLEAR));
        let borrows = fields.wrapping_sub(ones) & !fields & ones << (WIDTH - 1);
        (borrows != 0).then(|| group * GROUP + borrows.trailing_zeros() as usize / WIDTH)
    });
    found.filter(|&index| index < codes)
}

/// Unpacks the run at the front of `input`. `codes` needs room for its last group in full.
pub fn unpack(input: &[u8], run: Run, codes: &mut [u16]) {
    let groups = &mut codes.as_chunks_mut().0[..run.codes.div_ceil(GROUP)];
    for_width!(run.width, unpack_groups(input, groups));
}

#[expect(clippy::cast_possible_truncation, reason = "the mask keeps at most 16 bits")]
fn unpack_groups<const WIDTH: usize>(input: &[u8], groups: &mut [[u16; GROUP]]) {
    for (number, group) in groups.iter_mut().enumerate() {
        let word = load(input, number * WIDTH);
        *group = std::array::from_fn(|index| (word >> (index * WIDTH) & ((1 << WIDTH) - 1)) as u16);
    }
}

/// Appends the codes of one stretch to `out`, padding the last group if it ends in CLEAR.
pub fn pack(mut codes: &[u16], out: &mut Vec<u8>) {
    let padded = codes.last() == Some(&CLEAR);
    let mut widths = Widths::new(Header::USUAL);
    while !codes.is_empty() {
        let (run, rest) = codes.split_at(codes.len().min(widths.left));
        let (start, width) = (out.len(), widths.width);
        let whole = run.len().div_ceil(GROUP) * width;
        out.resize(start + whole + WORD, 0);
        for_width!(width, pack_groups(run, &mut out[start..]));
        out.truncate(start + if padded { whole } else { (run.len() * width).div_ceil(8) });
        widths.advance(run.len());
        codes = rest;
    }
}

fn pack_groups<const WIDTH: usize>(codes: &[u16], out: &mut [u8]) {
    let mut store = |number: usize, group: &[u16]| {
        let word = group.iter().enumerate().fold(0, |word, (index, &code)| word | u128::from(code) << (index * WIDTH));
        out[number * WIDTH..][..WORD].copy_from_slice(&word.to_le_bytes());
    };
    let (groups, rest) = codes.as_chunks::<GROUP>();
    for (number, group) in groups.iter().enumerate() {
        store(number, group);
    }
    store(groups.len(), rest);
}
