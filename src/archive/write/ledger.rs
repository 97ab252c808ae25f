//! The running account of a files section: its totals, and the member list for its index.

use std::io::{self, Write};

use crate::container::index::{Listed, MemberList};
use crate::entry::{Entry, Extent, Name};
use crate::payload::{Archiver, Frame, Framer};
use crate::report::Summary;

pub struct Ledger {
    pub archiver: Archiver,
    pub members: MemberList,
    pub members_stand_alone: bool,
    pub summary: Summary,
    pub stream_length: u64,
}

impl Ledger {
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

/// Writes members, or only measures them, and keeps the ledger.
pub struct Packer {
    framer: Framer,
    ledger: Ledger,
}

impl Packer {
    pub fn new(framer: Framer, members: MemberList) -> Self {
        Self { ledger: Ledger::new(framer.archiver(), members), framer }
    }

    pub fn framer(&self) -> &Framer {
        &self.framer
    }

    /// Accounts for a file and its further names, and returns what there is to write.
    pub fn account(&mut self, entry: &Entry, links: &[Name]) -> io::Result<Frame> {
        let frame = self.framer.frame(entry, links)?;
        self.ledger.append(entry, frame.holes, frame.length());
        links.iter().for_each(|name| self.ledger.append(&entry.link(name.clone()), 0, 0));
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
    pub fn finish(mut self, out: &mut impl Write) -> io::Result<Ledger> {
        let trailer = self.framer.trailer(self.ledger.stream_length);
        out.write_all(&trailer)?;
        self.ledger.stream_length = self.ledger.stream_length.saturating_add(trailer.len() as u64);
        Ok(self.ledger)
    }
}
