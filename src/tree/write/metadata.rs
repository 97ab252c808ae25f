//! Sets owner, attributes, mode, ACL and times, in that order: a new owner clears setuid bits and capabilities,
//! and a new mode changes an ACL's mask.

use std::io;

use rustix::fs::{AtFlags, Gid, Mode, Timespec, Timestamps, Uid};
use rustix::io::Errno;

use super::problems::{Problems, needs_root};
use crate::entry::{AclKind, Entry, Kind, PERMISSION_BITS, Timestamp};
use crate::os::{self, Node, Status};
use crate::report::Loss;
use crate::tree::loss_groups::Cause;

const SETUID: u32 = 0o4000;
const SETGID: u32 = 0o2000;
/// FAT keeps times in steps of this many seconds.
const COARSEST_TIME: u64 = 2;

/// With `reads_back`, what the file system took without an error is compared with what it kept.
pub fn apply(node: Node<'_>, entry: &Entry, inherits_acl: bool, reads_back: bool, problems: &mut Problems) {
    let name = &entry.name;
    let unsafe_bits =
        set_owner(node, Some(entry.uid), entry.gid).err().map(|error| lose_owner(node, entry, error, problems));
    // The ACL widens the mode again once it is set.
    let permissions = unsafe_bits.map_or(u32::MAX, |bits| !bits) & entry.permissions_without_acl();
    if inherits_acl && let Err(error) = os::remove_attribute(node, AclKind::Access.linux_attribute()) {
        problems.record(name, "the ACL that it inherited is not removed", error);
    }
    for xattr in &entry.attributes.extended {
        if let Err(error) = os::set_attribute(node, &xattr.name, &xattr.value) {
            problems.record_attribute(name, &xattr.name, error);
        }
    }
    if !matches!(entry.kind, Kind::Symlink(_))
        && let Err(error) = set_mode(node, permissions)
    {
        problems.record(name, "its mode is not set", error);
    }
    for (kind, acl) in entry.attributes.acls() {
        let value = acl.to_linux(|_, _| None).map_err(|_| io::Error::from(Errno::INVAL));
        if let Err(error) = value.and_then(|value| os::set_attribute(node, kind.linux_attribute(), &value)) {
            problems.record_attribute(name, kind.linux_attribute(), error);
        }
    }
    if entry.attributes.nfs4_acl.is_some() {
        let cause = Cause::new("NFSv4", "only Sun's own tools can restore it");
        problems.losses.add(cause, Loss::new(name, "its NFSv4 ACL is not restored: flar sets only POSIX-draft ACLs"));
    }
    if let Err(error) = set_time(node, entry.mtime) {
        problems.record(name, "its time is not set", error);
    }
    if reads_back {
        read_back(node, entry, unsafe_bits.is_none(), problems);
    }
}

fn read_back(node: Node<'_>, entry: &Entry, took_owner: bool, problems: &mut Problems) {
    let status = match status_of(node) {
        Ok(status) => status,
        Err(error) => return problems.record(&entry.name, "its owner, mode and time may not be set", error),
    };
    let mut lose = |what: &str| {
        let cause = Cause::new(what, "use another file system, or mount this one with other options");
        problems.losses.add(cause, Loss::new(&entry.name, format!("the file system did not keep its {what}")));
    };
    let permissions = status.mode & PERMISSION_BITS;
    if !matches!(entry.kind, Kind::Symlink(_)) && permissions != entry.permissions {
        lose("mode");
    }
    if status.seconds.abs_diff(entry.mtime.seconds) >= COARSEST_TIME {
        lose("time");
    }
    if !took_owner || (status.uid, status.gid) == (entry.uid, entry.gid) {
        return;
    }
    // An ordinary user would get no other result from any file system.
    if os::is_root_user() {
        lose("owner")
    } else {
        problems.unprivileged.owners.add(&entry.name)
    }
    if permissions & (SETUID | SETGID) != 0 && status.is_file() {
        let error = set_mode(node, permissions & !(SETUID | SETGID))
            .err()
            .unwrap_or_else(|| io::Error::other("it has another owner"));
        problems.record(&entry.name, "its setuid or setgid bit is not restored", error);
    }
}

fn status_of(node: Node<'_>) -> io::Result<Status> {
    match node {
        Node::Open(file) => Status::of(file),
        Node::Named { directory, name, .. } => Status::at(directory, name),
    }
}

/// Returns the permissions that must not be set: setuid and setgid must not pass to whoever ran the extraction.
fn lose_owner(node: Node<'_>, entry: &Entry, error: io::Error, problems: &mut Problems) -> u32 {
    let has_owner = rustix::process::geteuid().as_raw() == entry.uid;
    let has_group = set_owner(node, None, entry.gid).is_ok();
    let unsafe_bits = if has_owner { 0 } else { SETUID } | if has_group { 0 } else { SETGID };
    let dropped = if entry.kind == Kind::Directory { 0 } else { entry.permissions & unsafe_bits };
    if needs_root(&error) {
        problems.unprivileged.owners.add(&entry.name);
        problems.unprivileged.setid_bits.absorb(u64::from(dropped != 0), &entry.name);
    } else {
        let and_bits = if dropped == 0 { "" } else { ", so flar cleared its setuid or setgid bit" };
        let remedy = match Errno::from_io_error(&error) {
            Some(Errno::INVAL) => "in a user namespace, map that owner or run outside it",
            _ => "the file system must allow root to change owners; on NFS, export it with no_root_squash",
        };
        let what = format!("its owner {}:{} is not set{and_bits}", entry.uid, entry.gid);
        problems.record_as(Cause::new(format!("owner{and_bits}: {error}"), remedy), &entry.name, &what, error);
    }
    dropped
}

pub fn set_owner(node: Node<'_>, uid: Option<u32>, gid: u32) -> io::Result<()> {
    // To the kernel the highest id means "leave it as it is".
    if uid == Some(u32::MAX) || gid == u32::MAX {
        return Err(Errno::INVAL.into());
    }
    let (uid, gid) = (uid.map(Uid::from_raw), Some(Gid::from_raw(gid)));
    Ok(match node {
        Node::Open(file) => rustix::fs::fchown(file, uid, gid),
        Node::Named { directory, name, .. } => {
            rustix::fs::chownat(directory, name, uid, gid, AtFlags::SYMLINK_NOFOLLOW)
        }
    }?)
}

pub fn set_mode(node: Node<'_>, permissions: u32) -> io::Result<()> {
    match node {
        Node::Open(file) => Ok(rustix::fs::fchmod(file, Mode::from_raw_mode(permissions))?),
        Node::Named { directory, name, .. } => os::set_mode_at(directory, name, Mode::from_raw_mode(permissions)),
    }
}

pub fn set_time(node: Node<'_>, time: Timestamp) -> io::Result<()> {
    let moment = Timespec { tv_sec: time.seconds, tv_nsec: time.nanos.into() };
    let times = Timestamps { last_access: moment, last_modification: moment };
    match node {
        Node::Open(file) => rustix::fs::futimens(file, &times),
        Node::Named { directory, name, .. } => {
            rustix::fs::utimensat(directory, name, &times, AtFlags::SYMLINK_NOFOLLOW)
        }
    }?;
    if i32::try_from(time.seconds).is_ok() {
        return Ok(());
    }
    // A file system clamps a time that it cannot hold, and says nothing.
    if status_of(node)?.seconds == time.seconds {
        return Ok(());
    }
    Err(io::Error::new(io::ErrorKind::Unsupported, "the file system cannot store this time"))
}
