//! Walks a cpio stream, folding in the ACL, attribute and sparse members of Solaris.

use std::io;

use bytes::Bytes;

use super::TRAILER;
use super::header::{Header, Variant};
use super::links::HardLinks;
use crate::entry::{Attributes, Entry, Kind, Name, PATH_LIMIT, PERMISSION_BITS, Timestamp, type_bits};
use crate::payload::body::{Body, checked_map};
use crate::payload::solaris::{AttributeReader, drop_group_rights, parse_acl, unreadable_acl};
use crate::payload::{Input, Item, METADATA_LIMIT};
use crate::text::number;

/// The whole mode of an ACL member. An event port has the same type bits.
const ACL_MODE: u32 = 0xE080;
const ATTRIBUTE_TYPE: u32 = 0xB000;
const SPARSE_MASK: u32 = 0x30000;
const SPARSE: u32 = 0x10000;
/// The map's length and the file's size, which open a sparse member.
const SPARSE_PREAMBLE: u64 = 32;

#[derive(Default)]
pub struct Parser {
    variant: Option<Variant>,
    links: HardLinks,
    /// From an ACL member, for the member after it.
    acl: Attributes,
    has_lost_acl: bool,
    attribute_reader: AttributeReader,
    /// To be handed out after the current member.
    lost_attribute: Option<Item>,
    ended: bool,
    /// Some member depends on others that are not next to it.
    pub needs_sequential_read: bool,
    /// The installer's `cpio -c` would fail on this stream, or drop links from it.
    pub solaris_cannot_read: bool,
}

impl Parser {
    pub fn next(&mut self, input: &mut Input) -> io::Result<Option<(Item, Body)>> {
        loop {
            if let Some(entry) = self.links.ready.pop_front() {
                return Ok(Some((Item::Member(entry), Body::default())));
            }
            if let Some(item) = self.lost_attribute.take() {
                return Ok(Some((item, Body::default())));
            }
            if self.ended {
                return Ok(None);
            }
            let variant = match self.variant {
                Some(variant) => variant,
                None => *self.variant.insert(Variant::of(input.peek(Variant::MAGIC_LENGTH)?).unwrap_or(Variant::Svr4)),
            };
            self.solaris_cannot_read |= variant != Variant::Svr4;
            let header = variant.read(input)?;
            if let Some(found) = self.member(input, variant, &header)? {
                return Ok(Some(found));
            }
        }
    }

    fn member(&mut self, input: &mut Input, variant: Variant, header: &Header) -> io::Result<Option<(Item, Body)>> {
        let without_data = |item: Item| (item, Body::default());
        if header.mode & type_bits::MASK == ATTRIBUTE_TYPE {
            self.needs_sequential_read = true;
            let data = read_data(input, variant, header, "an attribute", METADATA_LIMIT)?;
            return Ok(self.attribute_reader.feed(&header.name, &data).map(without_data));
        }
        self.lost_attribute = self.attribute_reader.end_attributes(Some(&Name::new(&header.name)));
        if is_trailer(input, variant, header)? {
            self.ended = true;
            self.needs_sequential_read |= self.links.waiting_groups() > 0;
            self.solaris_cannot_read |= self.links.waiting_groups() > 0;
            self.links.release_waiting();
            return Ok(None);
        }
        if header.mode == ACL_MODE && header.size > 0 {
            let acl = parse_acl(&read_data(input, variant, header, "an ACL", METADATA_LIMIT)?);
            let unreadable = acl.is_none().then(|| without_data(unreadable_acl(Name::new(&header.name))));
            self.needs_sequential_read |= unreadable.is_some();
            self.has_lost_acl = acl.is_none();
            self.acl = acl.unwrap_or_default();
            return Ok(unreadable);
        }

        let (entry, stored) = self.entry(input, variant, header)?;
        let trailing = stored - entry.data_size() + variant.padding(header.size);
        let sum_applies = variant == Variant::Crc && stored == header.size && entry.size() > 0;
        let waiting_before = self.links.waiting_groups();
        match self.links.admit(header, entry, variant.shares_data()) {
            Some(entry) => {
                self.needs_sequential_read |= waiting_before > 0 && self.links.waiting_groups() > 0;
                let mut body = Body::packed(&entry, trailing);
                if sum_applies {
                    body.expect_sum(header.check);
                }
                Ok(Some((Item::Member(entry), body)))
            }
            None => {
                let follows_its_data = !self.links.ready.is_empty();
                self.solaris_cannot_read |= follows_its_data && header.mode & type_bits::MASK == type_bits::FILE;
                self.needs_sequential_read |= self.links.waiting_groups() > usize::from(!follows_its_data);
                input.skip(stored + variant.padding(header.size))?;
                Ok(None)
            }
        }
    }

