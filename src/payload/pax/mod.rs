//! tar: every dialect is read, and POSIX pax is written.

mod header;
mod read;
mod records;
mod sparse;
mod write;

pub use header::recognises;
pub use read::Parser;
pub use write::{frame, needs_binary_records, trailer, unsupported_reason};

pub const BLOCK: usize = 512;
const BLOCK_SIZE: u64 = BLOCK as u64;
