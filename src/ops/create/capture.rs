//! The files of a master, from the walk to the stream.

use std::collections::BTreeMap;
use std::io;

use super::differential::Carried;
use crate::archive::write::{Ledger, Needs, Packer, Stream};
use crate::container::index::MemberList;
use crate::entry::Name;
use crate::payload::{Archiver, Dialect, Framer};
use crate::report::{Examples, Observer, Result};
use crate::text::printable;
use crate::tree::{LinkOrder, OpenedFile, Plan, Planned, Root, Rule, Selection, Skip, open_ahead};

pub struct Capture {
    pub root: Root,
    pub plan: Plan,
    /// What a differential keeps of the plan.
    pub carried: Option<Carried>,
}

impl Capture {
    pub fn files(&self, archiver: Archiver) -> impl Iterator<Item = Planned> {
        let order = if archiver == Archiver::Cpio { LinkOrder::Together } else { LinkOrder::InPlace };
        self.plan
            .files(order)
            .filter(|file| self.carried.as_ref().is_none_or(|carried| carried.contains(&file.entry.name)))
    }

    pub fn choose_format(&self, wanted: Option<Archiver>, dialect: Dialect, observer: &Observer) -> Result<Framer> {
        let mut needs = Needs::default();
        self.files(Archiver::Cpio).for_each(|file| needs.add(&file.entry, &file.links));
        needs.choose(wanted, dialect, observer)
    }

    /// The ledger that the stream will have if nothing changes meanwhile.
    pub fn forecast(&self, framer: &Framer) -> Result<Ledger> {
        let mut packer = Packer::new(framer.clone(), MemberList::measuring());
        let mut members = self.files(framer.archiver()).map(Planned::into_member);
        members.try_for_each(|(entry, links)| packer.account(&entry, &links).map(drop))?;
        Ok(packer.finish(&mut io::sink())?)
    }

    pub fn write<W>(&self, stream: &mut Stream<W>, mut packer: Packer, observer: &Observer) -> Result<Ledger> {
        open_ahead(&self.root, self.files(packer.framer().archiver()), |opened| {
            observer.lose_all(&opened.losses);
            let Some(OpenedFile { entry, links, mut data }) = opened.file else { return Ok(()) };
            if let Some(reason) = packer.framer().misfit(&entry, &links) {
                observer.lose(format_args!("{}: left out: it changed after the walk, and now {reason}", entry.name));
                return Ok(());
            }
            packer.add(stream, &entry, &links, |stream, mut extent| {
                while extent.length() > 0 {
                    let room = stream.claim(extent.length())?;
                    data.fill(extent.start, room);
                    extent.start += room.len() as u64;
                }
                Ok(())
            })?;
            data.finish().inspect(|fault| observer.lose(format_args!("{}: {fault}", entry.name)));
            io::Result::Ok(())
        })?;
        Ok(packer.finish(stream)?)
    }

    /// Names the paths that were asked for and that a rule of flar's own keeps out.
    pub fn report_unmet_wishes(&self, selection: &Selection, observer: &Observer) {
        for name in selection.paths(Rule::Include) {
            let covering = |path: &[u8]| {
                let path = Name::new(path);
                self.plan
                    .skipped
                    .get(self.plan.skipped.binary_search_by(|skipped| skipped.name.walk_order(&path)).ok()?)
            };
            let below_a_mount =
                name.lineage().skip(1).filter_map(covering).find(|skipped| skipped.why.keeps_mount_point());
            if let Some(skipped) = below_a_mount {
                observer
                    .lose(format_args!("{name}: left out, because {} is not captured ({})", skipped.name, skipped.why));
            }
        }
    }

    /// The lines of the closing summary that say what is and is not in the archive.
    pub fn report_coverage(&self, observer: &Observer) {
        let absolute = |name: &Name| printable(&name.absolute());
        if !self.plan.crossed.is_empty() {
            let points: Vec<String> = self.plan.crossed.iter().map(absolute).collect();
            observer.note(format_args!("also captured the file systems at {}", points.join(", ")));
        }
        let (mut mounts, mut others) = (Vec::new(), BTreeMap::<String, Examples>::new());
        for skipped in self.plan.skipped.iter().filter(|skipped| skipped.why != Skip::Unreadable) {
            if skipped.why.keeps_mount_point() {
                mounts.push(format!("{} ({})", absolute(&skipped.name), skipped.why));
            } else {
                others.entry(skipped.why.to_string()).or_default().add(absolute(&skipped.name));
            }
        }
        if !mounts.is_empty() {
            observer.note(format_args!("kept as empty mount points: {}", mounts.join(", ")));
        }
        others.iter().for_each(|(why, paths)| observer.note(format_args!("left out ({why}): {paths}")));
    }
}
