//! The files of a master, from the walk to the stream.

use std::collections::{BTreeMap, HashSet};
use std::io;
use std::path::Path;

use crate::archive::write::{ComputedFields, Edits, FilesWriter, FormatNeeds, Packer, PayloadTotals};
use crate::codec::CompressionSettings;
use crate::container::index::MemberList;
use crate::container::{Cookie, Identification};
use crate::context::RunContext;
use crate::entry::{Fingerprint, Name};
use crate::os::{self, Identity};
use crate::payload::{Archiver, Dialect, Framer};
use crate::report::{Context, Error, Examples, Location, Loss, Observer, Result};
use crate::sadm;
use crate::text::printable;
use crate::transport::Store;
use crate::tree::{
    self, LinkOrder, Links, OpenedFile, Plan, Planned, Root, Rule, Selection, Skip, WalkOptions, open_ahead,
};

pub struct Capture {
    pub root: Root,
    pub plan: Plan,
    /// What a differential keeps of the plan.
    pub carried: Option<Carried>,
    pub edits: Edits,
}

/// The changed names, and the directories above them and above deletions.
pub struct Carried(pub HashSet<Fingerprint>);

impl Carried {
    pub fn contains(&self, name: &Name) -> bool {
        self.0.contains(&name.fingerprint())
    }
}

pub fn link_order(archiver: Archiver) -> LinkOrder {
    match archiver {
        Archiver::Cpio => LinkOrder::Together,
        Archiver::Pax => LinkOrder::InPlace,
    }
}

pub fn dialect(root: &mut Root) -> Dialect {
    let has_release = matches!(root.entry(&Name::new(sadm::INST_RELEASE), Links::Follow), Ok(Some(_)));
    if has_release || (root.is_live() && os::IS_SUNOS) { Dialect::Solaris } else { Dialect::Gnu }
}

/// The files section of a directory, in the formats that `identification` names. For `combine`.
pub fn capture_directory(
    path: &Path,
    identification: &Identification,
    own_files: Vec<Identity>,
    context: &RunContext,
) -> Result<Store> {
    let Some((archiver, compression)) = identification.archiver().zip(identification.compression()) else {
        return Err(Error::failed(
            "the identification names an archiver other than cpio or pax, or a compression other than none, \
             compress or zstd",
        ));
    };
    let compression = CompressionSettings::new(compression, None)?;
    let mut root = Root::open(path).context(|| Location::of(path))?;
    let dialect = dialect(&mut root);
    let options = WalkOptions { archive_files: own_files, ..WalkOptions::everything(context.threads) };
    let capture =
        Capture::walk(root, &options, &context.observer).context(|| Location::of(path).after("cannot capture"))?;
    let packer = Packer::new(capture.choose_format(Some(archiver), dialect, &context.observer)?, MemberList::unused());
    context.observer.phase("Archiving", None);
    let mut stream = FilesWriter::start(context.spool(), compression, ComputedFields::NONE, context)?;
    capture.write(&mut stream, packer, &context.observer)?;
    report_coverage(&capture.plan, &context.observer);
    Ok(stream.finish()?.out.finish()?)
}

impl Capture {
    /// Fails if there is nothing to capture.
    pub fn walk(root: Root, options: &WalkOptions, observer: &Observer) -> Result<Self> {
        observer.phase("Scanning", None);
        let plan = tree::walk(&root, options)?;
        observer.lose_all(&plan.losses);
        if plan.is_empty() {
            let why = if plan.skipped.is_empty() {
                "the directory is empty; check that its file system is mounted"
            } else {
                "the selection leaves nothing to capture"
            };
            return Err(Error::failed(why));
        }
        Ok(Self { root, plan, carried: None, edits: Edits::default() })
    }

    pub fn files(&self, archiver: Archiver) -> impl Iterator<Item = Planned> {
        self.plan
            .files(link_order(archiver))
            .filter(|file| self.carried.as_ref().is_none_or(|carried| carried.contains(&file.entry.name)))
            .filter(|file| !self.edits.drops(&file.entry.name, &file.links))
    }

