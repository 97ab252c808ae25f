//! Where a member begins and ends in the stream. The index, the writer and the reader all take it from here.

use std::io;
use std::ops::Range;

use bytes::Bytes;

use super::{Archiver, Frame, Input, Item, Reader, padding, pax};
use crate::entry::{Entry, Kind};

impl Reader {
    /// The next item with its span: from the end of the item before it to its own end. `None` at the trailer.
    pub fn next_with_span(&mut self) -> io::Result<Option<(Item, Range<u64>)>> {
        self.body.finish(&mut self.input)?;
        let start = self.input.offset();
        let item = self.next_item()?;
        Ok(item.map(|item| (item, start..self.input.offset().saturating_add(self.body.remaining()))))
    }
}

impl Archiver {
    /// Whether a span of this length has room for nothing but the member's one header and its data. Then the member
    /// has no attributes, and no fraction of a second.
    pub(crate) fn is_plain_member(self, entry: &Entry, span_length: u64) -> bool {
        const SVR4_HEADER: u64 = 110;
        let padded = |length: u64, unit: u64| length.saturating_add(padding(length, unit));
        let (header, data) = match self {
            Self::Cpio => {
                let data = if let Kind::Symlink(target) = &entry.kind { target.len() as u64 } else { entry.size() };
                (padded(SVR4_HEADER + entry.name.stored().len() as u64 + 1, 4), padded(data, 4))
            }
            Self::Pax => (pax::BLOCK as u64, padded(entry.size(), pax::BLOCK as u64)),
        };
        span_length.checked_sub(header) == Some(data)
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
