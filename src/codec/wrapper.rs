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

/// The largest window that an xz or zstd stream may ask for, as a power of two: 256 MiB. The highest level of xz needs
/// 64 MiB, and that of zstd 128 MiB.
pub(super) const LARGEST_WINDOW_LOG: u32 = 28;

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
    Bzip2(Box<bzip2::bufread::BzDecoder<Source>>),
    Xz(Box<lzma_rust2::XzReader<Source>>),
    #[cfg(feature = "zstd")]
    Zstd(Box<zstd::Decoder<'static, Source>>),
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
            Some(Codec::Bzip2) => Decoder::Bzip2(Box::new(bzip2::bufread::BzDecoder::new(source))),
            Some(Codec::Xz) => {
                // The limit is in KiB, and counts the decoder's own tables too.
                let limit = (1 << (LARGEST_WINDOW_LOG - 10)) + 1024;
                Decoder::Xz(Box::new(lzma_rust2::XzReader::new_mem_limit(source, false, limit)))
            }
            Some(Codec::Zstd) => start_zstd(source)?,
            None if start.is_empty() => return Ok(None),
            None if (self.is_plain_archive)(start) => Decoder::Rest(Box::new(source)),
            None => {
                let offset = source.offset;
                let text = format!(
                    "left out: data that is neither padding nor an archive follows its compressed data, \
                     from byte {offset} on"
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
            Self::Bzip2(decoder) => decoder.read(buffer),
            Self::Xz(decoder) => decoder.read(buffer),
            #[cfg(feature = "zstd")]
            Self::Zstd(decoder) => decoder.read(buffer),
        }
    }

    fn codec(&self) -> Option<Codec> {
        match self {
            Self::Idle(_) | Self::Rest(_) => None,
            Self::Gzip(_) => Some(Codec::Gzip),
            Self::Bzip2(_) => Some(Codec::Bzip2),
            Self::Xz(_) => Some(Codec::Xz),
            #[cfg(feature = "zstd")]
            Self::Zstd(_) => Some(Codec::Zstd),
        }
    }

    fn into_source(self) -> Option<Source> {
        match self {
            Self::Idle(source) => Some(source),
            Self::Rest(_) => None,
            Self::Gzip(decoder) => Some(decoder.into_inner()),
            Self::Bzip2(decoder) => Some(decoder.into_inner()),
            Self::Xz(decoder) => Some(decoder.into_inner()),
            #[cfg(feature = "zstd")]
            Self::Zstd(decoder) => Some(decoder.finish()),
        }
    }
}

#[cfg(feature = "zstd")]
fn start_zstd(source: Source) -> io::Result<Decoder> {
    let mut decoder = zstd::Decoder::with_buffer(source)?.single_frame();
    decoder.window_log_max(LARGEST_WINDOW_LOG)?;
    Ok(Decoder::Zstd(Box::new(decoder)))
}

#[cfg(not(feature = "zstd"))]
fn start_zstd(_source: Source) -> io::Result<Decoder> {
    let text = "it is compressed with zstd, but this flar was built without zstd; pipe it through `zstd -dc` and give \
     - as the archive";
    Err(Error::unsupported(text).into_io())
}

fn explain(codec: Codec, error: &io::Error) -> Error {
    let name = codec.name();
    // The zstd crate gives only the text of the library's error.
    let advice = match codec {
        Codec::Xz if error.kind() == io::ErrorKind::OutOfMemory => "xz -dc",
        Codec::Zstd if error.to_string().contains("too much memory") => "zstd -dc --long=31",
        Codec::Compress | Codec::Gzip | Codec::Bzip2 | Codec::Xz | Codec::Zstd => {
            return Error::damaged(format!("its {name} data is cut off or damaged: {error}"));
        }
    };
    Error::unsupported(format!(
        "its {name} data needs more memory to decompress than the limit of {} MiB; \
         pipe it through `{advice}` and give - as \
         the archive",
        1 << (LARGEST_WINDOW_LOG - 20)
    ))
}
