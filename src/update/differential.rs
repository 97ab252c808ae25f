//! Compares the master with an older image, to choose what a differential carries and to write its manifest.

use std::collections::{BTreeSet, HashSet};

use super::compare::{Aspect, Depth, Pair, differences, pairs};
pub use super::manifest_builder::ManifestBuilder;
use super::snapshot::{ContentReader, PathState, Snapshot};
use crate::container::manifest::{Expected, FileVersion, Line};
use crate::context::RunContext;
use crate::entry::{Kind, Name};
use crate::identity::{MASTER_FILE, System};
use crate::image::capture::Carried;
use crate::report::{Examples, Result};
use crate::tree::{Rule, Selection, Verdict};

/// A larger file gets no digest in the manifest, since it would have to be read once more on each side.
pub const LARGEST_DIGESTED: u64 = 1 << 20;

pub struct Differential {
    pub carried: Carried,
    pub changed: u64,
    pub deleted: Examples,
    pub manifest: ManifestBuilder,
}

/// The system that is being captured.
pub struct Master<'a> {
    pub snapshot: &'a Snapshot,
    pub selection: &'a Selection,
    pub system: System,
    /// The mount points of its captured file systems.
    pub mounts: &'a [Name],
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Difference {
    None,
    /// A directory whose contents have come or gone, and which is the same otherwise.
    DirectoryTime,
    Other,
}

impl Differential {
    pub fn new(old: &Snapshot, master: &Master<'_>, context: &RunContext) -> Result<Self> {
        let Master { snapshot: new, selection, .. } = *master;
        let carried = Carried(HashSet::from([Name::root().fingerprint()]));
        let manifest = ManifestBuilder::new(master.system, context);
        let mut result = Self { carried, changed: 0, deleted: Examples::default(), manifest };
        let left_out = old.left_out().chain(new.left_out()).map(|(name, _)| name);
        let mut exempt: BTreeSet<Name> = left_out.chain(selection.paths(Rule::Exclude)).cloned().collect();
        result.manifest.expect_exemptions(&exempt);
        let exempt_ancestors: HashSet<&[u8]> = selection.paths(Rule::Exclude).flat_map(Name::lineage).collect();
        let mut readers = (old.reader(), new.reader());
        context.observer.phase("Comparing", None);
        for pair in pairs(old, new) {
            let pair = pair?;
            let name = &pair.name;
            // Install writes this file on every clone, whatever either image holds.
            if name.as_bytes() == MASTER_FILE.as_bytes() {
                continue;
            }
            if pair.new.is_none() && (new.has_not_seen(name) || selection.verdict(name) == Verdict::Excluded) {
                if name.parent().is_some_and(|parent| master.covers_contents_of(&parent)) {
                    result.manifest.expect_exemptions([name]);
                    exempt.insert(pair.name);
                }
                continue;
            }
            // Deleting a directory takes all in it, and what is mounted on a mount point is not the image's to set.
            let is_only_partly_selected =
                exempt_ancestors.contains(name.as_bytes()) || selection.verdict(name) == Verdict::Bare;
            if pair.old.as_ref().is_some_and(|old| old.kind == Kind::Directory)
                && (new.is_masked(name) || (pair.new.is_none() && is_only_partly_selected))
            {
                result.manifest.expect_exemptions([name]);
                exempt.insert(pair.name);
                continue;
            }
            exempt.remove(name);
            result.list(&pair, &mut readers)?;
            let kinds = [&pair.old, &pair.new].map(|record| record.as_ref().map(|record| &record.kind));
            if kinds.contains(&Some(&Kind::Directory)) {
                let was_link = matches!(kinds[0], Some(Kind::Symlink(_)));
                result.manifest.enter(name.clone(), master.covers_contents_of(name), was_link);
            }
        }
        result.manifest.complete(&exempt, master.mounts)?;
        Ok(result)
    }

    fn list(&mut self, pair: &Pair, readers: &mut (ContentReader, ContentReader)) -> Result<()> {
        let (name, difference) = (&pair.name, difference(pair, readers));
        if difference != Difference::None {
            self.note_change(pair);
        }
        if let Some(old) = &pair.old {
            if pair.new.as_ref().is_none_or(|new| new.kind.type_bits() != old.kind.type_bits()) {
                self.manifest.push(&Line::Deleted(name.clone(), Expected::of(&old.entry())))?;
            }
            if difference == Difference::Other {
                self.manifest.push(&Line::Was(name.clone(), version(old, &mut readers.0)))?;
            }
        }
        let Some(new) = &pair.new else { return Ok(()) };
        if new.kind == Kind::Directory {
            self.manifest.push(&Line::DirectoryTime(name.clone(), new.mtime))?;
        }
        if difference == Difference::Other {
            self.manifest.push(&Line::Becomes(name.clone(), version(new, &mut readers.1)))?;
        }
        self.manifest.push(&match difference {
            Difference::None => Line::Unchanged(name.clone(), Expected::of(&new.entry())),
            Difference::DirectoryTime | Difference::Other => Line::Carried(name.clone()),
        })
    }

    fn note_change(&mut self, pair: &Pair) {
        for path in pair.name.lineage().skip(usize::from(pair.new.is_none())) {
            if !self.carried.0.insert(Name::new(path).fingerprint()) {
                break;
            }
        }
        match pair.new {
            Some(_) => self.changed += 1,
            None => self.deleted.add(&pair.name),
        }
    }
}

impl Master<'_> {
    /// Whether the image has all that a directory holds.
    fn covers_contents_of(&self, directory: &Name) -> bool {
        self.selection.verdict(directory) == Verdict::Included && !self.snapshot.has_not_seen(directory)
    }
}

fn difference(pair: &Pair, readers: &mut (ContentReader, ContentReader)) -> Difference {
    let (Some(old), Some(new)) = (&pair.old, &pair.new) else { return Difference::Other };
    // A file that cannot be compared is carried, and the capture says if it cannot be read.
    match differences(old, new, readers, Depth::AnyChange).as_deref() {
        Ok([]) if !old.is_implied => Difference::None,
        Ok([Aspect::Time]) if new.kind == Kind::Directory => Difference::DirectoryTime,
        Ok(_) | Err(_) => Difference::Other,
    }
}

/// A file that cannot be read is known by its metadata alone.
fn version(record: &PathState, reader: &mut ContentReader) -> FileVersion {
    let is_digested = matches!(record.kind, Kind::File { size } if size <= LARGEST_DIGESTED);
    let digest = if is_digested { reader.digest(record).ok() } else { None };
    FileVersion { expected: Expected::of(&record.entry()), digest }
}
