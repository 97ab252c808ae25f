//! `packages --check`: holds pkginfo files against pkginfo(4), and installed files against the contents database.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::Path;

use super::Chosen;
use crate::archive::{Archive, Visitor};
use crate::context::RunContext;
use crate::entry::{Contents, Entry, Fingerprint, Kind, Name, Piece};
use crate::image::Image;
use crate::image::inventory::{self, FileCollector, Files, Wanted, with_records};
use crate::report::{Error, Loss, Result};
use crate::sadm::{self, Breach, Checksum, Difference, Mark, Record};
use crate::text::printable;
use crate::tree::{Links, Mounts, Root};

const WANTED: Wanted = Wanted { packages: true, ..Wanted::DATABASE };

pub struct Report {
    pub packages: u64,
    pub paths: u64,
    pub breaches: Vec<Breach>,
    pub faults: Vec<ChangedFile>,
    /// As [`Chosen::failure`].
    pub failure: Option<Error>,
}

/// A path that is not as it was installed.
pub struct ChangedFile {
    pub name: Name,
    pub kind: sadm::Kind,
    pub packages: Vec<Vec<u8>>,
    pub differences: Vec<Difference>,
}

/// What is at a path.
#[derive(Clone, Copy)]
enum FileState {
    File { size: u64, checksum: Checksum },
    Other,
}

/// Where the facts about files come from.
enum FileFacts {
    Directory(Root, Mounts),
    Archive(Box<MemberChecksums>),
}

/// Learns the facts about an archive's members.
struct MemberChecksums {
    collector: FileCollector,
    found: HashMap<Fingerprint, FileState>,
    /// The members worth summing, where an index has told that beforehand.
    needed: Option<HashSet<Fingerprint>>,
}

pub fn check(location: &Path, operands: &[Vec<u8>], context: &RunContext) -> Result<Report> {
    let (image, observer) = (inventory::open(location, context)?, &context.observer);
    let image_name = image.name();
    let (files, mut facts) = match image {
        Image::Directory(mut root) => {
            let (files, mounts) = (Files::of_root(&mut root, WANTED), Mounts::below(root.path())?);
            (files, FileFacts::Directory(root, mounts))
        }
        Image::Archive(mut archive) => MemberChecksums::of(&mut archive, operands)?,
    };
    observer.lose_all(&files.unreadable);
    let Chosen { packages, failure } = Chosen::from(&files, operands, &image_name, observer)?;
    if files.get(sadm::CONTENTS).is_none() {
        let text = format!("it has no {}, so no file is checked", printable(sadm::CONTENTS));
        observer.lose(&Loss::of_error(Error::failed(text).about(&image_name)));
    }
    let breaches = packages.iter().flat_map(|package| package.info.check()).collect();
    let mut report = Report { packages: packages.len() as u64, paths: 0, breaches, faults: Vec::new(), failure };
    observer.phase("Checking", None);
    with_records(&files.database()?, observer, |records| {
        for record in records.filter(|record| is_expected(record, operands)) {
            let name = Name::new(record.path);
            match facts.compare(&name, &record) {
                Ok(differences) if differences.is_empty() => {}
                Ok(differences) => {
                    let packages = record.owners().map(|owner| owner.instance.to_vec()).collect();
                    report.faults.push(ChangedFile { name, kind: record.kind, packages, differences });
                }
                Err(error) => observer.lose(&Loss::caused_by(&name, "not checked", error)),
            }
            report.paths += 1;
        }
    });
    Ok(report)
}

/// Whether a chosen package expects the path on this system.
fn is_expected(record: &Record<'_>, operands: &[Vec<u8>]) -> bool {
    record.owners().filter(|owner| owner.mark != Some(Mark::Served)).any(|owner| {
        operands.is_empty() || operands.iter().any(|operand| sadm::names_instance(operand, owner.instance))
    })
}

impl FileFacts {
    fn compare(&mut self, name: &Name, record: &Record<'_>) -> io::Result<Vec<Difference>> {
        let found = match self {
            // The files under `/dev` or `/proc` of a running system are the kernel's, and a server may hang.
            Self::Directory(_, mounts) if mounts.is_off_limits(name) => return Ok(Vec::new()),
            Self::Directory(root, _) if record.kind.has_data() => sum_file(root, name)?,
            Self::Directory(root, _) => root.entry(name, Links::Follow)?.map(|_| FileState::Other),
            Self::Archive(checksums) => {
                let links = &checksums.collector.links;
                let member = if record.kind.has_data() { links.holder(name) } else { links.place(name) };
                checksums.found.get(&member.fingerprint()).copied()
            }
        };
        Ok(match found {
            None => vec![Difference::Missing],
            Some(_) if !record.kind.has_data() => Vec::new(),
            Some(FileState::Other) => vec![Difference::NotAFile],
            Some(FileState::File { size, checksum }) => record.compare(size, checksum.value()),
        })
    }
}

/// Like pkgchk, it follows a link that stands in a file's place.
fn sum_file(root: &mut Root, name: &Name) -> io::Result<Option<FileState>> {
    let Some(entry) = root.real_entry(name)? else { return Ok(None) };
    let Kind::File { size } = entry.kind else { return Ok(Some(FileState::Other)) };
    let (mut data, mut checksum) = (root.open_data(&entry.name)?, Checksum::default());
    while let Some(piece) = data.next_piece()? {
        checksum.update(&piece.bytes);
    }
    Ok(Some(FileState::File { size, checksum }))
}

impl MemberChecksums {
    fn of(archive: &mut Archive, operands: &[Vec<u8>]) -> Result<(Files, FileFacts)> {
        let mut checksums = Self { collector: FileCollector::new(WANTED), found: HashMap::new(), needed: None };
        let files = if archive.fetcher()?.is_some() {
            let files = checksums.collector.read(archive)?;
            let database = files.database()?;
            let due =
                database.records().flatten().filter(|record| record.kind.has_data() && is_expected(record, operands));
            let holder = |record: Record<'_>| checksums.collector.links.holder(&Name::new(record.path)).fingerprint();
            checksums.needed = Some(due.map(holder).collect());
            archive.visit(&mut checksums)?;
            drop(database);
            files
        } else {
            archive.visit(&mut checksums)?;
            checksums.collector.finish(archive)?
        };
        Ok((files, FileFacts::Archive(Box::new(checksums))))
    }
}

impl Visitor for MemberChecksums {
    fn member(&mut self, entry: &Entry) -> bool {
        let found = match entry.kind {
            Kind::File { size } => FileState::File { size, checksum: Checksum::default() },
            _ => FileState::Other,
        };
        self.found.insert(entry.name.fingerprint(), found);
        // An archive need have no members for its directories.
        for parent in entry.name.lineage().skip(1).map(|parent| Name::new(parent).fingerprint()) {
            if self.found.contains_key(&parent) {
                break;
            }
            self.found.insert(parent, FileState::Other);
        }
        match &self.needed {
            Some(needed) => needed.contains(&entry.name.fingerprint()),
            None => {
                self.collector.member(entry);
                true
            }
        }
    }

    fn piece(&mut self, entry: &Entry, piece: &Piece) {
        self.collector.piece(entry, piece);
        if let Some(FileState::File { checksum, .. }) = self.found.get_mut(&entry.name.fingerprint()) {
            checksum.update(&piece.bytes);
        }
    }
}
