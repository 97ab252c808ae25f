//! The checks that the target's file systems can be written, and have room.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use rustix::fs::StatVfsMountFlags;

use super::check::CheckResult::{self, Failed, Passed};
use crate::entry::Name;
use crate::image::clone_view::CloneView;
use crate::os;
use crate::report::{Result, bytes_text, shown};
use crate::text::counted;
use crate::tree::write::{Space, Usage};
use crate::tree::{Mounts, Root};

/// Finds the read-only file systems that an install would have to change.
pub struct ReadOnly {
    /// The target and each mount under it, with its path if it is read-only. Empty if none is.
    mounts: HashMap<Name, Option<PathBuf>>,
    needed: BTreeSet<PathBuf>,
}

impl ReadOnly {
    /// If the target does not exist, `root` is the nearest directory above it.
    pub fn new(root: &Root, exists: bool) -> Result<Self> {
        let is_read_only =
            |path: &Path| rustix::fs::statvfs(path).is_ok_and(|found| found.f_flag.contains(StatVfsMountFlags::RDONLY));
        let (top, table) = (Name::new(os::bytes(root.path())), Mounts::below(root.path())?);
        let points = if exists { os::mounts()? } else { Vec::new() };
        let below = points.iter().filter_map(|mount| Name::new(&mount.point).below(top.as_bytes()).map(Name::new));
        let names = below.filter(|name| !table.is_on_a_server(name)).chain([Name::root()]);
        let mut mounts: HashMap<Name, Option<PathBuf>> =
            names.map(|name| (name.clone(), Some(root.path_of(&name)).filter(|path| is_read_only(path)))).collect();
        // Every install writes `etc/flash/master`, or at least makes the target.
        let needed = mounts.get(&Name::root()).cloned().flatten().into_iter().collect();
        if mounts.values().all(Option::is_none) {
            mounts.clear();
        }
        Ok(Self { mounts, needed })
    }

    /// Takes a path that will be written or deleted.
    pub fn add(&mut self, name: &Name, view: &mut CloneView) {
        if self.mounts.is_empty() {
            return;
        }
        if let Some(Some(path)) = view.place(name).lineage().find_map(|path| self.mounts.get(path)) {
            self.needed.insert(path.clone());
        }
    }

    pub fn failure(&self) -> Option<String> {
        let paths: Vec<String> = self.needed.iter().map(|path| shown(path)).collect();
        let advice = "remount it read-write, for example with `mount -o remount,rw`";
        (!paths.is_empty()).then(|| format!("the file system at {} is read-only\n  {advice}", paths.join(" and ")))
    }
}

/// `declared_size` is the largest `files_unarchived_size`.
pub fn check(space: &Space, declared_size: u64) -> (CheckResult, String) {
    let usage = space.usage();
    let mut findings: Vec<(bool, String)> = usage.iter().flat_map(findings).collect();
    let room = usage
        .iter()
        .try_fold(0u64, |all, one| Some(all.saturating_add(one.bytes_free?).saturating_add(one.bytes_credited)));
    if let Some(room) = room.filter(|room| *room < declared_size) {
        findings.insert(
            0,
            (
                false,
                format!(
                    "files_unarchived_size is {}, and the target has room for {}",
                    bytes_text(declared_size),
                    bytes_text(room)
                ),
            ),
        );
    }
    let fits = findings.iter().all(|(fits, _)| *fits);
    let mut lines: Vec<String> =
        findings.into_iter().filter(|(this_fits, _)| *this_fits == fits).map(|(_, line)| line).collect();
    if !fits {
        lines.push("--no-space-check overrides this".to_owned());
    }
    (if fits { Passed } else { Failed }, lines.join("\n  "))
}

/// For blocks and for inodes: whether they suffice, and both figures.
fn findings(usage: &Usage) -> impl Iterator<Item = (bool, String)> {
    let mount = shown(&usage.mount);
    let free =
        usage.bytes_free.map_or_else(|| "has no limit".to_owned(), |free| format!("has {} free", bytes_text(free)));
    let bytes = format!("the file system at {mount} needs {}, and {free}", bytes_text(usage.bytes_needed));
    let inodes = usage.inodes_free.map(|free| {
        (
            usage.inodes_needed <= free,
            format!("the file system at {mount} needs {}, and has {free} free", counted(usage.inodes_needed, "inode")),
        )
    });
    [(usage.bytes_free.is_none_or(|free| usage.bytes_needed <= free), bytes)].into_iter().chain(inodes)
}
