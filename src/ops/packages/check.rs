//! `packages --check`: holds pkginfo files against pkginfo(4), and installed files against the contents database.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::Path;

use super::Chosen;
use crate::archive::{Archive, Visitor};
use crate::context::RunContext;
use crate::entry::{Contents, Entry, Fingerprint, Kind, Name, Piece};
use crate::image::Image;
use crate::image::inventory::{self, Files, Gatherer, Wanted, with_records};
use crate::report::{Error, Result};
use crate::sadm::{self, Breach, Checksum, Difference, Mark, Record};
use crate::text::printable;
use crate::tree::{Links, Mounts, Root};

const WANTED: Wanted = Wanted { packages: true, ..Wanted::DATABASE };

pub struct Report {
    pub packages: u64,
    pub paths: u64,
    pub breaches: Vec<Breach>,
    pub faults: Vec<Fault>,
    /// As [`Chosen::failure`].
    pub failure: Option<Error>,
}

/// A path that is not as it was installed.
pub struct Fault {
    pub name: Name,
    pub kind: sadm::Kind,
    pub packages: Vec<Vec<u8>>,
    pub differences: Vec<Difference>,
}

/// What is at a path.
#[derive(Clone, Copy)]
enum Found {
    File { size: u64, checksum: Checksum },
    Other,
}

/// Where the facts about files come from.
enum Witness {
    Directory(Root, Mounts),
    Archive(Box<Survey>),
}

/// Learns the facts about an archive's members.
struct Survey {
    gatherer: Gatherer,
    found: HashMap<Fingerprint, Found>,
    /// The members worth summing, where an index has told that beforehand.
    needed: Option<HashSet<Fingerprint>>,
}

pub fn check(location: &Path, operands: &[Vec<u8>], context: &RunContext) -> Result<Report> {
    let (image, observer) = (inventory::open(location, context)?, &context.observer);
    let image_name = image.name();
    let (files, mut witness) = match image {
        Image::Directory(mut root) => {
            let (files, mounts) = (Files::of_root(&mut root, WANTED), Mounts::below(root.path())?);
            (files, Witness::Directory(root, mounts))
        }
        Image::Archive(mut archive) => Survey::of(&mut archive, operands)?,
    };
    observer.lose_all(&files.unreadable);
    let Chosen { packages, failure } = Chosen::from(&files, operands, &image_name, observer)?;
    if files.get(sadm::CONTENTS).is_none() {
        observer.lose(format_args!("{image_name}: it has no {}, so no file is checked", printable(sadm::CONTENTS)));
    }
    let breaches = packages.iter().flat_map(|package| package.info.check()).collect();
    let mut report = Report { packages: packages.len() as u64, paths: 0, breaches, faults: Vec::new(), failure };
    observer.phase("Checking", None);
    with_records(&files.database()?, observer, |records| {
        for record in records.filter(|record| is_due(record, operands)) {
            let name = Name::new(record.path);
            match witness.compare(&name, &record) {
                Ok(differences) if differences.is_empty() => {}
                Ok(differences) => {
                    let packages = record.owners().map(|owner| owner.instance.to_vec()).collect();
                    report.faults.push(Fault { name, kind: record.kind, packages, differences });
                }
                Err(error) => observer.lose(format_args!("{name}: not checked: {error}")),
            }
            report.paths += 1;
        }
    });
    Ok(report)
}

/// Whether a chosen package expects the path on this system.
fn is_due(record: &Record<'_>, operands: &[Vec<u8>]) -> bool {
    record.owners().filter(|owner| owner.mark != Some(Mark::Served)).any(|owner| {
        operands.is_empty() || operands.iter().any(|operand| sadm::names_instance(operand, owner.instance))
    })
}

impl Witness {
    fn compare(&mut self, name: &Name, record: &Record<'_>) -> io::Result<Vec<Difference>> {
        let found = match self {
            // The files under `/dev` or `/proc` of a running system are the kernel's, and a server may hang.
            Self::Directory(_, mounts) if mounts.is_off_limits(name) => return Ok(Vec::new()),
            Self::Directory(root, _) if record.kind.has_data() => sum_file(root, name)?,
            Self::Directory(root, _) => root.entry(name, Links::Follow)?.map(|_| Found::Other),
            Self::Archive(survey) => {
                let links = &survey.gatherer.links;
                let member = if record.kind.has_data() { links.holder(name) } else { links.place(name) };
                survey.found.get(&member.fingerprint()).copied()
            }
        };
        Ok(match found {
            None => vec![Difference::Missing],
            Some(_) if !record.kind.has_data() => Vec::new(),
            Some(Found::Other) => vec![Difference::NotAFile],
            Some(Found::File { size, checksum }) => record.compare(size, checksum.value()),
        })
    }
}

/// Like pkgchk, it follows a link that stands in a file's place.
fn sum_file(root: &mut Root, name: &Name) -> io::Result<Option<Found>> {
    let Some(entry) = root.real_entry(name)? else { return Ok(None) };
    let Kind::File { size } = entry.kind else { return Ok(Some(Found::Other)) };
    let (mut data, mut checksum) = (root.open_data(&entry.name)?, Checksum::default());
    while let Some(piece) = data.next_piece()? {
        checksum.update(&piece.bytes);
    }
    Ok(Some(Found::File { size, checksum }))
}

impl Survey {
    fn of(archive: &mut Archive, operands: &[Vec<u8>]) -> Result<(Files, Witness)> {
        let mut survey = Self { gatherer: Gatherer::new(WANTED), found: HashMap::new(), needed: None };
        let files = if archive.fetcher()?.is_some() {
            let files = survey.gatherer.read(archive)?;
            let database = files.database()?;
            let due = database.records().flatten().filter(|record| record.kind.has_data() && is_due(record, operands));
            let holder = |record: Record<'_>| survey.gatherer.links.holder(&Name::new(record.path)).fingerprint();
            survey.needed = Some(due.map(holder).collect());
            archive.visit(&mut survey)?;
            drop(database);
            files
        } else {
            archive.visit(&mut survey)?;
            survey.gatherer.finish(archive)?
        };
        Ok((files, Witness::Archive(Box::new(survey))))
    }
}

impl Visitor for Survey {
    fn member(&mut self, entry: &Entry) -> bool {
        let found = match entry.kind {
            Kind::File { size } => Found::File { size, checksum: Checksum::default() },
            _ => Found::Other,
        };
        self.found.insert(entry.name.fingerprint(), found);
        // An archive need have no members for its directories.
        for parent in entry.name.lineage().skip(1).map(|parent| Name::new(parent).fingerprint()) {
            if self.found.contains_key(&parent) {
                break;
            }
            self.found.insert(parent, Found::Other);
        }
        match &self.needed {
            Some(needed) => needed.contains(&entry.name.fingerprint()),
            None => {
                self.gatherer.member(entry);
                true
            }
        }
    }

    fn piece(&mut self, entry: &Entry, piece: &Piece) {
        self.gatherer.piece(entry, piece);
        if let Some(Found::File { checksum, .. }) = self.found.get_mut(&entry.name.fingerprint()) {
            checksum.update(&piece.bytes);
        }
    }
}
