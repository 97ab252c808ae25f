//! The sizes and checksums of an image's files, to compare with the contents database.

use std::collections::{HashMap, HashSet};
use std::io;

use super::{FileCollector, Files, Wanted};
use crate::entry::{Contents, Entry, Fingerprint, Kind, Name, Piece};
use crate::image::{Image, Visitor};
use crate::report::Result;
use crate::sadm::{Checksum, Difference, Record};
use crate::tree::{Links, Mounts, Root};

const WANTED: Wanted = Wanted { packages: true, ..Wanted::DATABASE };

/// What is at a path.
#[derive(Clone, Copy)]
enum FileState {
    File { size: u64, checksum: Checksum },
    Other,
}

/// Where the facts about files come from.
pub enum FileFacts {
    Directory(Root, Mounts),
    Archive(Box<MemberChecksums>),
}

/// Learns the facts about an archive's members.
pub struct MemberChecksums {
    collector: FileCollector,
    found: HashMap<Fingerprint, FileState>,
    /// The members worth summing, where an index has told that beforehand.
    needed: Option<HashSet<Fingerprint>>,
}

impl FileFacts {
    /// Also returns the package files. `is_wanted` chooses the records whose files will be compared.
    pub fn of(image: &mut Image, is_wanted: impl Fn(&Record<'_>) -> bool) -> Result<(Files, Self)> {
        match image.root().cloned() {
            Some(mut root) => {
                let (files, mounts) = (Files::of_root(&mut root, WANTED), Mounts::below(root.path())?);
                Ok((files, Self::Directory(root, mounts)))
            }
            None => MemberChecksums::of(image, is_wanted),
        }
    }

    pub fn compare(&mut self, name: &Name, record: &Record<'_>) -> io::Result<Vec<Difference>> {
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
    fn of(image: &mut Image, is_wanted: impl Fn(&Record<'_>) -> bool) -> Result<(Files, FileFacts)> {
        let mut checksums = Self { collector: FileCollector::new(WANTED), found: HashMap::new(), needed: None };
        let files = if image.has_random_access()? {
            let files = checksums.collector.read(image)?;
            let database = files.database()?;
            let due = database.records().flatten().filter(|record| record.kind.has_data() && is_wanted(record));
            let holder = |record: Record<'_>| checksums.collector.links.holder(&Name::new(record.path)).fingerprint();
            checksums.needed = Some(due.map(holder).collect());
            image.visit(&mut checksums)?;
            drop(database);
            files
        } else {
            image.visit(&mut checksums)?;
            checksums.collector.finish(image)?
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
