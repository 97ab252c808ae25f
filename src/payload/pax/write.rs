//! Frames members as POSIX pax: a ustar header, and an `x` header before it for what does not fit.

use super::records::{self, NFS4_ACL};
use super::{BLOCK, BLOCK_SIZE, sparse};
use crate::entry::{Entry, Extent, Kind, Name};
use crate::payload::{Dialect, Frame, pad, padding};

const NAME: usize = 100;
const PREFIX: usize = 155;
/// Solaris pax reads in blocks of 5,120 bytes and GNU tar in blocks of this.
const RECORD: u64 = 10_240;
/// The id that Solaris tar puts in a field that is too small for the real one.
const NOBODY: u64 = 60_001;

pub fn unsupported_reason(entry: &Entry, links: &[Name]) -> Option<&'static str> {
    match entry.kind {
        Kind::Socket | Kind::Door => Some("tar has no type for a socket or a door"),
        _ => (!links.is_empty()).then_some("tar stores each hard link as a separate member"),
    }
}

/// Whether a path that is not UTF-8 is too long for the header, which takes any bytes.
pub fn needs_binary_records(entry: &Entry) -> bool {
    let (path, target) = (stored_path(entry, Dialect::Solaris), link_target(entry));
    (split(&path).is_none() && str::from_utf8(&path).is_err())
        || (target.len() > NAME && str::from_utf8(target).is_err())
}

pub fn frame(entry: &Entry, dialect: Dialect) -> Frame {
    let mut builder = Builder::new(entry, dialect);
    let (mut path, size) = (stored_path(entry, dialect), entry.size());
    let (mut stored, mut map, mut holes) = (Extent::whole(size), Vec::new(), 0);
    match (entry.sparse.as_deref().filter(|_| entry.data_size() < size), dialect) {
        (None, _) => {}
        (Some(extents), Dialect::Solaris) => {
            builder.record(b"SUN.holesdata", sparse::solaris_text(extents, size).as_bytes());
            holes = size - entry.data_size();
        }
        (Some(extents), Dialect::Gnu | Dialect::Standalone) => {
            stored = sparse::align(extents, size);
            holes = size - stored.iter().map(|extent| extent.length()).sum::<u64>();
            map = sparse::gnu_text(&stored, size).into_bytes();
            pad(&mut map, 0, BLOCK_SIZE);
            builder.record(b"GNU.sparse.major", b"1");
            builder.record(b"GNU.sparse.minor", b"0");
            builder.text_record(b"GNU.sparse.name", &path);
            builder.record(b"GNU.sparse.realsize", size.to_string().as_bytes());
            // A reader that knows nothing of holes must not put the packed data under the real name.
            path = stand_in_path(b"GNUSparseFile.0/", entry);
        }
    }
    let data_length: u64 = stored.iter().map(|extent| extent.length()).sum();
    let mut head = builder.finish(&path, map.len() as u64 + data_length);
    head.extend(map);
    Frame { head, stored, padding: padding(data_length, BLOCK_SIZE), holes }
}

pub fn trailer(length: u64) -> Vec<u8> {
    let mut bytes = vec![0; 2 * BLOCK];
    pad(&mut bytes, length, RECORD);
    bytes
}

struct Builder<'a> {
    entry: &'a Entry,
    dialect: Dialect,
    records: Vec<u8>,
    binary_text: bool,
}

impl<'a> Builder<'a> {
    fn new(entry: &'a Entry, dialect: Dialect) -> Self {
        Self { entry, dialect, records: Vec::new(), binary_text: false }
    }

    fn record(&mut self, key: &[u8], value: &[u8]) {
        records::push(&mut self.records, key, value);
    }

    fn text_record(&mut self, key: &[u8], value: &[u8]) {
        self.binary_text |= str::from_utf8(value).is_err();
        self.record(key, value);
    }

    /// Fills a field, or puts `fallback` there and the number in a record under each of `keys`.
    fn number(&mut self, field: &mut [u8], value: u64, keys: &[&[u8]], fallback: u64) {
        if !put_octal(field, value) {
            put_octal(field, fallback);
            for key in keys.iter() {
                self.record(key, value.to_string().as_bytes());
            }
        }
    }

    fn device_number(&mut self, field: &mut [u8], value: u32, keys: [&[u8]; 2]) {
        match self.dialect {
            Dialect::Solaris => self.number(field, value.into(), &keys[..1], 0),
            Dialect::Gnu | Dialect::Standalone if put_octal(field, value.into()) => {}
            // GNU tar reads no record for a device number, only base 256.
            Dialect::Gnu | Dialect::Standalone => {
                field.copy_from_slice(&(u64::from(value) | 1 << 63).to_be_bytes());
                self.record(keys[1], value.to_string().as_bytes());
            }
        }
    }

    fn attribute_records(&mut self) {
        let attributes = &self.entry.attributes;
        for (kind, acl) in attributes.acls() {
            self.record(records::acl_key(kind), &acl.to_text());
        }
        if let Some(text) = &attributes.nfs4_acl {
            self.record(NFS4_ACL, text);
        }
        if !attributes.flags.is_empty() {
            self.record(records::FLAGS, attributes.flags.to_text());
        }
        for xattr in &attributes.extended {
            self.record(&records::xattr_key(&xattr.name), &xattr.value);
        }
    }

