//! The form that a file's metadata has from ZPL 5 on: values end to end, in a layout that the dataset defines.

use std::collections::HashMap;

use super::fields::Fields;
use super::zap::ZapEntry;
use crate::report::{Error, Result};
use crate::text::number;

const MAGIC: u32 = 0x2F_505A;

#[derive(Default)]
pub struct Layouts {
    /// By the attribute's number.
    registry: HashMap<u64, Registered>,
    /// The numbers of each layout's attributes.
    layouts: HashMap<u16, Vec<u64>>,
}

struct Registered {
    name: Vec<u8>,
    /// `None` if each buffer gives it.
    length: Option<usize>,
}

/// The values of one file. Of a name that repeats, the first counts.
#[derive(Default)]
pub struct Values<'a>(Vec<(&'a [u8], Fields<'a>)>);

impl Layouts {
    pub fn new(registry: Vec<ZapEntry>, layouts: Vec<ZapEntry>) -> Result<Self> {
        let mut known = Self::default();
        for entry in registry {
            let [_, _, _, length @ .., _, high, low] = entry.value()?.to_be_bytes();
            let length = Some(usize::from(u16::from_be_bytes(length))).filter(|length| *length > 0);
            known.registry.insert(u16::from_be_bytes([high, low]).into(), Registered { name: entry.name, length });
        }
        for entry in layouts {
            let layout = number(&entry.name).ok_or_else(|| Error::damaged("a layout of attributes has no number"))?;
            known.layouts.insert(layout, entry.values);
        }
        Ok(known)
    }

    /// Adds the values of a bonus buffer or a spill block.
    pub fn decode<'a>(&'a self, buffer: &'a [u8], values: &mut Values<'a>) -> Result<()> {
        // A dataset that was received keeps these buffers in the byte order of its first sender.
        let buffer = Fields::by_magic(buffer, |buffer| matches!(buffer.u32(0), Ok(MAGIC)))
            .ok_or_else(|| Error::damaged("its system attributes do not begin with their magic number"))?;
        let (layout, header_length) = (buffer.u16(4)? & 0x3ff, usize::from(buffer.u16(4)? >> 10) * 8);
        let unknown = || Error::damaged(format!("its system attributes have the unknown layout {layout}"));
        let (header, mut length_at, mut at) = (buffer.part(0, header_length)?, 6, header_length);
        for attribute in self.layouts.get(&layout).ok_or_else(unknown)? {
            let registered = self.registry.get(attribute).ok_or_else(unknown)?;
            let length = match registered.length {
                Some(length) => length,
                None => {
                    length_at += 2;
                    header.u16(length_at - 2)?.into()
                }
            };
            values.0.push((&registered.name, buffer.part(at, length)?));
            at += length.next_multiple_of(8);
        }
        Ok(())
    }
}

impl<'a> Values<'a> {
    pub fn get(&self, name: &str) -> Option<Fields<'a>> {
        self.0.iter().find(|(known, _)| *known == name.as_bytes()).map(|(_, value)| *value)
    }

    pub fn required(&self, name: &str) -> Result<Fields<'a>> {
        self.get(name).ok_or_else(|| Error::damaged(format!("it lacks the system attribute {name}")))
    }

    pub fn number_or_zero(&self, name: &str) -> Result<u64> {
        self.get(name).map_or(Ok(0), |value| value.u64(0))
    }
}
