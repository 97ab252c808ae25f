//! A file's data on its way into a stream, which the index digests as it passes.

use std::io::{self, Write};

use super::FilesWriter;
use crate::container::index::MemberList;

/// Takes one stretch of a file.
pub struct DataWriter<'a, W> {
    pub(super) out: &'a mut W,
    pub(super) members: &'a mut MemberList,
    /// Of the next byte, in the file.
    pub(super) offset: u64,
}

impl<W> DataWriter<'_, FilesWriter<W>> {
    /// Has `fill` write up to `wanted` bytes straight into the stream, which saves a copy. Returns those bytes.
    pub fn fill_in_place(&mut self, wanted: u64, fill: impl FnOnce(&mut [u8])) -> io::Result<&[u8]> {
        let room = self.out.claim(wanted)?;
        fill(room);
        self.members.add_contents(self.offset, room);
        self.offset += room.len() as u64;
        Ok(room)
    }
}

impl<W: Write> Write for DataWriter<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.out.write(bytes)?;
        self.members.add_contents(self.offset, &bytes[..count]);
        self.offset += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
