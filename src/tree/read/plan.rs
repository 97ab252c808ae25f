//! What a walk found: every member's metadata, held compactly, in the order of the archive.

use std::collections::HashMap;

use crate::entry::{Attributes, Entry, Extent, Kind, Name};
use crate::os::{Identity, Status};
use crate::report::Loss;
use crate::tree::describe::bare_entry;

/// One name in a directory. A million of these must fit in memory, so what most files lack is boxed.
pub(super) struct PlanNode {
    pub leaf: Box<[u8]>,
    pub status: Status,
    pub extra: Option<Box<Extra>>,
}

#[derive(Default)]
pub(super) struct Extra {
    pub link_target: Vec<u8>,
    pub sparse: Option<Vec<Extent>>,
    pub attributes: Attributes,
    /// The index of a directory's listing.
    pub listing: Option<usize>,
    /// A mount point that stands for itself and must not be opened.
    pub masked: bool,
}

pub struct Plan {
    pub(super) root: PlanNode,
    pub(super) listings: Vec<Vec<PlanNode>>,
    /// How many names each hard-linked file has in the plan.
    pub(super) name_counts: HashMap<Identity, usize>,
    /// In the order of the walk.
    pub skipped: Vec<Skipped>,
    pub losses: Vec<Loss>,
    /// The mount points of the further file systems that are captured.
    pub crossed: Vec<Name>,
    /// The files that are captured from under another that is mounted over them.
    pub uncovered: Vec<Name>,
}

pub struct Skipped {
    pub name: Name,
    pub why: Skip,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Skip {
    Excluded,
    /// A virtual, memory or network file system of this type. The mount point is kept.
    FileSystem(String),
    /// `--one-file-system`. The mount point is kept.
    OtherFileSystem,
    /// A ZFS dataset named by `-D`. The mount point is kept.
    Dataset,
    /// A directory that is mounted inside itself. The mount point is kept.
    Loop,
    /// A read-only btrfs snapshot, which repeats files that are captured elsewhere. The mount point is kept.
    Snapshot,
    /// A mounted squashfs image such as a snap, whose own file is captured. The mount point is kept.
    MountedImage,
    Socket,
    SwapFile,
    TheArchive,
    OldImage,
    /// Reported among the losses too.
    Unreadable,
}

/// Where the names of a hard-linked file come among the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LinkOrder {
    /// At the place of the last, when all their parents have come. cpio needs an exact count of them, so the file
    /// must be written whole or left out whole.
    Together,
    /// Each at its own place. GNU tar sets a directory's time as soon as a member outside it comes.
    InPlace,
}

pub struct Planned {
    pub entry: Entry,
    /// Its further names, if they come together.
    pub links: Vec<Name>,
    /// Its first name, if they come in place and this is a later one.
    pub(super) link_to: Option<Name>,
    pub(super) is_hard_linked: bool,
    pub(super) identity: Identity,
    pub(super) masked: bool,
}

impl Skip {
    /// Whether the name itself is in the archive, as an empty mount point.
    pub fn keeps_mount_point(&self) -> bool {
        matches!(
            self,
            Self::FileSystem(_)
                | Self::OtherFileSystem
                | Self::Dataset
                | Self::Loop
                | Self::Snapshot
                | Self::MountedImage
        )
    }
}

impl std::fmt::Display for Skip {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Excluded => "excluded",
            Self::FileSystem(fs_type) => fs_type,
            Self::OtherFileSystem => "another file system",
            Self::Dataset => "excluded dataset",
            Self::Loop => "mount loop",
            Self::Snapshot => "read-only snapshot",
            Self::MountedImage => "squashfs image",
            Self::Socket => "socket or door",
            Self::SwapFile => "active swap file",
            Self::TheArchive => "the archive itself",
            Self::OldImage => "the old image",
            Self::Unreadable => "unreadable",
        })
    }
}

impl PlanNode {
    pub fn extra(&mut self) -> &mut Extra {
        self.extra.get_or_insert_default()
    }

    pub fn is_hard_linked(&self) -> bool {
        self.status.links > 1 && !self.status.is_directory()
    }

    fn planned(&self, name: Name) -> Planned {
        let mut entry = bare_entry(name, &self.status);
        if let Some(extra) = &self.extra {
            if let Kind::Symlink(target) = &mut entry.kind {
                target.clone_from(&extra.link_target);
            }
            (entry.sparse, entry.attributes) = (extra.sparse.clone(), extra.attributes.clone());
        }
        let masked = self.extra.as_ref().is_some_and(|extra| extra.masked);
        Planned {
            entry,
            links: Vec::new(),
            link_to: None,
            is_hard_linked: false,
            identity: self.status.identity,
            masked,
        }
    }
}

impl Planned {
    /// The member that it becomes if nothing changes.
    pub fn into_member(self) -> (Entry, Vec<Name>) {
        match self.link_to {
            Some(first) => (self.entry.into_link(first), self.links),
            None => (self.entry, self.links),
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        std::iter::once(&self.entry.name).chain(&self.links)
    }
}

impl Plan {
    /// Every name, parents first and sorted within each directory.
    fn nodes(&self) -> impl Iterator<Item = (Name, &PlanNode)> {
        let mut open = vec![(Name::root(), std::slice::from_ref(&self.root).iter())];
        std::iter::from_fn(move || {
            loop {
                let (parent, siblings) = open.last_mut()?;
                let Some(node) = siblings.next() else {
                    open.pop();
                    continue;
                };
                let name = parent.join(&node.leaf);
                if let Some(listing) = node.extra.as_ref().and_then(|extra| self.listings.get(extra.listing?)) {
                    open.push((name.clone(), listing.iter()));
                }
                return Some((name, node));
            }
        })
    }

    pub fn files(&self, order: LinkOrder) -> impl Iterator<Item = Planned> {
        let mut gathering: HashMap<Identity, Vec<Name>> = HashMap::new();
        self.nodes().filter_map(move |(name, node)| {
            let identity = node.status.identity;
            let count = node.is_hard_linked().then(|| self.name_counts.get(&identity)).flatten();
            let Some(count) = count.filter(|count| **count > 1) else { return Some(node.planned(name)) };
            let names = gathering.entry(identity).or_default();
            names.push(name.clone());
            let first = names.first().cloned().filter(|first| *first != name);
            let all = if names.len() == *count { gathering.remove(&identity) } else { None };
            Some(match order {
                LinkOrder::InPlace => Planned { is_hard_linked: true, link_to: first, ..node.planned(name) },
                LinkOrder::Together => {
                    let links = all?.split_off(1);
                    Planned { is_hard_linked: true, links, ..node.planned(first?) }
                }
            })
        })
    }

    /// Whether it holds nothing but the root.
    pub fn is_empty(&self) -> bool {
        self.listings.iter().all(Vec::is_empty)
    }

    pub fn contains(&self, name: &Name) -> bool {
        let child = |parent: &PlanNode, leaf: &[u8]| {
            let listing = self.listings.get(parent.extra.as_ref()?.listing?)?;
            listing.get(listing.binary_search_by(|node| node.leaf[..].cmp(leaf)).ok()?)
        };
        name.components().try_fold(&self.root, child).is_some()
    }
}
