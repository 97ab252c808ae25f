//! NFSv4 access control lists, turned into the compact text that Solaris puts in archives.

use super::fields::{ByteOrder, Fields};
use crate::pipeline::at_most;
use crate::report::{Error, Result};

const WHO: u16 = 0x7040;
const OWNER: u16 = 0x1000;
const OWNING_GROUP: u16 = 0x2040;
const EVERYONE: u16 = 0x4000;
const NAMED_GROUP: u16 = 0x40;
const OLD_ENTRY: usize = 12;

const TYPES: [&str; 4] = ["allow", "deny", "audit", "alarm"];
const RIGHTS: [(char, u32); 14] = [
    ('r', 0x1),
    ('w', 0x2),
    ('x', 0x20),
    ('p', 0x4),
    ('d', 0x1_0000),
    ('D', 0x40),
    ('a', 0x80),
    ('A', 0x100),
    ('R', 0x8),
    ('W', 0x10),
    ('c', 0x2_0000),
    ('C', 0x4_0000),
    ('o', 0x8_0000),
    ('s', 0x10_0000),
];
const FLAGS: [(char, u32); 7] = [('f', 0x1), ('d', 0x2), ('i', 0x8), ('n', 0x4), ('S', 0x10), ('F', 0x20), ('I', 0x80)];

pub struct StoredAcl {
    /// Version 0, in which all entries have one size.
    is_old: bool,
    order: ByteOrder,
    pub place: AclPlace,
}

pub enum AclPlace {
    Here(Vec<u8>),
    Object { number: u64, length: u64 },
}

struct AclEntry {
    entry_type: u16,
    flags: u16,
    rights: u32,
    id: u64,
}

impl StoredAcl {
    pub fn of_znode(acl: Fields<'_>) -> Result<Self> {
        let (number, is_old) = (acl.u64(0)?, acl.u16(12)? == 0);
        let length = u64::from(acl.u32(8)?) * if is_old { OLD_ENTRY as u64 } else { 1 };
        let place = match number {
            0 => AclPlace::Here(acl.part(16, at_most(length, usize::MAX))?.bytes.to_vec()),
            _ => AclPlace::Object { number, length },
        };
        Ok(Self { is_old, order: acl.order, place })
    }

    pub fn of_entries(entries: Fields<'_>) -> Self {
        Self { is_old: false, order: entries.order, place: AclPlace::Here(entries.bytes.to_vec()) }
    }

    /// `bytes` are those at its place.
    pub fn to_text(&self, bytes: &[u8]) -> Result<Vec<u8>> {
        let entries = self.entries(Fields::new(bytes, self.order))?;
        let texts: Vec<String> = entries.iter().map(AclEntry::to_text).collect::<Result<_>>()?;
        Ok(texts.join(",").into_bytes())
    }

    fn entries(&self, acl: Fields<'_>) -> Result<Vec<AclEntry>> {
        let (mut entries, mut at) = (Vec::new(), 0);
        while at < acl.bytes.len() {
            let rights = acl.u32(at + 4)?;
            if self.is_old {
                let id = acl.u32(at)?.into();
                entries.push(AclEntry { entry_type: acl.u16(at + 10)?, flags: acl.u16(at + 8)?, rights, id });
                at += OLD_ENTRY;
            } else {
                let (entry_type, flags) = (acl.u16(at)?, acl.u16(at + 2)?);
                let has_id = !matches!(flags & WHO, OWNER | OWNING_GROUP | EVERYONE);
                entries.push(AclEntry { entry_type, flags, rights, id: if has_id { acl.u64(at + 8)? } else { 0 } });
                at += if has_id { 16 } else { 8 };
            }
        }
        Ok(entries)
    }
}

impl AclEntry {
    fn to_text(&self) -> Result<String> {
        // The other types, and ids of more than 32 bits, come from Windows.
        let (Some(entry_type), Ok(id)) = (TYPES.get(usize::from(self.entry_type)), u32::try_from(self.id)) else {
            return Err(Error::damaged("an entry of an ACL cannot be written as text"));
        };
        let rule = format!("{}:{}:{entry_type}", letters(&RIGHTS, self.rights), letters(&FLAGS, self.flags.into()));
        Ok(match self.flags & WHO {
            OWNER => format!("owner@:{rule}"),
            OWNING_GROUP => format!("group@:{rule}"),
            EVERYONE => format!("everyone@:{rule}"),
            NAMED_GROUP => format!("group:{id}:{rule}:{id}"),
            _ => format!("user:{id}:{rule}:{id}"),
        })
    }
}

fn letters(table: &[(char, u32)], bits: u32) -> String {
    table.iter().map(|(letter, bit)| if bits & bit == 0 { '-' } else { *letter }).collect()
}
