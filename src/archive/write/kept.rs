//! Writes an archive again, with its sections or its uncompressed stream kept byte for byte.

use std::io::{self, Read, Write};
use std::path::Path;

use super::{HeaderDraft, PayloadTotals};
use crate::archive::{Archive, Scanned, ScannedItem};
use crate::codec;
use crate::container::section;
use crate::context::RunContext;
use crate::entry::Contents;
use crate::report::{Error, Result, Summary};
use crate::transport::{self, Destination};

impl Archive {
    /// Where a changed copy of the archive at `location` goes: to `output`, or else in its place.
    pub fn rewritten_at<'a>(&self, location: &'a Path, output: Option<&'a Path>) -> Result<&'a Path> {
        let is_in_place = output.is_none() && !transport::is_standard(location);
        if is_in_place && (self.is_wrapped || !location.is_file()) {
            let text = "flar can change an archive in place only if it is a plain local file; name an output";
            return Err(Error::usage(text).about(&self.name));
        }
        Ok(output.unwrap_or(location))
    }

    /// Writes the sections that follow the identification, with their markers.
    pub fn copy_sections(&self, out: &mut impl Write, left_out: &[&[u8]]) -> io::Result<()> {
        for found in self.sections.iter().filter(|found| !left_out.contains(&&found.name[..])) {
            section::write(out, &found.name, |out| self.body(found).copy_to(out).map(drop))?;
        }
        Ok(())
    }
}

impl PayloadTotals {
    /// Takes each item of a scan in order.
    pub fn observe(&mut self, found: &ScannedItem, contents: &mut dyn Contents) -> io::Result<()> {
        match found.listed() {
            Some(listed) => self.record(&listed),
            None => self.members.drop_digests(),
        }
        while self.members.wants_contents()
            && let Some(piece) = contents.next_piece()?
        {
            self.members.add_contents(piece.offset, &piece.bytes);
        }
        Ok(())
    }

    pub fn end_scan(&mut self, scanned: &Scanned) {
        self.members.end_group();
        self.payload = scanned.payload.unwrap_or(self.payload);
        (self.stream_length, self.members_stand_alone) = (scanned.stream_length, scanned.members_stand_alone);
    }
}

impl HeaderDraft {
    /// `totals` come from a scan of the archive.
    pub fn publish_stream_of(
        &self,
        archive: &mut Archive,
        totals: PayloadTotals,
        destination: Destination,
        context: &RunContext,
    ) -> Result<Summary> {
        self.publish(&totals.forecast(), destination, context, |stream| {
            let pieces = archive.compression.decode(archive.stored_bytes()?, context.threads)?;
            transport::copy(&mut codec::as_reader(pieces).take(totals.stream_length), stream)?;
            archive.check_unchanged()?;
            Ok(totals)
        })
    }
}
