//! What an update will do to a clone: write, delete, keep or refuse for each path, with the reason.
//!
//! [`plan`] is a function of the archive's changes, the clone's state and the protection rules. The dry run prints
//! its result, the space check sums it, and the writer carries it out.

mod deletions;
mod planner;
#[cfg(test)]
mod tests;
mod writes;

use std::collections::{HashMap, HashSet};
use std::fmt;

pub use planner::{Policy, plan, plan_full_archive};

use super::protection::Rule;
use crate::entry::{Entry, Kind, Name, Timestamp};

#[derive(Default)]
pub struct Plan {
    /// In the order of a walk. A path that changes its type has a deletion and then a write.
    pub steps: Vec<Step>,
    pub directory_times: Vec<(Name, Timestamp)>,
    /// The members that are not simply written.
    treatments: HashMap<Name, Treatment>,
    atomic: AtomicWrites,
}

/// The members that get their name only when they are complete. If a kill left half of one, the next run would take
/// it for the clone's own version.
enum AtomicWrites {
    Only(HashSet<Name>),
    All,
}

impl Default for AtomicWrites {
    fn default() -> Self {
        Self::Only(HashSet::new())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub name: Name,
    pub action: Action,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    Write(WriteReason),
    Delete(DeleteReason),
    Keep(KeepReason),
    /// The update cannot do what it should, and the install reports that as a loss.
    Omit(Omission),
    Refuse(Drift),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WriteReason {
    New,
    Changed,
    ReplacesLocalChange,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeleteReason {
    DeletedOnMaster,
    /// The master deleted it, and the clone had changed it.
    ChangedOnClone,
    /// The master never had it, and has deleted the directory that holds it.
    WithDirectory,
    Forced,
    /// With no manifest, a link where the update has a directory may be the old master's or the clone's own.
    UnknownLink,
    /// A temporary file of a run that was killed.
    Leftover,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeepReason {
    Rule(Rule),
    /// The clone's own version of a file in the machine table, with what the table calls it.
    Identity(&'static str),
    HoldsKeptPath,
    /// An earlier run of the same archives got further.
    AlreadyNewer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Omission {
    MountPoint,
    TheTarget,
    Blocked(Obstacle),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Directory,
    Link,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Drift {
    Missing,
    /// With each difference.
    Differs(Vec<String>),
    DeletedButChanged(Vec<String>),
    NotOnMaster,
    InTheWay(Obstacle),
}

/// What the writer does with a member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Treatment {
    Write,
    /// A directory that the clone has and the update does not change.
    RestoreTime,
    /// As `RestoreTime`, unless the member has attributes, which no listing shows.
    WriteIfItHasAttributes,
    Skip,
    SkipWithContents,
}

impl Plan {
    /// One of `Write`, `RestoreTime` and `Skip`.
    pub fn treatment(&self, member: &Entry) -> Treatment {
        if self.skips(&member.name) {
            return Treatment::Skip;
        }
        match self.treatments.get(&member.name).copied() {
            Some(Treatment::RestoreTime | Treatment::WriteIfItHasAttributes) if member.kind != Kind::Directory => {
                Treatment::Skip
            }
            Some(Treatment::WriteIfItHasAttributes) if member.attributes.is_empty() => Treatment::RestoreTime,
            Some(Treatment::WriteIfItHasAttributes) | None => Treatment::Write,
            Some(treatment) => treatment,
        }
    }

    pub fn is_atomic(&self, name: &Name) -> bool {
        match &self.atomic {
            AtomicWrites::Only(names) => names.contains(name),
            AtomicWrites::All => true,
        }
    }

    fn make_atomic(&mut self, name: &Name) {
        if let AtomicWrites::Only(names) = &mut self.atomic {
            names.insert(name.clone());
        }
    }

    pub fn make_all_atomic(&mut self) {
        self.atomic = AtomicWrites::All;
    }

    pub fn skips(&self, name: &Name) -> bool {
        !self.treatments.is_empty()
            && (self.treatments.get(name) == Some(&Treatment::Skip)
                || name.lineage().any(|path| self.treatments.get(path) == Some(&Treatment::SkipWithContents)))
    }

    pub fn deletions(&self) -> impl DoubleEndedIterator<Item = &Name> + Clone {
        self.steps.iter().filter(|step| matches!(step.action, Action::Delete(_))).map(|step| &step.name)
    }

    pub fn writes(&self) -> impl Iterator<Item = &Name> {
        self.steps.iter().filter(|step| matches!(step.action, Action::Write(_))).map(|step| &step.name)
    }

    pub fn drift(&self) -> impl Iterator<Item = (&Name, &Drift)> {
        self.steps.iter().filter_map(|step| match &step.action {
            Action::Refuse(drift) => Some((&step.name, drift)),
            _ => None,
        })
    }
}

impl Action {
    pub fn verb(&self) -> &'static str {
        match self {
            Self::Write(_) => "write",
            Self::Delete(_) => "delete",
            Self::Keep(_) => "keep",
            Self::Omit(_) => "omit",
            Self::Refuse(_) => "refuse",
        }
    }

    /// Whether it destroys something that the clone has made or changed.
    pub fn discards_local_change(&self) -> bool {
        match self {
            Self::Write(reason) => *reason == WriteReason::ReplacesLocalChange,
            Self::Delete(reason) => !matches!(reason, DeleteReason::DeletedOnMaster | DeleteReason::Leftover),
            Self::Keep(_) | Self::Omit(_) | Self::Refuse(_) => false,
        }
    }

    pub fn reason(&self) -> String {
        match self {
            Self::Write(WriteReason::New) => "new".into(),
            Self::Write(WriteReason::Changed) => "changed on the master".into(),
            Self::Write(WriteReason::ReplacesLocalChange) => "replaces a version that was changed on the clone".into(),
            Self::Delete(DeleteReason::DeletedOnMaster) => "deleted on the master".into(),
            Self::Delete(DeleteReason::ChangedOnClone) => "deleted on the master, and changed on the clone".into(),
            Self::Delete(DeleteReason::WithDirectory) => "its directory is deleted on the master".into(),
            Self::Delete(DeleteReason::Forced) => "not on the master".into(),
            Self::Delete(DeleteReason::UnknownLink) => "a directory replaces this symbolic link".into(),
            Self::Delete(DeleteReason::Leftover) => "left by a run that was killed".into(),
            Self::Keep(KeepReason::Rule(rule)) => rule.to_string(),
            Self::Keep(KeepReason::Identity(what)) => format!("the clone keeps its own {what}"),
            Self::Keep(KeepReason::HoldsKeptPath) => "the directory contains a path that is kept".into(),
            Self::Keep(KeepReason::AlreadyNewer) => "the clone already has the version from a later archive".into(),
            Self::Omit(Omission::MountPoint) => "not deleted: a file system is mounted there".into(),
            Self::Omit(Omission::TheTarget) => "not deleted: it is the target itself".into(),
            Self::Omit(Omission::Blocked(obstacle)) => format!("not updated: the clone has {obstacle}"),
            Self::Refuse(drift) => drift.to_string(),
        }
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Directory => "a directory, where the update has a file",
            Self::Link => "a symbolic link, where the update has a directory",
        })
    }
}

impl fmt::Display for Drift {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing => formatter.write_str("missing"),
            Self::Differs(found) => formatter.write_str(&found.join(", ")),
            Self::DeletedButChanged(found) => write!(formatter, "to be deleted, but changed: {}", found.join(", ")),
            Self::NotOnMaster => formatter.write_str("not on the master"),
            Self::InTheWay(obstacle) => obstacle.fmt(formatter),
        }
    }
}
