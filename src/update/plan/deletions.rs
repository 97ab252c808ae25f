//! Decides about each path that is to go: those that the master deleted, and those that it never had.

use std::collections::{BTreeSet, HashSet};
use std::io;

use super::planner::Planner;
use super::writes::obstacle;
use super::{Action, DeleteReason, Drift, KeepReason, Obstacle, Omission};
use crate::entry::{Entry, Kind, Name};
use crate::identity::MASTER_FILE;
use crate::tree::Links;
use crate::tree::write::PARTIAL;
use crate::update::changes::{Carried, Change};
use crate::update::protection::{self, Operation, Rule};

/// What happens to the directory in which an unlisted path is found.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Parent {
    Stays,
    DeletedOnMaster,
    Unlisted,
}

/// The state of the search through directories.
#[derive(Default)]
struct Search {
    pending: Vec<(Name, Parent)>,
    /// The directories that hold something that stays.
    holding: HashSet<Name>,
}

impl Planner<'_> {
    pub(super) fn plan_deletions(&mut self) -> io::Result<()> {
        let (changes, mut search) = (self.changes, Search::default());
        for (name, change) in &changes.paths {
            if change.is_deleted {
                self.decide_deleted(name, change, &mut search)?;
            }
            if let Some(carried) = change.new.as_ref().filter(|_| !self.removals.contains_key(name)) {
                self.decide_obstacle(name, carried, &mut search)?;
            }
        }
        self.decide_leftovers();
        if self.refuses_drift() || self.policy.is_forced {
            let staying = self.closed.iter().filter(|name| !self.is_going(name) && !protection::is_volatile(name));
            let staying: Vec<_> = staying.map(|name| (name.clone(), Parent::Stays)).collect();
            search.pending.extend(staying);
        }
        while let Some((directory, parent)) = search.pending.pop() {
            if self.stops(Operation::Replace, &directory).is_some() {
                continue;
            }
            for name in self.children(&directory, parent)? {
                let is_listed = self.listed.contains(&name.fingerprint());
                if !is_listed && !self.removals.contains_key(&name) {
                    self.decide_unlisted(&name, parent, &mut search)?;
                }
                if parent != Parent::Stays && !self.is_going(&name) {
                    search.holding.insert(directory.clone());
                }
            }
        }
        self.keep_parents_of_kept_paths(&search.holding);
        Ok(())
    }

    /// The writer deletes the temporary files that still have its mark, in any run. Links and directories have no mark,
    /// and a file loses it just before the rename. Only a manifest shows that such a path is not the master's.
    fn decide_leftovers(&mut self) {
        let changes = self.changes;
        if changes.manifest.is_none() {
            return;
        }
        let written = changes.paths.iter().filter(|(_, change)| change.new.as_ref().is_some_and(Carried::is_directory));
        let own = Name::new(MASTER_FILE.as_bytes()).parent();
        for name in written.map(|(name, _)| name).chain(&own).map(|directory| directory.join(PARTIAL)) {
            if !self.listed.contains(&name.fingerprint())
                && self.stops(Operation::Replace, &name).is_none()
                && self.look(&name).ok().flatten().is_some_and(|there| {
                    there.kind != Kind::Directory
                        || self.view.list(&name, Links::Refuse).is_ok_and(|names| names.is_empty())
                })
            {
                self.removals.insert(name, Action::Delete(DeleteReason::Leftover));
            }
        }
    }

    fn children(&mut self, directory: &Name, parent: Parent) -> io::Result<BTreeSet<Name>> {
        match self.view.list(directory, Links::Refuse) {
            // It is drift as a whole, and deleting it will fail by name.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied && parent == Parent::Unlisted => {
                Ok(BTreeSet::new())
            }
            result => result,
        }
    }

    /// A refused path counts, since it goes once the refusal is overridden.
    pub(super) fn is_going(&self, name: &Name) -> bool {
        matches!(self.removals.get(name), Some(Action::Delete(_) | Action::Refuse(_)))
    }

    fn decide(&mut self, there: &Entry, action: Action, as_parent: Parent, search: &mut Search) {
        self.removals.insert(there.name.clone(), action);
        if there.kind == Kind::Directory && self.is_going(&there.name) {
            search.pending.push((there.name.clone(), as_parent));
        }
    }

    fn decide_deleted(&mut self, name: &Name, change: &Change, search: &mut Search) -> io::Result<()> {
        let stop = self.stops(Operation::Delete, name);
        if stop == Some(Rule::NetworkMount) {
            self.removals.insert(name.clone(), self.keep(name, Rule::NetworkMount));
            return Ok(());
        }
        let (Some(old), Some(there)) = (&change.old, self.look(name)?) else { return Ok(()) };
        // The path changes its type, and an earlier run has got that far.
        if change.new.is_some() && there.kind.type_bits() != old.expected.type_bits() {
            return Ok(());
        }
        let differences = self.compare(old, &there);
        let is_own = !differences.is_empty();
        let is_mount_point = self.view.mount_at(name.as_bytes()).is_some();
        // A rule that lets a file be replaced lets it be replaced by one of another type.
        let is_replaced = change.new.is_some() && !is_own && self.stops(Operation::Replace, name).is_none();
        let action = if name.is_root() {
            Action::Omit(Omission::TheTarget)
        } else if is_mount_point && self.stops(Operation::Check, name) == Some(Rule::OwnMount) && !self.is_named(name) {
            Action::Omit(Omission::MountPoint)
        } else if let Some(rule) = stop.filter(|_| !is_replaced) {
            self.keep(name, rule)
        } else if !is_own {
            Action::Delete(DeleteReason::DeletedOnMaster)
        } else if self.is_newer(name, Some(&there)) {
            Action::Keep(KeepReason::AlreadyNewer)
        } else if self.refuses_drift() && !self.policy.is_forced && self.stops(Operation::Check, name).is_none() {
            Action::Refuse(Drift::DeletedButChanged(differences))
        } else {
            self.delete_own(name, DeleteReason::ChangedOnClone)
        };
        self.decide(&there, action, Parent::DeletedOnMaster, search);
        Ok(())
    }

    /// Whether the admin has said that the path is to stay.
    fn is_named(&self, name: &Name) -> bool {
        self.policy.keep.contains(name) || self.policy.ignore_drift.contains(name)
    }

    fn delete_own(&mut self, name: &Name, reason: DeleteReason) -> Action {
        self.stops(Operation::DeleteOwn, name).map_or(Action::Delete(reason), |rule| self.keep(name, rule))
    }

    /// Clears the way for a member where the rules allow it. What stays in the way is left to the plan of the writes.
    fn decide_obstacle(&mut self, name: &Name, carried: &Carried, search: &mut Search) -> io::Result<()> {
        if name.is_root() || self.view.is_on_a_server(name) {
            return Ok(());
        }
        let Some(there) = self.look(name)? else { return Ok(()) };
        let Some(obstacle) = obstacle(carried, &there) else { return Ok(()) };
        let unchecked = self.stops(Operation::Check, name);
        // A running system may point a volatile directory elsewhere, but an empty one is nothing to lose.
        let is_volatile_directory = unchecked == Some(Rule::Volatile) && obstacle == Obstacle::Directory;
        if (unchecked.is_some() && !is_volatile_directory) || self.is_newer(name, Some(&there)) {
            return Ok(());
        }
        if self.changes.manifest.is_none() && carried.version().is_none() {
            return Ok(());
        }
        // With no manifest, this is the only sign that the master has changed the path's type.
        let has_no_manifest = self.changes.manifest.is_none();
        let action = if has_no_manifest && obstacle == Obstacle::Link {
            Action::Delete(DeleteReason::UnknownLink)
        } else if has_no_manifest && self.children(name, Parent::Stays)?.is_empty() {
            Action::Delete(DeleteReason::DeletedOnMaster)
        } else if self.policy.is_forced {
            self.delete_own(name, DeleteReason::Forced)
        } else if self.refuses_drift() {
            Action::Refuse(Drift::InTheWay(obstacle))
        } else {
            return Ok(());
        };
        self.decide(&there, action, Parent::Unlisted, search);
        Ok(())
    }

    fn decide_unlisted(&mut self, name: &Name, parent: Parent, search: &mut Search) -> io::Result<()> {
        let unchecked = self.stops(Operation::Check, name);
        let is_wanted_gone = self.policy.is_forced || parent == Parent::DeletedOnMaster;
        if let Some(rule) = unchecked.and_then(|_| self.stops(Operation::DeleteOwn, name)) {
            if is_wanted_gone {
                self.removals.insert(name.clone(), self.keep(name, rule));
            }
            return Ok(());
        }
        let Some(there) = self.look(name)? else { return Ok(()) };
        let is_socket = matches!(there.kind, Kind::Socket | Kind::Door);
        let is_in_closed = name.parent().is_some_and(|directory| self.closed.contains(&directory));
        let is_drift = unchecked.is_none() && !is_socket && self.refuses_drift() && is_in_closed;
        let (action, as_parent) = if self.is_newer(name, Some(&there)) {
            (Action::Keep(KeepReason::AlreadyNewer), parent)
        } else if parent == Parent::DeletedOnMaster && !is_drift {
            (self.delete_own(name, DeleteReason::WithDirectory), parent)
        } else if unchecked.is_some() || (is_socket && parent == Parent::Stays) {
            return Ok(());
        } else if self.policy.is_forced {
            (self.delete_own(name, DeleteReason::Forced), Parent::Unlisted)
        } else {
            (Action::Refuse(Drift::NotOnMaster), Parent::Unlisted)
        };
        // A directory that is there for a tolerated path is tolerated too, even while it is empty.
        let leads_to_tolerated = |system| {
            protection::expected_on_a_clone(system).any(|pattern| pattern.base().below(name.as_bytes()).is_some())
        };
        if there.kind == Kind::Directory && as_parent == Parent::Unlisted && leads_to_tolerated(self.protections.system)
        {
            search.holding.insert(name.clone());
        }
        self.decide(&there, action, as_parent, search);
        Ok(())
    }

    /// A directory that holds something that stays, stays. Of an unlisted tree only the top is reported.
    fn keep_parents_of_kept_paths(&mut self, holding: &HashSet<Name>) {
        for name in holding.iter().flat_map(Name::lineage).map(Name::new) {
            match self.removals.get(&name) {
                Some(Action::Refuse(Drift::NotOnMaster)) => self.removals.remove(&name),
                Some(Action::Delete(_) | Action::Refuse(_)) => {
                    self.removals.insert(name, Action::Keep(KeepReason::HoldsKeptPath))
                }
                _ => None,
            };
        }
        let is_unlisted = |action: &Action| matches!(action, Action::Refuse(Drift::NotOnMaster | Drift::InTheWay(_)));
        let unlisted = self.removals.iter().filter(|(_, action)| is_unlisted(action));
        let unlisted: HashSet<Name> = unlisted.map(|(name, _)| name.clone()).collect();
        self.removals.retain(|name, action| !is_unlisted(action) || !unlisted.contains(name.split().0));
    }
}
