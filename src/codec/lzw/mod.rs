//! The `.Z` format of compress(1): LZW with codes of 9 to 16 bits.
//!
//! A CLEAR code empties the table, so the *stretch* of codes between two CLEARs depends on nothing else. The
//! encoder writes chunks that end in CLEAR, and the decoder finds the CLEARs in any stream; both can then use
//! every core.
//!
//! - Writing: `encoder` asks `survey` what the data is like, and hands it to `thorough` or `lanes`.
//! - Reading: `parallel` spreads `batches` over threads, and `decoder` expands them with `in_place` or `dictionary`.
//!   `resume` finds the places from which a stream can be read at any offset.
//! - Both: `format` has the header and the code widths, and `groups` the packing of codes into bytes.

mod batches;
mod decoder;
mod dictionary;
mod encoder;
mod format;
mod groups;
mod in_place;
mod lanes;
mod parallel;
#[cfg(test)]
mod plain;
mod resume;
mod survey;
#[cfg(test)]
mod tests;
mod thorough;

pub use decoder::ChunkDecoder;
pub use encoder::{ChunkPosition, ChunkPositioner, Encoder};
pub use format::MAGIC;
pub use parallel::decode;
pub use resume::{Segment, SegmentDecoder, SegmentFinder};
