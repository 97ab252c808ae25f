//! A directory tree in memory. Members go into it by the rules of the confined writer.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use super::member::{Member, Rejection, check_leaf};
use crate::entry::{Kind, MOST_LINKS, Name, Timestamp};
use crate::tree::write::Merge;

/// Nodes are numbered in the order of their members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub usize);

pub struct Tree {
    nodes: Vec<Node>,
    /// The directory of the last member, while the way to it is known not to have changed.
    last_directory: Option<(Vec<u8>, NodeId)>,
    /// The time of the directories that no member describes.
    now: Timestamp,
}

pub struct Node {
    pub member: Member,
    pub links: u32,
    directory: Option<Box<Directory>>,
}

pub type Child = (Box<[u8]>, NodeId);

struct Directory {
    parent: NodeId,
    children: BTreeMap<Box<[u8]>, NodeId>,
    listing: OnceLock<Vec<Child>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Missing {
    Create,
    Fail,
}

impl NodeId {
    pub const ROOT: Self = Self(0);
}

impl Node {
    pub fn child(&self, leaf: &[u8]) -> Option<NodeId> {
        self.directory.as_ref()?.children.get(leaf).copied()
    }

    pub fn children(&self) -> impl Iterator<Item = (&[u8], NodeId)> {
        self.directory.iter().flat_map(|directory| &directory.children).map(|(leaf, id)| (&leaf[..], *id))
    }

    pub fn parent(&self) -> Option<NodeId> {
        self.directory.as_ref().map(|directory| directory.parent)
    }

    /// The children in the order of the archive, so that a program which reads them all decodes each block once.
    /// The tree must be complete.
    pub fn listing(&self) -> &[Child] {
        let Some(directory) = &self.directory else { return &[] };
        directory.listing.get_or_init(|| {
            let mut listing: Vec<Child> = self.children().map(|(leaf, id)| (leaf.into(), id)).collect();
            listing.sort_by_key(|(_, id)| *id);
            listing
        })
    }
}

impl Tree {
    pub fn new(now: Timestamp) -> Self {
        let mut tree = Self { nodes: Vec::new(), last_directory: None, now };
        tree.add_node(Member::implied_directory(now), NodeId::ROOT);
        tree.nodes[0].links += 1;
        tree
    }

    pub fn get(&self, id: NodeId) -> Option<&Node> {
        self.nodes.get(id.0)
    }

    pub fn member_mut(&mut self, id: NodeId) -> &mut Member {
        &mut self.nodes[id.0].member
    }

    /// Those that have a name.
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.nodes.iter().filter(|node| node.links > 0)
    }

    /// Each name with its node, parents first.
    pub fn walk(&self) -> impl Iterator<Item = (Name, NodeId, &Node)> {
        let mut pending = vec![(Name::root(), NodeId::ROOT)];
        std::iter::from_fn(move || {
            let (name, id) = pending.pop()?;
            let node = &self.nodes[id.0];
            pending.extend(node.children().map(|(leaf, child)| (name.join(leaf), child)));
            Some((name, id, node))
        })
    }

    /// No link is followed.
    pub fn find(&self, name: &Name) -> Option<NodeId> {
        name.components().try_fold(NodeId::ROOT, |directory, leaf| self.nodes[directory.0].child(leaf))
    }

    /// Follows every link, as the installed system would.
    pub fn resolve(&self, name: &Name) -> Option<NodeId> {
        let link_at = |step: &Name| match &self.nodes[self.find(step)?.0].member.kind {
            Kind::Symlink(target) => Some(target.clone()),
            _ => None,
        };
        self.find(&Name::resolve(name.as_bytes(), link_at))
    }

    /// Follows the links on the way. A link at the end stands for itself.
    pub fn find_member(&mut self, name: &Name) -> Option<NodeId> {
        if name.is_root() {
            return Some(NodeId::ROOT);
        }
        let directory = self.place(name, Missing::Fail).ok()?;
        self.nodes[directory.0].child(name.split().1)
    }

    /// Adds a member that is no hard link.
    pub fn put(&mut self, name: &Name, member: Member, merge: Merge) -> Result<(), Rejection> {
        member.check()?;
        if name.is_root() && member.kind == Kind::Directory {
            if merge != Merge::Overlay {
                self.nodes[0].member = member;
            }
            return Ok(());
        }
        let (directory, leaf) = (self.place(name, Missing::Create)?, name.split().1);
        if let Some(there) = self.nodes[directory.0].child(leaf).filter(|_| member.kind == Kind::Directory) {
            if self.nodes[there.0].directory.is_some() {
                let own = &mut self.nodes[there.0].member;
                let earlier = std::mem::replace(own, member);
                if merge == Merge::Overlay && earlier.layer() < own.layer() {
                    own.amend().earlier = Some(earlier);
                }
                return Ok(());
            }
            if merge != Merge::Exact && self.enter(directory, leaf, Missing::Fail, &mut 0).is_ok() {
                return Ok(());
            }
        }
        self.unlink(directory, leaf)?;
        let id = self.add_node(member, directory);
        self.attach(directory, leaf, id);
        Ok(())
    }

