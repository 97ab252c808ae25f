//! The objects of one snapshot, which come from replaying its stream on those before it.

use std::collections::BTreeMap;

use super::budget::Budget;
use super::data::{Block, Data, Stored};
use super::datasets::{Base, Snapshot};
use super::records::{Change, Dnode};
use crate::report::{Error, Result};
use crate::text::printable;

/// Without the feature for large blocks, OpenZFS sends larger ones in parts of this size.
const LARGEST_OLD_BLOCK: u32 = 128 << 10;

#[derive(Default)]
pub struct Objects {
    dnodes: BTreeMap<u64, Dnode>,
    /// By object and offset. They do not overlap.
    blocks: BTreeMap<(u64, u64), Stored>,
    spills: BTreeMap<u64, Spill>,
}

/// The attributes that did not fit in the bonus buffer.
#[derive(Clone, Copy)]
pub struct Spill {
    pub stored: Stored,
    /// The bonus buffer that it came with. Old streams never say that a spill block is gone.
    pub bonus: Stored,
}

impl Objects {
    pub fn replay(snapshots: &[Snapshot], wanted: usize, budget: &Budget) -> Result<Self> {
        let (mut chain, mut next) = (Vec::new(), Some(wanted));
        while let Some(snapshot) = next.and_then(|number| snapshots.get(number)) {
            budget.spend(size_of::<Snapshot>() + size_of_val(&snapshot.changes[..]))?;
            chain.push(snapshot);
            next = match snapshot.base {
                Base::None => None,
                Base::Snapshot(base) => Some(base),
                Base::Missing(guid) => return Err(missing_origin(snapshot, guid)),
            };
        }
        let mut objects = Self::default();
        for snapshot in chain.into_iter().rev() {
            for change in &snapshot.changes {
                objects.apply(*change, snapshot)?;
            }
        }
        Ok(objects)
    }

    pub fn dnode(&self, number: u64) -> Result<Dnode> {
        self.dnodes.get(&number).copied().ok_or_else(|| Error::damaged(format!("object {number} is not in the stream")))
    }

    pub fn spill(&self, number: u64) -> Option<Spill> {
        self.spills.get(&number).copied()
    }

    /// The first `size` bytes of an object.
    pub fn data(&self, number: u64, size: u64) -> Data {
        Data { size, blocks: self.blocks_in(number, 0, size).filter_map(|block| block.within(0, size)).collect() }
    }

    fn apply(&mut self, change: Change, snapshot: &Snapshot) -> Result<()> {
        match change {
            // An increment repeats unchanged objects with no data, so the blocks stay unless their size changes.
            Change::Object { number, dnode } => {
                if let Some(old) = self.dnodes.insert(number, dnode).filter(|old| old.block_size != dnode.block_size) {
                    let may_keep_blocks = old.block_size == LARGEST_OLD_BLOCK && dnode.block_size > LARGEST_OLD_BLOCK;
                    if may_keep_blocks && snapshot.has_large_blocks {
                        return Err(Error::unsupported(
                            "an increment changes a file to large blocks, which flar does not read; send it in full",
                        ));
                    }
                    self.free(number, 0, u64::MAX);
                }
            }
            Change::FreeObjects { first, end } => {
                while let Some(number) = self.dnodes.range(first..end).next().map(|(number, _)| *number) {
                    self.dnodes.remove(&number);
                    self.spills.remove(&number);
                    self.free(number, 0, u64::MAX);
                }
            }
            Change::Write { object, block } => {
                self.dnode(object)?;
                self.free(object, block.offset, block.end());
                self.blocks.insert((object, block.offset), block.stored);
            }
            Change::Free { object, start, end } => self.free(object, start, end),
            Change::Spill { object, stored } => {
                self.spills.insert(object, Spill { stored, bonus: self.dnode(object)?.bonus });
            }
        }
        Ok(())
    }

    /// The blocks that begin in `start..end`.
    fn blocks_in(&self, object: u64, start: u64, end: u64) -> impl DoubleEndedIterator<Item = Block> {
        self.blocks.range((object, start)..(object, end)).map(|(&(_, offset), &stored)| Block { offset, stored })
    }

    fn free(&mut self, object: u64, start: u64, end: u64) {
        loop {
            let last = self.blocks_in(object, 0, end).next_back();
            let Some(block) = last.filter(|block| block.within(start, end).is_some()) else { return };
            self.blocks.remove(&(object, block.offset));
            for rest in [block.within(0, start), block.within(end, u64::MAX)].into_iter().flatten() {
                self.blocks.insert((object, rest.offset), rest.stored);
            }
        }
    }
}

fn missing_origin(snapshot: &Snapshot, guid: u64) -> Error {
    Error::damaged(format!(
        "the stream of {} holds only the changes since another snapshot, and that origin (GUID {guid:x}) is missing. \
         Join the origin's stream in front of it, or send the dataset in full",
        printable(&snapshot.full_name())
    ))
}
