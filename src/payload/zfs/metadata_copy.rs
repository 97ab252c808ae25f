//! A copy of the metadata of a stream, for a source in which each small read costs a decoded block or a request.
//!
//! The tree is read in the order of its paths, which jumps all over the stream.

use std::io;

use super::ReadAt;

/// Enough for about 200,000 files. The rest is read from the source.
const LIMIT: usize = 64 << 20;

/// By default it has no room, and keeps nothing.
#[derive(Default)]
pub struct MetadataCopy {
    /// The position of each piece in the stream, in rising order.
    pieces: Vec<(u64, Box<[u8]>)>,
    room: usize,
}

/// A source that is asked only for what the copy lacks.
pub struct WithCopy<S> {
    pub copy: MetadataCopy,
    pub source: S,
}

impl MetadataCopy {
    pub fn with_room() -> Self {
        Self { pieces: Vec::new(), room: LIMIT }
    }

    pub(super) fn keep(&mut self, position: u64, bytes: &[u8]) {
        if let Some(room) = self.room.checked_sub(bytes.len() + size_of::<(u64, Box<[u8]>)>()) {
            self.pieces.push((position, bytes.into()));
            self.room = room;
        }
    }

    fn get(&self, position: u64, length: usize) -> Option<&[u8]> {
        let (start, piece) = self.pieces[..self.pieces.partition_point(|(start, _)| *start <= position)].last()?;
        piece.get(usize::try_from(position - start).ok()?..)?.get(..length)
    }
}

impl<S: ReadAt> ReadAt for WithCopy<S> {
    fn read_exact_at(&self, buffer: &mut [u8], position: u64) -> io::Result<()> {
        let Some(bytes) = self.copy.get(position, buffer.len()) else {
            return self.source.read_exact_at(buffer, position);
        };
        buffer.copy_from_slice(bytes);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_lies_wholly_in_a_kept_piece_comes_from_the_copy() {
        let mut copy = MetadataCopy { pieces: Vec::new(), room: 100 };
        copy.keep(10, b"abcd");
        copy.keep(20, &[0; 80]);
        let found = [(9, 2), (11, 3), (11, 4), (20, 1)].map(|(position, length)| copy.get(position, length));
        assert_eq!(found, [None, Some(&b"bcd"[..]), None, None]);
    }
}
