//! The `.Z` format of compress(1): LZW with codes of 9 to 16 bits.
//!
//! A CLEAR code empties the table, so the *stretch* of codes between two CLEARs depends on nothing else. The
//! encoder writes chunks that end in CLEAR, and the decoder finds the CLEARs in any stream; both can then use
//! every core.
//!
//! - Writing: `encoder` asks `level` and `survey` which way suits a span of the data: `lanes`, `thorough` or `search`.
//!   The last two make each `stretch` with a full `table`. `clearing` has the rules for CLEAR that they share.
//! - Reading: `parallel` spreads `batches` over threads, and `decoder` expands them with `in_place` or `dictionary`.
//!   `resume` finds the places from which a stream can be read at any offset.
//! - Both: `format` has the header and the code widths, and `groups` the packing of codes into bytes.

mod batches;
mod clearing;
mod decoder;
mod dictionary;
mod encoder;
mod format;
mod groups;
mod in_place;
mod lanes;
mod level;
mod parallel;
#[cfg(test)]
mod plain;
mod resume;
mod search;
mod stretch;
mod survey;
mod table;
#[cfg(test)]
mod tests;
mod thorough;

pub use decoder::ChunkDecoder;
pub use encoder::{ChunkPosition, Encoder};
pub use format::MAGIC;
pub use level::{DEFAULT_LEVEL, LEVELS};
pub use parallel::decode;
pub use resume::{Segment, SegmentDecoder, SegmentFinder};
