//! Takes the compression off a whole archive.
//!
//! Parallel compressors write many streams end to end, a tape pads the last with zeros, and an initramfs mixes
//! formats. So each stream gets a decoder of its own, and what follows it is looked at anew.

use std::io::{self, Read};

use super::source::Source;
use super::{ByteStream, Codec, lzw, pieces};
use crate::pipeline::Threads;
use crate::report::{Damage, Error};

/// Enough to tell a compressed stream, or a tar archive.
const START: usize = 512;

struct Unwrapper {
    /// `None` after the end or an error.
    decoder: Option<Decoder>,
    is_plain_archive: fn(&[u8]) -> bool,
    threads: Threads,
}

enum Decoder {
    /// Between two streams.
    Idle(Source),
    /// Bytes that reach to the end: a plain archive, or a `.Z` stream, which has no end mark.
    Rest(ByteStream),
    Gzip(Box<flate2::bufread::GzDecoder<Source>>),
}

/// Decodes all the compressed streams that follow one another. If `is_plain_archive` accepts the start of what comes
/// after them, that is passed on as it is. Anything else but zeros is an error of the kind [`Damage::TrailingData`].
pub fn decode_wrapper(stream: ByteStream, is_plain_archive: fn(&[u8]) -> bool, threads: Threads) -> ByteStream {
    Box::new(Unwrapper { decoder: Some(Decoder::Idle(Source::new(stream))), is_plain_archive, threads })
}

impl Unwrapper {
    fn next_stream(&self, mut source: Source) -> io::Result<Option<Decoder>> {
        source.skip_zeros()?;
        let start = source.peek(START)?;
        Ok(Some(match Codec::detect(start) {
            Some(Codec::Compress) => Decoder::Rest(pieces::as_reader(lzw::decode(Box::new(source), self.threads)?)),
            Some(Codec::Gzip) => Decoder::Gzip(Box::new(flate2::bufread::GzDecoder::new(source))),
            None if start.is_empty() => return Ok(None),
            None if (self.is_plain_archive)(start) => Decoder::Rest(Box::new(source)),
            None => {
                let offset = source.offset;
                let text = format!(
                    "left out: data that is neither padding nor an archive follows its compressed data, from byte {offset} on"
                );
                return Err(Error::of_damage(Damage::TrailingData, text).at_offset(offset).into_io());
            }
        }))
    }
}

impl Read for Unwrapper {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(mut decoder) = self.decoder.take_if(|_| !buffer.is_empty()) {
            let result = decoder.read(buffer);
            if let Ok(count @ 1..) = result {
                self.decoder = Some(decoder);
                return Ok(count);
            }
            let codec = decoder.codec();
            let Some(source) = decoder.into_source() else { return result };
            if let (Err(error), Some(codec)) = (result, codec) {
                return Err(source.error.unwrap_or_else(|| explain(codec, &error).at_offset(source.offset)).into_io());
            }
            self.decoder = self.next_stream(source)?;
        }
        Ok(0)
    }
}

impl Decoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Idle(_) => Ok(0),
            Self::Rest(stream) => stream.read(buffer),
            Self::Gzip(decoder) => decoder.read(buffer),
        }
    }

    fn codec(&self) -> Option<Codec> {
        match self {
            Self::Idle(_) | Self::Rest(_) => None,
            Self::Gzip(_) => Some(Codec::Gzip),
        }
    }

    fn into_source(self) -> Option<Source> {
        match self {
            Self::Idle(source) => Some(source),
            Self::Rest(_) => None,
            Self::Gzip(decoder) => Some(decoder.into_inner()),
        }
    }
}

fn explain(codec: Codec, error: &io::Error) -> Error {
    Error::damaged(format!("its {} wrapper is cut off or damaged: {error}", codec.name()))
}
