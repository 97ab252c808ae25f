//! The extra members that Solaris cpio, tar and pax share: ACLs and extended attributes.

use std::collections::HashMap;

use super::Item;
use crate::entry::{Acl, AclKind, Attributes, Name, Xattr};
use crate::text::{number, printable};

/// How much of earlier attributes is remembered for those that are hard links to them.
const REMEMBERED_BYTES: usize = 8 << 20;

pub const UNREADABLE_ACL: &str = "its ACL, which is of an unknown kind or malformed";

/// Reads the data of an ACL member: records of a type byte, an octal count, NUL, text and NUL.
pub fn parse_acl(data: &[u8]) -> Option<Attributes> {
    let mut attributes = Attributes::default();
    let mut fields = data.split(|byte| *byte == 0);
    // Solaris tar gives the member a few bytes more than the records fill.
    while let Some(head) = fields.next().filter(|head| !head.is_empty()) {
        let text = fields.next()?;
        match head.first()? {
            b'1' => {
                for kind in AclKind::BOTH {
                    let acl = Acl::from_text(text, kind, AclKind::Access)?;
                    *attributes.acl_mut(kind) = Some(acl).filter(|acl| !acl.is_empty());
                }
            }
            b'3' => attributes.nfs4_acl = Some(text.to_vec()),
            _ => return None,
        }
    }
    Some(attributes)
}

pub fn unreadable_acl(file: Name) -> Item {
    Item::Unusable { file, what: UNREADABLE_ACL.to_owned() }
}

/// Joins the two members of each attribute: a description, then the value.
#[derive(Default)]
pub struct AttributeReader {
    described: Option<Description>,
    earlier: HashMap<Key, Vec<u8>>,
    earlier_bytes: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    file: Name,
    /// One name, or two for a system attribute of an attribute.
    names: Vec<Vec<u8>>,
}

struct Description {
    key: Key,
    link: Option<Key>,
}

impl AttributeReader {
    pub fn awaits_value(&self) -> bool {
        self.described.is_some()
    }

    /// Takes the data of the next attribute member, and gives an item once an attribute is complete.
    pub fn feed(&mut self, data: &[u8]) -> Result<Option<Item>, &'static str> {
        let Some(Description { key, link }) = self.described.take() else {
            self.described = Some(describe(data).ok_or("the description of a Solaris attribute is malformed")?);
            return Ok(None);
        };
        let unusable = |what: String| Ok(Some(Item::Unusable { file: key.file.clone(), what }));
        let name = match key.names.last().map(Vec::as_slice) {
            // The hidden directory itself, and the system attributes that not even Solaris can set.
            None | Some(b"." | b"SUNWattr_ro") => return Ok(None),
            Some(b"SUNWattr_rw") => return unusable("its Solaris system attributes (SUNWattr_rw)".to_owned()),
            Some(name) => name,
        };
        let value = match link.map(|link| self.earlier.get(&link)) {
            None => data.to_vec(),
            Some(Some(value)) => value.clone(),
            Some(None) => return unusable(format!("its attribute {}, a link to one not at hand", printable(name))),
        };
        let cost = value.len() + key.file.as_bytes().len() + name.len() + size_of::<Key>();
        if self.earlier_bytes + cost <= REMEMBERED_BYTES {
            self.earlier_bytes += cost;
            self.earlier.insert(key.clone(), value.clone());
        }
        let xattr = Xattr { name: [b"user.", name].concat(), value };
        Ok(Some(Item::Attribute { file: key.file, xattr }))
    }
}

fn describe(data: &[u8]) -> Option<Description> {
    let length = |field: std::ops::Range<usize>| number::<usize>(data.get(field)?.split(|byte| *byte == 0).next()?);
    if !data.starts_with(b"1.0\0") {
        return None;
    }
    let (path_section, rest) = data.get(37..)?.split_at_checked(length(17..27)?)?;
    let link = match length(27..37)? {
        0 => None,
        link_length => Some(parse_key(rest.get(..link_length)?)?),
    };
    Some(Description { key: parse_key(path_section)?, link })
}

fn parse_key(section: &[u8]) -> Option<Key> {
    let names_length: usize = number(section.get(..7)?.split(|byte| *byte == 0).next()?)?;
    let mut names = section.get(8..)?.get(..names_length)?.split(|byte| *byte == 0);
    let file = Name::new(names.next()?);
    let names: Vec<Vec<u8>> = names.filter(|name| !name.is_empty()).map(<[u8]>::to_vec).collect();
    (!names.is_empty()).then_some(Key { file, names })
}
