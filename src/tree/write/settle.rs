//! What has to wait until the files are in place: directories' metadata, late attributes and the sync.

use std::io;
use std::os::fd::AsFd;

use super::metadata::{self, set_mode, set_time};
use super::{Merge, Stop, Target, mount_point_of};
use crate::entry::{
    Accounts, Acl, AclKind, Attributes, Entry, Kind, Name, PERMISSION_BITS, SELINUX_LABEL, Timestamp, Xattr,
    is_private_attribute,
};
use crate::os::{self, Node};
use crate::report::Loss;
use crate::text::printable;
use crate::tree::cursor::{self, Links, Missing, is_absent};
use crate::tree::describe;
use crate::tree::loss_groups::Cause;

/// Late attributes are set once this many bytes of them wait.
const WAITING_BYTES: usize = 8 << 20;
const ACCOUNT_FILE_LIMIT: u64 = 64 << 20;

pub struct Directory {
    real_name: Name,
    mtime: Timestamp,
    /// `None` where only the time is to be put back.
    rest: Option<Rest>,
}

struct Rest {
    permissions: u32,
    uid: u32,
    gid: u32,
    attributes: Option<Box<Attributes>>,
}

#[derive(Default)]
pub struct DeferredMetadata {
    /// Solaris stores attributes apart from their file, and before it if the file is hard-linked.
    xattrs: Vec<(Name, Xattr)>,
    bytes: usize,
    /// ACLs that name users, whose numbers the target's own `etc/passwd` will give.
    acls: Vec<(Name, AclKind, Acl)>,
}

impl Directory {
    pub fn new(real_name: Name, entry: Entry) -> Self {
        let Entry { permissions, uid, gid, mtime, attributes, .. } = entry;
        let attributes = (!attributes.is_empty()).then(|| Box::new(attributes));
        Self { real_name, mtime, rest: Some(Rest { permissions, uid, gid, attributes }) }
    }
}

impl DeferredMetadata {
    /// The mode is narrowed meanwhile, in case a name turns out to have no number.
    pub fn take_named_acls(&mut self, entry: &mut Entry) {
        if entry.attributes.access_acl.as_ref().is_some_and(Acl::has_names) {
            entry.permissions = entry.permissions_without_acl();
        }
        for kind in AclKind::BOTH {
            let acl = entry.attributes.acl_mut(kind).take_if(|acl| acl.has_names());
            self.acls.extend(acl.map(|acl| (entry.name.clone(), kind, acl)));
        }
    }

    /// Gives `copy` all that is waiting for `file`.
    pub fn repeat(&mut self, file: &Name, copy: &Name) {
        let acls = self.acls.iter().filter(|(name, ..)| name == file);
        self.acls.extend(acls.map(|(_, kind, acl)| (copy.clone(), *kind, acl.clone())).collect::<Vec<_>>());
        let xattrs = self.xattrs.iter().filter(|(name, _)| name == file);
        self.xattrs.extend(xattrs.map(|(_, xattr)| (copy.clone(), xattr.clone())).collect::<Vec<_>>());
    }
}

impl Target {
    pub fn add_attribute(&mut self, file: Name, xattr: Xattr) -> Result<(), Stop> {
        self.deferred.bytes += file.as_bytes().len() + xattr.name.len() + xattr.value.len();
        self.deferred.xattrs.push((file, xattr));
        if self.deferred.bytes < WAITING_BYTES {
            return Ok(());
        }
        self.wait_for_files()?;
        self.deferred.bytes = 0;
        let mut waiting = std::mem::take(&mut self.deferred.xattrs);
        waiting.retain(|(file, xattr)| !self.set_deferred(file, &xattr.name, &xattr.value));
        // Those of a few held-back links may wait on. More than that belong to no file at all.
        while waiting.iter().map(|(_, xattr)| xattr.value.len() + size_of::<Xattr>()).sum::<usize>() > WAITING_BYTES {
            for (file, xattr) in waiting.drain(..waiting.len().div_ceil(2)) {
                self.lose_deferred(&file, &xattr.name);
            }
        }
        self.deferred.xattrs = waiting;
        Ok(())
    }

    /// Has [`settle`](Self::settle) give a directory this time, unless the archive has its own entry for it.
    pub fn restore_time(&mut self, real_name: Name, mtime: Timestamp) {
        self.directories.push(Directory { real_name, mtime, rest: None });
    }

    /// Completes all that was put so far. Directories come last, deepest first, so that neither a read-only mode
    /// nor a later write spoils one.
    pub fn settle(&mut self) -> Result<(), Stop> {
        self.wait_for_files()?;
        let DeferredMetadata { xattrs, acls, .. } = std::mem::take(&mut self.deferred);
        for (file, xattr) in xattrs {
            if !self.set_deferred(&file, &xattr.name, &xattr.value) {
                self.lose_deferred(&file, &xattr.name);
            }
        }
        let mut directories = std::mem::take(&mut self.directories);
        // Of two entries for one directory the later wins, and a whole entry wins over a time alone.
        directories.reverse();
        directories.sort_by(|a, b| b.real_name.cmp(&a.real_name).then(b.rest.is_some().cmp(&a.rest.is_some())));
        directories.dedup_by(|later, first| later.real_name == first.real_name);
        for directory in directories {
            let name = directory.real_name.clone();
            match self.settle_directory(directory) {
                // A later member has taken the name, perhaps as a link that must not be followed.
                Err(error) if is_absent(&error) || error.raw_os_error() == Some(libc::ELOOP) => {}
                Err(error) => self.problems.record(&name, "its mode, owner and time are not set", error),
                Ok(()) => {}
            }
        }
        self.set_named_acls(acls);
        self.restore_lifted_flags();
        self.check()
    }

