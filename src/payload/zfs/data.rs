//! The data of an object, which stays in the stream and is read from there by position.

use std::io;
use std::sync::Arc;

use crate::entry::{Contents, Extent, Piece};
use crate::pipeline::at_most;

/// The uncompressed stream, for any thread to read at any position.
pub trait ReadAt: Send + Sync {
    fn read_exact_at(&self, buffer: &mut [u8], position: u64) -> io::Result<()>;
}

/// Some bytes of the stream.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stored {
    pub position: u64,
    pub length: u64,
}

/// Stored bytes, and their offset in an object.
#[derive(Clone, Copy)]
pub struct Block {
    pub offset: u64,
    pub stored: Stored,
}

/// The blocks rise, do not overlap, and lie within the size. What none covers is a hole.
#[derive(Clone, Default)]
pub struct Data {
    pub size: u64,
    pub blocks: Arc<[Block]>,
}

/// Reads one file: in order as [`Contents`], or at any offset and from any thread.
#[derive(Clone)]
pub struct FileReader {
    source: Arc<dyn ReadAt>,
    data: Data,
    next_block: usize,
}

impl Stored {
    /// The length has been checked against the largest block.
    pub fn read(self, source: &dyn ReadAt) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; at_most(self.length, usize::MAX)];
        source.read_exact_at(&mut bytes, self.position)?;
        Ok(bytes)
    }
}

impl Block {
    pub fn end(self) -> u64 {
        self.offset + self.stored.length
    }

    /// What it has of `start..end`, if anything.
    pub fn within(self, start: u64, end: u64) -> Option<Self> {
        let (start, end) = (start.max(self.offset), end.min(self.end()));
        let stored = || Stored { position: self.stored.position + (start - self.offset), length: end - start };
        (start < end).then(|| Self { offset: start, stored: stored() })
    }
}

impl Data {
    /// Fills all of `buffer`, with zeros where there is no block.
    pub fn fill(&self, source: &dyn ReadAt, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let (end, mut filled) = (offset.saturating_add(buffer.len() as u64), 0);
        let first = self.blocks.partition_point(|block| block.end() <= offset);
        for block in self.blocks[first..].iter().map_while(|block| block.within(offset, end)) {
            let [from, to] = [block.offset, block.end()].map(|place| at_most(place - offset, buffer.len()));
            buffer[filled..from].fill(0);
            source.read_exact_at(&mut buffer[from..to], block.stored.position)?;
            filled = to;
        }
        buffer[filled..].fill(0);
        Ok(())
    }

    /// The caller has checked the size against a limit.
    pub fn read_all(&self, source: &dyn ReadAt) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; at_most(self.size, usize::MAX)];
        self.fill(source, 0, &mut bytes)?;
        Ok(bytes)
    }

    /// As [`Entry::sparse`](crate::entry::Entry::sparse).
    pub fn sparse_map(&self) -> Option<Vec<Extent>> {
        if self.blocks.iter().map(|block| block.stored.length).sum::<u64>() == self.size {
            return None;
        }
        let mut extents: Vec<Extent> = Vec::new();
        for block in self.blocks.iter() {
            match extents.last_mut() {
                Some(last) if last.end == block.offset => last.end = block.end(),
                _ => extents.push(Extent { start: block.offset, end: block.end() }),
            }
        }
        Some(extents)
    }
}

impl FileReader {
    pub(super) fn new(source: Arc<dyn ReadAt>, data: Data) -> Self {
        Self { source, data, next_block: 0 }
    }

    /// Fills `buffer` as far as the file reaches, and returns that length. Holes read as zeros.
    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let length = at_most(self.data.size.saturating_sub(offset), buffer.len());
        self.data.fill(&*self.source, offset, &mut buffer[..length])?;
        Ok(length)
    }
}

impl Contents for FileReader {
    fn next_piece(&mut self) -> io::Result<Option<Piece>> {
        let Some(block) = self.data.blocks.get(self.next_block) else { return Ok(None) };
        self.next_block += 1;
        Ok(Some(Piece { offset: block.offset, bytes: block.stored.read(&*self.source)?.into() }))
    }

    fn detach(&self) -> Option<Box<dyn Contents + Send>> {
        Some(Box::new(self.clone()))
    }
}