    fn finish(mut self, path: &[u8], stored_size: u64) -> Vec<u8> {
        let (entry, mut header) = (self.entry, blank_header());
        let Some(fields) = header.as_ustar_mut() else { return Vec::new() };
        let (prefix, name) = split(path).unwrap_or_else(|| {
            self.text_record(b"path", path);
            (b"", &path[path.len() - NAME..])
        });
        put_text(&mut fields.prefix, prefix);
        put_text(&mut fields.name, name);
        let target = link_target(entry);
        if target.len() > NAME {
            self.text_record(b"linkpath", target);
        }
        put_text(&mut fields.linkname, target);
        fields.typeflag = [type_flag(&entry.kind)];
        put_octal(&mut fields.mode, entry.permissions.into());
        self.number(&mut fields.uid, entry.uid.into(), &[b"uid"], NOBODY);
        self.number(&mut fields.gid, entry.gid.into(), &[b"gid"], NOBODY);
        self.number(&mut fields.size, stored_size, &[b"size"], 0);
        let time_fits = u64::try_from(entry.mtime.seconds).is_ok_and(|seconds| put_octal(&mut fields.mtime, seconds));
        if !time_fits || entry.mtime.nanos != 0 {
            self.record(b"mtime", records::format_time(entry.mtime).as_bytes());
        }
        if let Some(device) = entry.kind.device() {
            self.device_number(&mut fields.dev_major, device.major, [b"SUN.devmajor", b"SCHILY.devmajor"]);
            self.device_number(&mut fields.dev_minor, device.minor, [b"SUN.devminor", b"SCHILY.devminor"]);
        }
        if self.dialect != Dialect::Solaris {
            self.attribute_records();
        }
        let mut head = self.extended_header();
        header.set_cksum();
        head.extend_from_slice(header.as_bytes());
        head
    }

    fn extended_header(self) -> Vec<u8> {
        let mut head = Vec::with_capacity(3 * BLOCK);
        if self.records.is_empty() {
            return head;
        }
        let mut data = Vec::new();
        if self.binary_text && self.dialect != Dialect::Solaris {
            records::push(&mut data, b"hdrcharset", b"BINARY");
        }
        data.extend(self.records);
        let mut header = blank_header();
        let fields = header.as_old_mut();
        put_text(&mut fields.name, &stand_in_path(b"PaxHeaders/", self.entry));
        put_octal(&mut fields.mode, 0o644);
        put_octal(&mut fields.size, data.len() as u64);
        fields.linkflag = *b"x";
        header.set_cksum();
        head.extend_from_slice(header.as_bytes());
        head.extend(data);
        pad(&mut head, 0, BLOCK_SIZE);
        head
    }
}

/// User and group names stay empty, because Solaris pax would prefer them to the numbers.
fn blank_header() -> tar::Header {
    let mut header = tar::Header::new_ustar();
    if let Some(fields) = header.as_ustar_mut() {
        for field in [&mut fields.uid, &mut fields.gid, &mut fields.dev_major, &mut fields.dev_minor] {
            put_octal(field, 0);
        }
    }
    header
}

fn type_flag(kind: &Kind) -> u8 {
    match kind {
        Kind::File { .. } | Kind::Socket | Kind::Door => b'0',
        Kind::HardLink(_) => b'1',
        Kind::Symlink(_) => b'2',
        Kind::CharDevice(_) => b'3',
        Kind::BlockDevice(_) => b'4',
        Kind::Directory => b'5',
        Kind::Fifo => b'6',
    }
}

/// A directory's ends in a slash, except the root's in a Flash archive, where no name may begin with `./`.
fn stored_path(entry: &Entry, dialect: Dialect) -> Vec<u8> {
    let is_bare_root = entry.name.is_root() && dialect != Dialect::Standalone;
    let slash: &[u8] = if entry.kind == Kind::Directory && !is_bare_root { b"/" } else { b"" };
    [entry.name.stored(), slash].concat()
}

fn stand_in_path(directory: &[u8], entry: &Entry) -> Vec<u8> {
    let leaf = entry.name.split().1.iter().map(|byte| if byte.is_ascii() { *byte } else { b'_' });
    directory.iter().copied().chain(leaf).take(NAME).collect()
}

fn link_target(entry: &Entry) -> &[u8] {
    match &entry.kind {
        Kind::Symlink(target) => target,
        Kind::HardLink(name) => name.stored(),
        _ => b"",
    }
}

/// The prefix and name fields, if the path fits them.
fn split(path: &[u8]) -> Option<(&[u8], &[u8])> {
    if path.len() <= NAME {
        return Some((b"", path));
    }
    let slash = memchr::memchr_iter(b'/', path).find(|slash| path.len() - slash - 1 <= NAME)?;
    (slash <= PREFIX && slash + 1 < path.len()).then(|| (&path[..slash], &path[slash + 1..]))
}

fn put_text(field: &mut [u8], text: &[u8]) {
    for (slot, byte) in field.iter_mut().zip(text) {
        *slot = *byte;
    }
}

/// Writes zero-filled octal before the field's last byte, or returns false if the number is too large.
fn put_octal(field: &mut [u8], mut value: u64) -> bool {
    let digits = field.len() - 1;
    if value >> (3 * digits) != 0 {
        return false;
    }
    for slot in field[..digits].iter_mut().rev() {
        *slot = b'0' + (value & 7) as u8;
        value >>= 3;
    }
    true
}
