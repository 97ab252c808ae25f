//! How a files section is to be compressed.

use std::ops::RangeInclusive;

use super::{Compression, lzw, zstd};
use crate::report::{Error, Result};

/// A method that this build can write, and one of its levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CompressionSettings {
    method: Compression,
    level: u8,
}

struct Levels {
    range: RangeInclusive<u8>,
    default: u8,
}

const COMPRESS_LEVELS: Levels = Levels { range: lzw::LEVELS, default: lzw::DEFAULT_LEVEL };
const ZSTD_LEVELS: Levels = Levels { range: zstd::LEVELS, default: zstd::DEFAULT_LEVEL };

impl CompressionSettings {
    pub const NONE: Self = Self { method: Compression::None, level: 0 };
    pub const COMPRESS: Self = Self { method: Compression::Compress, level: COMPRESS_LEVELS.default };

    /// A `level` of `None` is the method's default.
    pub fn new(method: Compression, level: Option<u32>) -> Result<Self> {
        let Levels { range, default } = match method {
            Compression::None if level.is_some() => {
                return Err(Error::usage("--level needs a compression; add -c or --compression zstd"));
            }
            Compression::None => return Ok(Self::NONE),
            Compression::Compress => COMPRESS_LEVELS,
            Compression::Zstd if !method.is_built_in() => return Err(zstd::cannot_write()),
            Compression::Zstd => ZSTD_LEVELS,
        };
        let wanted = level.unwrap_or(default.into());
        match u8::try_from(wanted) {
            Ok(level) if range.contains(&level) => Ok(Self { method, level }),
            _ => Err(Error::usage(format!(
                "--level {wanted}: the levels of {} are {} to {}",
                method.keyword(),
                range.start(),
                range.end()
            ))),
        }
    }

    pub fn method(self) -> Compression {
        self.method
    }

    pub fn level(self) -> u8 {
        self.level
    }
}
