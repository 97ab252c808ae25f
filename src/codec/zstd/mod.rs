//! A files section in zstd: one frame for each chunk, end to end, which `zstd -d` reads as one stream.

#[cfg(feature = "zstd")]
mod frames;
#[cfg(not(feature = "zstd"))]
mod missing;

use std::ops::RangeInclusive;

#[cfg(feature = "zstd")]
pub use frames::{FrameDecoder, FrameEncoder, decode, measure_frame};
#[cfg(not(feature = "zstd"))]
pub use missing::{FrameDecoder, FrameEncoder, decode, measure_frame};

use crate::report::Error;

/// The levels above 19 gain by a window that is larger than a frame.
pub const LEVELS: RangeInclusive<u8> = 1..=19;
pub const DEFAULT_LEVEL: u8 = 3;

pub fn cannot_write() -> Error {
    Error::unsupported("this flar was built without zstd; use -c, or a flar with the feature zstd")
}
