//! The `LENGTH key=value` records of extended headers.

use std::collections::BTreeMap;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD_INDIFFERENT;
use hex::FromHex;

use crate::entry::{Acl, AclKind, Attributes, FileFlags, SELINUX_LABEL, Timestamp, Xattr};
use crate::payload::solaris::UNREADABLE_ACL;
use crate::text::{number, printable};

pub const XATTR: &[u8] = b"SCHILY.xattr.";
/// bsdtar's own form, with the value in base64. By default it writes both.
const LIBARCHIVE_XATTR: &[u8] = b"LIBARCHIVE.xattr.";
pub const NFS4_ACL: &[u8] = b"SCHILY.acl.ace";
pub const FLAGS: &[u8] = b"SCHILY.fflags";
pub const SPARSE_MAP: &[u8] = b"GNU.sparse.map";
const NANOS: u32 = 1_000_000_000;

/// The keys that change an entry, apart from those of attributes and holes.
const PLAIN_KEYS: [&[u8]; 6] = [b"path", b"linkpath", b"size", b"uid", b"gid", b"mtime"];
const KEY_FAMILIES: [&[u8]; 9] = [
    FLAGS,
    b"SUN.dev",
    b"SUN.holesdata",
    b"SCHILY.dev",
    b"SCHILY.acl.",
    XATTR,
    LIBARCHIVE_XATTR,
    b"GNU.sparse.",
    b"RHT.security.",
];

#[derive(Default)]
pub struct Records(BTreeMap<Vec<u8>, Vec<u8>>);

pub fn acl_key(kind: AclKind) -> &'static [u8] {
    match kind {
        AclKind::Access => b"SCHILY.acl.access",
        AclKind::Default => b"SCHILY.acl.default",
    }
}

impl Records {
    /// Adds the records of one header, dropping keys that mean nothing here. `None` if they are malformed.
    pub fn add(&mut self, mut data: &[u8]) -> Option<()> {
        while data.first().is_some_and(|byte| *byte != 0) {
            let blank = memchr::memchr(b' ', data)?;
            let (record, rest) = data.split_at_checked(number(&data[..blank])?)?;
            let record = record.get(blank + 1..)?.strip_suffix(b"\n")?;
            let equals = memchr::memchr(b'=', record)?;
            self.insert(&record[..equals], &record[equals + 1..]);
            data = rest;
        }
        Some(())
    }

