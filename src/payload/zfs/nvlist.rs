//! The name-value list at the head of a package. It is XDR, and so big-endian from any sender.

use super::fields::{ByteOrder, Fields};
use crate::pipeline::at_most;
use crate::report::{Error, Result};

const XDR: u8 = 1;
const NUMBER: u32 = 8;
const TEXT: u32 = 9;
const LIST: u32 = 19;

/// An inner list is parsed only when it is asked for, so deep nesting costs nothing.
#[derive(Default)]
pub struct List<'a>(Vec<Pair<'a>>);

struct Pair<'a> {
    name: &'a [u8],
    value_type: u32,
    value: Fields<'a>,
}

impl<'a> List<'a> {
    /// `zfs send -I` makes a package with an empty payload.
    pub fn of_payload(payload: &'a [u8]) -> Result<Self> {
        match payload {
            [] => Ok(Self::default()),
            [XDR, _, _, _, list @ ..] => Self::parse(Fields::new(list, ByteOrder::Big)),
            _ => Err(Error::damaged("it is not in the XDR encoding")),
        }
    }

    fn parse(list: Fields<'a>) -> Result<Self> {
        // The version and the flags come first.
        let (mut pairs, mut at) = (Vec::new(), 8);
        while let size @ 1.. = length(list, at)? {
            let pair = list.part(at, size)?;
            let name = text(pair, 8)?;
            let after_name = 12 + name.len().next_multiple_of(4);
            let value = pair.part(after_name + 8, size.saturating_sub(after_name + 8))?;
            pairs.push(Pair { name, value_type: pair.u32(after_name)?, value });
            at += size;
        }
        Ok(Self(pairs))
    }

    pub fn number(&self, name: &[u8]) -> Result<Option<u64>> {
        self.value(name, NUMBER).map(|value| value.u64(0)).transpose()
    }

    pub fn text(&self, name: &[u8]) -> Result<Option<&'a [u8]>> {
        self.value(name, TEXT).map(|value| text(value, 0)).transpose()
    }

    /// Empty if there is none of that name.
    pub fn list(&self, name: &[u8]) -> Result<Self> {
        self.value(name, LIST).map_or(Ok(Self::default()), Self::parse)
    }

    pub fn lists(&self) -> impl Iterator<Item = Result<Self>> {
        self.0.iter().filter(|pair| pair.value_type == LIST).map(|pair| Self::parse(pair.value))
    }

    fn value(&self, name: &[u8], value_type: u32) -> Option<Fields<'a>> {
        self.0.iter().find(|pair| pair.name == name && pair.value_type == value_type).map(|pair| pair.value)
    }
}

fn length(fields: Fields<'_>, at: usize) -> Result<usize> {
    Ok(at_most(fields.u32(at)?.into(), usize::MAX))
}

fn text(fields: Fields<'_>, at: usize) -> Result<&[u8]> {
    Ok(fields.part(at + 4, length(fields, at)?)?.bytes)
}
