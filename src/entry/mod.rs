//! The one description of a member, shared by every reader, writer and the file system.

mod accounts;
mod acl;
mod flags;
mod name;
mod pattern;

use std::fmt;
use std::io::{self, Read};

use bytes::Bytes;

pub use accounts::Accounts;
pub use acl::{Acl, AclKind, IdKind};
pub use flags::FileFlags;
pub use name::{Fingerprint, MOST_LINKS, Name};
pub use pattern::Pattern;

/// The longest path or link target that is read or written.
pub const PATH_LIMIT: u64 = 64 << 10;

pub const SELINUX_LABEL: &[u8] = b"security.selinux";

/// The permission, setuid, setgid and sticky bits of a mode.
pub const PERMISSION_BITS: u32 = 0o7777;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub name: Name,
    pub kind: Kind,
    pub permissions: u32,
    pub uid: u32,
    pub gid: u32,
    pub mtime: Timestamp,
    /// Where a file with holes has its data, in rising order. `None` for a file with no holes.
    pub sparse: Option<Vec<Extent>>,
    pub attributes: Attributes,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    File {
        size: u64,
    },
    Directory,
    Symlink(Vec<u8>),
    /// A further name of an earlier member.
    HardLink(Name),
    CharDevice(Device),
    BlockDevice(Device),
    Fifo,
    Socket,
    /// A Solaris door or event port. It means nothing without the process behind it.
    Door,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Device {
    pub major: u32,
    pub minor: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Timestamp {
    pub seconds: i64,
    pub nanos: u32,
}

/// A stretch of a file, `start..end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    pub start: u64,
    pub end: u64,
}

/// A stretch of a file, and where its bytes lie in the uncompressed files section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StoredExtent {
    pub extent: Extent,
    pub offset: u64,
    /// The archive calls it a hole, and stores it all the same. It is one only if its bytes are zeros.
    pub is_hole_hint: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Attributes {
    pub extended: Vec<Xattr>,
    pub access_acl: Option<Acl>,
    pub default_acl: Option<Acl>,
    /// Kept as text: it can be carried to another archive, but not set on a file.
    pub nfs4_acl: Option<Vec<u8>>,
    pub flags: FileFlags,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Xattr {
    pub name: Vec<u8>,
    pub value: Vec<u8>,
}

/// Some of a file's bytes, and where in the file they belong.
pub struct Piece {
    pub offset: u64,
    pub bytes: Bytes,
}

/// A file's data, in rising order. What no piece covers is a hole.
pub trait Contents {
    fn next_piece(&mut self) -> io::Result<Option<Piece>>;

    /// The same data for another thread to read by itself, where it lies in a file and is known to be whole.
    fn detach(&self) -> Option<Box<dyn Contents + Send>> {
        None
    }

    /// Where the pieces that are still to come can be read later, if they lie in the files section as they are.
    fn stored_extents(&self) -> Option<Vec<StoredExtent>> {
        None
    }
}

impl Contents for Option<Bytes> {
    fn next_piece(&mut self) -> io::Result<Option<Piece>> {
        Ok(self.take().map(|bytes| Piece { offset: 0, bytes }))
    }
}

/// The contents of a file with no holes, from a stream.
pub struct ReadContents<R> {
    reader: R,
    offset: u64,
}

impl<R: Read> ReadContents<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, offset: 0 }
    }
}

impl<R: Read> Contents for ReadContents<R> {
    fn next_piece(&mut self) -> io::Result<Option<Piece>> {
        const PIECE: usize = 256 << 10;
        let (mut bytes, offset) = (Vec::with_capacity(PIECE), self.offset);
        self.offset += self.reader.by_ref().take(PIECE as u64).read_to_end(&mut bytes)? as u64;
        Ok((!bytes.is_empty()).then(|| Piece { offset, bytes: bytes.into() }))
    }
}

impl Entry {
    /// An entry that root owns, dated 1970, with no holes and no attributes.
    pub fn new(name: Name, kind: Kind, permissions: u32) -> Self {
        let (mtime, attributes) = (Timestamp::default(), Attributes::default());
        Self { name, kind, permissions, uid: 0, gid: 0, mtime, sparse: None, attributes }
    }

    /// The member that gives this one a further name.
    pub fn link(&self, name: Name) -> Self {
        let link = Self::new(name, Kind::HardLink(self.name.clone()), self.permissions);
        Self { uid: self.uid, gid: self.gid, mtime: self.mtime, ..link }
    }

    /// This name as a further one of `file`.
    pub fn into_link(self, file: Name) -> Self {
        Self { kind: Kind::HardLink(file), sparse: None, attributes: Attributes::default(), ..self }
    }

    pub fn size(&self) -> u64 {
        self.kind.size()
    }

    /// The size without the holes.
    pub fn data_size(&self) -> u64 {
        self.sparse.as_ref().map_or(self.size(), |extents| extents.iter().map(|extent| extent.length()).sum())
    }

    pub fn data_extents(&self) -> Vec<Extent> {
        self.sparse.clone().unwrap_or_else(|| Extent::whole(self.size()))
    }

    /// The permissions that give nobody more than the file's ACL does, for where the ACL cannot follow it.
    pub fn permissions_without_acl(&self) -> u32 {
        self.attributes.access_acl.as_ref().map_or(self.permissions, |acl| acl.narrow(self.permissions))
    }

