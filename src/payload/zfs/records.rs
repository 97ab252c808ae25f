//! The records of a stream, and the checksums over them.

use std::io::Write;

use bytes::Bytes;

use super::data::{Block, Stored};
use super::features::Features;
use super::fields::{ByteOrder, Fields};
use super::fletcher::{Fletcher, Sums};
use super::metadata_copy::MetadataCopy;
use crate::payload::{Input, METADATA_LIMIT};
use crate::pipeline::is_zero;
use crate::report::Result;

const MAGIC: u64 = 0x2_F5BA_CBAC;
const RECORD: u64 = 312;
/// OpenZFS ends each record with the sums so far. Other senders leave zeros there.
const RUNNING_SUMS: usize = 280;
const LARGEST_BLOCK: u64 = 16 << 20;
const LARGEST_BONUS: u64 = 16 << 10;
/// The types of object whose blocks are the data of a file or a volume.
const DATA_OBJECTS: [u32; 2] = [19, 23];

mod record_type {
    pub const BEGIN: u32 = 0;
    pub const OBJECT: u32 = 1;
    pub const FREE_OBJECTS: u32 = 2;
    pub const WRITE: u32 = 3;
    pub const FREE: u32 = 4;
    pub const END: u32 = 5;
    pub const WRITE_BY_REFERENCE: u32 = 6;
    pub const SPILL: u32 = 7;
}

pub struct Begin {
    pub is_package: bool,
    pub is_volume: bool,
    pub features: Features,
    pub order: ByteOrder,
    pub guid: u64,
    /// The snapshot that an increment builds on.
    pub base: Option<u64>,
    /// `dataset@snapshot`.
    pub name: Vec<u8>,
    pub payload: Bytes,
}

/// What an OBJECT record says. The bonus buffer holds a file's metadata.
#[derive(Clone, Copy)]
pub struct Dnode {
    pub object_type: u32,
    pub bonus_type: u32,
    pub block_size: u32,
    pub order: ByteOrder,
    pub bonus: Stored,
}

#[derive(Clone, Copy)]
pub enum Change {
    Object { number: u64, dnode: Dnode },
    FreeObjects { first: u64, end: u64 },
    Write { object: u64, block: Block },
    Free { object: u64, start: u64, end: u64 },
    Spill { object: u64, stored: Stored },
}

/// Where a deduplicated block was first written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Reference {
    pub guid: u64,
    pub object: u64,
    pub offset: u64,
}

pub enum Record {
    Change(Change),
    WriteByReference { object: u64, offset: u64, length: u64, source: Reference },
    End { sums_match: bool },
}

pub struct RecordReader<'a> {
    pub input: &'a mut Input,
    /// Gets every byte that is read.
    copy: &'a mut dyn Write,
    metadata: &'a mut MetadataCopy,
    order: ByteOrder,
    fletcher: Fletcher,
    running_sums_match: bool,
}

/// Whether these bytes begin a stream or a package of streams.
pub fn recognises(start: &[u8]) -> bool {
    begin_order(start).is_some()
}

fn begin_order(start: &[u8]) -> Option<ByteOrder> {
    let is_begin = |record: Fields<'_>| matches!((record.u32(0), record.u64(8)), (Ok(record_type::BEGIN), Ok(MAGIC)));
    Fields::by_magic(start, is_begin).map(|record| record.order)
}

impl<'a> RecordReader<'a> {
    pub fn new(input: &'a mut Input, copy: &'a mut dyn Write, metadata: &'a mut MetadataCopy) -> Self {
        let order = ByteOrder::Big;
        Self { input, copy, metadata, order, fletcher: Fletcher::new(order), running_sums_match: true }
    }

    pub fn is_at_begin(&mut self) -> Result<bool> {
        Ok(recognises(self.input.peek(16)?))
    }

    pub fn begin(&mut self) -> Result<Begin> {
        let start = self.input.offset();
        let bytes = self.exact(RECORD)?;
        self.order = begin_order(&bytes).ok_or_else(|| self.input.malformed_at(start, "no ZFS stream begins there"))?;
        (self.fletcher, self.running_sums_match) = (Fletcher::new(self.order), true);
        let record = Fields::new(&bytes, self.order);
        let (version, length) = (record.u64(16)?, u64::from(record.u32(4)?));
        let (is_package, is_volume) = match (version & 3, record.u32(32)?) {
            (2, _) => (true, false),
            (1, 2) => (false, false),
            (1, 3) => (false, true),
            (form, kind) => {
                let what = format!("a ZFS stream has the unknown form {form} or the unknown kind of dataset {kind}");
                return Err(self.input.malformed_at(start, what).into());
            }
        };
        let name = record.name(56, 256).map_err(|error| self.input.malformed_at(start, error.to_string()))?.to_vec();
        self.input.check_limit("the list of datasets", length, METADATA_LIMIT)?;
        let payload = self.exact(length)?;
        self.fletcher.update(&bytes);
        self.fletcher.update(&payload);
        let (guid, base) = (record.u64(40)?, Some(record.u64(48)?).filter(|base| *base != 0));
        Ok(Begin {
            is_package,
            is_volume,
            features: Features(version >> 2),
            order: self.order,
            guid,
            base,
            name,
            payload,
        })
    }

