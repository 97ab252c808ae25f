//! Walks a master's metadata on several threads, and decides what belongs in its image.

use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::automounts;
use super::boundary::{Covered, masked};
use super::plan::{Plan, PlanNode, Skip, Skipped};
use crate::entry::{Name, PATH_LIMIT, type_bits};
use crate::os::{self, Identity, Marks, Status, UserNamespace};
use crate::pipeline::{Threads, worker_died};
use crate::report::{Error, Loss};
use crate::tree::cursor::{self, Links, Missing, is_absent};
use crate::tree::loss_groups::LossGroups;
use crate::tree::mounts::{self, Class, Mounts};
use crate::tree::{Root, Selection, Verdict};

#[derive(Clone)]
pub struct WalkOptions {
    pub selection: Selection,
    pub one_file_system: bool,
    /// ZFS datasets to leave out.
    pub datasets: Vec<Vec<u8>>,
    /// The archive being written and its working files, under any of their names.
    pub archive_files: Vec<Identity>,
    /// The root of an older image, which is no part of the master even if it is mounted under it.
    pub old_image: Option<Identity>,
    pub threads: Threads,
}

/// A directory that is still to be listed.
struct Task {
    name: Name,
    listing: usize,
    lineage: Arc<Lineage>,
}

struct Lineage {
    status: Status,
    parent: Option<Arc<Self>>,
}

#[derive(Default)]
struct Shared {
    tasks: Vec<Task>,
    busy: usize,
    listings: Vec<Vec<PlanNode>>,
}

pub(super) struct Walk<'a> {
    pub options: &'a WalkOptions,
    pub mounts: Mounts,
    pub idle_automounts: HashSet<Name>,
    pub root_device: u64,
    swap_files: HashSet<Identity>,
    pub user_namespace: UserNamespace,
    shared: Mutex<Shared>,
    changed: Condvar,
}

/// One thread's way into the tree, and what it has noticed.
pub(super) struct Walker<'a> {
    pub walk: &'a Walk<'a>,
    pub root: Root,
    pub losses: Vec<Loss>,
    pub uncovered: Vec<Name>,
    /// Losses that can strike most files of a tree.
    pub unmapped: LossGroups,
    skipped: Vec<Skipped>,
    crossed: Vec<Name>,
}

impl WalkOptions {
    pub fn everything(threads: Threads) -> Self {
        let selection = Selection::default();
        Self {
            selection,
            one_file_system: false,
            datasets: Vec::new(),
            archive_files: Vec::new(),
            old_image: None,
            threads,
        }
    }
}

pub fn walk(root: &Root, options: &WalkOptions) -> io::Result<Plan> {
    if let Some(program) = os::owner_faker() {
        return Err(io::Error::other(format!(
            "flar cannot see the owners and devices that {program} simulates; \
             under {program}, run `tar -C ROOT -c . | flar convert -n NAME - ARCHIVE` instead"
        )));
    }
    let (status, marks) = os::status_and_marks(root.handle().as_fd(), b"")?;
    cursor::open_directory(root.handle(), b".")?;
    let (mounts, idle_automounts) = automounts::mount_local(root, options)?;
    let swap = os::swap_files()?.into_iter().filter_map(|path| Status::of_path(os::path(&path)).ok());
    let walk = Walk {
        options,
        mounts,
        idle_automounts,
        user_namespace: UserNamespace::current(),
        swap_files: swap.map(|status| status.identity).collect(),
        root_device: status.identity.device,
        shared: Mutex::default(),
        changed: Condvar::new(),
    };
    let new_walker = || Walker {
        walk: &walk,
        root: root.clone(),
        skipped: vec![],
        losses: vec![],
        crossed: vec![],
        uncovered: vec![],
        unmapped: LossGroups::default(),
    };
    let mut first = new_walker();
    let mut top = first.describe(root.handle(), &Name::root(), status, marks)?;
    top.extra().listing = Some(walk.queue(Name::root(), Lineage { status, parent: None }));

    let others = std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, || new_walker().run());
        let threads: Vec<_> = (0..options.threads.count()).map(spawn).collect::<io::Result<_>>()?;
        threads.into_iter().map(|thread| thread.join().map_err(|_| worker_died())).collect::<io::Result<Vec<_>>>()
    })?;
    let Walker { mut skipped, mut losses, mut crossed, mut uncovered, mut unmapped, .. } = first;
    for other in others {
        skipped.extend(other.skipped);
        losses.extend(other.losses);
        crossed.extend(other.crossed);
        uncovered.extend(other.uncovered);
        unmapped.absorb(other.unmapped);
    }
    skipped.sort_by(|a, b| a.name.walk_order(&b.name));
    losses.sort_by(|a, b| a.name().zip(b.name()).map_or(Ordering::Equal, |(a, b)| a.walk_order(b)));
    losses.extend(unmapped.into_losses());
    crossed.sort_by(Name::walk_order);
    uncovered.sort_by(Name::walk_order);

    let listings = std::mem::take(&mut walk.lock().listings);
    let mut name_counts = HashMap::new();
    for node in listings.iter().flatten().filter(|node| node.is_hard_linked()) {
        *name_counts.entry(node.status.identity).or_default() += 1;
    }
    Ok(Plan { root: top, listings, name_counts, skipped, losses, crossed, uncovered })
}

