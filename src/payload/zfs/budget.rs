//! A limit on what a stream may expand to.
//!
//! Clones and deduplicated blocks repeat what came earlier, so a small stream can describe a huge tree.

use std::cell::Cell;

use crate::report::{Damage, Error, Result};

const FOR_ANY_STREAM: u64 = 256 << 20;
const FOR_EACH_BYTE: u64 = 4;

/// Counts the bytes of metadata that are read or kept. File data is not counted.
pub struct Budget {
    limit: u64,
    used: Cell<u64>,
}

impl Budget {
    pub fn for_stream(length: u64) -> Self {
        Self { limit: length.saturating_mul(FOR_EACH_BYTE).saturating_add(FOR_ANY_STREAM), used: Cell::new(0) }
    }

    pub fn spend(&self, bytes: usize) -> Result<()> {
        self.used.set(self.used.get().saturating_add(bytes as u64));
        if self.used.get() <= self.limit {
            return Ok(());
        }
        let text = format!(
            "the names and metadata are past the limit of {} MiB plus {FOR_EACH_BYTE} times the size of the stream",
            FOR_ANY_STREAM >> 20
        );
        Err(Error::of_damage(Damage::PastLimit, text))
    }
}
