//! Gives the new version of a file the same readers and writers as the old.

use std::fs::{File, Permissions};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::{PermissionsExt, fchown};

use crate::entry::AclKind;
use crate::os::{self, Node, Status};
use crate::text::printable;

/// With an ACL these bits are its mask, so clearing them shuts out all whom it names too.
const GROUP_BITS: u32 = 0o070;

/// Returns what could not be kept, each with the reason.
pub fn copy(old: &File, new: &File) -> io::Result<Vec<String>> {
    let (status, mut lost) = (Status::of(old)?, Vec::new());
    let (from, to, mut mode) = (Node::Open(old.as_fd()), Node::Open(new.as_fd()), status.mode & 0o7777);
    if let Err(error) = fchown(new, None, Some(status.gid)) {
        lost.push(format!("group {} ({error}), so no group has access now", status.gid));
        mode &= !GROUP_BITS;
    }
    // It may have inherited one from the directory.
    os::remove_attribute(to, AclKind::Access.linux_attribute())?;
    for name in os::attribute_names(from)? {
        let Some(value) = os::attribute(from, &name)? else { continue };
        match os::set_attribute(to, &name, &value) {
            Ok(()) => {}
            Err(error) if name == AclKind::Access.linux_attribute() => {
                lost.push(format!("ACL ({error}), so no group has access now"));
                mode &= !GROUP_BITS;
            }
            Err(error) => lost.push(format!("attribute {} ({error})", printable(&name))),
        }
    }
    if let Err(error) = fchown(new, Some(status.uid), None) {
        lost.push(format!("owner {} ({error})", status.uid));
    }
    new.set_permissions(Permissions::from_mode(mode))?;
    Ok(lost)
}
