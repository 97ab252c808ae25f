//! What the walk does where another file system, or another file, is mounted.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use super::plan::{PlanNode, Skip};
use super::walk::Walker;
use crate::entry::{Name, type_bits};
use crate::os::{self, Marks, Mount, Status};
use crate::report::{Error, Loss};
use crate::tree::describe;
use crate::tree::mounts::{Class, classify};

/// A file that another is mounted over.
pub(super) struct Covered {
    /// A view of its directory in which nothing is mounted.
    pub directory: Arc<OwnedFd>,
    pub status: Status,
    pub marks: Marks,
}

impl Covered {
    pub fn find(directory: &OwnedFd, leaf: &[u8]) -> io::Result<Self> {
        let directory = Arc::new(os::without_mounts(directory.as_fd())?);
        let (status, marks) = os::status_and_marks(directory.as_fd(), leaf)?;
        Ok(Self { directory, status, marks })
    }
}

impl Walker<'_> {
    /// Not even `stat` is safe on a server's mount, so the mount point is made up from its `parent`.
    pub(super) fn remote_mount(&mut self, name: &Name, mount: &Mount, parent: Status) -> PlanNode {
        if mount.fs_type == "autofs" && self.walk.idle_automounts.contains(name) {
            let what = "left out: nothing is mounted on this automount point, but it may be for a local disk; \
             run `ls` on it to mount it, or exclude it with -x";
            self.losses.push(Loss::new(name, what));
        }
        self.skip(name, Skip::FileSystem(mount.fs_type.clone()));
        masked(name, Status { mode: type_bits::DIRECTORY | 0o755, ..parent })
    }

    /// Why the file system whose top is the directory `name` is not captured.
    pub(super) fn mount_skip(&self, directory: &OwnedFd, name: &Name, status: &Status) -> Option<Skip> {
        let (walk, leaf) = (self.walk, name.split().1);
        let (mount, is_asked_for) = (walk.mounts.at(name), walk.options.selection.asks_for(name));
        let fs_type =
            mount.map(|mount| mount.fs_type.as_str()).or_else(|| os::file_system_type(directory.as_fd(), leaf));
        if mount.is_some_and(|mount| mount.fs_type == "zfs" && walk.options.datasets.contains(&mount.source)) {
            Some(Skip::Dataset)
        } else if status.identity.device == walk.root_device {
            None
        } else if let Some(fs_type) = fs_type.filter(|fs_type| classify(fs_type) != Class::Local) {
            Some(Skip::FileSystem(fs_type.to_owned()))
        } else if walk.options.one_file_system {
            Some(Skip::OtherFileSystem)
        } else if is_asked_for {
            None
        } else if fs_type == Some("squashfs") {
            Some(Skip::MountedImage)
        } else {
            os::is_read_only_snapshot(directory.as_fd(), leaf, status).then_some(Skip::Snapshot)
        }
    }

    /// For a file under a mount that `error` keeps us from looking past. Returns an empty file to stand in for it,
    /// or `None` if the file on top will do that.
    pub(super) fn unreachable_file(&mut self, name: &Name, status: Status, error: io::Error) -> Option<PlanNode> {
        let fs_type = self.walk.mounts.at(name).map_or("", |mount| &mount.fs_type);
        let class = classify(fs_type);
        // Where the kernel makes up the contents, as for Solaris's etc/mnttab, the file underneath is only a peg.
        if class != Class::Virtual || matches!(fs_type, "tmpfs" | "ramfs") {
            let stored = if class == Class::Local { "the mounted file" } else { "an empty file" };
            let what = format!("another file is mounted over it, so the archive has {stored} in its place");
            let error = Error::from(error).about("cannot read the file under the mount");
            self.losses.push(Loss::caused_by(name, &what, error).followed_by("; unmount it, or exclude it with -x"));
        }
        if class == Class::Local {
            return None;
        }
        self.skip(name, Skip::FileSystem(fs_type.to_owned()));
        Some(masked(name, status))
    }

    pub(super) fn covered_file(&mut self, name: &Name, covered: Covered) -> io::Result<PlanNode> {
        let Covered { directory, status, marks } = covered;
        let mut node = self.describe_without_attributes(&directory, name, status, marks)?;
        // A path would lead to the file on top.
        if status.is_file() {
            let file = describe::open_file(&directory, &node.leaf)?;
            self.add_attributes(&mut node, name, os::Node::Open(file.as_fd()));
        }
        self.root.uncovered().insert(name.clone(), directory);
        self.uncovered.push(name.clone());
        Ok(node)
    }
}

/// An empty stand-in for a mount point, with the mode and owner of what is mounted there: `/tmp` stays 1777.
pub(super) fn masked(name: &Name, status: Status) -> PlanNode {
    let mode = if status.is_directory() { status.mode } else { type_bits::FILE | (status.mode & 0o777) };
    let status = Status { mode, size: 0, links: 1, ..status };
    let mut node = PlanNode { leaf: name.split().1.into(), status, extra: None };
    node.extra().masked = true;
    node
}
