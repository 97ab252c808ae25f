//! Compares the master with an older image, to choose what a differential carries and to write its manifest.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::io::Write;

use super::compare::{Depth, Pair, differences, pairs};
use super::snapshot::Snapshot;
use crate::container::manifest::{Expected, Line, ManifestFormat, ManifestWriter};
use crate::container::section;
use crate::context::RunContext;
use crate::entry::{Kind, Name};
use crate::identity::IdentityFiles;
use crate::image::capture::Carried;
use crate::report::{Examples, Result};
use crate::text::counted;
use crate::transport::{Spool, Store};
use crate::tree::{Rule, Selection, Verdict};

pub struct Differential {
    pub carried: Carried,
    pub changed: u64,
    pub deleted: Examples,
    pub manifest: Manifest,
    identity: IdentityFiles,
}

pub struct Manifest {
    sun: ManifestWriter<Spool>,
    extra: ManifestWriter<Spool>,
    unfit_for_solaris: Examples,
}

/// A path that is in either image, and whether the new one's differs.
struct Row<'a> {
    pair: Pair<'a>,
    has_changed: bool,
}

impl Differential {
    pub fn new(old: &Snapshot, new: &Snapshot, selection: &Selection, context: &RunContext) -> Result<Self> {
        let [sun, extra] =
            [ManifestFormat::Sun, ManifestFormat::Extra].map(|format| ManifestWriter::new(format, context.spool()));
        let manifest = Manifest { sun, extra, unfit_for_solaris: Examples::default() };
        let carried = Carried(HashSet::from([Name::root().fingerprint()]));
        let mut result =
            Self { carried, changed: 0, deleted: Examples::default(), manifest, identity: IdentityFiles::new() };
        let excluded = selection.paths(Rule::Exclude).filter(|name| new.find(name).is_none());
        let mut exempt: BTreeSet<&Name> =
            old.left_out().chain(new.left_out()).map(|(name, _)| name).chain(excluded).collect();
        let exempt_ancestors: HashSet<&[u8]> = selection.paths(Rule::Exclude).flat_map(Name::lineage).collect();
        let mut by_directory: BTreeMap<&[u8], Vec<Row<'_>>> = BTreeMap::new();
        let mut readers = (old.reader(), new.reader());
        context.observer.phase("Comparing", None);
        for pair in pairs(old, new) {
            let name = pair.name();
            if pair.new.is_none() && (new.has_not_seen(name) || selection.verdict(name) == Verdict::Excluded) {
                if name.parent().is_some_and(|parent| is_closed(&parent, new, selection)) {
                    exempt.insert(name);
                }
                continue;
            }
            // Deleting a directory takes all in it, and what is mounted on a mount point is not the image's to set.
            let is_only_partly_selected =
                exempt_ancestors.contains(name.as_bytes()) || selection.verdict(name) == Verdict::Bare;
            if pair.old.is_some_and(|old| old.kind == Kind::Directory)
                && (new.is_masked(name) || (pair.new.is_none() && is_only_partly_selected))
            {
                exempt.insert(name);
                continue;
            }
            // A file that cannot be compared is carried, and the capture says if it cannot be read.
            let is_same = |(before, after)| {
                differences(before, after, &mut readers, Depth::AnyChange).is_ok_and(|found| found.is_empty())
            };
            let has_changed = !pair.old.filter(|old| !old.is_implied).zip(pair.new).is_some_and(is_same);
            if has_changed {
                result.note_change(&pair);
            }
            by_directory.entry(name.split().0).or_default().push(Row { pair, has_changed });
            if [pair.old, pair.new].into_iter().flatten().any(|record| record.kind == Kind::Directory) {
                by_directory.entry(name.as_bytes()).or_default();
            }
        }
        let is_listed = |name: &Name| {
            let rows = by_directory.get(name.split().0).map_or(&[][..], Vec::as_slice);
            rows.binary_search_by(|row| row.pair.name().walk_order(name)).is_ok()
        };
        for name in exempt.into_iter().filter(|name| !is_listed(name)) {
            result.manifest.push(&Line::Exempt(name.clone()))?;
        }
        result.list(by_directory, new, selection)?;
        Ok(result)
    }

