//! The comparison of two images, path by path.

use std::cmp::Ordering;
use std::io;

use super::snapshot::{ContentReader, PathState, Snapshot};
use crate::entry::{Kind, Name};

/// A path in either image or both.
pub struct Pair {
    pub name: Name,
    pub old: Option<PathState>,
    pub new: Option<PathState>,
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

pub fn pairs(old: &Snapshot, new: &Snapshot) -> impl Iterator<Item = io::Result<Pair>> + use<> {
    let (mut olds, mut news) = (old.records().peekable(), new.records().peekable());
    let mut next = move || {
        let order = match (olds.peek(), news.peek()) {
            (Some(Ok(old)), Some(Ok(new))) => old.name.walk_order(&new.name),
            _ => Ordering::Equal,
        };
        let (old, new) = (olds.next_if(|_| order.is_le()).transpose()?, news.next_if(|_| order.is_ge()).transpose()?);
        let name = old.as_ref().or(new.as_ref()).map(|record| record.name.clone());
        Ok(name.map(|name| Pair { name, old, new }))
    };
    std::iter::from_fn(move || next().transpose())
}

pub fn differences(
    old: &PathState,
    new: &PathState,
    (old_reader, new_reader): &mut (ContentReader<'_>, ContentReader<'_>),
    depth: Depth,
) -> io::Result<Vec<Aspect>> {
    let mut aspects = metadata_differences(old, new);
    let must_be_read =
        needs_contents(old, new, depth) && !old_reader.snapshot.has_same_contents(old, new_reader.snapshot, new);
    if aspects.contains(&Aspect::Size) || (must_be_read && old_reader.digest(old)? != new_reader.digest(new)?) {
        aspects.insert(0, Aspect::Contents);
    }
    Ok(aspects)
}

/// Whether [`differences`] depends on the contents of the two.
pub fn needs_contents(old: &PathState, new: &PathState, depth: Depth) -> bool {
    new.kind.size() > 0
        && old.kind == new.kind
        && (depth == Depth::EveryChange || metadata_differences(old, new).is_empty())
}

/// Times are compared in whole seconds, which is all that cpio keeps.
fn metadata_differences(old: &PathState, new: &PathState) -> Vec<Aspect> {
    if old.kind.type_bits() != new.kind.type_bits() {
        return vec![Aspect::Type];
    }
    if old.is_implied || new.is_implied {
        return Vec::new();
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
    findings.into_iter().filter(|(_, differs)| *differs).map(|(aspect, _)| aspect).collect()
}