    pub fn choose_format(&self, wanted: Option<Archiver>, dialect: Dialect, observer: &Observer) -> Result<Framer> {
        let mut needs = FormatNeeds::default();
        for file in self.files(Archiver::Cpio) {
            needs.add(&file.entry, &file.links);
        }
        needs.choose(wanted, dialect, observer)
    }

    /// The totals that the stream will have if nothing changes meanwhile.
    pub fn forecast(&self, framer: &Framer) -> Result<PayloadTotals> {
        let mut packer = Packer::new(framer.clone(), MemberList::forecast(framer.archiver())).with_edits(&self.edits);
        let mut members = self.files(framer.archiver()).map(Planned::into_member);
        members.try_for_each(|(entry, links)| packer.measure(&entry, &links))?;
        Ok(packer.finish(&mut io::sink())?)
    }

    pub fn write<W>(&self, stream: &mut FilesWriter<W>, packer: Packer, observer: &Observer) -> Result<PayloadTotals> {
        let mut packer = packer.with_edits(&self.edits);
        open_ahead(&self.root, self.files(packer.framer().archiver()), |opened| {
            observer.lose_all(&opened.losses);
            let Some(OpenedFile { mut entry, links, mut data }) = opened.file else { return Ok(()) };
            if !packer.framer().carries_attributes() {
                entry.permissions = entry.permissions_without_acl();
            }
            if let Some(reason) = packer.framer().unsupported_reason(&entry, &links) {
                observer.lose(&Loss::new(
                    &entry.name,
                    format!("left out: it changed while flar was running, and now {reason}"),
                ));
                return Ok(());
            }
            packer.add(stream, &entry, &links, |stream, mut extent| {
                while extent.length() > 0 {
                    let room = stream.fill_in_place(extent.length(), |room| data.fill(extent.start, room))?;
                    if extent.start == 0 && room.starts_with(Cookie::PREFIX) {
                        observer.warn(format_args!(
                            "{} is a Flash archive, and is being captured; use -x to leave it out",
                            entry.name
                        ));
                    }
                    extent.start += room.len() as u64;
                }
                Ok(())
            })?;
            if let Some(fault) = data.finish() {
                observer.lose(&Loss::of_error(fault.about(&entry.name)));
            }
            io::Result::Ok(())
        })?;
        Ok(packer.finish(stream)?)
    }

    /// Names the paths that were asked for and that a rule of flar's own keeps out.
    pub fn report_unreachable_inclusions(&self, selection: &Selection, observer: &Observer) {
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
                let what = format!("left out, because {} is not captured ({})", skipped.name, skipped.why);
                observer.lose(&Loss::new(name, what));
            }
        }
    }
}

/// The lines of the closing summary that say what is and is not in the archive.
pub fn report_coverage(plan: &Plan, observer: &Observer) {
    let absolute = |name: &Name| printable(&name.absolute());
    if !plan.crossed.is_empty() {
        let points: Vec<String> = plan.crossed.iter().map(absolute).collect();
        observer.note(format_args!("also captured the file systems at {}", points.join(", ")));
    }
    if !plan.uncovered.is_empty() {
        let files: Vec<String> = plan.uncovered.iter().map(absolute).collect();
        observer.note(format_args!("captured the files underneath the mounts at {}", files.join(", ")));
    }
    let (mut mounts, mut others) = (Vec::new(), BTreeMap::<String, Examples>::new());
    for skipped in plan.skipped.iter().filter(|skipped| skipped.why != Skip::Unreadable) {
        if skipped.why.keeps_mount_point() {
            mounts.push(format!("{} ({})", absolute(&skipped.name), skipped.why));
        } else {
            others.entry(skipped.why.to_string()).or_default().add(absolute(&skipped.name));
        }
    }
    if !mounts.is_empty() {
        let has_optional =
            plan.skipped.iter().any(|skipped| matches!(skipped.why, Skip::Snapshot | Skip::MountedImage));
        let hint = if has_optional { "; `create -y PATH` captures a snapshot or an image" } else { "" };
        observer.note(format_args!("kept as empty mount points: {}{hint}", mounts.join(", ")));
    }
    for (why, paths) in others.iter() {
        observer.note(format_args!("left out ({why}): {paths}"));
    }
}
