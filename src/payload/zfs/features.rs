//! The feature bits of a stream: those that flar reads, and the names of the others.

use crate::report::{Error, Result};

const DEDUPLICATED: u64 = 1 << 0 | 1 << 1;
const SYSTEM_ATTRIBUTES: u64 = 1 << 2;
/// Patched Solaris 10 sets it for a fix to spill blocks, which is not known to change any layout.
const ORACLE_SPILL_FIX: u64 = 1 << 5;
const LARGE_BLOCKS: u64 = 1 << 19;
const READABLE: u64 = DEDUPLICATED | SYSTEM_ATTRIBUTES | ORACLE_SPILL_FIX | LARGE_BLOCKS;

#[derive(Clone, Copy)]
pub struct Features(pub u64);

impl Features {
    pub fn is_deduplicated(self) -> bool {
        self.0 & DEDUPLICATED != 0
    }

    pub fn has_large_blocks(self) -> bool {
        self.0 & LARGE_BLOCKS != 0
    }

    pub fn check(self) -> Result<()> {
        let unreadable = (0..u64::BITS).filter(|bit| self.0 & !READABLE & 1 << bit != 0);
        let names: Vec<String> = unreadable.map(|bit| format!("{} (bit {bit})", name(bit))).collect();
        if names.is_empty() {
            return Ok(());
        }
        Err(Error::unsupported(format!(
            "it has features that flar does not read: {}. Make it again with a plain `zfs send -R`, or receive it \
             with `zfs receive` and give flar the mounted directory",
            names.join(", ")
        )))
    }
}

fn name(bit: u32) -> &'static str {
    match bit {
        3 | 4 | 6..=15 | 18 => "a vendor's own feature",
        16 => "embedded data",
        17 => "lz4",
        20 => "a resumed send",
        21 => "redaction",
        22 => "compressed blocks",
        23 => "large dnodes",
        24 => "raw or encrypted blocks",
        25 => "zstd",
        26 => "holds",
        27 => "a switch to large blocks",
        28 => "long names",
        29 => "large micro ZAPs",
        _ => "an unknown feature",
    }
}
