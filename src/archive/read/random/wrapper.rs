//! Reads an archive that was compressed as a whole with compress(1) at any offset, with no spool.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::blocks::Layout;
use super::{RandomStream, Searched, finish_search};
use crate::archive::read::stream::Counted;
use crate::codec::{self, Codec, Compression};
use crate::context::RunContext;
use crate::transport::{self, Decoded, Source, Store, Stream};

/// The blocks go on into the cache of the files section, so few are kept here.
const CACHE_BYTES: usize = 8 << 20;

/// Any other source is returned as it is.
pub fn unwrap_in_place(Source { stream, store }: Source, context: &RunContext) -> io::Result<Source> {
    let (start, stream) = transport::peek(stream, Compression::MAGIC_LENGTH.into())?;
    let store = match store {
        Some(store) if Codec::Compress.begins(&start) => store,
        store => return Ok(Source { stream, store }),
    };
    context.observer.phase("Indexing", Some(store.length()));
    let (counted, finder) = (Counted::new(store.reader(), &context.observer), Arc::default());
    transport::copy(&mut Searched(Box::new(counted), Arc::clone(&finder)), &mut io::sink())?;
    let segments = finish_search(&finder);
    // With a bad header there are none, and the usual decoder says what is wrong.
    let Some(length) = segments.last().map(|last| last.stream.end) else { return Ok(Source { stream, store: None }) };
    let decoded = RandomStream::new(store, Layout::Segments(segments), CACHE_BYTES, context.threads);
    let store = Store::of_decoded(Arc::new(decoded), length);
    Ok(Source { stream: store.reader(), store: Some(store) })
}

impl Decoded for RandomStream {
    fn reader(&self, range: Range<u64>) -> Stream {
        codec::as_reader(self.pieces(range))
    }
}
