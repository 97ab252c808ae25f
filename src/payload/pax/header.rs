//! The fields of a 512-byte tar header.

use super::BLOCK;
use crate::entry::Device;
use crate::pipeline::is_zero;

const CHECKSUM: std::ops::Range<usize> = 148..156;

/// Numbers are read here rather than by the `tar` crate, which takes neither blank fields nor negative times.
pub struct Header<'a>(&'a tar::Header);

pub fn recognises(start: &[u8]) -> bool {
    start.first_chunk().is_some_and(|block| is_zero(block) || Header::new(block).is_some())
}

impl<'a> Header<'a> {
    /// `None` if the checksum is wrong.
    pub fn new(block: &'a [u8; BLOCK]) -> Option<Self> {
        let stored = numeric(&block[CHECKSUM])?;
        let sum = |bytes: &[u8]| bytes.iter().map(|byte| i32::from(*byte)).sum::<i32>();
        let unsigned = sum(block) - sum(&block[CHECKSUM]) + sum(b"        ");
        // SunOS 4 tar added signed bytes.
        let signed = || unsigned - 256 * block.iter().map(|byte| i32::from(byte >> 7)).sum::<i32>();
        (stored == unsigned.into() || stored == signed().into()).then(|| Self(tar::Header::from_byte_slice(block)))
    }

    pub fn type_flag(&self) -> u8 {
        self.0.as_old().linkflag[0]
    }

    pub fn is_ustar(&self) -> bool {
        self.0.as_ustar().is_some()
    }

    pub fn gnu(&self) -> Option<&'a tar::GnuHeader> {
        self.0.as_gnu()
    }

    pub fn path(&self) -> Vec<u8> {
        let name = until_nul(&self.0.as_old().name);
        match self.0.as_ustar().map(|ustar| until_nul(&ustar.prefix)) {
            None | Some([]) => name.to_vec(),
            Some(prefix) => [prefix, name].join(&b'/'),
        }
    }

    pub fn link_target(&self) -> Vec<u8> {
        until_nul(&self.0.as_old().linkname).to_vec()
    }

    pub fn mode(&self) -> Option<u32> {
        field(&self.0.as_old().mode)
    }

    pub fn uid(&self) -> Option<u32> {
        field(&self.0.as_old().uid)
    }

    pub fn gid(&self) -> Option<u32> {
        field(&self.0.as_old().gid)
    }

    pub fn size(&self) -> Option<u64> {
        field::<i64>(&self.0.as_old().size)?.try_into().ok()
    }

    pub fn mtime(&self) -> Option<i64> {
        field(&self.0.as_old().mtime)
    }

    pub fn device(&self) -> Option<Device> {
        let bytes = self.0.as_bytes();
        Some(Device { major: field(&bytes[329..337])?, minor: field(&bytes[337..345])? })
    }
}

pub fn until_nul(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]
}

pub fn field<T: TryFrom<i128>>(bytes: &[u8]) -> Option<T> {
    numeric(bytes)?.try_into().ok()
}

/// Octal text, or the two's complement in base 256 that GNU tar and star mark with the top bit.
fn numeric(bytes: &[u8]) -> Option<i128> {
    let (first, rest) = bytes.split_first()?;
    if first & 0x80 != 0 {
        let top = i128::from(first & 0x3f) - i128::from(first & 0x40);
        return Some(rest.iter().fold(top, |value, byte| value * 256 + i128::from(*byte)));
    }
    let mut digits = until_nul(bytes).trim_ascii().iter();
    digits.try_fold(0, |value, digit| Some(value * 8 + i128::from(char::from(*digit).to_digit(8)?)))
}
