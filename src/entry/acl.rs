//! POSIX-draft access control lists, as text in archives and as Linux keeps them.

use crate::text::number;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AclKind {
    Access,
    Default,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IdKind {
    User,
    Group,
}

/// Rules in the order that Linux demands, which is also the order of [`Subject`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Acl(Vec<(Subject, u16)>);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Owner,
    User(Id),
    OwningGroup,
    Group(Id),
    Mask,
    Other,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Id {
    Number(u32),
    /// GNU tar writes names with no number beside them.
    Name(Vec<u8>),
}

const LINUX_VERSION: [u8; 4] = 2u32.to_le_bytes();
const RIGHTS: [(u8, u16); 3] = [(b'r', 4), (b'w', 2), (b'x', 1)];

impl AclKind {
    pub const BOTH: [Self; 2] = [Self::Access, Self::Default];

    pub fn linux_attribute(self) -> &'static [u8] {
        match self {
            Self::Access => b"system.posix_acl_access",
            Self::Default => b"system.posix_acl_default",
        }
    }

    pub fn of_linux_attribute(name: &[u8]) -> Option<Self> {
        Self::BOTH.into_iter().find(|kind| kind.linux_attribute() == name)
    }
}

impl Acl {
    fn new(mut rules: Vec<(Subject, u16)>) -> Self {
        rules.sort();
        Self(rules)
    }

