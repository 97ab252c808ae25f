//! Takes the compression off a whole archive.

use std::io::{self, Read};

use super::{ByteStream, Codec, lzw, pieces};
use crate::pipeline::Threads;
use crate::report::Error;

pub fn decode_wrapper(codec: Codec, stream: ByteStream, threads: Threads) -> io::Result<ByteStream> {
    Ok(match codec {
        Codec::Compress => pieces::as_reader(lzw::decode(stream, threads)?),
        Codec::Gzip => gunzip(stream),
    })
}

fn gunzip(stream: ByteStream) -> ByteStream {
    struct Gunzip(flate2::read::MultiGzDecoder<ByteStream>);
    impl Read for Gunzip {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(buffer).map_err(|error| match error.kind() {
                io::ErrorKind::InvalidInput | io::ErrorKind::UnexpectedEof if error.raw_os_error().is_none() => {
                    Error::damaged(format!("its gzip wrapper is cut off or damaged: {error}")).into_io()
                }
                _ => error,
            })
        }
    }
    Box::new(Gunzip(flate2::read::MultiGzDecoder::new(stream)))
}