    /// The entry, and how many of the member's stored bytes are still unread.
    fn entry(&mut self, input: &mut Input, variant: Variant, header: &Header) -> io::Result<(Entry, u64)> {
        let name = Name::new(&header.name);
        let Some(kind) = Kind::from_mode(header.mode, header.size, header.device) else {
            return Err(input.malformed_at(header.offset, format!("{name} has the unknown mode {:o}", header.mode)));
        };
        let mut entry = Entry {
            uid: header.uid,
            gid: header.gid,
            mtime: Timestamp::whole(header.mtime),
            attributes: std::mem::take(&mut self.acl),
            ..Entry::new(name, kind, header.mode & PERMISSION_BITS)
        };
        if std::mem::take(&mut self.has_lost_acl) {
            drop_group_rights(&mut entry);
        }
        let stored = match &mut entry.kind {
            Kind::Symlink(target) => {
                input.check_limit("a link target", header.size, PATH_LIMIT)?;
                target.extend(input.exact(header.size)?.iter().take_while(|byte| **byte != 0));
                0
            }
            Kind::File { size } if header.mode & SPARSE_MASK == SPARSE && *size > 0 => read_map(input, &mut entry)?,
            _ => header.size,
        };
        self.solaris_cannot_read |= variant.shares_data() && header.link_count == 0;
        Ok((entry, stored))
    }
}

/// Solaris goes by the name alone, but a file can have that name too: one with data, or with a member after it.
fn is_trailer(input: &mut Input, variant: Variant, header: &Header) -> io::Result<bool> {
    if header.name != TRAILER {
        return Ok(false);
    }
    if header.mode & type_bits::MASK == 0 {
        return Ok(true);
    }
    Ok(header.size == 0 && Variant::of(input.peek(Variant::MAGIC_LENGTH)?) != Some(variant))
}

fn read_data(
    input: &mut Input,
    variant: Variant,
    header: &Header,
    what: &'static str,
    limit: u64,
) -> io::Result<Bytes> {
    input.check_limit(what, header.size, limit)?;
    let data = input.exact(header.size)?;
    input.skip(variant.padding(header.size))?;
    Ok(data)
}

/// Reads the map that opens a sparse member into `entry`, and returns the length of the data after it.
fn read_map(input: &mut Input, entry: &mut Entry) -> io::Result<u64> {
    let (offset, stored) = (input.offset(), entry.size());
    let malformed = |input: &Input| input.malformed_at(offset, format!("the hole map of {} is malformed", entry.name));
    let numbers = |text: &[u8]| -> Option<Vec<u64>> {
        text.split(|byte| matches!(byte, b' ' | 0)).filter(|word| !word.is_empty()).map(number).collect()
    };
    let Some(&[map_length, size]) = numbers(&input.exact(SPARSE_PREAMBLE)?).as_deref() else {
        return Err(malformed(input));
    };
    input.check_limit("a hole map", map_length, METADATA_LIMIT)?;
    if !(SPARSE_PREAMBLE..=stored).contains(&map_length) || i64::try_from(size).is_err() {
        return Err(malformed(input));
    }
    let offsets = numbers(&input.exact(map_length - SPARSE_PREAMBLE)?).filter(|offsets| offsets.len() % 2 == 0);
    let map = offsets.and_then(|offsets| checked_map(offsets.chunks_exact(2).map(|pair| (pair[0], pair[1])), size));
    match map.filter(|map| map.iter().map(|extent| extent.length()).sum::<u64>() == stored - map_length) {
        None => Err(malformed(input)),
        map => {
            (entry.kind, entry.sparse) = (Kind::File { size }, map);
            Ok(stored - map_length)
        }
    }
}
