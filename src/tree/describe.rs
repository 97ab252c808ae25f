//! Makes an entry of a file on disk.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, OwnedFd};

use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;

use crate::entry::{
    Acl, AclKind, Attributes, Device, Entry, Extent, FileFlags, Kind, Name, PERMISSION_BITS, Timestamp, Xattr,
};
use crate::os::{self, Marks, Node, Status};

/// With no link target, holes or attributes.
pub fn bare_entry(name: Name, status: &Status) -> Entry {
    let (major, minor) = status.device;
    let kind = Kind::from_mode(status.mode, status.size, Device { major, minor }).unwrap_or(Kind::Door);
    let mtime = Timestamp { seconds: status.seconds, nanos: status.nanos };
    Entry { uid: status.uid, gid: status.gid, mtime, ..Entry::new(name, kind, status.mode & PERMISSION_BITS) }
}

/// An empty name is the directory itself.
pub fn status_and_flags(directory: &OwnedFd, name: &[u8]) -> io::Result<(Status, FileFlags)> {
    os::status_and_marks(directory.as_fd(), name).map(|(status, marks)| (status, flags(marks)))
}

pub fn flags(Marks { is_immutable, is_append_only, .. }: Marks) -> FileFlags {
    FileFlags { is_immutable, is_append_only }
}

pub fn link_target(directory: &OwnedFd, name: &[u8]) -> io::Result<Vec<u8>> {
    Ok(rustix::fs::readlinkat(directory, name, Vec::new())?.into_bytes())
}

pub fn attributes(node: Node<'_>) -> io::Result<Attributes> {
    let mut attributes = Attributes::default();
    for name in os::attribute_names(node)? {
        let Some(value) = os::attribute(node, &name)? else { continue };
        match AclKind::of_linux_attribute(&name).zip(Acl::from_linux(&value)) {
            Some((kind, acl)) => *attributes.acl_mut(kind) = Some(acl),
            None => attributes.set(Xattr { name, value }),
        }
    }
    Ok(attributes)
}

/// Opens what was a regular file a moment ago, without hanging if it has become a FIFO or following it if a link.
pub fn open_file(directory: &OwnedFd, name: &[u8]) -> io::Result<File> {
    let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    let open = |flags: OFlags| rustix::fs::openat(directory, name, flags, Mode::empty());
    Ok(match open(flags | os::KEEP_ACCESS_TIME) {
        Err(Errno::PERM) => open(flags),
        // Another process holds a lease. The kernel breaks it after a while, for an open that waits.
        Err(Errno::AGAIN) => open(flags - OFlags::NONBLOCK),
        result => result,
    }?
    .into())
}

/// Whether it is worth asking where the holes are. A file with all its blocks, such as a swap file, has none:
/// the kernel calls blocks that were allocated and never written holes too.
pub fn may_have_holes(status: &Status) -> bool {
    status.is_file() && status.allocated < status.size
}

pub fn hole_map(file: &File, status: &Status) -> io::Result<Option<Vec<Extent>>> {
    if !may_have_holes(status) {
        return Ok(None);
    }
    let stretches = os::data_stretches(file, status.size)?;
    let extents: Vec<Extent> = stretches.into_iter().map(|(start, end)| Extent { start, end }).collect();
    Ok((extents != Extent::whole(status.size)).then_some(extents))
}
