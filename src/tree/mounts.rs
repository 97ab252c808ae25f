//! Which mounted file systems hold a system's own files.

use std::collections::HashMap;
use std::io;
use std::path::Path;

use crate::entry::Name;
use crate::os::{self, Mount};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// Any type not known to be otherwise: capturing too much shows, and capturing too little does not.
    Local,
    /// Made up by the kernel, or held in memory.
    Virtual,
    /// Served by another machine or process, so that even `stat` can hang.
    Remote,
}

const VIRTUAL: &[&str] = &[
    "binder",
    "binfmt_misc",
    "bootfs",
    "bpf",
    "cgroup",
    "cgroup2",
    "configfs",
    "cpuset",
    "ctfs",
    "debugfs",
    "dev",
    "devfs",
    "devpts",
    "devtmpfs",
    "efivarfs",
    "fd",
    "functionfs",
    "fusectl",
    "hugetlbfs",
    "hyprlofs",
    "lx_proc",
    "lxproc",
    "mntfs",
    "mqueue",
    "namefs",
    "nfsd",
    "nsfs",
    "objfs",
    "proc",
    "pstore",
    "ramfs",
    "resctrl",
    "rpc_pipefs",
    "securityfs",
    "selinuxfs",
    "sharefs",
    "smackfs",
    "sysfs",
    "tmpfs",
    "tracefs",
    "usbfs",
    "xenfs",
];

const REMOTE: &[&str] = &[
    "9p",
    "afs",
    "autofs",
    "beegfs",
    "cachefs",
    "ceph",
    "cifs",
    "coda",
    "davfs",
    "fuse",
    "glusterfs",
    "gpfs",
    "lustre",
    "ncpfs",
    "nfs",
    "nfs3",
    "nfs4",
    "orangefs",
    "smb3",
    "smbfs",
    "vboxsf",
    "virtiofs",
];

/// FUSE file systems that only rearrange or decode a local disk.
const LOCAL_FUSE: &[&str] = &["fuse.bindfs", "fuse.ext4", "fuse.fuse-overlayfs", "fuse.mergerfs", "fuse.zfs"];

pub fn classify(fs_type: &str) -> Class {
    if VIRTUAL.contains(&fs_type) {
        Class::Virtual
    } else if REMOTE.contains(&fs_type) || (fs_type.starts_with("fuse.") && !LOCAL_FUSE.contains(&fs_type)) {
        Class::Remote
    } else {
        Class::Local
    }
}

/// The mounts strictly below a root, by their names in it.
#[derive(Default)]
pub struct Mounts(HashMap<Name, Mount>);

impl Mounts {
    pub fn below(root: &Path) -> io::Result<Self> {
        let root = Name::new(os::bytes(root));
        let named = |mount: Mount| Some((Name::new(Name::new(&mount.point).below(root.as_bytes())?), mount));
        Ok(Self(os::mounts()?.into_iter().filter_map(named).filter(|(name, _)| !name.is_root()).collect()))
    }

    pub fn at(&self, name: &Name) -> Option<&Mount> {
        self.0.get(name)
    }

    pub fn of_type(&self, fs_type: &str) -> impl Iterator<Item = (&Name, &Mount)> {
        self.0.iter().filter(move |(_, mount)| mount.fs_type == fs_type)
    }

    pub fn has_dataset(&self, dataset: &[u8]) -> bool {
        self.0.values().any(|mount| mount.fs_type == "zfs" && mount.source == dataset)
    }

    pub fn is_on_a_server(&self, name: &Name) -> bool {
        name.lineage().filter_map(|path| self.0.get(path)).any(|mount| classify(&mount.fs_type) == Class::Remote)
    }

    /// Whether looking `name` up would reach a virtual or network file system, which is never touched.
    pub fn is_off_limits(&self, name: &Name) -> bool {
        name.lineage().filter_map(|path| self.0.get(path)).any(|mount| classify(&mount.fs_type) != Class::Local)
    }
}
