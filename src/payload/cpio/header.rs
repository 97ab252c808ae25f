//! The header of a cpio member, in each of its encodings.

use std::io;

use crate::entry::{Device, PATH_LIMIT};
use crate::payload::{Input, padding};
use crate::text::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    /// 070701, what Solaris calls `-c`.
    Svr4,
    /// 070702.
    Crc,
    /// 070707 in octal text.
    Odc,
    BinaryLittle,
    BinaryBig,
}

#[derive(Default)]
pub struct Header {
    pub offset: u64,
    /// The device and inode number, which tie hard links together.
    pub identity: (u64, u32),
    pub mode: u32,
    pub uid: u32,
    pub gid: u32,
    pub link_count: u32,
    pub mtime: i64,
    pub size: u64,
    pub device: Device,
    pub check: u32,
    pub name: Vec<u8>,
}

pub fn recognises(start: &[u8]) -> bool {
    Variant::of(start).is_some()
}

impl Variant {
    pub const MAGIC_LENGTH: usize = 6;

    pub fn of(start: &[u8]) -> Option<Self> {
        match start.get(..Self::MAGIC_LENGTH)? {
            b"070701" => Some(Self::Svr4),
            b"070702" => Some(Self::Crc),
            b"070707" => Some(Self::Odc),
            [0xc7, 0x71, ..] => Some(Self::BinaryLittle),
            [0x71, 0xc7, ..] => Some(Self::BinaryBig),
            _ => None,
        }
    }

    /// Whether the names of a hard-linked file share one copy of its data.
    pub fn shares_data(self) -> bool {
        matches!(self, Self::Svr4 | Self::Crc)
    }

    fn header_length(self) -> u64 {
        match self {
            Self::Svr4 | Self::Crc => 110,
            Self::Odc => 76,
            Self::BinaryLittle | Self::BinaryBig => 26,
        }
    }

    pub fn padding(self, length: u64) -> u64 {
        match self {
            Self::Svr4 | Self::Crc => padding(length, 4),
            Self::Odc => 0,
            Self::BinaryLittle | Self::BinaryBig => padding(length, 2),
        }
    }

    /// Reads a header, its name and the padding after that.
    pub fn read(self, input: &mut Input) -> io::Result<Header> {
        let offset = input.offset();
        let bytes = input.exact(self.header_length())?;
        if Self::of(&bytes) != Some(self) {
            let found = printable(&bytes[..Self::MAGIC_LENGTH]);
            return Err(input.malformed_at(offset, format!("expected a cpio header, found \"{found}\"")));
        }
        let parsed = match self {
            Self::Svr4 | Self::Crc => parse_hex(&bytes),
            Self::Odc => parse_octal(&bytes),
            Self::BinaryLittle => parse_binary(&bytes, u16::from_le_bytes),
            Self::BinaryBig => parse_binary(&bytes, u16::from_be_bytes),
        };
        let (header, name_length) =
            parsed.ok_or_else(|| input.malformed_at(offset, "a field of the cpio header is not a number"))?;
        input.check_limit("a path", name_length.saturating_sub(1), PATH_LIMIT)?;
        let stored_name = input.exact(name_length)?;
        // dracut-cpio pads names with further NULs to align the data.
        let name = match memchr::memchr(0, &stored_name) {
            Some(end) if end > 0 && stored_name[end..].iter().all(|byte| *byte == 0) => stored_name[..end].to_vec(),
            _ => return Err(input.malformed_at(offset, "a member's name is empty or does not end at a NUL")),
        };
        input.skip(self.padding(self.header_length() + name_length))?;
        Ok(Header { offset, name, ..header })
    }
}

fn digits(field: &[u8], radix: u32) -> Option<u64> {
    field
        .iter()
        .try_fold(0, |value, digit| Some(value * u64::from(radix) + u64::from(char::from(*digit).to_digit(radix)?)))
}

fn parse_hex(bytes: &[u8]) -> Option<(Header, u64)> {
    let mut fields = [0u32; 13];
    for (value, text) in fields.iter_mut().zip(bytes.get(Variant::MAGIC_LENGTH..)?.chunks_exact(8)) {
        *value = digits(text, 16)?.try_into().ok()?;
    }
    let [inode, mode, uid, gid, link_count, mtime, size, on_major, on_minor, major, minor, name_length, check] = fields;
    let identity = (u64::from(on_major) << 32 | u64::from(on_minor), inode);
    let (mtime, size, device) = (mtime.into(), size.into(), Device { major, minor });
    let header = Header { identity, mode, uid, gid, link_count, mtime, size, device, check, ..Header::default() };
    Some((header, name_length.into()))
}

fn parse_octal(bytes: &[u8]) -> Option<(Header, u64)> {
    let long = |at: usize| digits(bytes.get(at..at + 11)?, 8);
    let short = |at: usize| u32::try_from(digits(bytes.get(at..at + 6)?, 8)?).ok();
    let header = Header {
        identity: (short(6)?.into(), short(12)?),
        mode: short(18)?,
        uid: short(24)?,
        gid: short(30)?,
        link_count: short(36)?,
        device: old_device(short(42)?),
        mtime: long(48)?.try_into().ok()?,
        size: long(65)?,
        ..Header::default()
    };
    Some((header, short(59)?.into()))
}

fn parse_binary(bytes: &[u8], decode: fn([u8; 2]) -> u16) -> Option<(Header, u64)> {
    let short = |at: usize| Some(u32::from(decode(*bytes.get(at..)?.first_chunk()?)));
    // The high half comes first in either byte order.
    let long = |at: usize| Some(short(at)? << 16 | short(at + 2)?);
    let header = Header {
        identity: (short(2)?.into(), short(4)?),
        mode: short(6)?,
        uid: short(8)?,
        gid: short(10)?,
        link_count: short(12)?,
        device: old_device(short(14)?),
        mtime: long(16)?.into(),
        size: long(22)?.into(),
        ..Header::default()
    };
    Some((header, short(20)?.into()))
}

fn old_device(number: u32) -> Device {
    Device { major: number >> 8, minor: number & 0xff }
}
