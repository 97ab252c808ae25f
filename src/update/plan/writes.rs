//! Decides about each member that the update carries, once the deletions are known.

use std::io;

use super::planner::Planner;
use super::{Action, Drift, KeepReason, Obstacle, Omission, Treatment, WriteReason};
use crate::container::manifest::Expected;
use crate::entry::{Entry, Kind, Name};
use crate::identity::table::Unconfigure;
use crate::tree::Links;
use crate::tree::write::PARTIAL;
use crate::update::changes::{Carried, Change, Stored};
use crate::update::mismatches::mismatches;
use crate::update::protection::{self, Operation, Rule};

/// What the writer must neither write through nor replace.
pub(super) fn obstacle(carried: &Carried, there: &Entry) -> Option<Obstacle> {
    match (carried.is_directory(), &there.kind) {
        (true, Kind::Symlink(_)) => Some(Obstacle::Link),
        (false, Kind::Directory) => Some(Obstacle::Directory),
        _ => None,
    }
}

impl Planner<'_> {
    pub(super) fn plan_writes(&mut self) -> io::Result<()> {
        let changes = self.changes;
        for (name, change) in &changes.paths {
            let Some(carried) = &change.new else { continue };
            if self.plan.skips(name) {
                continue;
            }
            if self.is_behind_unknown_link(name)? {
                self.decide_behind_link(name, carried)?;
                continue;
            }
            if let Some(rule) = self.stops(Operation::Replace, name) {
                self.plan.treatments.insert(name.clone(), Treatment::Skip);
                if carried.version().is_some() && rule != Rule::MasterFile {
                    self.add(name, self.keep(name, rule));
                }
                continue;
            }
            let is_gone = name.lineage().any(|path| {
                matches!(self.removals.get(path), Some(Action::Delete(_) | Action::Refuse(Drift::InTheWay(_))))
            });
            match if is_gone || self.is_going(name) { None } else { self.look(name)? } {
                Some(there) => self.decide_replacement(change, carried, &there),
                None => self.decide_creation(name, change, carried),
            }
        }
        Ok(())
    }

    /// An archive with no manifest, and no member for a directory, does not say whether the master has a link there.
    fn is_behind_unknown_link(&mut self, name: &Name) -> io::Result<bool> {
        if self.changes.manifest.is_some() || self.view.is_on_a_server(name) {
            return Ok(false);
        }
        for path in name.lineage().map(Name::new) {
            if matches!(self.changes.carried(&path), Some(Carried::Parent))
                && !self.is_going(&path)
                && self.look(&path)?.is_some_and(|there| matches!(there.kind, Kind::Symlink(_)))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The member goes where the link leads, so the rules are asked about that path.
    fn decide_behind_link(&mut self, name: &Name, carried: &Carried) -> io::Result<()> {
        if carried.version().is_none() {
            return Ok(());
        }
        let real = self.view.place(name);
        let rule = match self.stops(Operation::Replace, &real) {
            None if self.look(&real)?.is_some() => self.stops(Operation::ReplaceOwn, &real),
            rule => rule,
        };
        match rule {
            Some(rule) => {
                self.plan.treatments.insert(name.clone(), Treatment::Skip);
                self.add(name, self.keep(&real, rule));
            }
            None => self.write(name, WriteReason::Changed),
        }
        Ok(())
    }

    fn write(&mut self, name: &Name, reason: WriteReason) {
        if self.stops(Operation::ReplaceOwn, name).is_some() {
            self.plan.make_atomic(name);
            let may_be_a_link = |change: &Change| {
                let is_file = change.new.as_ref().is_some_and(|carried| !carried.is_directory());
                is_file && !matches!(change.stored, Some(Stored::Bytes(_)))
            };
            // The protected path may be a further name of any file, which must be whole before it gets that name.
            if self.changes.paths.get(name).is_some_and(may_be_a_link) {
                self.plan.make_all_atomic();
            }
        }
        self.add(name, Action::Write(reason));
    }

    /// A protected file that the clone has removed stays removed: `--unconfigure` takes the master's keys away.
    fn decide_creation(&mut self, name: &Name, change: &Change, carried: &Carried) {
        let is_removed = match &change.old {
            Some(old) => !old.expected.is_directory() && !change.is_deleted,
            // Such an archive does not say whether the file is new, and a master's secret must not spread.
            None if self.changes.extra_version().is_none() && !carried.is_directory() => {
                let row = self.protections.row(name);
                row.is_some_and(|row| row.unconfigure == Unconfigure::Remove)
            }
            None => false,
        };
        match self.stops(Operation::ReplaceOwn, name).filter(|_| is_removed) {
            Some(rule) => {
                self.plan.treatments.insert(name.clone(), Treatment::Skip);
                self.add(name, self.keep(name, rule));
            }
            None => {
                // The next run would take an unfinished parent for one that the clone has made private.
                if matches!(carried, Carried::Parent | Carried::MaybeParent(_)) && self.changes.manifest.is_some() {
                    self.plan.make_atomic(name);
                }
                self.write(name, if change.old.is_some() { WriteReason::Changed } else { WriteReason::New });
            }
        }
    }

    fn decide_replacement(&mut self, change: &Change, carried: &Carried, there: &Entry) {
        let name = &there.name;
        if let Some(treatment) = self.unchanged_directory(carried, there) {
            self.plan.treatments.insert(name.clone(), treatment);
            return;
        }
        let is_old = change.old.as_ref().is_some_and(|old| self.compare(old, there).is_empty());
        let is_new = match there.kind {
            Kind::Directory => self.is_written_directory(change, carried, there),
            _ => self.is_written(carried, there),
        };
        // With no digest, an equal size and time is too little to take a protected file for the master's.
        let is_masters = is_old || (is_new && (self.changes.is_exact() || !matches!(there.kind, Kind::File { .. })));
        let obstacle = obstacle(carried, there);
        // A directory can be the same in the old image and in a later one. Then only its contents tell which it is.
        let may_be_newer = if is_old { obstacle.is_some() && self.holds_newer(name) } else { !is_new };
        let is_newer = may_be_newer && self.is_newer(name, Some(there));
        let protecting = self.stops(Operation::ReplaceOwn, name).filter(|_| !is_masters || obstacle.is_some());
        if is_newer && (obstacle.is_some() || protecting.is_some()) {
            return self.hold(there, Action::Keep(KeepReason::AlreadyNewer));
        }
        if let Some(rule) = protecting {
            return self.hold(there, self.keep(name, rule));
        }
        if let Some(obstacle) = obstacle {
            let action = if obstacle == Obstacle::Link && protection::is_volatile(name) {
                self.keep(name, Rule::Volatile)
            } else if self.refuses_drift() {
                Action::Refuse(Drift::InTheWay(obstacle))
            } else {
                Action::Omit(Omission::Blocked(obstacle))
            };
            // The path now has this step, and not one that says that it is not deleted.
            self.removals.remove(name);
            return self.hold(there, action);
        }
        // Only flar's own manifests say what a file was. Else an admin's exemption is the sign of a local change.
        let can_tell = self.changes.is_exact() || change.old.is_some() || self.policy.ignore_drift.contains(name);
        let can_tell = if there.kind == Kind::Directory { self.changes.is_exact() } else { can_tell };
        let is_local = can_tell && !is_old && !is_new && !is_newer;
        self.removals.remove(name);
        self.write(name, if is_local { WriteReason::ReplacesLocalChange } else { WriteReason::Changed });
    }

    /// Whether a directory is the carried one, or on its way to that: the writer sets the owner, and then the mode.
    /// Mode 0700 alone does not show that the writer has just made it, since a database's directory has that too.
    fn is_written_directory(&mut self, change: &Change, carried: &Carried, there: &Entry) -> bool {
        let Some(new) = carried.version().filter(|new| new.expected.is_directory()) else { return false };
        if self.compare(new, there).is_empty() {
            return true;
        }
        let has_new_owner =
            !self.policy.checks_owners || (there.uid, there.gid) == (new.expected.uid, new.expected.gid);
        if let Some(old) = change.old.as_ref().filter(|old| old.expected.is_directory()) {
            // An ordinary user's run opens a read-only directory while it writes there.
            let is_opened = !self.policy.checks_owners && there.mode() == old.expected.mode | 0o700;
            return has_new_owner && (there.mode() == old.expected.mode || is_opened);
        }
        // The writer makes a protected directory atomically, so one that differs is the clone's own.
        if self.stops(Operation::ReplaceOwn, &there.name).is_some() {
            return false;
        }
        let is_members = |name: &Name| self.changes.carried(name).is_some() || name.split().1 == PARTIAL;
        there.permissions & 0o777 == 0o700
            && (has_new_owner || there.uid == 0)
            && self.view.list(&there.name, Links::Refuse).is_ok_and(|names| names.iter().all(is_members))
    }

    fn holds_newer(&self, directory: &Name) -> bool {
        let after = self.removals.range::<Name, _>(directory..);
        let mut near = after.take_while(|(name, _)| name.as_bytes().starts_with(directory.as_bytes()));
        near.any(|(name, action)| {
            *action == Action::Keep(KeepReason::AlreadyNewer) && name.below(directory.as_bytes()).is_some()
        })
    }

    /// Writing a directory would take away the ACL and attributes that the clone has given it.
    fn unchanged_directory(&self, carried: &Carried, there: &Entry) -> Option<Treatment> {
        let is_same = |expected: &Expected| mismatches(expected, there, self.policy.checks_owners).is_empty();
        match carried {
            Carried::Parent if there.kind == Kind::Directory => Some(Treatment::RestoreTime),
            Carried::MaybeParent(version) if is_same(&version.expected) => Some(Treatment::WriteIfItHasAttributes),
            Carried::Parent | Carried::MaybeParent(_) | Carried::Changed(_) => None,
        }
    }
}
