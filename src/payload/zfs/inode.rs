//! A file's metadata, from either of its two forms. After `zfs upgrade`, one file system has both.

use super::acl::StoredAcl;
use super::fields::Fields;
use super::system_attributes::Values;
use crate::entry::{Device, FileFlags, Timestamp};
use crate::pipeline::at_most;
use crate::report::{Error, Result};

const ZNODE_LENGTH: usize = 264;
const LONGEST_TARGET_IN_ZNODE: u64 = 56;

mod flag {
    pub const TRIVIAL_ACL: u64 = 1 << 2;
    pub const IMMUTABLE: u64 = 1 << 36;
    pub const APPEND_ONLY: u64 = 1 << 38;
    /// Those that no entry can hold. The others are hints for backup programs and virus scanners.
    pub const UNUSABLE: [(u64, &str); 5] = [
        (1 << 32, "readonly"),
        (1 << 33, "hidden"),
        (1 << 34, "system"),
        (1 << 37, "nounlink"),
        (1 << 41, "av_quarantined"),
    ];
}

pub struct Inode {
    pub mode: u64,
    pub size: u64,
    pub uid: u64,
    pub gid: u64,
    pub mtime: Timestamp,
    rdev: u64,
    flags: u64,
    /// The hidden directory whose files are the extended attributes, or 0.
    pub attribute_directory: u64,
    /// OpenZFS can keep Linux's attributes with the metadata.
    pub has_packed_attributes: bool,
    /// `None` if a symbolic link has its target as its data.
    pub target: Option<Vec<u8>>,
    /// `None` if it says no more than the mode.
    pub acl: Option<StoredAcl>,
}

impl Inode {
    /// The form of ZPL 1 to 4.
    pub fn of_znode(znode: Fields<'_>) -> Result<Self> {
        let (size, flags) = (znode.u64(80)?, znode.u64(120)?);
        let target =
            znode.part(ZNODE_LENGTH, at_most(size, usize::MAX)).ok().filter(|_| size <= LONGEST_TARGET_IN_ZNODE);
        let acl = znode.part(176, 88)?;
        Ok(Self {
            mode: znode.u64(72)?,
            size,
            uid: znode.u64(128)?,
            gid: znode.u64(136)?,
            mtime: timestamp(znode.part(16, 16)?)?,
            rdev: znode.u64(112)?,
            flags,
            attribute_directory: znode.u64(104)?,
            has_packed_attributes: false,
            target: target.map(|target| target.bytes.to_vec()),
            acl: (flags & flag::TRIVIAL_ACL == 0).then(|| StoredAcl::of_znode(acl)).transpose()?,
        })
    }

    pub fn of_system_attributes(values: &Values<'_>) -> Result<Self> {
        let number = |name: &str| values.required(name)?.u64(0);
        let flags = number("ZPL_FLAGS")?;
        let acl = match values.get("ZPL_ZNODE_ACL") {
            _ if flags & flag::TRIVIAL_ACL != 0 => None,
            Some(old) if values.get("ZPL_DACL_ACES").is_none() => Some(StoredAcl::of_znode(old)?),
            _ => Some(StoredAcl::of_entries(values.required("ZPL_DACL_ACES")?)),
        };
        Ok(Self {
            mode: number("ZPL_MODE")?,
            size: number("ZPL_SIZE")?,
            uid: number("ZPL_UID")?,
            gid: number("ZPL_GID")?,
            mtime: timestamp(values.required("ZPL_MTIME")?)?,
            rdev: values.number_or_zero("ZPL_RDEV")?,
            flags,
            attribute_directory: values.number_or_zero("ZPL_XATTR")?,
            has_packed_attributes: values.get("ZPL_DXATTR").is_some(),
            target: values.get("ZPL_SYMLINK").map(|target| target.bytes.to_vec()),
            acl,
        })
    }

    pub fn device(&self) -> Device {
        let [a, b, c, d, minor @ ..] = self.rdev.to_be_bytes();
        Device { major: u32::from_be_bytes([a, b, c, d]), minor: u32::from_be_bytes(minor) }
    }

    pub fn file_flags(&self) -> FileFlags {
        FileFlags {
            is_immutable: self.flags & flag::IMMUTABLE != 0,
            is_append_only: self.flags & flag::APPEND_ONLY != 0,
        }
    }

    pub fn unusable_flags(&self) -> Vec<&'static str> {
        flag::UNUSABLE.into_iter().filter(|(bit, _)| self.flags & bit != 0).map(|(_, name)| name).collect()
    }
}

fn timestamp(time: Fields<'_>) -> Result<Timestamp> {
    let nanos = u32::try_from(time.u64(8)?).ok().filter(|nanos| *nanos < 1_000_000_000);
    let nanos = nanos.ok_or_else(|| Error::damaged("the nanoseconds of its time are a second or more"))?;
    Ok(Timestamp { seconds: time.u64(0)?.cast_signed(), nanos })
}
