//! Holds a clone against a differential's manifest: what has drifted, and what is to be deleted.

use std::collections::{HashMap, HashSet};
use std::io;

use super::mismatches::mismatches;
use super::tolerated::Tolerated;
use crate::archive::{Archive, buffered};
use crate::container::manifest::{self, Expected, Line, ManifestFormat};
use crate::container::section;
use crate::entry::{Entry, Fingerprint, Kind, Name, Timestamp, type_bits};
use crate::identity::IdentityFiles;
use crate::image::clone_view::CloneView;
use crate::report::{Context, Error, Result};
use crate::tree::Links;

#[derive(Default)]
pub struct Update {
    /// Every listed path that is there to be deleted, and with `--forced-deployment` each unlisted one.
    pub deletions: Vec<Name>,
    pub drift: Vec<Drift>,
    pub directory_times: Vec<(Name, Timestamp)>,
    /// Identity files that the update carries, and that the clone has its own of.
    pub kept: Vec<Name>,
}

pub struct Drift {
    pub name: Name,
    pub what: String,
    /// Whether `--forced-deployment` settles it, by deleting the path.
    pub can_be_forced: bool,
}

struct Inspection<'a> {
    view: &'a mut CloneView,
    tolerated: &'a Tolerated,
    exempt: HashSet<Name>,
    /// The directories above exempt paths.
    exempt_ancestors: HashSet<Name>,
    is_forced: bool,
    listed: HashSet<Fingerprint>,
    /// The directories in which the manifest lists something.
    filled: HashSet<Fingerprint>,
    carried: HashSet<Name>,
    was: HashMap<Name, Expected>,
    to_delete: Vec<(Name, Expected)>,
    closed: Vec<Name>,
    update: Update,
}

impl Update {
    /// `None` if the archive has no manifest.
    pub fn plan(
        archive: &Archive,
        view: &mut CloneView,
        tolerated: &Tolerated,
        is_forced: bool,
    ) -> Result<Option<Self>> {
        let Some(sun) = archive.section(section::MANIFEST) else { return Ok(None) };
        let extra = archive.section(section::EXTRA_MANIFEST).map(|body| (body, ManifestFormat::Extra));
        let is_ours = extra.is_some();
        let bodies: Vec<_> = [(sun, ManifestFormat::Sun)].into_iter().chain(extra).collect();
        let read = |visit: &mut dyn FnMut(Line) -> io::Result<()>| {
            bodies
                .iter()
                .try_for_each(|(body, format)| manifest::read(buffered(body), *format, &mut *visit))
                .context(|| &archive.name)
        };
        let mut exempt = HashSet::new();
        read(&mut |line| {
            match line {
                Line::Exempt(name) => {
                    exempt.insert(name);
                }
                Line::Included(name) => {
                    exempt.remove(&name);
                }
                _ => {}
            }
            Ok(())
        })?;
        let exempt_ancestors = exempt.iter().flat_map(Name::lineage).map(Name::new).collect();
        let (listed, filled, carried, was, to_delete, closed, update) = Default::default();
        let mut inspection = Inspection {
            view,
            tolerated,
            exempt,
            exempt_ancestors,
            is_forced,
            listed,
            filled,
            carried,
            was,
            to_delete,
            closed,
            update,
        };
        read(&mut |line| inspection.take(line))?;
        inspection.finish(is_ours).map(Some).context(|| "cannot check the clone")
    }

    /// The deletions that lie under no other. Deleting only these keeps a mount among them from being entered.
    pub fn topmost_deletions(&self) -> impl Iterator<Item = &Name> {
        let mut above: Option<&Name> = None;
        self.deletions.iter().filter(move |name| {
            let is_topmost = above.is_none_or(|above| name.below(above.as_bytes()).is_none());
            above = if is_topmost { Some(name) } else { above };
            is_topmost
        })
    }
}

