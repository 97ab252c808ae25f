//! Where a member begins and ends in the stream. The index, the writer and the reader all take it from here.

use std::io;
use std::ops::Range;

use bytes::Bytes;

use super::{Archiver, Frame, Input, Item, Reader};

impl Reader {
    /// The next item with its span: from the end of the item before it to its own end. `None` at the trailer.
    pub fn next_with_span(&mut self) -> io::Result<Option<(Item, Range<u64>)>> {
        self.body.finish(&mut self.input)?;
        let start = self.input.offset();
        let item = self.next_item()?;
        Ok(item.map(|item| (item, start..self.input.offset().saturating_add(self.body.remaining()))))
    }
}

impl Frame {
    /// The length of the span of each of the frame's `names`, as a reader will find it.
    ///
    /// How the bytes of a cpio link group divide among its names depends on the file's type, so the reader is asked.
    pub fn span_lengths(&self, archiver: Archiver, names: usize) -> io::Result<Vec<u64>> {
        let mut lengths = vec![0; names];
        // With data, all the headers come first and the reader takes them as one member.
        if names == 1 || !self.stored.is_empty() {
            lengths[0] = self.length();
            return Ok(lengths);
        }
        let head = std::iter::once(Ok(Bytes::copy_from_slice(&self.head)));
        let mut reader = Reader::new(Input::new(Box::new(head), 0), archiver);
        for length in &mut lengths {
            *length = reader.next_with_span()?.map_or(0, |(_, span)| span.end - span.start);
        }
        Ok(lengths)
    }
}
