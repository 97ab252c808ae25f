//! The order of planning, the check of unchanged paths, and the questions that every part asks about the clone.

use std::collections::{BTreeMap, HashSet};
use std::io;

use super::{Action, Drift, KeepReason, Plan, Step, Treatment};
use crate::container::manifest::{FileVersion, Line};
use crate::entry::{Entry, Fingerprint, Kind, Name};
use crate::identity::System;
use crate::image::clone_view::CloneView;
use crate::report::{Context, Error, Result};
use crate::tree::Links;
use crate::update::changes::{Carried, Changes};
use crate::update::digest;
use crate::update::mismatches::mismatches;
use crate::update::path_set::PathSet;
use crate::update::protection::{self, LOST_AND_FOUND, Operation, Protections, Rule};

/// What the admin has asked for.
#[derive(Clone)]
pub struct Policy {
    pub checks_contents: bool,
    /// An ordinary user's clone belongs to that user.
    pub checks_owners: bool,
    pub is_forced: bool,
    pub keep: PathSet,
    pub ignore_drift: PathSet,
    pub inputs: PathSet,
}

pub(super) struct Planner<'a> {
    pub changes: &'a Changes,
    pub policy: &'a Policy,
    pub protections: Protections<'a>,
    later: &'a [&'a Changes],
    pub view: &'a mut CloneView,
    /// Every path of the old and the new image.
    pub listed: HashSet<Fingerprint>,
    /// The directories that should hold nothing else.
    pub closed: HashSet<Name>,
    /// What happens to paths that are to go.
    pub removals: BTreeMap<Name, Action>,
    pub plan: Plan,
}

/// Plans a differential. `later` has the archives that follow it in the run: where the clone is already as one of
/// them leaves it, an earlier run has got that far, and that is no drift.
pub fn plan(changes: &Changes, later: &[&Changes], view: &mut CloneView, policy: &Policy) -> Result<Plan> {
    let mut planner = Planner::new(changes, later, view, policy);
    planner.survey()?;
    planner.check_unchanged()?;
    planner.plan_deletions().and_then(|()| planner.plan_writes()).context(|| "cannot check the clone")?;
    let Planner { mut plan, removals, .. } = planner;
    plan.steps.splice(..0, removals.into_iter().map(|(name, action)| Step { name, action }));
    plan.steps.sort_by(|a, b| a.name.walk_order(&b.name));
    plan.steps.dedup_by(|a, b| a.name == b.name && a.action.verb() == b.action.verb());
    Ok(plan)
}

/// A full archive writes every member, except where an earlier run got as far as a later archive that changes a
/// path's type. The old directory would now be written through a link, or the old file onto a directory.
pub fn plan_full_archive(later: &[&Changes], view: &mut CloneView, policy: &Policy) -> Result<Plan> {
    let nothing = Changes::default();
    let mut planner = Planner::new(&nothing, later, view, policy);
    for (name, change) in later.iter().flat_map(|changes| &changes.paths) {
        let Some(old) = change.old.as_ref().filter(|_| change.is_deleted) else { continue };
        if planner.view.is_on_a_server(name) || later.iter().all(|changes| changes.carried(name).is_none()) {
            continue;
        }
        let Some(there) = planner.look(name)? else { continue };
        if old.expected.is_directory() != (there.kind == Kind::Directory) && planner.is_newer(name, Some(&there)) {
            planner.hold(&there, Action::Keep(KeepReason::AlreadyNewer));
        }
    }
    Ok(planner.plan)
}

