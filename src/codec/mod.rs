//! Compression formats, behind one interface.
//!
//! A [`Codec`] can wrap a whole archive. A [`Compression`] is what a files section is stored in, and also works in
//! chunks. Nothing outside this folder names a format's own module.

mod chunks;
pub mod lzw;
mod pieces;
mod settings;
mod source;
mod wrapper;
mod zstd;

use std::io::{self, Read, Write};

use bytes::Bytes;

pub use chunks::{ChunkDecoder, ChunkEncoder};
pub use lzw::{ChunkPosition, Segment, SegmentDecoder, SegmentFinder};
pub use pieces::as_reader;
pub use settings::CompressionSettings;
pub use wrapper::decode_wrapper;
pub use zstd::measure_frame;

use crate::pipeline::Threads;

pub type ByteStream = Box<dyn Read + Send>;

/// A stream in shared pieces, which lets file data travel to the disk without being copied.
pub type Pieces = Box<dyn Iterator<Item = io::Result<Bytes>> + Send>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Compress,
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

/// How a files section is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    None,
    Compress,
    Zstd,
}

impl Codec {
    pub const ALL: [Self; 5] = [Self::Compress, Self::Gzip, Self::Bzip2, Self::Xz, Self::Zstd];

    pub fn name(self) -> &'static str {
        match self {
            Self::Compress => "compress",
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    /// Whether a stream in this format can begin with these bytes.
    pub fn begins(self, start: &[u8]) -> bool {
        match self {
            Self::Compress => start.starts_with(&lzw::MAGIC),
            Self::Gzip => start.starts_with(b"\x1f\x8b"),
            // A block or the end of the stream must follow, since a tar member's name can begin with BZh9.
            Self::Bzip2 => {
                matches!(start, [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90"))
            }
            Self::Xz => start.starts_with(b"\xfd7zXZ\0"),
            // pzstd begins with a skippable frame.
            Self::Zstd => matches!(start, [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..]),
        }
    }

    pub fn detect(start: &[u8]) -> Option<Self> {
        Self::ALL.into_iter().find(|codec| codec.begins(start))
    }
}

impl Compression {
    const ALL: [Self; 3] = [Self::None, Self::Compress, Self::Zstd];
    /// How many bytes [`detect`](Self::detect) needs.
    pub const MAGIC_LENGTH: u8 = 4;

    pub fn is_built_in(self) -> bool {
        self != Self::Zstd || cfg!(feature = "zstd")
    }

    /// The uncompressed length of each chunk that is written, but the last.
    pub fn chunk_length(self) -> usize {
        match self {
            Self::None | Self::Compress => 1 << 20,
            // On a Debian root this costs 1% in size against one frame, and frames of 1 MiB cost 7%.
            Self::Zstd => 4 << 20,
        }
    }

    pub fn codec(self) -> Option<Codec> {
        match self {
            Self::None => None,
            Self::Compress => Some(Codec::Compress),
            Self::Zstd => Some(Codec::Zstd),
        }
    }

    /// The value of `files_compressed_method`.
    pub fn keyword(self) -> &'static str {
        self.codec().map_or("none", Codec::name)
    }

    pub fn from_keyword(word: &[u8]) -> Option<Self> {
        Self::ALL.into_iter().find(|method| word.eq_ignore_ascii_case(method.keyword().as_bytes()))
    }

    pub fn detect(start: &[u8]) -> Self {
        let begins = |method: &Self| method.codec().is_some_and(|codec| codec.begins(start));
        Self::ALL.into_iter().find(begins).unwrap_or(Self::None)
    }

    /// The uncompressed stream, made on other threads a little ahead of its reader.
    pub fn decode(self, stored: ByteStream, threads: Threads) -> io::Result<Pieces> {
        match self {
            Self::None => pieces::read_ahead(stored),
            Self::Compress => lzw::decode(stored, threads),
            Self::Zstd => pieces::read_ahead(zstd::decode(stored)?),
        }
    }
}

/// Compresses what `body` writes with gzip.
pub fn write_gzip<T, E: From<io::Error>>(
    out: impl Write,
    body: impl FnOnce(&mut dyn Write) -> Result<T, E>,
) -> Result<T, E> {
    let mut encoder = flate2::write::GzEncoder::new(out, flate2::Compression::default());
    let result = body(&mut encoder)?;
    encoder.finish()?;
    Ok(result)
}
