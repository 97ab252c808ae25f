//! The tree of files: one dataset as the root, and the others at their mount points.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use super::budget::Budget;
use super::data::{FileReader, ReadAt};
use super::file_system::File;
use super::layout::{Layout, Place, RootChoice, legacy_mount_points};
use super::names::{Names, below};
use super::streams::Streams;
use crate::entry::{Entry, Name, Xattr};
use crate::payload::METADATA_LIMIT;
use crate::report::{Error, Findings, Loss, Result, Summary};

/// The members have numbers from 0, in the order of a walk. Any thread can read any of them.
pub struct Tree {
    source: Arc<dyn ReadAt>,
    members: Vec<Member>,
    files: Vec<File>,
    /// The place of each dataset.
    paths: BTreeMap<Name, Name>,
    /// The datasets that belong in the tree and are not in it.
    pub losses: Vec<Loss>,
}

struct Member {
    name: Name,
    file: usize,
    /// The member that has the first name of the same file.
    first: usize,
}

impl Tree {
    /// `warn` hears of each dataset that the master itself would not mount.
    pub fn build(streams: &Streams, source: Arc<dyn ReadAt>, choice: &RootChoice, warn: &dyn Fn(&str)) -> Result<Self> {
        let (layout, budget) = (Layout::choose(streams, choice, warn)?, Budget::for_stream(streams.length));
        let mut names = Names::new(streams, &*source, &budget);
        let incomplete = || Error::damaged(format!("the last stream of {} is incomplete", layout.root));
        names.mount(layout.snapshot(layout.root, warn).ok_or_else(incomplete)?, &Name::root())?;
        let legacy = legacy_mount_points(&names.read_small_file(b"etc/vfstab", METADATA_LIMIT)?);
        let left_out = |name: &Name, why: &str| format!("the dataset {name} is left out, because {why}");
        let (leave_out, mut losses) = (|name: &Name, why: &str| warn(&left_out(name, why)), Vec::new());
        let mut lose = |name: &Name, why: &str| losses.push(Loss::of_error(Error::failed(left_out(name, why))));

        let mut waiting = Vec::new();
        for (name, dataset) in streams.datasets.iter().filter(|(name, _)| *name != layout.root) {
            match (layout.place(name, dataset), legacy.get(name)) {
                (Place::At(path), _) => waiting.push((path, name)),
                (Place::Legacy, Some(path)) => waiting.push((path.clone(), name)),
                (Place::Legacy, None) => leave_out(name, "it has mountpoint=legacy and is not in etc/vfstab"),
                (Place::LeftOut(why), _) => leave_out(name, why),
                (Place::AboveBootEnvs, _) => {
                    let mut own = Names::new(streams, &*source, &budget);
                    layout.snapshot(name, &|_| {}).map(|last| own.mount(last, &Name::root())).transpose()?;
                    if own.finish().0.len() > 1 {
                        leave_out(name, "it is not mounted on a running system, although it has files");
                    }
                }
                (Place::Elsewhere, _) => {}
            }
        }
        // Parents come first.
        waiting.sort();
        let mut datasets = BTreeMap::from([(Name::root(), layout.root)]);
        for (path, name) in waiting {
            let path = names.follow(&path)?;
            // Through a link, a mount point can lie above one that came earlier.
            let covered = datasets.get(&path).or_else(|| below(&datasets, &path).next().map(|(_, other)| other));
            match (layout.snapshot(name, warn), covered) {
                (None, _) => lose(name, "its last stream is incomplete"),
                (_, Some(other)) => lose(name, &format!("at its mount point it would hide {other}")),
                _ if !names.can_be_directory(&path) => {
                    lose(name, &format!("its mount point {path} is not a directory"))
                }
                (Some(snapshot), None) => {
                    if names.mount(snapshot, &path)? > 0 {
                        warn(&format!("the dataset {name} hides the files that lie under its mount point, {path}"));
                    }
                    datasets.insert(path, name);
                }
            }
        }
        let paths = datasets.into_iter().map(|(path, name)| (name.clone(), path)).collect();
        let (names, files) = names.finish();
        Ok(Self { members: members(names, files.len()), files, paths, losses, source })
    }

    /// Reads the directories and metadata of every file system at its last snapshot, and counts their files.
    pub fn check_all(streams: &Streams, source: &dyn ReadAt, findings: &mut Findings) -> Result<Summary> {
        const MOST_FINDINGS: usize = 20;
        let (budget, mut summary) = (Budget::for_stream(streams.length), Summary::default());
        for dataset in streams.datasets.values().filter(|dataset| !dataset.is_volume && !dataset.is_incomplete) {
            let Some(last) = dataset.snapshots.last().filter(|_| findings.as_slice().len() < MOST_FINDINGS) else {
                continue;
            };
            let mut names = Names::new(streams, source, &budget);
            findings.keep(names.mount(*last, &Name::root()))?;
            let (names, files) = names.finish();
            summary.members += names.len() as u64;
            summary.bytes =
                files.iter().fold(summary.bytes, |bytes, file| bytes.saturating_add(file.entry.data_size()));
        }
        Ok(summary)
    }

    pub fn member_count(&self) -> usize {
        self.members.len()
    }

    /// The bytes of the files, without holes.
    pub fn data_size(&self) -> u64 {
        let firsts = self.members.iter().enumerate().filter(|(number, member)| member.first == *number);
        firsts.fold(0, |all, (_, member)| all.saturating_add(self.files[member.file].entry.data_size()))
    }

    pub(super) fn path_of(&self, dataset: &Name) -> Option<&Name> {
        self.paths.get(dataset)
    }

    /// A member without its extended attributes, which needs no reading. A further name of a file is a hard link.
    pub fn bare_entry(&self, number: usize) -> Entry {
        let member = &self.members[number];
        let entry = Entry { name: member.name.clone(), ..self.files[member.file].entry.clone() };
        if member.first == number { entry } else { entry.into_link(self.members[member.first].name.clone()) }
    }

    pub fn entry(&self, number: usize) -> io::Result<Entry> {
        let mut entry = self.bare_entry(number);
        for (name, data) in self.own_file(number).into_iter().flat_map(|file| &file.attributes) {
            entry.attributes.set(Xattr { name: name.clone(), value: data.read_all(&*self.source)? });
        }
        Ok(entry)
    }

    /// What the stream says about a member that no entry can hold.
    pub fn unusable(&self, number: usize) -> &[String] {
        self.own_file(number).map_or(&[], |file| &file.unusable)
    }

    /// Only a regular file under its first name has any data.
    pub fn reader(&self, number: usize) -> FileReader {
        FileReader::new(
            Arc::clone(&self.source),
            self.own_file(number).map(|file| file.data.clone()).unwrap_or_default(),
        )
    }

    fn own_file(&self, number: usize) -> Option<&File> {
        self.members.get(number).filter(|member| member.first == number).map(|member| &self.files[member.file])
    }
}

fn members(names: BTreeMap<Name, usize>, file_count: usize) -> Vec<Member> {
    let mut members: Vec<Member> = names.into_iter().map(|(name, file)| Member { name, file, first: 0 }).collect();
    members.sort_by(|a, b| a.name.walk_order(&b.name));
    let mut firsts = vec![None; file_count];
    for (number, member) in members.iter_mut().enumerate() {
        member.first = *firsts[member.file].get_or_insert(number);
    }
    members
}
