//! A member's path, in the one spelling that everything compares.

use std::ffi::OsStr;
use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::LazyLock;

use crate::text::printable;

/// Linux's own limit on links in one path.
pub const MOST_LINKS: u32 = 40;

/// A path below the root, with no leading, trailing or doubled slash and no `.`. The root's own is empty.
///
/// A `..` is kept, so that a listing shows it and the confined writer can refuse it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(Box<[u8]>);

/// Stands for a name in tables that hold every member, at a fixed 16 bytes. Keyed at random, so that an
/// archive cannot arrange a collision.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Fingerprint(u64, u64);

impl Name {
    pub fn new(path: &[u8]) -> Self {
        if is_surely_normal(path) { Self(path.into()) } else { Self::root().join(path) }
    }

    pub fn root() -> Self {
        Self::default()
    }

    pub fn is_root(&self) -> bool {
        self.0.is_empty()
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The spelling in an archive or a listing, where the root is `.`.
    pub fn stored(&self) -> &[u8] {
        if self.is_root() { b"." } else { &self.0 }
    }

    pub fn as_path(&self) -> &Path {
        Path::new(OsStr::from_bytes(self.stored()))
    }

    /// The spelling on the running system.
    pub fn absolute(&self) -> Vec<u8> {
        [b"/", self.as_bytes()].concat()
    }

    pub fn join(&self, path: &[u8]) -> Self {
        let mut joined = Vec::with_capacity(self.0.len() + usize::from(!self.is_root()) + path.len());
        joined.extend_from_slice(&self.0);
        for component in components(path).filter(|component| *component != b".") {
            if !joined.is_empty() {
                joined.push(b'/');
            }
            joined.extend_from_slice(component);
        }
        Self(joined.into())
    }

    pub fn components(&self) -> impl DoubleEndedIterator<Item = &[u8]> {
        components(&self.0)
    }

    /// The parent's path and the last component, which is `.` for the root.
    pub fn split(&self) -> (&[u8], &[u8]) {
        match memchr::memrchr(b'/', &self.0) {
            Some(slash) => (&self.0[..slash], &self.0[slash + 1..]),
            None => (b"", self.stored()),
        }
    }

    pub fn parent(&self) -> Option<Self> {
        (!self.is_root()).then(|| Self(self.split().0.into()))
    }

    /// This path, its parent's and so on, ending with the root's.
    pub fn lineage(&self) -> impl Iterator<Item = &[u8]> {
        let parents = memchr::memrchr_iter(b'/', &self.0).map(|slash| &self.0[..slash]);
        (!self.is_root()).then_some(self.as_bytes()).into_iter().chain(parents).chain([b"".as_slice()])
    }

    /// What is left of this path below `ancestor`, if it is that or lies under it.
    pub fn below(&self, ancestor: &[u8]) -> Option<&[u8]> {
        match self.0.strip_prefix(ancestor)? {
            rest if ancestor.is_empty() || rest.is_empty() => Some(rest),
            rest => rest.strip_prefix(b"/"),
        }
    }

    /// Follows the links in `path` as a system with this root would. A loop is left where the kernel would give up.
    pub fn resolve(path: &[u8], mut link_at: impl FnMut(&Self) -> Option<Vec<u8>>) -> Self {
        let steps = |path: &[u8]| Self::new(path).components().rev().map(<[u8]>::to_vec).collect::<Vec<_>>();
        let (mut reached, mut pending, mut links) = (Self::root(), steps(path), 0);
        while let Some(step) = pending.pop() {
            let next = if step == b".." { reached.parent().unwrap_or_default() } else { reached.join(&step) };
            match link_at(&next).filter(|_| links < MOST_LINKS) {
                Some(target) => {
                    reached = if target.starts_with(b"/") { Self::root() } else { reached };
                    pending.extend(steps(&target));
                    links += 1;
                }
                None => reached = next,
            }
        }
        reached
    }

    pub fn has_dotdot(&self) -> bool {
        self.components().any(|component| component == b"..")
    }

    /// The order of a walk: a directory, then all that is in it, then its next sibling.
    pub fn walk_order(&self, other: &Self) -> std::cmp::Ordering {
        let rank = |byte: &u8| if *byte == b'/' { 0 } else { *byte };
        self.0.iter().map(rank).cmp(other.0.iter().map(rank))
    }

    pub fn fingerprint(&self) -> Fingerprint {
        static KEYS: LazyLock<[RandomState; 2]> = LazyLock::new(Default::default);
        Fingerprint(KEYS[0].hash_one(&self.0), KEYS[1].hash_one(&self.0))
    }
}

/// Whether no component is empty or begins with a dot. It has no early exit, so that the compiler can use vectors.
fn is_surely_normal(path: &[u8]) -> bool {
    let is_odd_start = |byte: u8| (byte == b'/') | (byte == b'.');
    let [first, rest @ ..] = path else { return true };
    let has_odd_component = path.iter().zip(rest).fold(false, |any, (a, b)| any | ((*a == b'/') & is_odd_start(*b)));
    !(has_odd_component || is_odd_start(*first) || path.ends_with(b"/"))
}

fn components(path: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    path.split(|byte| *byte == b'/').filter(|component| !component.is_empty())
}

impl std::borrow::Borrow<[u8]> for Name {
    fn borrow(&self) -> &[u8] {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&printable(self.stored()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_path_are_one_name() {
        for spelling in ["/etc/passwd", "etc/passwd", "./etc/passwd", "etc//./passwd/"] {
            assert_eq!(Name::new(spelling.as_bytes()).as_bytes(), b"etc/passwd");
        }
        assert!(Name::new(b"./").is_root());
    }

    #[test]
    fn below_goes_by_whole_components() {
        assert_eq!(Name::new(b"aaa/b").below(b"aaa"), Some(&b"b"[..]));
        assert_eq!(Name::new(b"aaab").below(b"aaa"), None);
        assert_eq!(Name::new(b"aaa").below(b""), Some(&b"aaa"[..]));
    }

    #[test]
    fn only_a_whole_component_of_two_dots_is_dotdot() {
        assert!(Name::new(b"a/../b").has_dotdot());
        assert!(!Name::new(b"a/..b/c..").has_dotdot());
    }
}
