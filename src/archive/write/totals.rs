//! The running totals of a files section, and the member list for its index.

use std::io::{self, Write};

use super::{DataWriter, Edits};
use crate::container::index::{Listed, MemberList};
use crate::entry::{Attributes, Entry, Extent, Name, SELINUX_LABEL};
use crate::payload::{Archiver, Frame, Framer, PayloadKind};
use crate::report::Summary;

pub struct PayloadTotals {
    pub payload: PayloadKind,
    pub members: MemberList,
    pub members_stand_alone: bool,
    pub summary: Summary,
    pub stream_length: u64,
}

impl PayloadTotals {
    pub fn new(archiver: Archiver, members: MemberList) -> Self {
        let payload = PayloadKind::Files(archiver);
        Self { payload, members, members_stand_alone: true, summary: Summary::default(), stream_length: 0 }
    }

    /// A copy that can stand for these totals before the stream is written.
    pub fn forecast(&self) -> Self {
        Self { members: self.members.to_forecast(), ..*self }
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
    edits: Edits,
}

impl Packer {
    pub fn new(framer: Framer, members: MemberList) -> Self {
        Self { totals: PayloadTotals::new(framer.archiver(), members), framer, edits: Edits::default() }
    }

    pub fn with_edits(self, edits: &Edits) -> Self {
        Self { edits: edits.clone(), ..self }
    }

    pub fn edits(&self) -> &Edits {
        &self.edits
    }

    pub fn framer(&self) -> &Framer {
        &self.framer
    }

    /// Accounts for a file and its further names without writing them.
    pub fn measure(&mut self, entry: &Entry, links: &[Name]) -> io::Result<()> {
        self.add_edited(&mut io::sink(), entry, links, |_, _, _| Ok(()))
    }

    /// Returns what there is to write.
    fn account(&mut self, entry: &Entry, links: &[Name]) -> io::Result<Frame> {
        let frame = self.framer.frame(entry, links)?;
        let mut lengths = frame.span_lengths(self.framer.archiver(), 1 + links.len())?.into_iter();
        let length = lengths.next().unwrap_or(0);
        if self.framer.carries_attributes() || entry.attributes.is_empty() {
            self.totals.append(entry, frame.holes, length);
        } else {
            self.totals.append(&Entry { attributes: Attributes::default(), ..entry.clone() }, frame.holes, length);
        }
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
        fill: impl FnMut(&mut DataWriter<'_, W>, Extent) -> io::Result<()>,
    ) -> io::Result<()> {
        self.add_edited(out, entry, links, |frame, out, members| write_frame(&frame, out, members, fill))
    }

    fn add_edited<W: Write>(
        &mut self,
        out: &mut W,
        entry: &Entry,
        links: &[Name],
        write: impl FnOnce(Frame, &mut W, &mut MemberList) -> io::Result<()>,
    ) -> io::Result<()> {
        if self.edits.is_empty() {
            return write(self.account(entry, links)?, out, &mut self.totals.members);
        }
        let edited = self.edits.apply(entry, links);
        if let Some((entry, links)) = edited.kept {
            write(self.account(&entry, &links)?, out, &mut self.totals.members)?;
        }
        for (added, _) in &mut self.edits.added {
            inherit_label(added, entry);
        }
        edited.rewritten.into_iter().try_for_each(|(entry, text)| self.add_text(out, &entry, &text))
    }

    fn add_text(&mut self, out: &mut impl Write, entry: &Entry, text: &[u8]) -> io::Result<()> {
        write_frame(&self.account(entry, &[])?, out, &mut self.totals.members, |out, _| out.write_all(text))
    }

    /// Writes the added members and the trailer.
    pub fn finish(mut self, out: &mut impl Write) -> io::Result<PayloadTotals> {
        for (entry, text) in std::mem::take(&mut self.edits.added) {
            self.add_text(out, &entry, &text.unwrap_or_default())?;
        }
        self.totals.members.end_group();
        let trailer = self.framer.trailer(self.totals.stream_length);
        out.write_all(&trailer)?;
        self.totals.stream_length = self.totals.stream_length.saturating_add(trailer.len() as u64);
        Ok(self.totals)
    }
}

fn write_frame<W: Write>(
    frame: &Frame,
    out: &mut W,
    members: &mut MemberList,
    mut fill: impl FnMut(&mut DataWriter<'_, W>, Extent) -> io::Result<()>,
) -> io::Result<()> {
    frame.write(out, |out, extent| fill(&mut DataWriter { out, members, offset: extent.start }, extent))
}

/// Parents come first, so an added file ends up with the SELinux label of the nearest directory above it.
fn inherit_label(added: &mut Entry, member: &Entry) {
    if added.name.below(member.name.as_bytes()).is_some()
        && let Some(label) = member.attributes.extended.iter().find(|xattr| xattr.name == SELINUX_LABEL)
    {
        added.attributes.set(label.clone());
    }
}