    /// The whole `st_mode`.
    pub fn mode(&self) -> u32 {
        self.kind.type_bits() | self.permissions
    }
}

/// The type bits of `st_mode`, which every Unix and cpio share.
pub mod type_bits {
    pub const MASK: u32 = 0o170_000;
    pub const FIFO: u32 = 0o010_000;
    pub const CHAR_DEVICE: u32 = 0o020_000;
    pub const DIRECTORY: u32 = 0o040_000;
    pub const BLOCK_DEVICE: u32 = 0o060_000;
    pub const FILE: u32 = 0o100_000;
    pub const SYMLINK: u32 = 0o120_000;
    pub const SOCKET: u32 = 0o140_000;
    pub const DOOR: u32 = 0o150_000;
    pub const EVENT_PORT: u32 = 0o160_000;
}

impl Kind {
    /// The kind that a mode stands for. A symbolic link's target is left empty.
    pub fn from_mode(mode: u32, size: u64, device: Device) -> Option<Self> {
        Some(match mode & type_bits::MASK {
            type_bits::FILE => Self::File { size },
            type_bits::DIRECTORY => Self::Directory,
            type_bits::SYMLINK => Self::Symlink(Vec::new()),
            type_bits::CHAR_DEVICE => Self::CharDevice(device),
            type_bits::BLOCK_DEVICE => Self::BlockDevice(device),
            type_bits::FIFO => Self::Fifo,
            type_bits::SOCKET => Self::Socket,
            type_bits::DOOR | type_bits::EVENT_PORT => Self::Door,
            _ => return None,
        })
    }

    pub fn type_bits(&self) -> u32 {
        match self {
            Self::File { .. } | Self::HardLink(_) => type_bits::FILE,
            Self::Directory => type_bits::DIRECTORY,
            Self::Symlink(_) => type_bits::SYMLINK,
            Self::CharDevice(_) => type_bits::CHAR_DEVICE,
            Self::BlockDevice(_) => type_bits::BLOCK_DEVICE,
            Self::Fifo => type_bits::FIFO,
            Self::Socket => type_bits::SOCKET,
            Self::Door => type_bits::DOOR,
        }
    }

    pub fn size(&self) -> u64 {
        match self {
            Self::File { size } => *size,
            _ => 0,
        }
    }

    pub fn device(&self) -> Option<Device> {
        match self {
            Self::CharDevice(device) | Self::BlockDevice(device) => Some(*device),
            _ => None,
        }
    }

    /// What messages call it.
    pub fn noun(&self) -> &'static str {
        match self {
            Self::File { .. } => "file",
            Self::Directory => "directory",
            Self::Symlink(_) => "symbolic link",
            Self::HardLink(_) => "hard link",
            Self::CharDevice(_) => "character device",
            Self::BlockDevice(_) => "block device",
            Self::Fifo => "FIFO",
            Self::Socket => "socket",
            Self::Door => "door",
        }
    }
}

impl Timestamp {
    pub fn whole(seconds: i64) -> Self {
        Self { seconds, nanos: 0 }
    }
}

impl fmt::Display for Timestamp {
    /// In GMT, like every date in a Flash archive.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match chrono::DateTime::from_timestamp(self.seconds, 0) {
            Some(time) => time.format("%Y-%m-%d %H:%M:%S").fmt(formatter),
            None => write!(formatter, "@{}", self.seconds),
        }
    }
}

impl Extent {
    /// The map of a file with no holes.
    pub fn whole(size: u64) -> Vec<Self> {
        if size == 0 { Vec::new() } else { vec![Self { start: 0, end: size }] }
    }

    pub fn length(self) -> u64 {
        self.end - self.start
    }
}

impl StoredExtent {
    pub fn new(extent: Extent, offset: u64) -> Self {
        Self { extent, offset, is_hole_hint: false }
    }
}

/// Whether an extended attribute is a setting of one type of file system, which means nothing on another.
pub fn is_private_attribute(name: &[u8]) -> bool {
    let namespaces: [&[u8]; 7] =
        [b"bcachefs.", b"bcachefs_effective.", b"btrfs.", b"ceph.", b"lustre.", b"system.ntfs_", b"xfs."];
    namespaces.iter().any(|namespace| name.starts_with(namespace))
}

impl Attributes {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Sets an extended attribute, keeping them sorted by name so that equal sets compare equal.
    pub fn set(&mut self, xattr: Xattr) {
        match self.extended.binary_search_by(|known| known.name.cmp(&xattr.name)) {
            Ok(at) => self.extended[at] = xattr,
            Err(at) => self.extended.insert(at, xattr),
        }
    }

    pub fn acl_mut(&mut self, kind: AclKind) -> &mut Option<Acl> {
        match kind {
            AclKind::Access => &mut self.access_acl,
            AclKind::Default => &mut self.default_acl,
        }
    }

    pub fn acls(&self) -> impl Iterator<Item = (AclKind, &Acl)> {
        let both = [(AclKind::Access, &self.access_acl), (AclKind::Default, &self.default_acl)];
        both.into_iter().filter_map(|(kind, acl)| Some((kind, acl.as_ref()?)))
    }
}