    /// Reads the rules of one kind from the text that Solaris, star or GNU tar writes. Solaris mixes both kinds
    /// in one text and marks the default ones; rules with no mark are of the kind `unmarked`.
    pub fn from_text(text: &[u8], wanted: AclKind, unmarked: AclKind) -> Option<Self> {
        let mut rules = Vec::new();
        for rule in text.split(|byte| matches!(byte, b',' | b'\n')) {
            let rule = rule.split(|byte| *byte == b'#').next()?.trim_ascii();
            let (kind, rule) = match rule.strip_prefix(b"default") {
                Some(rest) => (AclKind::Default, rest.strip_prefix(b":").unwrap_or(rest)),
                None => (unmarked, rule),
            };
            if kind == wanted && !rule.is_empty() {
                rules.push(parse_rule(rule)?);
            }
        }
        Some(Self::new(rules))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether it says no more than a mode does.
    pub fn is_trivial(&self) -> bool {
        self.0.iter().all(|(subject, _)| matches!(subject, Subject::Owner | Subject::OwningGroup | Subject::Other))
    }

    /// The mode of a file with this access ACL, whose group bits are the mask.
    pub fn apply_mask(&self, permissions: u32) -> u32 {
        let mask = self.0.iter().find(|(subject, _)| *subject == Subject::Mask);
        mask.map_or(permissions, |(_, rights)| permissions & !0o070 | u32::from(*rights & 7) << 3)
    }

    pub fn has_names(&self) -> bool {
        self.0.iter().any(|(subject, _)| matches!(subject, Subject::User(Id::Name(_)) | Subject::Group(Id::Name(_))))
    }

    /// Takes from a file's mode what somebody would gain if this, its access ACL, were dropped. The group's bits are
    /// the mask, which may be more than the group has. Named users and groups would fall back on the other classes.
    pub fn narrow(&self, permissions: u32) -> u32 {
        let mask = self.0.iter().find(|(subject, _)| *subject == Subject::Mask).map_or(7, |(_, rights)| *rights);
        let (mut group, mut other) = (7, 7);
        for (subject, rights) in &self.0 {
            if matches!(subject, Subject::OwningGroup | Subject::User(_)) {
                group &= rights & mask;
            }
            if matches!(subject, Subject::User(_) | Subject::Group(_)) {
                other &= rights & mask;
            }
        }
        permissions & (0o7700 | u32::from(group << 3 | other))
    }

    /// Drops the rules for ids that a user namespace does not map. Returns whether there were any.
    pub fn remove_unmapped(&mut self) -> bool {
        const UNMAPPED: Id = Id::Number(u32::MAX);
        let count = self.0.len();
        self.0.retain(|(subject, _)| !matches!(subject, Subject::User(id) | Subject::Group(id) if *id == UNMAPPED));
        self.0.len() < count
    }

    pub fn to_text(&self) -> Vec<u8> {
        let rules = self.0.iter().map(|(subject, rights)| {
            let (tag, id): (&[u8], _) = match subject {
                Subject::Owner => (b"user", None),
                Subject::User(id) => (b"user", Some(id)),
                Subject::OwningGroup => (b"group", None),
                Subject::Group(id) => (b"group", Some(id)),
                Subject::Mask => (b"mask", None),
                Subject::Other => (b"other", None),
            };
            let id = match id {
                Some(Id::Number(id)) => id.to_string().into_bytes(),
                Some(Id::Name(name)) => name.clone(),
                None => Vec::new(),
            };
            let rights = RIGHTS.map(|(letter, bit)| if rights & bit == 0 { b'-' } else { letter });
            [tag, &id, &rights].join(&b':')
        });
        rules.collect::<Vec<_>>().join(&b',')
    }

    pub fn from_linux(value: &[u8]) -> Option<Self> {
        let (rules, []) = value.strip_prefix(&LINUX_VERSION)?.as_chunks::<8>() else { return None };
        let rules = rules.iter().map(|&[tag, _, rights, _, id @ ..]| {
            let id = Id::Number(u32::from_le_bytes(id));
            let subject = match tag {
                0x01 => Subject::Owner,
                0x02 => Subject::User(id),
                0x04 => Subject::OwningGroup,
                0x08 => Subject::Group(id),
                0x10 => Subject::Mask,
                0x20 => Subject::Other,
                _ => return None,
            };
            Some((subject, u16::from(rights)))
        });
        rules.collect::<Option<_>>().map(Self::new)
    }

    /// The value of Linux's attribute, or the first name that `look_up` has no number for.
    pub fn to_linux(&self, look_up: impl Fn(IdKind, &[u8]) -> Option<u32>) -> Result<Vec<u8>, Vec<u8>> {
        let numbered = |kind: IdKind, id: &Id| match id {
            Id::Number(id) => Ok(*id),
            Id::Name(name) => look_up(kind, name).ok_or_else(|| name.clone()),
        };
        let mut rules: Vec<(u16, u32, u16)> = Vec::new();
        for (subject, rights) in &self.0 {
            let (tag, id) = match subject {
                Subject::Owner => (0x01, u32::MAX),
                Subject::User(id) => (0x02, numbered(IdKind::User, id)?),
                Subject::OwningGroup => (0x04, u32::MAX),
                Subject::Group(id) => (0x08, numbered(IdKind::Group, id)?),
                Subject::Mask => (0x10, u32::MAX),
                Subject::Other => (0x20, u32::MAX),
            };
            rules.push((tag, id, *rights));
        }
        rules.sort_unstable();
        let mut value = LINUX_VERSION.to_vec();
        for (tag, id, rights) in rules {
            value.extend(tag.to_le_bytes().into_iter().chain(rights.to_le_bytes()).chain(id.to_le_bytes()));
        }
        Ok(value)
    }
}

fn parse_rule(rule: &[u8]) -> Option<(Subject, u16)> {
    let fields: Vec<&[u8]> = rule.split(|byte| *byte == b':').collect();
    let id = |name: &[u8], rest: &[&[u8]]| match rest.first() {
        Some(id) => number(id).map(Id::Number),
        None => Some(number(name).map_or_else(|| Id::Name(name.to_vec()), Id::Number)),
    };
    let (subject, rights) = match fields[..] {
        [b"user" | b"u", b"", rights] => (Subject::Owner, rights),
        [b"group" | b"g", b"", rights] => (Subject::OwningGroup, rights),
        [b"user" | b"u", name, rights, ref rest @ ..] => (Subject::User(id(name, rest)?), rights),
        [b"group" | b"g", name, rights, ref rest @ ..] => (Subject::Group(id(name, rest)?), rights),
        // Solaris writes these two with one colon.
        [b"mask" | b"m", rights] | [b"mask" | b"m", b"", rights] => (Subject::Mask, rights),
        [b"other" | b"o", rights] | [b"other" | b"o", b"", rights] => (Subject::Other, rights),
        _ => return None,
    };
    let bit = |letter: &u8| RIGHTS.into_iter().chain([(b'-', 0)]).find(|(known, _)| known == letter);
    Some((subject, rights.iter().try_fold(0, |all, letter| Some(all | bit(letter)?.1))?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solaris_text_holds_both_kinds() {
        let text = b"user::rwx,user:bin:rwx:2,group::r-x,mask:r-x,other:---,defaultuser::rw-,defaultother:r--";
        let read = |kind| Acl::from_text(text, kind, AclKind::Access).unwrap().to_text();
        assert_eq!(read(AclKind::Access), b"user::rwx,user:2:rwx,group::r-x,mask::r-x,other::---");
        assert_eq!(read(AclKind::Default), b"user::rw-,other::r--");
    }

    #[test]
    fn a_narrowed_mode_gives_nobody_more_than_the_acl_did() {
        for (text, mode, narrowed) in [
            ("u::rw-,u:7:rw-,g::---,m::rw-,o::---", 0o660, 0o600),
            ("u::rwx,g::r-x,g:7:rwx,m::rwx,o::r-x", 0o2775, 0o2755),
            ("u::rw-,u:7:---,g::r--,m::r--,o::r--", 0o644, 0o600),
            ("u::rw-,g::r--,g:7:---,m::r--,o::r--", 0o644, 0o640),
        ] {
            let acl = Acl::from_text(text.as_bytes(), AclKind::Access, AclKind::Access).unwrap();
            assert_eq!(acl.narrow(mode), narrowed, "{text}");
        }
    }

    #[test]
    fn names_need_a_number_before_linux_takes_them() {
        let acl = Acl::from_text(b"user::rw-\nuser:lp:r--\n", AclKind::Access, AclKind::Access).unwrap();
        assert_eq!(acl.to_linux(|_, _| None), Err(b"lp".to_vec()));
        let value = acl.to_linux(|_, _| Some(7)).unwrap();
        assert_eq!(Acl::from_linux(&value).unwrap().to_text(), b"user::rw-,user:7:r--");
    }
}