impl Walk<'_> {
    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the index that the directory's listing will have.
    fn queue(&self, name: Name, lineage: Lineage) -> usize {
        let mut shared = self.lock();
        let listing = shared.listings.len();
        shared.listings.push(Vec::new());
        shared.tasks.push(Task { name, listing, lineage: Arc::new(lineage) });
        self.changed.notify_one();
        listing
    }

    fn next_task(&self) -> Option<Task> {
        let waiting = self.changed.wait_while(self.lock(), |shared| shared.tasks.is_empty() && shared.busy > 0);
        let mut shared = waiting.unwrap_or_else(PoisonError::into_inner);
        let task = shared.tasks.pop()?;
        shared.busy += 1;
        Some(task)
    }

    fn complete(&self, task: &Task, nodes: Vec<PlanNode>) {
        let mut shared = self.lock();
        shared.listings[task.listing] = nodes;
        shared.busy -= 1;
        if shared.busy == 0 {
            self.changed.notify_all();
        }
    }
}

impl Walker<'_> {
    fn run(mut self) -> Self {
        while let Some(task) = self.walk.next_task() {
            let nodes = self.list(&task).unwrap_or_else(|error| {
                self.lose(&task.name, "its contents are left out", error);
                Vec::new()
            });
            self.walk.complete(&task, nodes);
        }
        self
    }

    fn lose(&mut self, name: &Name, what: &str, error: impl Into<Error>) {
        self.losses.push(Loss::caused_by(name, what, error));
        self.skip(name, Skip::Unreadable);
    }

    pub(super) fn skip(&mut self, name: &Name, why: Skip) {
        self.skipped.push(Skipped { name: name.clone(), why });
    }

    fn list(&mut self, task: &Task) -> io::Result<Vec<PlanNode>> {
        let (parent, leaf) = task.name.split();
        let directory = cursor::open_directory(&*self.root.cursor.enter(parent, Links::Refuse, Missing::Fail)?, leaf)?;
        let leaves = cursor::list(&directory)?;
        let mut nodes = Vec::with_capacity(leaves.len());
        for leaf in leaves {
            let name = task.name.join(&leaf);
            match self.visit(&directory, &task.lineage, &name) {
                Ok(node) => nodes.extend(node),
                Err(error) if is_absent(&error) => {
                    self.lose(&name, "left out", Error::from(error).reworded("it vanished while flar was running"))
                }
                Err(error) => self.lose(&name, "left out", error),
            }
        }
        Ok(nodes)
    }

    fn visit(&mut self, directory: &OwnedFd, parent: &Arc<Lineage>, name: &Name) -> io::Result<Option<PlanNode>> {
        let (walk, selection) = (self.walk, &self.walk.options.selection);
        let verdict = selection.verdict(name);
        if verdict == Verdict::Excluded {
            self.skip(name, Skip::Excluded);
            return Ok(None);
        }
        if name.as_bytes().len() as u64 > PATH_LIMIT {
            return Err(io::Error::other("its path is longer than the limit of 64 KiB"));
        }
        let (mount, leaf) = (walk.mounts.at(name), name.split().1);
        let (status, marks) = match mount.filter(|mount| mounts::classify(&mount.fs_type) == Class::Remote) {
            Some(_) if os::is_listed_as_file(directory.as_fd(), leaf)? => {
                (Status { mode: type_bits::FILE | 0o644, ..parent.status }, Marks::default())
            }
            Some(mount) => return Ok(Some(self.remote_mount(name, mount, parent.status))),
            None => os::status_and_marks(directory.as_fd(), leaf)?,
        };
        let is_mounted = mount.is_some() || marks.is_mount_point;
        if is_mounted && !status.is_directory() && self.file_skip(&status, verdict).is_none() {
            match Covered::find(directory, leaf) {
                Ok(covered) => return self.covered_file(name, covered).map(Some),
                Err(error) => {
                    if let Some(stand_in) = self.unreachable_file(name, status, error) {
                        return Ok(Some(stand_in));
                    }
                }
            }
        }
        let is_boundary =
            status.is_directory() && (is_mounted || status.identity.device != parent.status.identity.device);
        if is_boundary && let Some(why) = self.mount_skip(directory, name, &status) {
            self.skip(name, why);
            return Ok(Some(masked(name, status)));
        }
        let mut ancestors = std::iter::successors(Some(parent), |lineage| lineage.parent.as_ref());
        if status.is_directory() && ancestors.any(|ancestor| ancestor.status.identity == status.identity) {
            self.skip(name, Skip::Loop);
            return Ok(Some(masked(name, status)));
        }
        if let Some(why) = self.file_skip(&status, verdict) {
            self.skip(name, why);
            return Ok(None);
        }

        let mut node = self.describe(directory, name, status, marks)?;
        if status.is_directory() {
            node.extra().listing = Some(walk.queue(name.clone(), Lineage { status, parent: Some(Arc::clone(parent)) }));
            if is_boundary {
                self.crossed.push(name.clone());
            }
        }
        Ok(Some(node))
    }

    fn file_skip(&self, status: &Status, verdict: Verdict) -> Option<Skip> {
        match status.mode & type_bits::MASK {
            _ if self.walk.options.archive_files.contains(&status.identity) => Some(Skip::TheArchive),
            _ if self.walk.options.old_image == Some(status.identity) => Some(Skip::OldImage),
            type_bits::DIRECTORY => None,
            _ if verdict == Verdict::Bare => Some(Skip::Excluded),
            _ if self.walk.swap_files.contains(&status.identity) => Some(Skip::SwapFile),
            type_bits::FILE | type_bits::SYMLINK | type_bits::FIFO => None,
            type_bits::CHAR_DEVICE | type_bits::BLOCK_DEVICE => None,
            _ => Some(Skip::Socket),
        }
    }
}

impl Drop for Lineage {
    /// Unwinds in a loop, because a tree can be deeper than the stack.
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut lineage) = next.and_then(Arc::into_inner) {
            next = lineage.parent.take();
        }
    }
}