impl<'a> Planner<'a> {
    fn new(changes: &'a Changes, later: &'a [&'a Changes], view: &'a mut CloneView, policy: &'a Policy) -> Self {
        let Policy { keep, ignore_drift, inputs, .. } = policy;
        let system = System::of(view);
        let linked_rows = protection::linked_rows(system, view);
        let protections =
            Protections { system, linked_rows, inputs, keep, ignore_drift, changes, filled: HashSet::new() };
        Self {
            changes,
            policy,
            protections,
            later,
            view,
            // A set that grows holds its old table and its new one at the same time.
            listed: HashSet::with_capacity(changes.unchanged + changes.paths.len()),
            closed: HashSet::new(),
            removals: BTreeMap::new(),
            plan: Plan::default(),
        }
    }

    /// Learns what the two images hold. The rules about mounts need that before any path is judged.
    fn survey(&mut self) -> Result<()> {
        let changes = self.changes;
        for (name, change) in &changes.paths {
            if change.new.is_some() {
                self.note_on_master(name);
            } else if change.is_deleted {
                self.listed.insert(name.fingerprint());
            }
        }
        let Some(manifest) = &changes.manifest else { return Ok(()) };
        manifest.read(|line| {
            match line {
                Line::Unchanged(name, _) | Line::Carried(name) => self.note_on_master(&name),
                Line::Closed(name) => {
                    self.closed.insert(name);
                }
                _ => {}
            }
            Ok(())
        })
    }

    fn note_on_master(&mut self, name: &Name) {
        self.listed.insert(name.fingerprint());
        if let Some(parent) = name.parent().filter(|_| name.split().1 != LOST_AND_FOUND) {
            self.protections.filled.insert(parent.fingerprint());
        }
    }

    fn check_unchanged(&mut self) -> Result<()> {
        let Some(manifest) = &self.changes.manifest else { return Ok(()) };
        manifest.read(|line| {
            match line {
                Line::DirectoryTime(name, time) => {
                    let is_left_alone = self.stops(Operation::Delete, &name).is_some();
                    if !is_left_alone && self.view.mount_at(name.as_bytes()).is_none() {
                        self.plan.directory_times.push((name, time));
                    }
                }
                Line::Unchanged(name, expected) if self.refuses_drift() && !self.view.is_on_a_server(&name) => {
                    self.check(name, &FileVersion { expected, digest: None })?;
                }
                _ => {}
            }
            Ok(())
        })
    }

    fn check(&mut self, name: Name, version: &FileVersion) -> io::Result<()> {
        // Nearly every path is as it should be, so the rules are asked only about the others.
        let found = self.look(&name).map(|there| (there.as_ref().map(|there| self.compare(version, there)), there));
        if matches!(&found, Ok((Some(differences), _)) if differences.is_empty())
            || self.stops(Operation::Check, &name).is_some()
        {
            return Ok(());
        }
        let (differences, there) = found?;
        if !self.is_newer(&name, there.as_ref()) {
            self.add(&name, Action::Refuse(differences.map_or(Drift::Missing, Drift::Differs)));
        }
        Ok(())
    }

    pub fn refuses_drift(&self) -> bool {
        self.policy.checks_contents && self.changes.manifest.is_some()
    }

    pub fn add(&mut self, name: &Name, action: Action) {
        self.plan.steps.push(Step { name: name.clone(), action });
    }

    /// Leaves what the clone has in a member's place. Nothing can be written under what is no directory.
    pub fn hold(&mut self, there: &Entry, action: Action) {
        let treatment = if there.kind == Kind::Directory { Treatment::Skip } else { Treatment::SkipWithContents };
        self.plan.treatments.insert(there.name.clone(), treatment);
        self.add(&there.name, action);
    }

    pub fn stops(&mut self, operation: Operation, name: &Name) -> Option<Rule> {
        self.protections.stops(operation, name, self.view)
    }

    pub fn keep(&self, name: &Name, rule: Rule) -> Action {
        let row = self.protections.row(name).filter(|_| rule == Rule::Machine);
        Action::Keep(row.map_or(KeepReason::Rule(rule), |row| KeepReason::Identity(row.what)))
    }

    /// No link is followed, so what lies behind one is absent.
    pub fn look(&mut self, name: &Name) -> io::Result<Option<Entry>> {
        let about_it = |error| Error::from(error).about(format!("the clone's {name}")).in_member(name).into_io();
        self.view.entry(name, Links::Refuse).map_err(about_it)
    }

    /// How the clone's file differs from a version. It is empty if they are the same.
    pub fn compare(&mut self, version: &FileVersion, there: &Entry) -> Vec<String> {
        let mut found = mismatches(&version.expected, there, self.policy.checks_owners);
        if let Some(wanted) = version.digest.filter(|_| found.is_empty()) {
            let data = self.view.open(&there.name);
            match data.and_then(|data| data.map(|mut data| digest::of_contents(&mut data)).transpose()) {
                Ok(Some(actual)) if actual != wanted => found.push("other contents".to_owned()),
                Ok(_) => {}
                Err(error) => found.push(format!("unreadable ({error})")),
            }
        }
        found
    }

    /// Whether the clone's file is the carried one, perhaps as a kill left it.
    pub fn is_written(&mut self, carried: &Carried, there: &Entry) -> bool {
        let Some(version) = carried.version() else { return false };
        // The writer makes a directory or a device private, and sets its metadata later.
        let is_unfinished = match there.kind {
            Kind::File { .. } | Kind::Symlink(_) => false,
            Kind::Directory => there.permissions & 0o777 == 0o700,
            _ => true,
        };
        (is_unfinished && there.kind.type_bits() == version.expected.type_bits())
            || self.compare(version, there).is_empty()
    }

    /// Whether a later archive of the run leaves the path so. One that it replaces is absent for a moment.
    pub fn is_newer(&mut self, name: &Name, there: Option<&Entry>) -> bool {
        let later = self.later;
        later.iter().filter_map(|changes| changes.paths.get(name)).any(|change| match (there, &change.new) {
            (Some(there), Some(carried)) => self.is_written(carried, there),
            (Some(_), None) => false,
            (None, carried) => change.is_deleted || carried.as_ref().is_some_and(|carried| !carried.is_directory()),
        })
    }
}