    /// Sets the flags, which ends the work on those files, and returns once all that was written is on disk.
    pub fn sync(&mut self) -> Result<(), Stop> {
        self.set_flags()?;
        for (_, (handle, name)) in self.file_systems.drain() {
            if let Err(error) = os::sync_file_system(handle.as_fd()) {
                return Err(Stop::Device { mount: mount_point_of(&self.root.path_of(&name)), name, error });
            }
        }
        Ok(())
    }

    /// Must follow any change to the target by another program, such as a script.
    pub fn refresh(&mut self) {
        self.forget_directories();
    }

    fn wait_for_files(&mut self) -> Result<(), Stop> {
        self.drain().map_err(Stop::Source)?;
        self.check()
    }

    fn settle_directory(&mut self, directory: Directory) -> io::Result<()> {
        let (parent, leaf) = directory.real_name.split();
        let opened = cursor::open_directory(&*self.root.cursor.enter(parent, Links::Refuse, Missing::Fail)?, leaf)?;
        let node = Node::Open(opened.as_fd());
        let Some(Rest { permissions, uid, gid, attributes }) = directory.rest else {
            let flags = describe::status_and_flags(&opened, b"")?.1;
            self.lift_directory(&opened, b".", &directory.real_name, flags);
            return set_time(node, directory.mtime);
        };
        let is_update = matches!(self.merge, Merge::Update | Merge::Exact);
        if is_update {
            self.flags.lifted.remove(&directory.real_name);
        }
        for attribute in os::attribute_names(node)? {
            // SELinux labels every file, and lets nobody remove a label.
            let is_stale = is_update && attribute != SELINUX_LABEL && !is_private_attribute(&attribute);
            if is_stale || AclKind::of_linux_attribute(&attribute).is_some() {
                os::remove_attribute(node, &attribute)?;
            }
        }
        let (mtime, attributes) = (directory.mtime, attributes.map(|boxed| *boxed).unwrap_or_default());
        let entry =
            Entry { uid, gid, mtime, attributes, ..Entry::new(directory.real_name, Kind::Directory, permissions) };
        let reads_back = self.behaviours.values().any(|behaviour| behaviour.ignores_metadata());
        metadata::apply(node, &entry, false, reads_back, &mut self.problems);
        Ok(())
    }

    /// Returns false if this run has not made the file.
    fn set_deferred(&mut self, file: &Name, attribute: &[u8], value: &[u8]) -> bool {
        let Ok(Some(found)) = self.root.find(file, Links::Follow) else { return false };
        let real_name = self.root.cursor.position().join(&found.leaf);
        if !self.made.contains(&real_name.fingerprint()) {
            return false;
        }
        let node =
            Node::Named { directory: found.directory.as_fd(), name: &found.leaf, path: &self.root.path_of(&real_name) };
        let (set, permissions) = (|| os::set_attribute(node, attribute, value), found.status.mode & PERMISSION_BITS);
        let result = match set() {
            // Even its owner needs the right to write a file to give it an attribute.
            Err(error) if error.raw_os_error() == Some(libc::EACCES) => {
                set_mode(node, permissions | 0o200).and_then(|()| set().and(set_mode(node, permissions)))
            }
            result => result,
        };
        if let Err(error) = result {
            self.problems.record_attribute(file, attribute, error);
        }
        true
    }

    fn lose_deferred(&mut self, file: &Name, attribute: &[u8]) {
        let what = format!("its attribute {} is not restored, because the file was not written", printable(attribute));
        self.problems.losses.add(Cause::new("attribute of no file", "restore the file first"), Loss::new(file, what));
    }

    fn set_named_acls(&mut self, acls: Vec<(Name, AclKind, Acl)>) {
        if acls.is_empty() {
            return;
        }
        let read = |path: &[u8]| self.root.read(&Name::new(path), ACCOUNT_FILE_LIMIT).ok().flatten();
        let accounts = Accounts::new(Accounts::FILES.map(read));
        for (file, kind, acl) in acls {
            match acl.to_linux(|kind, name| accounts.number(kind, name)) {
                Ok(value) => {
                    self.set_deferred(&file, kind.linux_attribute(), &value);
                }
                Err(unknown) => {
                    let what = format!(
                        "its ACL is not restored: it names {}, and flar cannot find a user or group id for that name",
                        printable(&unknown)
                    );
                    let cause = Cause::new("unknown name", "add the name to the image's etc/passwd or etc/group");
                    self.problems.losses.add(cause, Loss::new(&file, what));
                }
            }
        }
    }
}