    pub fn insert(&mut self, key: &[u8], value: &[u8]) {
        if key == b"GNU.sparse.offset" || key == b"GNU.sparse.numbytes" {
            // Sparse format 0.0 repeats these two keys; joined, they are the map of format 0.1.
            let map = self.0.entry(SPARSE_MAP.to_vec()).or_default();
            if !map.is_empty() {
                map.push(b',');
            }
            map.extend_from_slice(value);
        } else if PLAIN_KEYS.contains(&key) || KEY_FAMILIES.iter().any(|family| key.starts_with(family)) {
            self.0.insert(key.to_vec(), value.to_vec());
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes from `global` the keys that this set does not have.
    pub fn inherit(&mut self, global: &Self) {
        for (key, value) in &global.0 {
            self.0.entry(key.clone()).or_insert_with(|| value.clone());
        }
    }

    /// An empty value withdraws a key.
    pub fn get(&self, key: &[u8]) -> Option<&[u8]> {
        self.0.get(key).map(Vec::as_slice).filter(|value| !value.is_empty())
    }

    /// Returns what could not be read.
    pub fn take_attributes(&mut self, attributes: &mut Attributes) -> Vec<String> {
        let (mut unreadable, mut has_bad_acl) = (Vec::new(), false);
        let mut add_acl = |attributes: &mut Attributes, kind: AclKind, acl: Option<Acl>| match acl {
            // GNU tar writes an access ACL beside every default one, if only to repeat the mode.
            Some(acl) if acl.is_empty() || (kind == AclKind::Access && acl.is_trivial()) => {}
            Some(acl) => *attributes.acl_mut(kind) = Some(acl),
            None => has_bad_acl = true,
        };
        for kind in AclKind::BOTH {
            if let Some(text) = self.get(acl_key(kind)) {
                add_acl(attributes, kind, Acl::from_text(text, kind, kind));
            }
        }
        if let Some(text) = self.get(NFS4_ACL) {
            attributes.nfs4_acl = Some(text.to_vec());
        }
        if let Some(text) = self.get(FLAGS) {
            attributes.flags = FileFlags::from_text(text);
        }
        let records = std::mem::take(&mut self.0);
        for (key, value) in &records {
            let (name, value) = if let Some(name) = key.strip_prefix(XATTR) {
                (decode_name(name), value.clone())
            } else if let Some(name) = key.strip_prefix(LIBARCHIVE_XATTR) {
                if records.contains_key(&[XATTR, name].concat()) {
                    continue;
                }
                let Ok(value) = STANDARD_NO_PAD_INDIFFERENT.decode(value) else {
                    unreadable.push(format!("its attribute {}, whose value is not base64", printable(name)));
                    continue;
                };
                (decode_name(name), value)
            } else if key == b"RHT.security.selinux" {
                (SELINUX_LABEL.to_vec(), value.clone())
            } else {
                continue;
            };
            // GNU tar --xattrs also stores ACLs as Linux keeps them. That copy has numbers, so it wins.
            match AclKind::of_linux_attribute(&name) {
                Some(kind) => add_acl(attributes, kind, Acl::from_linux(&value)),
                None => attributes.set(Xattr { name, value }),
            }
        }
        if has_bad_acl {
            unreadable.push(UNREADABLE_ACL.to_owned());
        }
        unreadable
    }
}

pub fn push(out: &mut Vec<u8>, key: &[u8], value: &[u8]) {
    let rest = key.len() + value.len() + " =\n".len();
    // The length counts its own digits.
    let digits = |length: usize| length.to_string().len();
    let length = rest + digits(rest + digits(rest));
    out.extend_from_slice(format!("{length} ").as_bytes());
    for part in [key, b"=", value, b"\n"] {
        out.extend_from_slice(part);
    }
}

/// The key of an extended attribute, with `=` and `%` written as GNU tar does.
pub fn xattr_key(name: &[u8]) -> Vec<u8> {
    let mut key = XATTR.to_vec();
    for byte in name {
        match byte {
            b'=' => key.extend_from_slice(b"%3D"),
            b'%' => key.extend_from_slice(b"%25"),
            _ => key.push(*byte),
        }
    }
    key
}

/// GNU tar encodes `=` and `%`, and bsdtar also all that is not printable ASCII. Go and star encode nothing, so an
/// escape that neither would write stays as it is.
fn decode_name(mut key: &[u8]) -> Vec<u8> {
    let is_encoded = |byte: &u8| !byte.is_ascii_graphic() || b"=%".contains(byte);
    let mut name = Vec::new();
    while let Some((first, rest)) = key.split_first() {
        let digits = rest.get(..2).filter(|_| *first == b'%');
        let escaped = digits.and_then(|digits| <[u8; 1]>::from_hex(digits).ok()).map(|[byte]| byte).filter(is_encoded);
        name.push(escaped.unwrap_or(*first));
        key = if escaped.is_some() { &rest[2..] } else { rest };
    }
    name
}

pub fn parse_time(text: &[u8]) -> Option<Timestamp> {
    let magnitude = text.strip_prefix(b"-").unwrap_or(text);
    let mut parts = magnitude.splitn(2, |byte| *byte == b'.');
    let seconds: i64 = number(parts.next()?)?;
    let digits: Vec<u8> = parts.next().unwrap_or_default().iter().copied().chain([b'0'; 9]).take(9).collect();
    let nanos: u32 = number(&digits)?;
    Some(match (magnitude.len() < text.len(), nanos) {
        (false, _) => Timestamp { seconds, nanos },
        (true, 0) => Timestamp::whole(-seconds),
        (true, _) => Timestamp { seconds: -seconds - 1, nanos: NANOS - nanos },
    })
}

pub fn format_time(time: Timestamp) -> String {
    match time {
        Timestamp { seconds, nanos: 0 } => seconds.to_string(),
        Timestamp { seconds: seconds @ 0.., nanos } => format!("{seconds}.{nanos:09}"),
        Timestamp { seconds, nanos } => format!("-{}.{:09}", -(seconds + 1), NANOS - nanos),
    }
}
