//! The one ordered table of rules that protect a clone from an update. `docs/fleet.md` explains it.

use std::collections::HashSet;
use std::fmt;
use std::sync::LazyLock;

use super::changes::Changes;
use super::path_set::PathSet;
use crate::entry::{Fingerprint, Name, Pattern};
use crate::identity::table::{self, Row};
use crate::identity::{MASTER_FILE, System};
use crate::image::clone_view::{CloneView, MountKind};
use crate::tree::write::PARTIAL;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    NetworkMount,
    /// A mount on a directory that is empty or absent on the master after the update.
    OwnMount,
    MasterFile,
    /// A row of the table of what belongs to a machine.
    Machine,
    /// `--keep` and `keep_list`.
    Keep,
    /// An archive of the run, or its `--local-customization` directory.
    Input,
    /// The master left the path out of the archive.
    Exempt,
    /// `--ignore-drift` and `exclusion_list`.
    IgnoreDrift,
    /// A mount that the master does not have, on a directory that the master fills.
    ExtraMount,
    Volatile,
}

/// What an update may want to do to a path. The clone's own version is any that the master did not give it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Check,
    Delete,
    DeleteOwn,
    Replace,
    ReplaceOwn,
}

/// Each rule with the operations that it stops. The first that covers a path and stops an operation is the reason.
const RULES: [(Rule, &[Operation]); 10] = {
    use Operation::{Check, Delete, DeleteOwn, Replace, ReplaceOwn};
    const EVERYTHING: &[Operation] = &[Check, Delete, DeleteOwn, Replace, ReplaceOwn];
    [
        (Rule::NetworkMount, EVERYTHING),
        (Rule::OwnMount, EVERYTHING),
        (Rule::MasterFile, EVERYTHING),
        (Rule::Machine, &[Check, DeleteOwn, ReplaceOwn]),
        (Rule::Keep, &[Check, DeleteOwn, ReplaceOwn]),
        (Rule::Exempt, &[Check, Delete, DeleteOwn]),
        (Rule::IgnoreDrift, &[Check, Delete, DeleteOwn]),
        (Rule::ExtraMount, &[DeleteOwn]),
        (Rule::Volatile, &[Check]),
        (Rule::Input, &[Check, DeleteOwn]),
    ]
};

const VOLATILE: &[&str] = &[
    "dev",
    "devices",
    "etc/.updated",
    "etc/dfs/sharetab",
    "etc/mnttab",
    "etc/mtab",
    "etc/svc/volatile",
    "proc",
    "run",
    "sys",
    "system/contract",
    "system/object",
    "system/volatile",
    "tmp",
    "var/.updated",
    "var/adm",
    "var/cache",
    "var/crash",
    "var/cron/log",
    "var/lib/private",
    "var/lib/systemd/backlight",
    "var/lib/systemd/coredump",
    "var/lib/systemd/linger",
    "var/lib/systemd/pstore",
    "var/lib/systemd/rfkill",
    "var/lib/systemd/timers",
    "var/lib/systemd/timesync",
    "var/lock",
    "var/log",
    "var/run",
    "var/svc/log",
    "var/tmp",
];

pub const LOST_AND_FOUND: &[u8] = b"lost+found";

/// All that the rules go by, apart from the clone's mounts.
pub struct Protections<'a> {
    pub system: System,
    /// Where the clone's links lead the paths of the machine table.
    pub linked_rows: Vec<(Pattern, &'static Row)>,
    pub keep: &'a PathSet,
    pub ignore_drift: &'a PathSet,
    pub inputs: &'a PathSet,
    pub changes: &'a Changes,
    /// The directories that hold something on the master after the update.
    pub filled: HashSet<Fingerprint>,
}