    /// A file that has no name until [`link`](Self::link) gives it one.
    pub fn put_unnamed(&mut self, member: Member) -> Result<NodeId, Rejection> {
        member.check().map(|()| self.add_node(member, NodeId::ROOT))
    }

    pub fn link(&mut self, name: &Name, file: NodeId) -> Result<(), Rejection> {
        if self.nodes[file.0].directory.is_some() {
            return Err(Rejection::NoFile);
        }
        let (directory, leaf) = (self.place(name, Missing::Create)?, name.split().1);
        self.unlink(directory, leaf).map(|()| self.attach(directory, leaf, file))
    }

    /// No link is followed, and a directory goes only if it is empty.
    pub fn remove(&mut self, name: &Name) -> Result<(), Rejection> {
        let directory = name.parent().and_then(|parent| self.find(&parent));
        directory.map_or(Ok(()), |directory| self.unlink(directory, name.split().1))
    }

    /// The directory that a name goes in.
    fn place(&mut self, name: &Name, missing: Missing) -> Result<NodeId, Rejection> {
        let (path, leaf) = name.split();
        if name.is_root() {
            return Err(Rejection::Root);
        }
        check_leaf(leaf)?;
        if let Some((_, directory)) = self.last_directory.as_ref().filter(|(last, _)| last == path) {
            return Ok(*directory);
        }
        if name.has_dotdot() {
            return Err(Rejection::Dotdot);
        }
        let directory = self.enter(NodeId::ROOT, path, missing, &mut 0)?;
        self.last_directory = Some((path.to_vec(), directory));
        Ok(directory)
    }

    fn enter(
        &mut self,
        from: NodeId,
        path: &[u8],
        missing: Missing,
        links_followed: &mut u32,
    ) -> Result<NodeId, Rejection> {
        let mut directory = if path.starts_with(b"/") { NodeId::ROOT } else { from };
        for component in path.split(|byte| *byte == b'/') {
            let node = &self.nodes[directory.0];
            directory = match (component, node.child(component)) {
                (b"" | b".", _) => directory,
                (b"..", _) => node.parent().unwrap_or(NodeId::ROOT),
                (_, Some(child)) => match &self.nodes[child.0].member.kind {
                    Kind::Directory => child,
                    Kind::Symlink(_) if *links_followed == MOST_LINKS => return Err(Rejection::Loop),
                    Kind::Symlink(target) => {
                        *links_followed += 1;
                        self.enter(directory, &target.clone(), missing, links_followed)?
                    }
                    _ => return Err(Rejection::NoDirectory),
                },
                (_, None) if missing == Missing::Create => {
                    check_leaf(component)?;
                    let child = self.add_node(Member::implied_directory(self.now), directory);
                    self.attach(directory, component, child);
                    child
                }
                (_, None) => return Err(Rejection::NoDirectory),
            };
        }
        Ok(directory)
    }

    fn add_node(&mut self, member: Member, parent: NodeId) -> NodeId {
        let is_directory = member.kind == Kind::Directory;
        let directory =
            is_directory.then(|| Box::new(Directory { parent, children: BTreeMap::new(), listing: OnceLock::new() }));
        // A directory's own `.` counts as a link.
        self.nodes.push(Node { member, links: u32::from(is_directory), directory });
        NodeId(self.nodes.len() - 1)
    }

    fn attach(&mut self, parent: NodeId, leaf: &[u8], child: NodeId) {
        self.nodes[child.0].links += 1;
        self.nodes[parent.0].links += u32::from(self.nodes[child.0].directory.is_some());
        if let Some(directory) = &mut self.nodes[parent.0].directory {
            directory.children.insert(leaf.into(), child);
        }
    }

    fn unlink(&mut self, parent: NodeId, leaf: &[u8]) -> Result<(), Rejection> {
        let Some(child) = self.nodes[parent.0].child(leaf) else { return Ok(()) };
        let node = &mut self.nodes[child.0];
        if node.children().next().is_some() {
            return Err(Rejection::NotEmpty);
        }
        let subdirectories = u32::from(node.directory.is_some());
        node.links -= 1 + subdirectories;
        self.nodes[parent.0].links -= subdirectories;
        if let Some(directory) = &mut self.nodes[parent.0].directory {
            directory.children.remove(leaf);
        }
        self.last_directory = None;
        Ok(())
    }
}
