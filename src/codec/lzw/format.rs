//! The header of a `.Z` stream, the widths of its codes, and the ways in which it can be corrupt.

use std::io;

use crate::report::Error;

/// The first bytes of every `.Z` stream.
pub const MAGIC: [u8; 2] = [0x1f, 0x9d];
pub const HEADER_LENGTH: usize = 3;

/// Codes below this stand for single bytes.
pub const LITERALS: usize = 256;
/// In block mode, the code that empties the table.
pub const CLEAR: u16 = 256;
/// The code of the first string that we add to an empty table.
pub const FIRST_ENTRY: usize = Header::USUAL.first_entry();
/// How many codes the widest table has.
pub const MOST_CODES: usize = 1 << MAX_WIDTH;
/// Codes are stored in groups of this many, so a group takes as many bytes as a code takes bits.
pub const GROUP: usize = 8;

const MIN_WIDTH: usize = 9;
const MAX_WIDTH: usize = 16;
const BLOCK_MODE: u8 = 0x80;
const MAX_BITS_MASK: u8 = 0x1f;

/// What the third byte of a stream says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Header {
    max_bits: u8,
    pub block_mode: bool,
}

impl Header {
    /// What compress(1) writes by default, and all that we write.
    pub const USUAL: Self = Self { max_bits: 16, block_mode: true };

    pub fn parse(stream: &[u8]) -> Result<Self, Corrupt> {
        let Some(&[first, second, flags]) = stream.first_chunk() else {
            return Err(Fault::ShortHeader.at(stream.len() as u64));
        };
        if [first, second] != MAGIC {
            return Err(Fault::Magic(first, second).at(0));
        }
        // Solaris uncompress does not look at the two remaining bits.
        let header = Self { max_bits: flags & MAX_BITS_MASK, block_mode: flags & BLOCK_MODE != 0 };
        match usize::from(header.max_bits) {
            ..MIN_WIDTH => Err(Fault::TooFewBits(header.max_bits).at(2)),
            MIN_WIDTH..=MAX_WIDTH => Ok(header),
            _ => Err(Fault::TooManyBits(header.max_bits).at(2)),
        }
    }

    pub fn to_bytes(self) -> [u8; HEADER_LENGTH] {
        [MAGIC[0], MAGIC[1], self.max_bits | if self.block_mode { BLOCK_MODE } else { 0 }]
    }

    /// The code of the first string added to an empty table.
    pub const fn first_entry(self) -> usize {
        LITERALS + self.block_mode as usize
    }

    pub fn table_size(self) -> usize {
        1 << self.max_bits
    }
}

/// Follows the width of the codes, which depends only on how many have come since the last CLEAR.
#[derive(Clone, Copy)]
pub struct Widths {
    widest: usize,
    pub width: usize,
    /// How many more codes have this width.
    pub left: usize,
}

impl Widths {
    pub fn new(header: Header) -> Self {
        // With `compress -b 9` the codes still grow to 10 bits, though the table stops at 512 entries.
        let widest = usize::from(header.max_bits).max(MIN_WIDTH + 1);
        // The first code adds no entry.
        Self { widest, width: MIN_WIDTH, left: (1 << MIN_WIDTH) - header.first_entry() + 1 }
    }

    /// Steps over `codes` codes, at most `self.left`.
    pub fn advance(&mut self, codes: usize) {
        self.left -= codes;
        if self.left == 0 {
            self.left = 1 << self.width;
            self.width = self.widest.min(self.width + 1);
        }
    }
}

/// Why a stream cannot be decoded.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("bad header: the stream ends before its third byte")]
    ShortHeader,
    #[error("bad header: expected 1f 9d, found {0:02x} {1:02x}")]
    Magic(u8, u8),
    #[error("too few bits: the header asks for {0}-bit codes, and the least is 9")]
    TooFewBits(u8),
    #[error("too many bits: the header asks for {0}-bit codes, and the most is 16")]
    TooManyBits(u8),
    #[error("the first code is CLEAR")]
    LeadingClear,
    #[error("code {0} comes while the table is empty")]
    EmptyTable(u16),
    #[error("code {0} is beyond the end of the table")]
    BeyondTable(u16),
    #[error("code {code} is above the next free entry, {next}")]
    AboveNextFree { code: u16, next: usize },
    #[error("the chunk decodes to more than the expected {0} bytes")]
    LongChunk(usize),
    #[error("the chunk decodes to {found} bytes, not the expected {expected}")]
    ShortChunk { expected: usize, found: usize },
}

/// A fault and where it is.
#[derive(Debug, thiserror::Error)]
#[error("corrupt compressed data at byte {offset} of the {within}: {fault}")]
pub struct Corrupt {
    offset: u64,
    within: &'static str,
    fault: Fault,
}

impl Fault {
    pub fn at(self, offset: u64) -> Corrupt {
        Corrupt { offset, within: ".Z stream", fault: self }
    }
}

impl Corrupt {
    /// Says that the offset counts from the start of a chunk.
    pub fn in_chunk(self) -> Self {
        Self { within: ".Z chunk", ..self }
    }
}

impl From<Corrupt> for io::Error {
    fn from(corrupt: Corrupt) -> Self {
        Error::damaged(corrupt.to_string()).at_offset(corrupt.offset).into_io()
    }
}

#[expect(clippy::cast_possible_truncation, reason = "taking the low bits is the purpose")]
pub fn low_16(value: usize) -> u16 {
    value as u16
}

/// An array made directly on the heap. Its length in the type spares the bounds checks.
pub fn boxed_array<T: Clone, const LENGTH: usize>(value: T) -> Box<[T; LENGTH]> {
    vec![value; LENGTH].try_into().unwrap_or_else(|_| unreachable!("the vector has the array's length"))
}