impl Protections<'_> {
    /// The rule that stops an operation on a path, if one does.
    pub fn stops(&self, operation: Operation, name: &Name, view: &mut CloneView) -> Option<Rule> {
        let mut stopping = RULES.iter().filter(|(_, stopped)| stopped.contains(&operation)).map(|(rule, _)| *rule);
        stopping.find(|rule| self.covers(*rule, name, view))
    }

    /// The row of the machine table that has the path, or a link to it.
    pub fn row(&self, name: &Name) -> Option<&'static Row> {
        let linked = || self.linked_rows.iter().find(|(pattern, _)| pattern.matches(name)).map(|(_, row)| *row);
        machine_row(name, self.system).or_else(linked)
    }

    fn covers(&self, rule: Rule, name: &Name, view: &mut CloneView) -> bool {
        let mut is_in_mount = |counts: &dyn Fn(&[u8], MountKind) -> bool| {
            name.lineage().any(|path| view.mount_at(path).is_some_and(|kind| counts(path, kind)))
        };
        match rule {
            Rule::NetworkMount => is_in_mount(&|_, kind| kind == MountKind::Network),
            Rule::OwnMount => {
                is_in_mount(&|point, _| !self.filled.contains(&Name::new(point).fingerprint()))
                    || (view.is_in_mount_table(name) && view.mount_at(name.as_bytes()).is_none())
            }
            Rule::MasterFile => name.as_bytes() == MASTER_FILE.as_bytes(),
            Rule::Machine => self.row(name).is_some(),
            Rule::Keep => self.keep.contains(name),
            Rule::Input => self.inputs.contains(name),
            Rule::Exempt => self.changes.exempt.contains(name),
            Rule::IgnoreDrift => self.ignore_drift.contains(name),
            Rule::ExtraMount => is_in_mount(&|point, _| !self.changes.master_mounts.contains(point)),
            Rule::Volatile => is_volatile(name),
        }
    }
}

pub fn machine_row(name: &Name, system: System) -> Option<&'static Row> {
    table::protected(system).find(|(pattern, _)| pattern.matches(name)).map(|(_, row)| *row)
}

/// With `etc/ssh -> ../persist/ssh`, the host keys are those in `persist/ssh`.
pub fn linked_rows(system: System, view: &mut CloneView) -> Vec<(Pattern, &'static Row)> {
    let mut rows = Vec::new();
    for (pattern, row) in table::protected(system) {
        let (base, whole) = (pattern.base(), Name::new(&pattern.text));
        let real = view.follow(&base);
        // A link to a directory above it, such as `efi -> .`, would protect all that is there.
        if base.below(real.as_bytes()).is_none() {
            let glob = whole.below(base.as_bytes()).filter(|_| pattern.is_glob());
            let linked = glob.map_or_else(|| real.clone(), |glob| real.join(glob));
            rows.push((Pattern::new(linked.as_bytes()), *row));
        }
    }
    rows
}

pub fn is_volatile(name: &Name) -> bool {
    VOLATILE.iter().any(|path| name.below(path.as_bytes()).is_some())
        || name.components().any(|component| matches!(component, LOST_AND_FOUND | PARTIAL))
}

/// The volatile paths and those of the machine table, which a clone may have although its master does not.
pub fn expected_on_a_clone(system: System) -> impl Iterator<Item = &'static Pattern> {
    static PATTERNS: LazyLock<Vec<Pattern>> =
        LazyLock::new(|| VOLATILE.iter().map(|path| Pattern::new(path.as_bytes())).collect());
    PATTERNS.iter().chain(table::protected(system).map(|(pattern, _)| pattern))
}

impl fmt::Display for Rule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::NetworkMount => "on a network file system",
            Self::OwnMount => "on a file system that is the clone's own",
            Self::MasterFile => "flar install writes this file itself",
            Self::Machine => "it belongs to the machine",
            Self::Keep => "named by --keep or keep_list",
            Self::Input => "this install reads it",
            Self::Exempt => "left out on the master",
            Self::IgnoreDrift => "named by --ignore-drift or exclusion_list",
            Self::ExtraMount => "on a file system that the master does not mount",
            Self::Volatile => "a running system changes it",
        })
    }
}
