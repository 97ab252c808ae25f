//! ZAP objects, the tables from names to numbers. Directories are such tables.

use super::budget::Budget;
use super::data::{Data, ReadAt};
use super::fields::Fields;
use crate::pipeline::at_most;
use crate::report::{Error, Result};

const LEAF_BLOCK: u64 = 1 << 63;
const HEADER_BLOCK: u64 = LEAF_BLOCK + 1;
const MICRO_BLOCK: u64 = LEAF_BLOCK + 3;
const HEADER_MAGIC: u64 = 0x2_F52A_B2AB;
const LEAF_MAGIC: u32 = 0x2AB_1EAF;

const MICRO_SLOT: usize = 64;
const LEAF_HEADER: usize = 48;
const CHUNK: usize = 24;
const ARRAY_CHUNK: u8 = 251;
const ENTRY_CHUNK: u8 = 252;
const BYTES_IN_CHUNK: usize = 21;

pub struct ZapEntry {
    pub name: Vec<u8>,
    pub values: Vec<u64>,
}

/// A block of a fat ZAP that holds entries.
struct Leaf<'a> {
    chunks: Fields<'a>,
    /// No chunk is part of two arrays, so counting them down ends any loop.
    unused_chunks: usize,
}

impl ZapEntry {
    pub fn value(&self) -> Result<u64> {
        match self.values[..] {
            [value] => Ok(value),
            _ => Err(Error::damaged(format!("an entry of a ZAP has {} numbers in place of one", self.values.len()))),
        }
    }
}

/// Every entry, in no useful order.
pub fn read(data: &Data, block_size: u32, source: &dyn ReadAt, budget: &Budget) -> Result<Vec<ZapEntry>> {
    let read_block = |offset: u64| -> Result<Vec<u8>> {
        let mut block = vec![0; at_most(block_size.into(), usize::MAX)];
        budget.spend(block.len())?;
        data.fill(source, offset, &mut block)?;
        Ok(block)
    };
    let first = read_block(0)?;
    if let Some(micro) = of_type(&first, MICRO_BLOCK) {
        return micro_entries(micro);
    }
    let header = of_type(&first, HEADER_BLOCK).filter(|header| matches!(header.u64(8), Ok(HEADER_MAGIC)));
    let count = header.ok_or_else(|| Error::damaged("a ZAP does not begin with its magic number"))?.u64(72)?;
    // Reading every leaf needs no hashes. The other blocks are tables of pointers to the leaves.
    let mut entries = Vec::new();
    for block in data.blocks.iter().filter(|block| block.offset > 0 && block.offset.is_multiple_of(block_size.into())) {
        if let Some(leaf) = of_type(&read_block(block.offset)?, LEAF_BLOCK).filter(|leaf| is_leaf(*leaf)) {
            Leaf::new(leaf)?.add_entries(&mut entries, budget)?;
        }
    }
    if entries.len() as u64 != count {
        return Err(Error::damaged(format!("a ZAP should have {count} entries, and has {}", entries.len())));
    }
    Ok(entries)
}

fn of_type(block: &[u8], block_type: u64) -> Option<Fields<'_>> {
    Fields::by_magic(block, |block| block.u64(0).is_ok_and(|found| found == block_type))
}

/// A table of pointers can begin with the number that marks a leaf in the other byte order.
fn is_leaf(block: Fields<'_>) -> bool {
    matches!(block.u32(24), Ok(LEAF_MAGIC))
}

fn micro_entries(block: Fields<'_>) -> Result<Vec<ZapEntry>> {
    let mut entries = Vec::new();
    for at in (MICRO_SLOT..block.bytes.len()).step_by(MICRO_SLOT) {
        let name = block.name(at + 14, 50)?;
        if !name.is_empty() {
            entries.push(ZapEntry { name: name.to_vec(), values: vec![block.u64(at)?] });
        }
    }
    Ok(entries)
}

impl<'a> Leaf<'a> {
    fn new(block: Fields<'a>) -> Result<Self> {
        // A hash table lies between the header and the chunks.
        let start = LEAF_HEADER + block.bytes.len() / 16;
        let count = block.bytes.len().saturating_sub(start) / CHUNK;
        Ok(Self { chunks: block.part(start, count * CHUNK)?, unused_chunks: count })
    }

    fn add_entries(mut self, entries: &mut Vec<ZapEntry>, budget: &Budget) -> Result<()> {
        for at in (0..self.chunks.bytes.len()).step_by(CHUNK) {
            let chunk = self.chunks.part(at, CHUNK)?;
            if chunk.u8(0)? != ENTRY_CHUNK {
                continue;
            }
            let (width, mut name) = (usize::from(chunk.u8(1)?), self.array(chunk.u16(4)?, chunk.u16(6)?.into())?);
            if name.pop() != Some(0) || !matches!(width, 1 | 2 | 4 | 8) {
                return Err(Error::damaged("an entry of a ZAP is malformed"));
            }
            let bytes = self.array(chunk.u16(8)?, width * usize::from(chunk.u16(10)?))?;
            // The numbers in an array are big-endian from any sender.
            let number = |bytes: &[u8]| bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte));
            let values: Vec<u64> = bytes.chunks(width).map(number).collect();
            budget.spend(size_of_val(&values[..]))?;
            entries.push(ZapEntry { name, values });
        }
        Ok(())
    }

    fn array(&mut self, mut next: u16, length: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        while bytes.len() < length {
            let chunk = self.chunks.part(usize::from(next) * CHUNK, CHUNK).ok();
            let Some(chunk) = chunk.filter(|chunk| chunk.bytes[0] == ARRAY_CHUNK && self.unused_chunks > 0) else {
                return Err(Error::damaged("a chain of chunks in a ZAP is broken or has a loop"));
            };
            self.unused_chunks -= 1;
            bytes.extend_from_slice(chunk.part(1, BYTES_IN_CHUNK.min(length - bytes.len()))?.bytes);
            next = chunk.u16(22)?;
        }
        Ok(bytes)
    }
}
