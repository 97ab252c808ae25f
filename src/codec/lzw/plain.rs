//! A plain, slow codec for the tests to compare the fast one against. It shares no code with it.

use std::collections::HashMap;

const CLEAR: usize = 256;

/// How a stream is written.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub max_bits: u8,
    pub block_mode: bool,
    /// The number of codes between CLEARs in block mode.
    pub stretch: usize,
    /// What fills a group behind its last code. Solaris compress leaves stale bytes there.
    pub padding: u16,
}

impl Style {
    pub const USUAL: Self = Self { max_bits: 16, block_mode: true, stretch: usize::MAX, padding: 0 };

    fn first_entry(self) -> usize {
        256 + usize::from(self.block_mode)
    }

    /// The width of the code that has `count` codes of its stretch before it.
    fn width(self, count: usize) -> usize {
        let widest = usize::from(self.max_bits.max(10));
        (9..widest).find(|width| self.first_entry() + count <= 1 << width).unwrap_or(widest)
    }
}

pub fn encode(data: &[u8], style: Style) -> Vec<u8> {
    let (mut table, mut codes, mut count) = (HashMap::new(), Vec::new(), 0);
    let mut bytes = data.iter().map(|&byte| usize::from(byte));
    let Some(mut current) = bytes.next() else { return store(&[], style) };
    for byte in bytes {
        if let Some(&longer) = table.get(&(current, byte)) {
            current = longer;
            continue;
        }
        codes.push(current);
        if style.first_entry() + count < 1 << style.max_bits {
            table.insert((current, byte), style.first_entry() + count);
        }
        (current, count) = (byte, count + 1);
        if style.block_mode && count == style.stretch {
            codes.push(CLEAR);
            (table, count) = (HashMap::new(), 0);
        }
    }
    codes.push(current);
    store(&codes, style)
}

/// The stream that holds these codes, valid or not.
pub fn store(codes: &[usize], style: Style) -> Vec<u8> {
    let mut stream = vec![0x1f, 0x9d, style.max_bits | u8::from(style.block_mode) << 7];
    let (mut position, mut count, mut in_group) = (24, 0, 0);
    for &code in codes {
        let width = style.width(count);
        let cleared = style.block_mode && code == CLEAR;
        count = if cleared { 0 } else { count + 1 };
        let pads = if cleared || style.width(count) != width { 7 - in_group } else { 0 };
        in_group = (in_group + 1 + pads) % 8;
        for value in std::iter::once(code).chain(std::iter::repeat_n(style.padding.into(), pads)) {
            stream.resize((position + width).div_ceil(8), 0);
            for bit in 0..width {
                stream[position / 8] |= u8::from(value >> bit & 1 == 1) << (position % 8);
                position += 1;
            }
        }
    }
    stream
}

#[derive(Default)]
pub struct Decoded {
    /// Everything in front of the first bad code.
    pub data: Vec<u8>,
    /// The byte in which that code starts.
    pub corrupt_at: Option<usize>,
    /// The number of codes in front of each CLEAR.
    pub stretches: Vec<usize>,
}

/// Decodes a stream whose header is sound.
pub fn decode(stream: &[u8]) -> Decoded {
    let style = Style { max_bits: stream[2] & 0x1f, block_mode: stream[2] >= 0x80, ..Style::USUAL };
    let mut decoded = Decoded::default();
    // Where in the output each code of the stretch starts. An entry is one code's string and the byte behind it.
    let mut starts = Vec::new();
    let (mut position, mut in_group) = (24, 0);
    loop {
        let width = style.width(starts.len());
        if position + width > stream.len() * 8 {
            return decoded;
        }
        let bit = |at: usize| usize::from(stream[at / 8] >> (at % 8) & 1);
        let code = (position..position + width).rev().fold(0, |code, at| code << 1 | bit(at));
        let cleared = style.block_mode && code == CLEAR;
        if (cleared && position == 24) || code >= (style.first_entry() + starts.len()).min(1 << style.max_bits) {
            return Decoded { corrupt_at: Some(position / 8), ..decoded };
        }
        if cleared {
            decoded.stretches.push(std::mem::take(&mut starts).len());
        } else {
            starts.push(decoded.data.len());
            match u8::try_from(code) {
                Ok(byte) => decoded.data.push(byte),
                Err(_) => {
                    let entry = code - style.first_entry();
                    (starts[entry]..=starts[entry + 1]).for_each(|at| decoded.data.push(decoded.data[at]));
                }
            }
        }
        let pads = if cleared || style.width(starts.len()) != width { 7 - in_group } else { 0 };
        in_group = (in_group + 1 + pads) % 8;
        position += (1 + pads) * width;
    }
}
