//! Walks a tar stream, folding each kind of extension header into the member that it describes.

use std::collections::VecDeque;
use std::io;

use bytes::Bytes;

use super::header::{Header, until_nul};
use super::records::{Records, parse_time};
use super::{BLOCK, BLOCK_SIZE, sparse};
use crate::entry::{Attributes, Device, Entry, Kind, Name, PATH_LIMIT, PERMISSION_BITS, Timestamp};
use crate::payload::body::Body;
use crate::payload::solaris::{AttributeReader, UNREADABLE_ACL, drop_group_rights, parse_acl, unreadable_acl};
use crate::payload::{Input, Item, METADATA_LIMIT, padding};
use crate::pipeline::is_zero;
use crate::report::Damage;
use crate::text::number;

#[derive(Default)]
pub struct Parser {
    global: Records,
    global_bytes: u64,
    /// What extension headers have said about the next member.
    records: Records,
    record_bytes: u64,
    acl: Attributes,
    has_lost_acl: bool,
    attribute_reader: AttributeReader,
    /// To be handed out after the current member.
    pending: VecDeque<Item>,
    ended: bool,
    /// Some member depends on others that are not next to it.
    pub needs_sequential_read: bool,
    /// The stream has headers that Solaris pax does not know.
    pub solaris_cannot_read: bool,
}

impl Parser {
    pub fn next(&mut self, input: &mut Input) -> io::Result<Option<(Item, Body)>> {
        loop {
            if let Some(item) = self.pending.pop_front() {
                self.needs_sequential_read = true;
                return Ok(Some((item, Body::default())));
            }
            if self.ended {
                return Ok(None);
            }
            let offset = input.offset();
            if self.record_bytes == 0 && input.peek(1)?.is_empty() {
                self.solaris_cannot_read = true;
                return Err(input.ends_early(Damage::NoTrailer, offset));
            }
            let block = input.exact(BLOCK_SIZE)?;
            if is_zero(&block) {
                self.end(input, offset)?;
                self.pending.extend(self.attribute_reader.end_attributes(None));
                self.ended = true;
                continue;
            }
            let header = block.first_chunk().and_then(Header::new);
            let header = header.ok_or_else(|| input.malformed_at(offset, "a tar header's checksum is wrong"))?;
            self.solaris_cannot_read |= !header.is_ustar();
            if !self.extension(input, &header)? {
                return self.member(input, &header, offset).map(Some);
            }
        }
    }

    fn end(&mut self, input: &mut Input, offset: u64) -> io::Result<()> {
        let second_block = input.peek(BLOCK)?;
        if second_block.len() < BLOCK && is_zero(second_block) && self.record_bytes == 0 {
            self.solaris_cannot_read = true;
            return Err(input.ends_early(Damage::NoTrailer, offset));
        }
        if !is_zero(&input.exact(BLOCK_SIZE)?) {
            return Err(input.malformed_at(offset, "expected a tar header, but found a block of zeros"));
        }
        if self.record_bytes > 0 {
            return Err(input.malformed_at(offset, "an extended header has no member after it"));
        }
        Ok(())
    }

