//! The paths and globs that choose members.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use globset::{GlobBuilder, GlobMatcher};

use super::Name;

#[derive(Clone)]
pub struct Pattern {
    /// As it was typed.
    pub text: Vec<u8>,
    name: Name,
    glob: Option<GlobMatcher>,
    /// The length of the start of `name` that every match shares.
    fixed: usize,
}

impl Pattern {
    /// It always matches itself, so that a name like `usr/bin/[` needs no escape. As in cpio and tar, `*` crosses `/`.
    pub fn new(text: &[u8]) -> Self {
        let name = Name::new(text);
        let source = str::from_utf8(name.as_bytes()).ok().filter(|text| text.contains(['*', '?', '[', '{']));
        let glob = source.and_then(|source| GlobBuilder::new(source).backslash_escape(true).build().ok());
        let wildcard = glob.as_ref().and_then(|_| name.as_bytes().iter().position(|byte| b"*?[{\\".contains(byte)));
        let fixed = wildcard.unwrap_or(name.as_bytes().len());
        Self { text: text.to_vec(), name, glob: glob.map(|glob| glob.compile_matcher()), fixed }
    }

    pub fn is_glob(&self) -> bool {
        self.glob.is_some()
    }

    /// The deepest path that every match is, or lies under.
    pub fn base(&self) -> Name {
        let fixed = &self.name.as_bytes()[..self.fixed];
        Name::new(if self.is_glob() { &fixed[..memchr::memrchr(b'/', fixed).unwrap_or(0)] } else { fixed })
    }

    /// A directory brings its contents.
    pub fn matches(&self, name: &Name) -> bool {
        if !name.as_bytes().starts_with(&self.name.as_bytes()[..self.fixed]) {
            return false;
        }
        let matches_glob =
            |glob: &GlobMatcher| name.lineage().any(|path| !path.is_empty() && glob.is_match(OsStr::from_bytes(path)));
        name.below(self.name.as_bytes()).is_some() || self.glob.as_ref().is_some_and(matches_glob)
    }
}
