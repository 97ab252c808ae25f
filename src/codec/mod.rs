//! Compression formats.

pub mod lzw;
