//! What the walk learns about one file beyond its `stat`, and what a user namespace hides of it.

use std::io;
use std::os::fd::{AsFd, OwnedFd};

use super::plan::PlanNode;
use super::walk::Walker;
use crate::entry::{AclKind, Attributes, Name, type_bits};
use crate::os::{self, Marks, Status};
use crate::report::Loss;
use crate::tree::describe;
use crate::tree::loss_groups::Cause;

const OUTSIDE_THE_NAMESPACE: &str = "run flar outside the user namespace, or map every user and group id";

impl Walker<'_> {
    pub(super) fn describe(
        &mut self,
        directory: &OwnedFd,
        name: &Name,
        status: Status,
        marks: Marks,
    ) -> io::Result<PlanNode> {
        let mut node = self.describe_without_attributes(directory, name, status, marks)?;
        let (leaf, path) = (name.split().1, self.root.path_of(name));
        self.add_attributes(&mut node, name, os::Node::Named { directory: directory.as_fd(), name: leaf, path: &path });
        Ok(node)
    }

    pub(super) fn describe_without_attributes(
        &mut self,
        directory: &OwnedFd,
        name: &Name,
        status: Status,
        marks: Marks,
    ) -> io::Result<PlanNode> {
        let mut node = PlanNode { leaf: name.split().1.into(), status, extra: None };
        if status.mode & type_bits::MASK == type_bits::SYMLINK {
            node.extra().link_target = describe::link_target(directory, &node.leaf)?;
        }
        if describe::may_have_holes(&status)
            && let Some(map) = describe::hole_map(&describe::open_file(directory, &node.leaf)?, &status)?
        {
            node.extra().sparse = Some(map);
        }
        if !describe::flags(marks).is_empty() {
            node.extra().attributes.flags = describe::flags(marks);
        }
        if self.walk.user_namespace.hides_owner(directory.as_fd(), &node.leaf, &status) {
            let what = format!(
                "this user namespace does not map its owner or group, so the archive has {}:{} instead",
                status.uid, status.gid
            );
            self.unmapped.add(Cause::new("owner", OUTSIDE_THE_NAMESPACE), Loss::new(name, what));
        }
        Ok(node)
    }

    pub(super) fn add_attributes(&mut self, node: &mut PlanNode, name: &Name, file: os::Node<'_>) {
        let mut found = match describe::attributes(file) {
            Ok(found) if found.is_empty() => return,
            Ok(found) => found,
            Err(error) => return self.losses.push(Loss::caused_by(name, "its attributes are left out", error)),
        };
        for kind in AclKind::BOTH {
            if found.acl_mut(kind).as_mut().is_some_and(|acl| acl.remove_unmapped()) {
                let what = "its ACL has entries that this user namespace does not map, and they are left out";
                self.unmapped.add(Cause::new("ACL", OUTSIDE_THE_NAMESPACE), Loss::new(name, what));
            }
        }
        let attributes = &mut node.extra().attributes;
        *attributes = Attributes { flags: attributes.flags, ..found };
    }
}
