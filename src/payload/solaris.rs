//! The extra members that Solaris cpio, tar and pax share: ACLs and extended attributes.

use std::collections::HashMap;

use super::Item;
use crate::entry::{Acl, AclKind, Attributes, Entry, Name, Xattr};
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

/// For a file whose ACL cannot be read. Its group bits may be the ACL's mask, which the group itself never had.
pub fn drop_group_rights(entry: &mut Entry) {
    entry.permissions &= !0o070;
}

/// Joins the two members of each attribute: a description, then the value.
///
/// The members' own headers give their lengths, so a garbled attribute costs only itself.
#[derive(Default)]
pub struct AttributeReader {
    described: Option<Description>,
    /// The member before the attributes, which is the best guess at the file of a garbled one.
    last_member: Name,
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
    /// The name that the value's member has.
    member: Vec<u8>,
    /// `None` if the description is garbled.
    key: Option<Key>,
    /// The earlier attribute that this one is a hard link to.
    link: Option<Key>,
}

impl AttributeReader {
    /// Whether the next member is the value of a further name of an attribute.
    pub fn awaits_linked_value(&self) -> bool {
        self.described.as_ref().is_some_and(|described| described.link.is_some())
    }

    /// Takes note of a member that is no attribute, or of the trailer. Reports a description that got no value.
    pub fn end_attributes(&mut self, next_member: Option<&Name>) -> Option<Item> {
        let lost = self.described.take().and_then(|described| self.lose(&described, "which has no value"));
        if let Some(name) = next_member {
            self.last_member.clone_from(name);
        }
        lost
    }

    /// Takes the name and data of the next attribute member, and gives an item once an attribute is complete.
    pub fn feed(&mut self, member: &[u8], data: &[u8]) -> Option<Item> {
        let described = self.described.take();
        let is_the_value = described.as_ref().is_some_and(|described| described.member == member);
        let value_member = member.strip_suffix(b".hdr").unwrap_or(member).to_vec();
        let (key, link) = if is_the_value { (None, None) } else { describe(data) };
        let new = Description { member: value_member, key, link };
        match described {
            Some(described) if new.key.is_none() => self.complete(&described, data),
            None if new.key.is_none() && !member.ends_with(b".hdr") => self.lose(&new, "which has no description"),
            unfinished => {
                self.described = Some(new);
                self.lose(&unfinished?, "which has no value")
            }
        }
    }

    fn complete(&mut self, described: &Description, data: &[u8]) -> Option<Item> {
        let Some(key) = &described.key else { return self.lose(described, "whose description is damaged") };
        let name = key.names.last().filter(|name| !is_ignored(name))?;
        if name == b"SUNWattr_rw" {
            let what = "its Solaris system attributes (SUNWattr_rw)".to_owned();
            return Some(Item::Unusable { file: key.file.clone(), what });
        }
        let value = match described.link.as_ref().filter(|link| *link != key).map(|link| self.earlier.get(link)) {
            Some(Some(value)) => value.clone(),
            Some(None) if data.is_empty() => {
                return self.lose(described, "which is a link to an attribute that flar cannot find");
            }
            // Solaris cpio stores the value with every name, and links the first one to itself.
            Some(None) | None => data.to_vec(),
        };
        let cost = value.len() + key.file.as_bytes().len() + name.len() + size_of::<Key>();
        if self.earlier_bytes + cost <= REMEMBERED_BYTES {
            self.earlier_bytes += cost;
            self.earlier.insert(key.clone(), value.clone());
        }
        Some(Item::Attribute { file: key.file.clone(), xattr: Xattr { name: [b"user.", &name[..]].concat(), value } })
    }

    fn lose(&self, described: &Description, why: &str) -> Option<Item> {
        let name = described.member.rsplit(|byte| *byte == b'/').next().filter(|name| !is_ignored(name))?;
        let file = described.key.as_ref().map_or(&self.last_member, |key| &key.file).clone();
        Some(Item::Unusable { file, what: format!("its attribute {}, {why}", printable(name)) })
    }
}

/// The hidden directory itself, and the system attributes that not even Solaris can set.
fn is_ignored(name: &[u8]) -> bool {
    matches!(name, b"." | b"SUNWattr_ro")
}

/// The attribute that a description names, and the one that it links to.
fn describe(data: &[u8]) -> (Option<Key>, Option<Key>) {
    let length = |field: std::ops::Range<usize>| number::<usize>(data.get(field)?.split(|byte| *byte == 0).next()?);
    let sections = || {
        let (path_section, rest) =
            data.strip_prefix(b"1.0\0").and(data.get(37..))?.split_at_checked(length(17..27)?)?;
        Some((path_section, rest.get(..length(27..37)?)?))
    };
    let Some((path_section, link_section)) = sections() else { return (None, None) };
    let (key, link) = (parse_key(path_section), parse_key(link_section));
    if link.is_none() && !link_section.is_empty() {
        return (None, None);
    }
    // For the last name of a hard-linked file, Solaris cpio puts the attribute's name, or nothing, in the place of
    // the file's. The link section is right.
    let is_garbled = |key: &Key| key.file.is_root() || key.names.last().is_some_and(|name| key.file.as_bytes() == name);
    match link {
        Some(link) if key.as_ref().is_none_or(|key| is_garbled(key) && key.names == link.names) => {
            (Some(link.clone()), Some(link))
        }
        link => (key, link),
    }
}

fn parse_key(section: &[u8]) -> Option<Key> {
    let names_length: usize = number(section.get(..7)?.split(|byte| *byte == 0).next()?)?;
    let mut names = section.get(8..)?.get(..names_length)?.split(|byte| *byte == 0);
    let file = Name::new(names.next()?);
    let names: Vec<Vec<u8>> = names.filter(|name| !name.is_empty()).map(<[u8]>::to_vec).collect();
    (!names.is_empty()).then_some(Key { file, names })
}