    /// A package ends in an END record with no checksum.
    pub fn end_of_package(&mut self, order: ByteOrder) -> Result<()> {
        let start = self.input.offset();
        let bytes = self.exact(RECORD)?;
        if Fields::new(&bytes, order).u32(0)? == record_type::END && is_zero(&bytes[4..]) {
            return Ok(());
        }
        Err(self.input.malformed_at(start, "it has neither a ZFS stream nor the end of the package there").into())
    }

    /// The next record of the stream that has begun. Its payload is checked and passed over.
    pub fn next(&mut self) -> Result<Record> {
        let start = self.input.offset();
        let bytes = self.exact(RECORD)?;
        let (record, sums_before) = (Fields::new(&bytes, self.order), self.fletcher.sums());
        let (head, tail) = bytes.split_at(RUNNING_SUMS);
        self.fletcher.update(head);
        self.running_sums_match &= is_zero(tail) || sums(record, RUNNING_SUMS)? == self.fletcher.sums();
        self.fletcher.update(tail);
        let object = record.u64(8)?;
        let change = match record.u32(0)? {
            record_type::OBJECT => Change::Object { number: object, dnode: self.dnode(record)? },
            // The counts and lengths of these two reach to the end of all numbers.
            record_type::FREE_OBJECTS => {
                Change::FreeObjects { first: object, end: object.saturating_add(record.u64(16)?) }
            }
            record_type::FREE => {
                let offset = record.u64(16)?;
                Change::Free { object, start: offset, end: offset.saturating_add(record.u64(24)?) }
            }
            record_type::WRITE => {
                let (offset, length) = self.block_range(record, 24)?;
                let is_metadata = !DATA_OBJECTS.contains(&record.u32(16)?);
                Change::Write { object, block: Block { offset, stored: self.payload(length, is_metadata)? } }
            }
            record_type::SPILL => {
                self.input.check_limit("a ZFS spill block", record.u64(16)?, LARGEST_BLOCK)?;
                Change::Spill { object, stored: self.payload(record.u64(16)?, true)? }
            }
            record_type::WRITE_BY_REFERENCE => {
                let (offset, length) = self.block_range(record, 16)?;
                let source = Reference { guid: record.u64(40)?, object: record.u64(48)?, offset: record.u64(56)? };
                return Ok(Record::WriteByReference { object, offset, length, source });
            }
            record_type::END => {
                return Ok(Record::End { sums_match: self.running_sums_match && sums(record, 8)? == sums_before });
            }
            other => {
                let what = format!("a ZFS record of type {other} cannot be there");
                return Err(self.input.malformed_at(start, what).into());
            }
        };
        Ok(Record::Change(change))
    }

    fn dnode(&mut self, record: Fields<'_>) -> Result<Dnode> {
        let (block_size, bonus_length) = (record.u32(24)?, u64::from(record.u32(28)?));
        self.input.check_limit("a ZFS block", block_size.into(), LARGEST_BLOCK)?;
        self.input.check_limit("a ZFS bonus buffer", bonus_length, LARGEST_BONUS)?;
        if block_size == 0 || !block_size.is_multiple_of(512) {
            return Err(self.input.malformed(format!("a ZFS object has blocks of {block_size} bytes")).into());
        }
        // The padding is kept, because zfs-fuse gives a length that ends inside the last attribute.
        let bonus = self.payload(bonus_length.next_multiple_of(8), true)?;
        Ok(Dnode { object_type: record.u32(16)?, bonus_type: record.u32(20)?, block_size, order: self.order, bonus })
    }

    /// The offset at `at`, and the length after it.
    fn block_range(&self, record: Fields<'_>, at: usize) -> Result<(u64, u64)> {
        let (offset, length) = (record.u64(at)?, record.u64(at + 8)?);
        self.input.check_limit("a ZFS block", length, LARGEST_BLOCK)?;
        if length == 0 || !length.is_multiple_of(512) || i64::try_from(offset).is_err() {
            return Err(self.input.malformed(format!("a ZFS block has {length} bytes at the offset {offset}")).into());
        }
        Ok((offset, length))
    }

    fn payload(&mut self, length: u64, is_metadata: bool) -> Result<Stored> {
        let (position, mut unread) = (self.input.offset(), length);
        while unread > 0 {
            let piece = self.input.take(unread)?;
            self.fletcher.update(&piece);
            self.copy.write_all(&piece)?;
            if is_metadata {
                self.metadata.keep(position + (length - unread), &piece);
            }
            unread -= piece.len() as u64;
        }
        Ok(Stored { position, length })
    }

    fn exact(&mut self, length: u64) -> Result<Bytes> {
        let bytes = self.input.exact(length)?;
        self.copy.write_all(&bytes)?;
        Ok(bytes)
    }
}

fn sums(record: Fields<'_>, at: usize) -> Result<Sums> {
    Ok([record.u64(at)?, record.u64(at + 8)?, record.u64(at + 16)?, record.u64(at + 24)?])
}