impl Inspection<'_> {
    fn is_exempt(&self, name: &Name) -> bool {
        self.exempt.contains(name) || self.tolerated.is_the_admins(name) || self.view.is_on_a_server(name)
    }

    fn note(&mut self, name: &Name, what: impl Into<String>, can_be_forced: bool) {
        if !self.tolerated.is_expected_to_change(name) {
            self.update.drift.push(Drift { name: name.clone(), what: what.into(), can_be_forced });
        }
    }

    fn look(&mut self, name: &Name) -> io::Result<Option<Entry>> {
        self.view.entry(name, Links::Refuse).map_err(|error| io::Error::other(format!("the clone's {name}: {error}")))
    }

    fn take(&mut self, line: Line) -> io::Result<()> {
        if line.name().has_dotdot() {
            return Err(Error::damaged(format!("its manifest names {}, with \"..\" in it", line.name())).into_io());
        }
        if matches!(line, Line::Carried(_) | Line::Unchanged(..) | Line::Deleted(..)) {
            self.listed.insert(line.name().fingerprint());
            self.filled.extend(line.name().parent().map(|parent| parent.fingerprint()));
        }
        match line {
            Line::Exempt(_) | Line::Included(_) => {}
            Line::Carried(name) => {
                self.carried.insert(name);
            }
            Line::Was(name, expected) => {
                self.was.insert(name, expected);
            }
            Line::DirectoryTime(name, time) => self.update.directory_times.push((name, time)),
            _ if self.is_exempt(line.name()) => {}
            Line::Deleted(name, expected) => self.to_delete.push((name, expected)),
            _ if self.tolerated.is_volatile(line.name()) => {}
            Line::Closed(name) => self.closed.push(name),
            Line::Unchanged(name, expected) => match self.look(&name)?.map(|entry| mismatches(&expected, &entry)) {
                None => self.note(&name, "missing", false),
                Some(found) if found.is_empty() => {}
                Some(found) => self.note(&name, found.join(", "), false),
            },
        }
        Ok(())
    }

    /// `is_ours` says that the manifest gives a time for every directory, and the old state of identity files.
    fn finish(mut self, is_ours: bool) -> io::Result<Update> {
        for (name, expected) in std::mem::take(&mut self.to_delete) {
            let Some(entry) = self.look(&name)? else { continue };
            // The path changes type, and an earlier run of this update has got that far.
            if self.carried.contains(&name) && entry.kind.type_bits() != expected.mode & type_bits::MASK {
                continue;
            }
            let found = mismatches(&expected, &entry);
            if !found.is_empty() {
                self.note(&name, format!("to be deleted, but changed: {}", found.join(", ")), true);
            }
            self.update.deletions.push(name);
        }
        for directory in std::mem::take(&mut self.closed) {
            // An empty directory on the master is there to be mounted on, and what is mounted is the clone's own.
            if !self.filled.contains(&directory.fingerprint()) && self.view.is_mount_point(&directory) {
                continue;
            }
            for name in self.view.list(&directory, Links::Refuse)? {
                if !self.listed.contains(&name.fingerprint()) && self.is_unlisted(&name)? {
                    self.note_unwanted(name, "not on the master");
                }
            }
        }
        if is_ours {
            self.inspect_carried()?;
        }
        self.spare_the_exempt()?;
        let mut times = std::mem::take(&mut self.update.directory_times);
        times.retain(|(name, _)| !self.is_exempt(name) && !self.view.is_mount_point(name));
        self.update.directory_times = times;
        self.update.drift.retain(|drift| !(self.is_forced && drift.can_be_forced));
        self.update.drift.sort_by(|a, b| a.name.walk_order(&b.name));
        Ok(self.update)
    }

    fn note_unwanted(&mut self, name: Name, what: &str) {
        self.note(&name, what, true);
        if self.is_forced {
            self.update.deletions.push(name);
        }
    }

    /// Finds the carried files that a directory is in the way of, and the identity files that must not be replaced.
    fn inspect_carried(&mut self) -> io::Result<()> {
        let directories = self.update.directory_times.iter().map(|(name, _)| name);
        let settled: HashSet<Fingerprint> = directories.chain(&self.update.deletions).map(Name::fingerprint).collect();
        let identity = IdentityFiles::new();
        for name in std::mem::take(&mut self.carried) {
            if settled.contains(&name.fingerprint()) || self.is_exempt(&name) {
                continue;
            }
            match (self.look(&name)?, self.was.get(&name)) {
                (Some(entry), _) if entry.kind == Kind::Directory => {
                    self.note_unwanted(name, "a directory, where the update has a file")
                }
                (Some(entry), Some(was)) if mismatches(was, &entry).is_empty() => {}
                (None, None) => {}
                _ => self.update.kept.extend(identity.contains(&name).then_some(name)),
            }
        }
        self.update.kept.sort();
        Ok(())
    }

    /// A directory that holds an exempt path stays, and the rest of what it holds is deleted piece by piece.
    fn spare_the_exempt(&mut self) -> io::Result<()> {
        let (mut pending, mut spared) = (self.update.deletions.clone(), HashSet::new());
        let mut to_delete: HashSet<Name> = pending.iter().cloned().collect();
        while let Some(name) = pending.pop() {
            if self.view.is_mount_point(&name)
                || !(self.exempt_ancestors.contains(&name) || self.tolerated.has_admins())
            {
                continue;
            }
            for child in self.view.list(&name, Links::Refuse)? {
                if self.is_exempt(&child) {
                    spared.extend(name.lineage().map(Name::new));
                } else if to_delete.insert(child.clone()) {
                    pending.push(child);
                }
            }
        }
        self.update.deletions = to_delete.into_iter().filter(|name| !spared.contains(name)).collect();
        self.update.deletions.sort_by(Name::walk_order);
        Ok(())
    }

    /// A directory that was made only to hold a tolerated path is tolerated too.
    fn is_unlisted(&mut self, name: &Name) -> io::Result<bool> {
        if self.is_exempt(name) || self.tolerated.is_expected_to_change(name) {
            return Ok(false);
        }
        let Some(entry) = self.look(name)?.filter(|entry| !matches!(entry.kind, Kind::Socket | Kind::Door)) else {
            return Ok(false);
        };
        if entry.kind != Kind::Directory
            || !(self.tolerated.may_lie_under(name) || self.exempt_ancestors.contains(name))
        {
            return Ok(true);
        }
        for child in self.view.list(name, Links::Refuse)? {
            if self.is_unlisted(&child)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
