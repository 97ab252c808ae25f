//! The running totals of a files section, and the member list for its index.

use std::io::{self, Write};

use crate::container::index::{Listed, MemberList};
use crate::entry::{Entry, Extent, Name};
use crate::payload::{Archiver, Frame, Framer};
use crate::report::Summary;

pub struct PayloadTotals {
    pub archiver: Archiver,
    pub members: MemberList,
    pub members_stand_alone: bool,
    pub summary: Summary,
    pub stream_length: u64,
}

impl PayloadTotals {
    pub fn new(archiver: Archiver, members: MemberList) -> Self {
        Self { archiver, members, members_stand_alone: true, summary: Summary::default(), stream_length: 0 }
    }

    /// A copy that has only the length of the member list.
    pub fn forecast(&self) -> Self {
        Self { members: self.members.measured(), ..*self }
    }

    pub fn record(&mut self, listed: &Listed) {
        self.members.push(listed);
        self.summary.count(&listed.entry, listed.data_size());
        self.stream_length = listed.span.end;
    }

    fn append(&mut self, entry: &Entry, holes: u64, length: u64) {
        self.record(&Listed::new(entry, holes, self.stream_length..self.stream_length.saturating_add(length)));
    }
}

/// Writes members, or only measures them, and keeps the totals.
pub struct Packer {
    framer: Framer,
    totals: PayloadTotals,
}

impl Packer {
    pub fn new(framer: Framer, members: MemberList) -> Self {
        Self { totals: PayloadTotals::new(framer.archiver(), members), framer }
    }

    pub fn framer(&self) -> &Framer {
        &self.framer
    }

    /// Accounts for a file and its further names, and returns what there is to write.
    pub fn account(&mut self, entry: &Entry, links: &[Name]) -> io::Result<Frame> {
        let frame = self.framer.frame(entry, links)?;
        let mut lengths = frame.span_lengths(self.framer.archiver(), 1 + links.len())?.into_iter();
        self.totals.append(entry, frame.holes, lengths.next().unwrap_or(0));
        for (name, length) in links.iter().zip(lengths) {
            self.totals.append(&entry.link(name.clone()), 0, length);
        }
        Ok(frame)
    }

    pub fn add<W: Write>(
        &mut self,
        out: &mut W,
        entry: &Entry,
        links: &[Name],
        fill: impl FnMut(&mut W, Extent) -> io::Result<()>,
    ) -> io::Result<()> {
        self.account(entry, links)?.write(out, fill)
    }

    /// Writes the trailer.
    pub fn finish(mut self, out: &mut impl Write) -> io::Result<PayloadTotals> {
        let trailer = self.framer.trailer(self.totals.stream_length);
        out.write_all(&trailer)?;
        self.totals.stream_length = self.totals.stream_length.saturating_add(trailer.len() as u64);
        Ok(self.totals)
    }
}
