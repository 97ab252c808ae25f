//! Numbers and names at fixed offsets, in the byte order of the machine that wrote them.

use crate::report::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    Big,
    Little,
}

#[derive(Clone, Copy)]
pub struct Fields<'a> {
    pub bytes: &'a [u8],
    pub order: ByteOrder,
}

impl<'a> Fields<'a> {
    pub fn new(bytes: &'a [u8], order: ByteOrder) -> Self {
        Self { bytes, order }
    }

    /// The bytes in the order in which `has_magic` holds for them.
    pub fn by_magic(bytes: &'a [u8], has_magic: impl Fn(Self) -> bool) -> Option<Self> {
        let both = [ByteOrder::Big, ByteOrder::Little].map(|order| Self::new(bytes, order));
        both.into_iter().find(|fields| has_magic(*fields))
    }

    pub fn part(self, at: usize, length: usize) -> Result<Self> {
        let bytes = self.bytes.get(at..).and_then(|rest| rest.get(..length));
        Ok(Self::new(bytes.ok_or_else(|| self.too_short())?, self.order))
    }

    pub fn u8(self, at: usize) -> Result<u8> {
        self.big_endian(at).map(u8::from_be_bytes)
    }

    pub fn u16(self, at: usize) -> Result<u16> {
        self.big_endian(at).map(u16::from_be_bytes)
    }

    pub fn u32(self, at: usize) -> Result<u32> {
        self.big_endian(at).map(u32::from_be_bytes)
    }

    pub fn u64(self, at: usize) -> Result<u64> {
        self.big_endian(at).map(u64::from_be_bytes)
    }

    /// A name that ends in NUL within `room` bytes.
    pub fn name(self, at: usize, room: usize) -> Result<&'a [u8]> {
        let bytes = self.part(at, room)?.bytes;
        Ok(&bytes[..memchr::memchr(0, bytes).ok_or_else(|| Error::damaged("a name has no end"))?])
    }

    fn big_endian<const N: usize>(self, at: usize) -> Result<[u8; N]> {
        let mut bytes = *self.bytes.get(at..).and_then(<[u8]>::first_chunk).ok_or_else(|| self.too_short())?;
        if self.order == ByteOrder::Little {
            bytes.reverse();
        }
        Ok(bytes)
    }

    fn too_short(self) -> Error {
        Error::damaged(format!("a structure of {} bytes is too short for its fields", self.bytes.len()))
    }
}
