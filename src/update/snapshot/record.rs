//! What is known of one path, and the bytes in which a snapshot's spool holds it during one run.

use std::io::{self, BufRead, Read};

use sha2::{Digest, Sha256};

use crate::container::index::attributes_digest;
use crate::container::manifest::ContentDigest;
use crate::entry::{Device, Entry, Kind, Name, PERMISSION_BITS, Timestamp};

#[derive(Clone)]
pub struct PathState {
    pub name: Name,
    pub kind: Kind,
    pub permissions: u32,
    pub uid: u32,
    pub gid: u32,
    pub mtime: Timestamp,
    /// A digest of the attributes and ACLs, or 0 if there are none.
    pub attributes: u128,
    /// A digest of all the file's names, or 0 if it has only one.
    pub group: u128,
    /// A directory that the archive has no member for, so that only its existence is known.
    pub is_implied: bool,
    pub(super) contents: Option<ContentDigest>,
    /// Its number among the files that an index has digests for.
    pub(super) indexed_file: Option<u64>,
}

impl PathState {
    pub(super) fn new(entry: Entry, contents: Option<ContentDigest>) -> Self {
        let Entry { name, kind, permissions, uid, gid, mtime, attributes, .. } = entry;
        let attributes = attributes_digest(&attributes);
        Self {
            name,
            kind,
            permissions,
            uid,
            gid,
            mtime,
            attributes,
            group: 0,
            is_implied: false,
            contents,
            indexed_file: None,
        }
    }

    pub(super) fn implied(name: Name) -> Self {
        Self { is_implied: true, ..Self::new(Entry::new(name, Kind::Directory, 0o755), None) }
    }

    /// With no attributes.
    pub fn entry(&self) -> Entry {
        let bare = Entry::new(self.name.clone(), self.kind.clone(), self.permissions);
        Entry { uid: self.uid, gid: self.gid, mtime: self.mtime, ..bare }
    }

    pub(super) fn encode(&self, out: &mut Vec<u8>) {
        push_bytes(out, self.name.as_bytes());
        push_bytes(out, if let Kind::Symlink(target) = &self.kind { target } else { b"" });
        push_bytes(out, self.contents.as_ref().map_or(b"", |digest| digest));
        let device = self.kind.device().unwrap_or_default();
        let mode = self.kind.type_bits() | self.permissions;
        for number in [mode, self.uid, self.gid, self.mtime.nanos, device.major, device.minor] {
            push_number(out, number.into());
        }
        let (size, seconds) = (self.kind.size(), self.mtime.seconds.cast_unsigned());
        let indexed_file = self.indexed_file.map_or(0, |file| u128::from(file) + 1);
        for number in [size.into(), seconds.into(), self.attributes, self.group, self.is_implied.into(), indexed_file] {
            push_number(out, number);
        }
    }

    /// `None` at the end.
    pub(super) fn decode(from: &mut impl BufRead) -> io::Result<Option<Self>> {
        if from.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let (name, target, contents) = (Name::new(&take_bytes(from)?), take_bytes(from)?, take_bytes(from)?);
        let mut small = [0u32; 6];
        for number in &mut small {
            *number = take_number(from)?;
        }
        let [mode, uid, gid, nanos, major, minor] = small;
        let kind = match Kind::from_mode(mode, take_number(from)?, Device { major, minor }).ok_or_else(spoiled)? {
            Kind::Symlink(_) => Kind::Symlink(target),
            kind => kind,
        };
        Ok(Some(Self {
            name,
            kind,
            permissions: mode & PERMISSION_BITS,
            uid,
            gid,
            mtime: Timestamp { seconds: take_number::<u64>(from)?.cast_signed(), nanos },
            attributes: take_number(from)?,
            group: take_number(from)?,
            is_implied: take_number::<u8>(from)? == 1,
            indexed_file: take_number::<u64>(from)?.checked_sub(1),
            contents: contents.try_into().ok(),
        }))
    }
}

/// The name in an encoded record, for sorting.
pub(super) fn encoded_name(mut record: &[u8]) -> &[u8] {
    let length = take_number(&mut record).unwrap_or(0);
    record.get(..length).unwrap_or_default()
}

/// A sum, so that the order of the names does not matter.
pub(super) fn group_digest<'a>(names: impl Iterator<Item = &'a Name>) -> u128 {
    names.fold(0, |sum, name| sum.wrapping_add(digest(name.as_bytes())))
}

fn digest(bytes: &[u8]) -> u128 {
    u128::from_le_bytes(Sha256::digest(bytes).first_chunk().copied().unwrap_or_default())
}

/// Seven bits to a byte, lowest first. The top bit says that more follow.
fn push_number(out: &mut Vec<u8>, mut number: u128) {
    while number >= 0x80 {
        out.push(number.to_le_bytes()[0] | 0x80);
        number >>= 7;
    }
    out.push(number.to_le_bytes()[0]);
}

fn take_number<T: TryFrom<u128>>(from: &mut impl Read) -> io::Result<T> {
    let (mut number, mut byte) = (0u128, [0]);
    for shift in (0..u128::BITS).step_by(7) {
        from.read_exact(&mut byte)?;
        number |= u128::from(byte[0] & 0x7f) << shift;
        if byte[0] < 0x80 {
            break;
        }
    }
    T::try_from(number).map_err(|_| spoiled())
}

fn push_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    push_number(out, bytes.len() as u128);
    out.extend_from_slice(bytes);
}

fn take_bytes(from: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; take_number(from)?];
    from.read_exact(&mut bytes).map(|()| bytes)
}

fn spoiled() -> io::Error {
    io::Error::other("a temporary file in the spool directory is damaged")
}
