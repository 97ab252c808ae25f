//! Finds the directory that a member goes in, and makes it ready.

use std::io;
use std::os::fd::AsFd;
use std::path::Path;

use super::Target;
use super::probe::Behaviour;
use crate::entry::{AclKind, Name};
use crate::os::{self, Node};
use crate::tree::cursor::{Handle, Links, Missing};
use crate::tree::describe;

/// Where a member goes.
#[derive(Clone)]
pub(super) struct Place {
    pub directory: Handle,
    pub real_name: Name,
    pub device: u64,
    pub behaviour: Behaviour,
    /// The directory has a default ACL, which new files inherit unless they are stripped of it.
    pub inherits_acl: bool,
}

impl Place {
    pub fn leaf(&self) -> &[u8] {
        self.real_name.split().1
    }

    pub fn node<'a>(&'a self, path: &'a Path) -> Node<'a> {
        Node::Named { directory: self.directory.as_fd(), name: self.leaf(), path }
    }
}

impl Target {
    pub(super) fn place(&mut self, name: &Name) -> io::Result<Place> {
        if name.has_dotdot() {
            return Err(io::Error::other("its path has \"..\" in it"));
        }
        let (directory, leaf) = name.split();
        match self.parent.as_ref().filter(|last| last.real_name.split().0 == directory) {
            Some(last) => Ok(Place { real_name: name.clone(), directory: last.directory.clone(), ..*last }),
            None => self.enter(directory, leaf),
        }
    }

    /// Makes a directory ready for members, and returns the place of `leaf` in it.
    fn enter(&mut self, path: &[u8], leaf: &[u8]) -> io::Result<Place> {
        self.parent = None;
        let directory = self.root.cursor.enter(path, Links::Follow, Missing::Create)?;
        let position = self.root.cursor.position();
        let (status, flags) = describe::status_and_flags(&directory, b"")?;
        let device = status.identity.device;
        self.file_systems.entry(device).or_insert_with(|| (directory.clone(), position.clone()));
        let is_open = self.lift_directory(&directory, b".", &position, flags);
        let node = Node::Named { directory: directory.as_fd(), name: b".", path: &self.root.path_of(&position) };
        let inherits_acl = matches!(os::attribute(node, AclKind::Default.linux_attribute()), Ok(Some(_)));
        let mut place =
            Place { directory, real_name: position.join(leaf), device, behaviour: Behaviour::default(), inherits_acl };
        self.remove_leftovers(&place);
        if is_open && !self.behaviours.contains_key(&device) {
            self.probe(&place, &status);
        }
        place.behaviour = self.behaviours.get(&device).copied().unwrap_or_default();
        place.behaviour.folds_case |= os::folds_case(place.directory.as_fd());
        Ok(self.parent.insert(place).clone())
    }
}
