//! What the tree keeps of a member, and which members Linux cannot show.

use crate::entry::{Entry, Kind, Name, Timestamp, Xattr};
use crate::image::Locator;
use crate::os;

/// Linux's limits on one component of a path, and on the target of a link.
pub const LONGEST_NAME: u32 = 255;
const LONGEST_TARGET: usize = 4095;

pub struct Member {
    pub kind: Kind,
    pub permissions: u32,
    pub uid: u32,
    pub gid: u32,
    pub mtime: Timestamp,
    pub data_size: u64,
    /// `None` for a directory that no member describes.
    pub origin: Option<Origin>,
    pub amendments: Option<Box<Amendments>>,
}

pub struct Origin {
    /// The number of the image.
    pub layer: usize,
    pub locator: Locator,
}

/// What a node has from other items than its own member.
#[derive(Default)]
pub struct Amendments {
    /// Solaris stores extended attributes apart from their file.
    pub attributes: Vec<Xattr>,
    /// From an update that changes only what is in this directory.
    pub mtime: Option<Timestamp>,
    /// The same directory in an earlier image, whose extended attributes stay.
    pub earlier: Option<Member>,
}

/// Why a member has no place in the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    #[error("its path has \"..\" in it")]
    Dotdot,
    #[error("a part of its path is longer than {LONGEST_NAME} bytes, or has a NUL in it")]
    BadName,
    #[error("its link target is empty, longer than {LONGEST_TARGET} bytes, or has a NUL in it")]
    BadTarget,
    #[error("a part of its path is not a directory")]
    NoDirectory,
    #[error("its path has a loop of symbolic links")]
    Loop,
    #[error("a directory with that name exists and is not empty")]
    NotEmpty,
    #[error("only a directory can be the top of the image")]
    Root,
    #[error("it is a Solaris door, which only its server process can create")]
    Door,
    #[error("this system has no such device number")]
    Device,
    #[error("the file that it belongs to is not in the image")]
    NoFile,
}

impl Member {
    pub fn new(entry: &Entry, data_size: u64, origin: Option<Origin>) -> Self {
        let Entry { permissions, uid, gid, mtime, .. } = *entry;
        Self { kind: entry.kind.clone(), permissions, uid, gid, mtime, data_size, origin, amendments: None }
    }

    pub fn implied_directory(mtime: Timestamp) -> Self {
        Self::new(&Entry { mtime, ..Entry::new(Name::root(), Kind::Directory, 0o755) }, 0, None)
    }

    pub fn layer(&self) -> Option<usize> {
        self.origin.as_ref().map(|origin| origin.layer)
    }

    pub fn amend(&mut self) -> &mut Amendments {
        self.amendments.get_or_insert_default()
    }

    pub fn check(&self) -> Result<(), Rejection> {
        match (&self.kind, self.kind.device()) {
            (Kind::Door, _) => Err(Rejection::Door),
            (Kind::Symlink(target), _) if !(1..=LONGEST_TARGET).contains(&target.len()) || target.contains(&0) => {
                Err(Rejection::BadTarget)
            }
            (_, Some(device)) if os::join_device(device.major, device.minor).is_none() => Err(Rejection::Device),
            _ => Ok(()),
        }
    }
}

pub fn check_leaf(leaf: &[u8]) -> Result<(), Rejection> {
    match leaf {
        b".." => Err(Rejection::Dotdot),
        _ if leaf.len() > LONGEST_NAME as usize || leaf.contains(&0) => Err(Rejection::BadName),
        _ => Ok(()),
    }
}
