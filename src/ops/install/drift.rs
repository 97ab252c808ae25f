//! Holds a clone against a differential's manifest: what has drifted, and what is to be deleted.

use std::collections::HashSet;
use std::io;

use super::tolerated::Tolerated;
use super::view::View;
use crate::container::manifest::{self, Detail, Expected, Flavour, Line};
use crate::container::section;
use crate::entry::{Entry, Fingerprint, Kind, Name, PERMISSION_BITS, Timestamp, type_bits};
use crate::ops::archive::{Archive, buffered};
use crate::ops::{Context, Result};
use crate::os;
use crate::text::printable;
use crate::tree::Links;

#[derive(Default)]
pub struct Update {
    /// Every listed path that is there to be deleted, and with `--forced-deployment` each unlisted one.
    pub deletions: Vec<Name>,
    pub drift: Vec<Drift>,
    pub directory_times: Vec<(Name, Timestamp)>,
}

pub struct Drift {
    pub name: Name,
    pub what: String,
    /// Whether `--forced-deployment` settles it, by deleting the path.
    pub can_be_forced: bool,
}

struct Inspection<'a> {
    view: &'a mut View,
    tolerated: &'a Tolerated,
    exempt: HashSet<Name>,
    listed: HashSet<Fingerprint>,
    carried: HashSet<Fingerprint>,
    doomed: Vec<(Name, Expected)>,
    closed: Vec<Name>,
    update: Update,
}

impl Update {
    /// `None` if the archive has no manifest.
    pub fn plan(archive: &Archive, view: &mut View, tolerated: &Tolerated, is_forced: bool) -> Result<Option<Self>> {
        let Some(sun) = archive.section(section::MANIFEST) else { return Ok(None) };
        let extra = archive.section(section::EXTRA_MANIFEST).map(|body| (body, Flavour::Extra));
        let bodies: Vec<_> = [(sun, Flavour::Sun)].into_iter().chain(extra).collect();
        let read = |visit: &mut dyn FnMut(Line) -> io::Result<()>| {
            bodies
                .iter()
                .try_for_each(|(body, flavour)| manifest::read(buffered(body), *flavour, &mut *visit))
                .context(|| &archive.name)
        };
        let mut exempt = HashSet::new();
        read(&mut |line| {
            match line {
                Line::Exempt(name) => drop(exempt.insert(name)),
                Line::Included(name) => drop(exempt.remove(&name)),
                _ => {}
            }
            Ok(())
        })?;
        let (listed, carried, doomed, closed, update) = Default::default();
        let mut inspection = Inspection { view, tolerated, exempt, listed, carried, doomed, closed, update };
        read(&mut |line| inspection.take(line))?;
        inspection.finish(is_forced).map(Some).context(|| "cannot check the clone")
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
        self.exempt.contains(name) || self.tolerated.is_the_admins(name)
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
        if line.name().climbs() {
            return Err(io::Error::new(
                io::ErrorKind::InvalidData,
                format!("its manifest names {}, with \"..\" in it", line.name()),
            ));
        }
        if matches!(line, Line::Carried(_) | Line::Unchanged(..) | Line::Deleted(..)) {
            self.listed.insert(line.name().fingerprint());
        }
        match line {
            Line::Exempt(_) | Line::Included(_) => {}
            Line::Carried(name) => drop(self.carried.insert(name.fingerprint())),
            _ if self.is_exempt(line.name()) => {}
            Line::Deleted(name, expected) => self.doomed.push((name, expected)),
            _ if self.tolerated.is_volatile(line.name()) && !matches!(line, Line::DirectoryTime(..)) => {}
            Line::Closed(name) => self.closed.push(name),
            Line::DirectoryTime(name, time) => self.update.directory_times.push((name, time)),
            Line::Unchanged(name, expected) => match self.look(&name)?.map(|entry| departures(&expected, &entry)) {
                None => self.note(&name, "missing", false),
                Some(found) if found.is_empty() => {}
                Some(found) => self.note(&name, found.join(", "), false),
            },
        }
        Ok(())
    }

    fn finish(mut self, is_forced: bool) -> io::Result<Update> {
        for (name, expected) in std::mem::take(&mut self.doomed) {
            let Some(entry) = self.look(&name)? else { continue };
            // The path changes type, and an earlier run of this update has got that far.
            if self.carried.contains(&name.fingerprint()) && entry.kind.type_bits() != expected.mode & type_bits::MASK {
                continue;
            }
            let found = departures(&expected, &entry);
            if !found.is_empty() {
                self.note(&name, format!("to be deleted, but changed: {}", found.join(", ")), true);
            }
            self.update.deletions.push(name);
        }
        for directory in std::mem::take(&mut self.closed) {
            for name in self.view.list(&directory, Links::Refuse)? {
                if !self.listed.contains(&name.fingerprint()) && self.is_a_stranger(&name)? {
                    self.note(&name, "not on the master", true);
                    self.update.deletions.extend(is_forced.then_some(name));
                }
            }
        }
        self.update.drift.retain(|drift| !(is_forced && drift.can_be_forced));
        self.update.drift.sort_by(|a, b| a.name.walk_order(&b.name));
        self.update.deletions.sort_by(Name::walk_order);
        self.update.deletions.dedup();
        Ok(self.update)
    }

    /// A directory that was made only to hold a tolerated path is tolerated too.
    fn is_a_stranger(&mut self, name: &Name) -> io::Result<bool> {
        if self.is_exempt(name) || self.tolerated.is_expected_to_change(name) {
            return Ok(false);
        }
        let Some(entry) = self.look(name)?.filter(|entry| !matches!(entry.kind, Kind::Socket | Kind::Door)) else {
            return Ok(false);
        };
        if entry.kind != Kind::Directory || !self.tolerated.may_lie_under(name) {
            return Ok(true);
        }
        for child in self.view.list(name, Links::Refuse)? {
            if self.is_a_stranger(&child)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// How a file departs from the manifest, each with what it is and what it should be.
fn departures(expected: &Expected, entry: &Entry) -> Vec<String> {
    let (actual, mut found) = (Expected::of(entry), Vec::new());
    if actual.mode & type_bits::MASK != expected.mode & type_bits::MASK {
        let should_be =
            Kind::from_mode(expected.mode, 0, Default::default()).map_or("file of another type", |kind| kind.noun());
        return vec![format!("a {}, not a {should_be}", entry.kind.noun())];
    }
    let mut compare = |what: &str, is: String, should_be: String| {
        found.extend((is != should_be).then(|| format!("{what} {is}, not {should_be}")))
    };
    match (&actual.detail, &expected.detail) {
        (Detail::Symlink(is), Detail::Symlink(should_be)) => compare("target", printable(is), printable(should_be)),
        (Detail::Other { mtime, size }, Detail::Other { mtime: expected_time, size: expected_size }) => {
            size.zip(*expected_size).inspect(|(is, should_be)| compare("size", is.to_string(), should_be.to_string()));
            let [is, should_be] = [mtime, expected_time].map(|time| Timestamp::whole((*time).into()).to_string());
            compare("time", is, should_be);
        }
        _ => {}
    }
    if !matches!(entry.kind, Kind::Symlink(_)) {
        let [is, should_be] = [actual.mode, expected.mode].map(|mode| format!("{:04o}", mode & PERMISSION_BITS));
        compare("mode", is, should_be);
    }
    // An ordinary user's clone belongs to that user.
    if os::is_root_user() {
        compare("owner", format!("{}:{}", actual.uid, actual.gid), format!("{}:{}", expected.uid, expected.gid));
    }
    found
}