    fn note_change(&mut self, pair: &Pair<'_>) {
        let kept = pair.name().lineage().skip(usize::from(pair.new.is_none()));
        self.carried.0.extend(kept.map(|path| Name::new(path).fingerprint()));
        match pair.new {
            Some(_) => self.changed += 1,
            None => self.deleted.add(pair.name()),
        }
    }

    /// A `\d` line closes the entries since the last one, so directories that get none go at the end.
    fn list(
        &mut self,
        by_directory: BTreeMap<&[u8], Vec<Row<'_>>>,
        new: &Snapshot,
        selection: &Selection,
    ) -> Result<()> {
        let mut unclosed = Vec::new();
        for (directory, rows) in by_directory {
            let directory = Name::new(directory);
            let closes = is_closed(&directory, new, selection);
            for row in rows {
                if closes && !row.pair.name().is_root() { self.list_row(&row)? } else { unclosed.push(row) }
            }
            if closes {
                self.manifest.push(&Line::Closed(directory))?;
            }
        }
        unclosed.iter().try_for_each(|row| self.list_row(row))
    }

    fn list_row(&mut self, Row { pair, has_changed }: &Row<'_>) -> Result<()> {
        let name = pair.name();
        if let Some(old) =
            pair.old.filter(|old| pair.new.is_none_or(|new| new.kind.type_bits() != old.kind.type_bits()))
        {
            self.manifest.push(&Line::Deleted(name.clone(), Expected::of(&old.entry())))?;
        }
        let Some(new) = pair.new else { return Ok(()) };
        if new.kind == Kind::Directory {
            self.manifest.push(&Line::DirectoryTime(name.clone(), new.mtime))?;
        }
        if !has_changed {
            return self.manifest.push(&Line::Unchanged(name.clone(), Expected::of(&new.entry())));
        }
        if let Some(old) = pair.old.filter(|_| self.identity.contains(name)) {
            self.manifest.push(&Line::Was(name.clone(), Expected::of(&old.entry())))?;
        }
        self.manifest.push(&Line::Carried(name.clone()))
    }
}

/// Whether the image speaks for all that a directory holds.
fn is_closed(directory: &Name, new: &Snapshot, selection: &Selection) -> bool {
    selection.verdict(directory) == Verdict::Included && !new.is_masked(directory) && !new.has_not_seen(directory)
}

impl Manifest {
    /// The sections `manifest` and `X-flar-manifest`, with their markers.
    pub fn into_sections(self, context: &RunContext) -> Result<[Store; 2]> {
        let unfit = &self.unfit_for_solaris;
        if unfit.count > 0 {
            context.observer.warn(format_args!(
                "Sun's manifest cannot safely hold {}, which flar will check or delete and Solaris will not: {unfit}",
                counted(unfit.count, "path")
            ));
        }
        let finish = |writer: ManifestWriter<Spool>, name: &[u8]| -> Result<Store> {
            let ((start, checklist), mut out) = (writer.finish(), context.spool());
            section::write(&mut out, name, |out| {
                out.write_all(&start).and_then(|()| checklist.finish()?.copy_to(out)).map(drop)
            })?;
            Ok(out.finish()?)
        };
        Ok([finish(self.sun, section::MANIFEST)?, finish(self.extra, section::EXTRA_MANIFEST)?])
    }

    fn push(&mut self, line: &Line) -> Result<()> {
        if line.suits_solaris() {
            return Ok(self.sun.push(line)?);
        }
        if matches!(line, Line::Carried(_) | Line::Unchanged(..) | Line::Deleted(..)) {
            self.unfit_for_solaris.add(line.name());
            // Without an exemption Solaris would take the path for one that has appeared on the clone.
            let exemption = Line::Exempt(line.name().clone());
            if exemption.suits_solaris() {
                self.sun.push(&exemption)?;
                self.extra.push(&Line::Included(line.name().clone()))?;
            }
        }
        Ok(self.extra.push(line)?)
    }
}
