//! A files section in chunks that are compressed and decoded each by itself.

use std::io;

use bytes::Bytes;

use super::{ChunkPosition, Compression, CompressionSettings, lzw, zstd};
use crate::pipeline::{Pool, Threads};

/// Keeps its tables from chunk to chunk.
pub enum ChunkEncoder {
    None,
    Compress(Box<lzw::Encoder>),
    Zstd(zstd::FrameEncoder),
}

/// Keeps its tables from chunk to chunk.
pub enum ChunkDecoder {
    None,
    Compress(Box<lzw::ChunkDecoder>),
    Zstd(zstd::FrameDecoder),
}

impl ChunkEncoder {
    pub fn new(settings: CompressionSettings) -> Self {
        match settings.method() {
            Compression::None => Self::None,
            Compression::Compress => Self::Compress(Box::new(lzw::Encoder::new(settings.level()))),
            Compression::Zstd => Self::Zstd(zstd::FrameEncoder::new(settings.level())),
        }
    }

    pub fn encode(&mut self, chunk: Bytes, position: ChunkPosition, pool: &Pool) -> io::Result<Bytes> {
        match self {
            Self::None => Ok(chunk),
            Self::Compress(encoder) => {
                let mut buffer = pool.take_any();
                let length = encoder.encode(&chunk, position, &mut buffer);
                Ok(pool.share(buffer, length))
            }
            Self::Zstd(encoder) => {
                let mut buffer = pool.take_any();
                let length = encoder.encode(&chunk, &mut buffer)?;
                Ok(pool.share(buffer, length))
            }
        }
    }
}

impl ChunkDecoder {
    pub fn new(compression: Compression) -> Self {
        match compression {
            Compression::None => Self::None,
            Compression::Compress => Self::Compress(Box::default()),
            Compression::Zstd => Self::Zstd(zstd::FrameDecoder::default()),
        }
    }

    /// The chunk's `length` bytes, or as many of them as damage has left.
    pub fn decode(&mut self, stored: &Bytes, is_first: bool, length: usize, pool: &Pool) -> Bytes {
        match self {
            Self::None => stored.clone(),
            Self::Compress(decoder) => {
                let mut buffer = pool.take(length);
                match decoder.decode_chunk(stored, is_first, length, &mut buffer) {
                    Ok(()) => pool.share(buffer, length),
                    Err(_) => salvage_lzw(stored, is_first, length),
                }
            }
            Self::Zstd(decoder) => {
                let mut buffer = pool.take(length);
                let filled = decoder.decode(stored, &mut buffer);
                pool.share(buffer, filled)
            }
        }
    }
}

fn salvage_lzw(stored: &[u8], is_first: bool, length: usize) -> Bytes {
    const BLOCK_MODE_16_BITS: u8 = 0x90;
    let header: &[u8] = if is_first { &[] } else { &[lzw::MAGIC[0], lzw::MAGIC[1], BLOCK_MODE_16_BITS] };
    let alone = Box::new(io::Cursor::new([header, stored].concat()));
    let mut salvaged = Vec::new();
    for piece in lzw::decode(alone, Threads::ONE).into_iter().flatten().map_while(Result::ok) {
        salvaged.extend_from_slice(&piece[..piece.len().min(length - salvaged.len())]);
        if salvaged.len() == length {
            break;
        }
    }
    salvaged.into()
}
