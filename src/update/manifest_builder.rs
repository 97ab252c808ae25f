//! Shares a differential's lines between Sun's manifest and ours, so that Sun's installer accepts a sound clone.

use std::collections::{BTreeSet, HashSet};
use std::io::Write;

use super::protection;
use crate::container::manifest::{Line, ManifestFormat, ManifestWriter, OPEN_END};
use crate::container::section;
use crate::context::RunContext;
use crate::entry::Name;
use crate::identity::{MASTER_FILE, System};
use crate::report::{Examples, Result};
use crate::scripts::first_boot;
use crate::text::counted;
use crate::transport::{Spool, Store};

/// Takes the lines in the order of a walk.
pub struct ManifestBuilder {
    sun: ManifestWriter<Spool>,
    extra: ManifestWriter<Spool>,
    system: System,
    /// The directories above the last path. Sun's format needs the entries of each together.
    open: Vec<OpenDirectory>,
    /// Directories that hold a name which not even a filter line can spell.
    with_unspellable: HashSet<Name>,
    /// What a clone may have although neither image has shown it so far.
    unseen: BTreeSet<Name>,
    unfit_for_solaris: Examples,
}

struct OpenDirectory {
    name: Name,
    entries: Vec<u8>,
    is_closed: bool,
    /// Sun's installer would list the link's target.
    is_behind_link: bool,
}

impl ManifestBuilder {
    pub(super) fn new(system: System, context: &RunContext) -> Self {
        let [sun, extra] =
            [ManifestFormat::Sun, ManifestFormat::Extra].map(|format| ManifestWriter::new(format, context.spool()));
        let expected = protection::expected_on_a_clone(system).map(|pattern| pattern.base());
        let expected = expected.chain([Name::new(first_boot::PENDING.as_bytes())]);
        let unseen = expected.flat_map(|name| Vec::from_iter(name.lineage().map(Name::new)));
        Self {
            sun,
            extra,
            system,
            open: Vec::new(),
            with_unspellable: HashSet::new(),
            unseen: unseen.filter(|name| !name.is_root()).collect(),
            unfit_for_solaris: Examples::default(),
        }
    }

    /// Must come before the walk leaves the directories that hold them.
    pub(super) fn expect_exemptions<'a>(&mut self, names: impl IntoIterator<Item = &'a Name>) {
        let unspellable = names.into_iter().filter(|name| name.as_bytes().contains(&b'\n'));
        self.with_unspellable.extend(unspellable.filter_map(Name::parent));
    }

    /// `is_closed` says that the directory should hold only what is listed.
    pub(super) fn enter(&mut self, name: Name, is_closed: bool, was_link: bool) {
        let is_behind_link = was_link || self.open.last().is_some_and(|parent| parent.is_behind_link);
        self.open.push(OpenDirectory { name, entries: Vec::new(), is_closed, is_behind_link });
    }

    pub(super) fn push(&mut self, line: &Line) -> Result<()> {
        let name = line.name();
        while let Some(left) = self.open.pop_if(|directory| name.below(directory.name.as_bytes()).is_none()) {
            self.close(left)?;
        }
        if !matches!(line, Line::Carried(_) | Line::Unchanged(..) | Line::Deleted(..)) {
            return Ok(self.extra.push(line)?);
        }
        self.unseen.remove(name);
        let is_checked = !matches!(line, Line::Carried(_));
        // Sun's installer deletes a directory with all in it, and this one holds what the installer itself wrote.
        let holds_master_file =
            matches!(line, Line::Deleted(..)) && Name::new(MASTER_FILE.as_bytes()).below(name.as_bytes()).is_some();
        let is_tolerated = holds_master_file || (is_checked && self.may_differ(name));
        if is_tolerated || !line.suits_solaris() {
            if !is_tolerated {
                self.unfit_for_solaris.add(name);
            }
            if name.parent().is_none_or(|parent| !self.may_differ(&parent)) {
                self.exempt_for_solaris(name)?;
            }
            return Ok(self.extra.push(line)?);
        }
        let bytes = line.to_bytes(ManifestFormat::Sun);
        match self.open.last_mut().filter(|directory| directory.name.as_bytes() == name.split().0) {
            Some(directory) => directory.entries.extend(bytes),
            None => self.sun.push_entries(&[&bytes, OPEN_END].concat())?,
        }
        Ok(())
    }

    fn may_differ(&self, name: &Name) -> bool {
        protection::is_volatile(name) || protection::machine_row(name, self.system).is_some()
    }

    /// Without an exemption Solaris would take the path for one that has appeared on the clone.
    fn exempt_for_solaris(&mut self, name: &Name) -> Result<()> {
        let exemption = Line::Exempt(name.clone());
        if !exemption.suits_solaris() {
            self.expect_exemptions([name]);
            return Ok(());
        }
        self.sun.push(&exemption)?;
        Ok(self.extra.push(&Line::Included(name.clone()))?)
    }

    fn close(&mut self, directory: OpenDirectory) -> Result<()> {
        let OpenDirectory { name, entries, is_closed, is_behind_link } = directory;
        let is_open_for_solaris = is_behind_link || self.may_differ(&name) || self.with_unspellable.contains(&name);
        let closing = Line::Closed(name);
        self.sun.push_entries(&entries)?;
        if is_closed && !is_open_for_solaris && closing.suits_solaris() {
            return Ok(self.sun.push(&closing)?);
        }
        if !entries.is_empty() {
            self.sun.push_entries(OPEN_END)?;
        }
        Ok(if is_closed { self.extra.push(&closing) } else { Ok(()) }?)
    }

    /// Ends the walk. `exempt` has what the master left out.
    pub(super) fn complete(&mut self, exempt: &BTreeSet<Name>, mounts: &[Name]) -> Result<()> {
        while let Some(directory) = self.open.pop() {
            self.close(directory)?;
        }
        for name in exempt {
            let line = Line::Exempt(name.clone());
            if line.suits_solaris() { self.sun.push(&line) } else { self.extra.push(&line) }?;
        }
        // Sun's installer has a list of its own for these, but that is not public.
        let unseen = std::mem::take(&mut self.unseen);
        for name in unseen.iter().filter(|name| !unseen.contains(name.split().0) && !exempt.contains(*name)) {
            self.exempt_for_solaris(name)?;
        }
        Ok(mounts.iter().try_for_each(|name| self.extra.push(&Line::Mount(name.clone())))?)
    }

    /// The sections `manifest` and `X-flar-manifest`, with their markers.
    pub fn into_sections(self, context: &RunContext) -> Result<[Store; 2]> {
        let unfit = &self.unfit_for_solaris;
        if unfit.count > 0 {
            context.observer.warn(format_args!(
                "Sun's manifest format cannot list {} safely; flar will check or delete such paths on a clone, \
                 but Solaris will not: {unfit}",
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
}
