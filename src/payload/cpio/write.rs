//! Frames members as 070701, within what the installer's `cpio -dumic` restores.

use super::TRAILER;
use crate::entry::{Entry, Extent, Kind, Name};
use crate::payload::{Frame, pad, padding};

/// Solaris cpio's buffers for a name and a link target hold 1,024 bytes with the NUL.
const LONGEST_PATH: usize = 1023;
const BLOCK: u64 = 512;

pub fn unsupported_reason(entry: &Entry, links: &[Name]) -> Option<&'static str> {
    let mut names = std::iter::once(&entry.name).chain(links).map(Name::as_bytes);
    if u32::try_from(entry.size()).is_err() {
        Some("it is 4 GiB or more")
    } else if u32::try_from(entry.mtime.seconds).is_err() {
        Some("its time is before 1970 or after 2106")
    } else if matches!(&entry.kind, Kind::Symlink(target) if target.len() > LONGEST_PATH) {
        Some("its link target is longer than 1,023 bytes")
    } else {
        names.find_map(|name| match name {
            TRAILER => Some("its name ends a cpio stream"),
            name if name.len() > LONGEST_PATH => Some("its path is longer than 1,023 bytes"),
            _ => None,
        })
    }
}

/// The names go out together, with an exact link count and the data on the last: Solaris silently drops any
/// other layout. `serial` stands in for the inode number, since real ones collide when cut to 32 bits.
pub fn frame(entry: &Entry, links: &[Name], serial: u64) -> Frame {
    let mut head = Vec::with_capacity(128 + entry.name.as_bytes().len());
    let link_count = if entry.kind == Kind::Directory { 2 } else { links.len() as u64 + 1 };
    let device = entry.kind.device().unwrap_or_default();
    for (index, name) in std::iter::once(&entry.name).chain(links).enumerate() {
        let (size, target): (u64, &[u8]) = match &entry.kind {
            // GNU cpio and bsdtar want the target with every name of a symbolic link.
            Kind::Symlink(target) => (target.len() as u64, target),
            _ if index == links.len() => (entry.size(), b""),
            _ => (0, b""),
        };
        let fields = [
            serial,
            entry.mode().into(),
            entry.uid.into(),
            entry.gid.into(),
            link_count,
            entry.mtime.seconds.cast_unsigned(),
            size,
            0,
            1 + (serial >> 32),
            device.major.into(),
            device.minor.into(),
        ];
        push_header(&mut head, fields, name.stored());
        head.extend_from_slice(target);
        pad(&mut head, 0, 4);
    }
    Frame { head, stored: Extent::whole(entry.size()), padding: padding(entry.size(), 4), holes: 0 }
}

pub fn trailer(length: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    push_header(&mut bytes, [0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0], TRAILER);
    pad(&mut bytes, length, BLOCK);
    bytes
}

/// Writes the low 32 bits of each field; [`unsupported_reason`] has turned away what needs more.
fn push_header(out: &mut Vec<u8>, fields: [u64; 11], name: &[u8]) {
    out.extend_from_slice(b"070701");
    for field in fields.into_iter().chain([name.len() as u64 + 1, 0]) {
        out.extend((0..8).rev().map(|nibble| b"0123456789abcdef"[(field >> (4 * nibble) & 15) as usize]));
    }
    out.extend_from_slice(name);
    out.push(0);
    pad(out, 0, 4);
}