    /// Takes in a header that only describes others, or returns false for a member's own.
    fn extension(&mut self, input: &mut Input, header: &Header<'_>) -> io::Result<bool> {
        let offset = input.offset() - BLOCK_SIZE;
        let bad_records = |input: &Input| input.malformed_at(offset, "an extended header's records are malformed");
        match header.type_flag() {
            flag @ (b'x' | b'X' | b'g') => {
                let (records, total) = match flag {
                    b'g' => (&mut self.global, &mut self.global_bytes),
                    _ => (&mut self.records, &mut self.record_bytes),
                };
                *total = total.saturating_add(header.size().unwrap_or(0));
                input.check_limit("an extended header", *total, METADATA_LIMIT)?;
                let data = read_data(input, header, "an extended header", METADATA_LIMIT)?;
                records.add(&data).ok_or_else(|| bad_records(input))?;
                self.needs_sequential_read |= !self.global.is_empty();
            }
            flag @ (b'L' | b'K') => {
                let path = read_data(input, header, "a path", PATH_LIMIT + 1)?;
                self.records.insert(if flag == b'L' { b"path" } else { b"linkpath" }, until_nul(&path));
                self.record_bytes += 1;
            }
            b'A' => match parse_acl(&read_data(input, header, "an ACL", METADATA_LIMIT)?) {
                Some(acl) => self.acl = acl,
                None => {
                    self.pending.push_back(unreadable_acl(Name::new(&header.path())));
                    self.has_lost_acl = true;
                }
            },
            b'E' => {
                (self.records, self.record_bytes) = (Records::default(), 0);
                // Without -E, Solaris tar gives a further name of an attribute a size and no data.
                let size = header.size().unwrap_or(0);
                let has_data =
                    !self.attribute_reader.awaits_linked_value() || size == 0 || link_has_data(input, true, size)?;
                let data =
                    if has_data { read_data(input, header, "an attribute", METADATA_LIMIT)? } else { Bytes::new() };
                self.pending.extend(self.attribute_reader.feed(&header.path(), &data));
            }
            b'V' => {
                read_data(input, header, "a volume label", METADATA_LIMIT)?;
            }
            b'M' => return Err(input.malformed_at(offset, "this is a later volume of a multi-volume GNU archive")),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn member(&mut self, input: &mut Input, header: &Header<'_>, offset: u64) -> io::Result<(Item, Body)> {
        let mut records = std::mem::take(&mut self.records);
        let had_records = std::mem::take(&mut self.record_bytes) > 0;
        records.inherit(&self.global);
        let path =
            records.get(b"GNU.sparse.name").or(records.get(b"path")).map_or_else(|| header.path(), <[u8]>::to_vec);
        let target = records.get(b"linkpath").map_or_else(|| header.link_target(), <[u8]>::to_vec);
        input.check_limit("a path", path.len() as u64, PATH_LIMIT)?;
        input.check_limit("a link target", target.len() as u64, PATH_LIMIT)?;
        if path.contains(&0) || target.contains(&0) {
            return Err(input.malformed_at(offset, "a path has a NUL in it"));
        }
        let (mut entry, size) = describe(header, &records, &path, target).map_err(|field| {
            input.malformed_at(offset, format!("the {field} of {} is not a number in range", Name::new(&path)))
        })?;

        let body = if let Kind::File { .. } = entry.kind {
            let unread = sparse::read_gnu(input, header, &records, &mut entry)?;
            if entry.sparse.is_some() {
                Body::packed(&entry, padding(unread, BLOCK_SIZE))
            } else {
                entry.sparse = sparse::read_solaris(&records, size);
                Body::with_stored_holes(&entry, padding(size, BLOCK_SIZE))
            }
        } else {
            let has_data = match entry.kind {
                Kind::HardLink(_) => size > 0 && link_has_data(input, had_records || header.is_ustar(), size)?,
                _ => !matches!(header.type_flag(), b'2'..=b'6'),
            };
            Body::packed(&entry, if has_data { size.next_multiple_of(BLOCK_SIZE) } else { 0 })
        };
        self.pending.extend(self.attribute_reader.end_attributes(Some(&entry.name)));
        entry.attributes = std::mem::take(&mut self.acl);
        for what in records.take_attributes(&mut entry.attributes) {
            self.has_lost_acl |= what == UNREADABLE_ACL;
            self.pending.push_back(Item::Unusable { file: entry.name.clone(), what });
        }
        if std::mem::take(&mut self.has_lost_acl) {
            drop_group_rights(&mut entry);
        }
        Ok((Item::Member(entry), body))
    }
}

/// A hard link with a size has data under `pax -o linkdata`, and none from old tars. The next block tells which.
fn link_has_data(input: &mut Input, is_posix: bool, size: u64) -> io::Result<bool> {
    if !is_posix {
        return Ok(false);
    }
    let next = input.peek(BLOCK)?.first_chunk();
    if !next.is_some_and(|block| is_zero(block)) {
        return Ok(next.and_then(Header::new).is_none());
    }
    // Zeros are the file's or the trailer's. Only the file's can have its length and a trailer after them.
    const LONGEST_BLOCKING: usize = 1 << 20;
    let needed = crate::pipeline::at_most(size.next_multiple_of(BLOCK_SIZE) + 2 * BLOCK_SIZE, LONGEST_BLOCKING);
    Ok(input.peek(needed)?.len() == needed)
}

fn read_data(input: &mut Input, header: &Header<'_>, what: &'static str, limit: u64) -> io::Result<Bytes> {
    let size = header.size().ok_or_else(|| input.malformed(format!("the size of {what} is not a number")))?;
    input.check_limit(what, size, limit)?;
    let data = input.exact(size)?;
    input.skip(padding(size, BLOCK_SIZE))?;
    Ok(data)
}

/// The entry and the stored size, or the name of a field that cannot be read.
fn describe(
    header: &Header<'_>,
    records: &Records,
    path: &[u8],
    target: Vec<u8>,
) -> Result<(Entry, u64), &'static str> {
    let size = records.get(b"size").map_or_else(|| header.size(), number);
    let size = size.filter(|size| i64::try_from(*size).is_ok()).ok_or("size")?;
    let device = || {
        let part = |keys: [&[u8]; 2], in_header: Option<u32>| {
            keys.into_iter().find_map(|key| records.get(key)).map_or(in_header, number).ok_or("device number")
        };
        Ok::<_, &str>(Device {
            major: part([b"SUN.devmajor", b"SCHILY.devmajor"], header.device().map(|device| device.major))?,
            minor: part([b"SUN.devminor", b"SCHILY.devminor"], header.device().map(|device| device.minor))?,
        })
    };
    let kind = match header.type_flag() {
        b'1' => Kind::HardLink(Name::new(&target)),
        b'2' => Kind::Symlink(target),
        b'3' => Kind::CharDevice(device()?),
        b'4' => Kind::BlockDevice(device()?),
        b'5' | b'D' => Kind::Directory,
        b'6' => Kind::Fifo,
        // v7 tar has no type for a directory.
        0 | b'0' if path.ends_with(b"/") => Kind::Directory,
        _ => Kind::File { size },
    };
    let entry = Entry {
        uid: records.get(b"uid").map_or_else(|| header.uid(), number).ok_or("owner")?,
        gid: records.get(b"gid").map_or_else(|| header.gid(), number).ok_or("group")?,
        mtime: records.get(b"mtime").map_or_else(|| header.mtime().map(Timestamp::whole), parse_time).ok_or("time")?,
        ..Entry::new(Name::new(path), kind, header.mode().ok_or("mode")? & PERMISSION_BITS)
    };
    Ok((entry, size))
}
