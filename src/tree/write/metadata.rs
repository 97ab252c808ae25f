//! Sets owner, attributes, mode, ACL and times, in that order: a new owner clears setuid bits and capabilities,
//! and a new mode changes an ACL's mask.

use std::io;

use rustix::fs::{AtFlags, Gid, Mode, Timespec, Timestamps, Uid};
use rustix::io::Errno;

use crate::entry::{AclKind, Entry, Kind, Name, Timestamp};
use crate::os::{self, Node, Status};
use crate::report::Loss;
use crate::text::printable;

const SETUID: u32 = 0o4000;
const SETGID: u32 = 0o2000;

#[derive(Default)]
pub struct Problems {
    pub losses: Vec<Loss>,
    pub unprivileged: Unprivileged,
    /// The file system is full or failing.
    pub fatal: Option<(Name, io::Error)>,
}

/// What an ordinary user could not restore. It is counted, because it befalls most of a system's files.
#[derive(Default)]
pub struct Unprivileged {
    pub owners: Tally,
    pub setid_bits: Tally,
    pub devices: Tally,
    pub attributes: Tally,
}

#[derive(Default)]
pub struct Tally {
    pub count: u64,
    pub example: Name,
}

impl Tally {
    pub fn add(&mut self, name: &Name) {
        self.absorb(1, name);
    }

    fn absorb(&mut self, count: u64, example: &Name) {
        if count > 0 && (self.count == 0 || *example < self.example) {
            self.example = example.clone();
        }
        self.count += count;
    }
}

impl Problems {
    pub fn record(&mut self, name: &Name, what: &str, error: io::Error) {
        match Errno::from_io_error(&error) {
            Some(Errno::NOSPC | Errno::DQUOT | Errno::IO | Errno::MFILE | Errno::NFILE | Errno::NOMEM) => {
                self.fatal.get_or_insert((name.clone(), error));
            }
            _ => self.losses.push(Loss::caused_by(name, what, error)),
        }
    }

    /// Never fatal: ext4 says that it is full when one attribute is merely too large for it.
    pub fn record_attribute(&mut self, name: &Name, attribute: &[u8], error: io::Error) {
        if needs_root(&error) {
            return self.unprivileged.attributes.add(name);
        }
        let what = match AclKind::of_linux_attribute(attribute) {
            Some(_) => "ACL".to_owned(),
            None => format!("attribute {}", printable(attribute)),
        };
        self.losses.push(Loss::caused_by(name, &format!("its {what} is not restored"), error));
    }

    pub fn absorb(&mut self, other: Self) {
        self.losses.extend(other.losses);
        self.fatal = self.fatal.take().or(other.fatal);
        let (ours, theirs) = (&mut self.unprivileged, other.unprivileged);
        ours.owners.absorb(theirs.owners.count, &theirs.owners.example);
        ours.setid_bits.absorb(theirs.setid_bits.count, &theirs.setid_bits.example);
        ours.devices.absorb(theirs.devices.count, &theirs.devices.example);
        ours.attributes.absorb(theirs.attributes.count, &theirs.attributes.example);
    }
}

pub fn needs_root(error: &io::Error) -> bool {
    Errno::from_io_error(error) == Some(Errno::PERM) && !os::is_root_user()
}

pub fn apply(node: Node<'_>, entry: &Entry, inherits_acl: bool, problems: &mut Problems) {
    let name = &entry.name;
    let permissions = apply_owner(node, entry, problems);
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
        problems.losses.push(Loss::new(name, "its NFSv4 ACL is not restored: only POSIX-draft ACLs can be set here"));
    }
    if let Err(error) = set_time(node, entry.mtime) {
        problems.record(name, "its time is not set", error);
    }
}

/// Returns the permissions that are safe to set: setuid and setgid must not pass to whoever ran the extraction.
fn apply_owner(node: Node<'_>, entry: &Entry, problems: &mut Problems) -> u32 {
    let Err(error) = set_owner(node, Some(entry.uid), entry.gid) else { return entry.permissions };
    let has_owner = rustix::process::geteuid().as_raw() == entry.uid;
    let has_group = set_owner(node, None, entry.gid).is_ok();
    let unsafe_bits = if has_owner { 0 } else { SETUID } | if has_group { 0 } else { SETGID };
    let dropped = if entry.kind == Kind::Directory { 0 } else { entry.permissions & unsafe_bits };
    if needs_root(&error) {
        problems.unprivileged.owners.add(&entry.name);
        problems.unprivileged.setid_bits.absorb(u64::from(dropped != 0), &entry.name);
    } else {
        let and_bits = if dropped == 0 { "" } else { ", and so neither is setuid or setgid" };
        problems.record(&entry.name, &format!("its owner {}:{} is not set{and_bits}", entry.uid, entry.gid), error);
    }
    entry.permissions & !dropped
}

fn set_owner(node: Node<'_>, uid: Option<u32>, gid: u32) -> io::Result<()> {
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
    let status = match node {
        Node::Open(file) => Status::of(file),
        Node::Named { directory, name, .. } => Status::at(directory, name),
    }?;
    if status.seconds == time.seconds { Ok(()) } else { Err(io::Error::other("the file system cannot hold it")) }
}
