//! The comparison of two images, path by path.

use std::cmp::Ordering;
use std::io;

use super::snapshot::{ContentReader, PathState, Snapshot};
use crate::entry::{Kind, Name};

/// A path in either image or both.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    name: &'a Name,
    pub old: Option<&'a PathState>,
    pub new: Option<&'a PathState>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aspect {
    Type,
    Contents,
    Size,
    Target,
    Device,
    Mode,
    Owner,
    Time,
    Attributes,
    Links,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// Contents are read only if all else is equal.
    AnyChange,
    EveryChange,
}

impl<'a> Pair<'a> {
    pub fn name(&self) -> &'a Name {
        self.name
    }
}

pub fn pairs<'a>(old: &'a Snapshot, new: &'a Snapshot) -> impl Iterator<Item = Pair<'a>> {
    let (mut olds, mut news) = (old.records.iter().peekable(), new.records.iter().peekable());
    std::iter::from_fn(move || {
        let order = olds.peek().zip(news.peek()).map_or(Ordering::Equal, |(old, new)| old.name.walk_order(&new.name));
        let (old, new) = (olds.next_if(|_| order.is_le()), news.next_if(|_| order.is_ge()));
        Some(Pair { name: &old.or(new)?.name, old, new })
    })
}

/// Times are compared in whole seconds, which is all that cpio keeps.
pub fn differences(
    old: &PathState,
    new: &PathState,
    readers: &mut (ContentReader, ContentReader),
    depth: Depth,
) -> io::Result<Vec<Aspect>> {
    if old.kind.type_bits() != new.kind.type_bits() {
        return Ok(vec![Aspect::Type]);
    }
    if old.is_implied || new.is_implied {
        return Ok(Vec::new());
    }
    let is_symlink = matches!(new.kind, Kind::Symlink(_));
    let findings = [
        (Aspect::Size, old.kind.size() != new.kind.size()),
        (Aspect::Target, is_symlink && old.kind != new.kind),
        (Aspect::Device, old.kind.device() != new.kind.device()),
        // A symbolic link's mode means nothing, and differs between systems.
        (Aspect::Mode, !is_symlink && old.permissions != new.permissions),
        (Aspect::Owner, (old.uid, old.gid) != (new.uid, new.gid)),
        (Aspect::Time, old.mtime.seconds != new.mtime.seconds),
        (Aspect::Attributes, old.attributes != new.attributes),
        (Aspect::Links, old.group != new.group),
    ];
    let mut aspects: Vec<Aspect> =
        findings.into_iter().filter(|(_, differs)| *differs).map(|(aspect, _)| aspect).collect();
    let is_worth_reading = new.kind.size() > 0 && (depth == Depth::EveryChange || aspects.is_empty());
    if aspects.contains(&Aspect::Size) || (is_worth_reading && readers.0.digest(old)? != readers.1.digest(new)?) {
        aspects.insert(0, Aspect::Contents);
    }
    Ok(aspects)
}
