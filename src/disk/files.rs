//! The files of a Linux system, wherever they are: in a directory, or still in archives.

use crate::entry::{Kind, Name};
use crate::image::clone_view::CloneView;
use crate::report::{Context, Error, Result};
use crate::tree::Links;

/// No file that says how a system boots is larger.
pub const SIZE_LIMIT: u64 = 16 << 20;

/// Paths are relative to the system's root, and links are followed as the system would follow them.
pub trait SystemFiles {
    fn is_file(&mut self, path: &str) -> bool;

    fn is_directory(&mut self, path: &str) -> bool;

    /// Whether something other than a directory is at `path`. A link there is not followed.
    fn is_non_directory(&mut self, path: &str) -> bool;

    /// The paths in a directory. Empty if there is no such directory.
    fn children(&mut self, directory: &str) -> Result<Vec<Name>>;

    /// At most `limit` bytes from the start. `None` if `path` leads to no regular file.
    fn start_of(&mut self, path: &str, limit: u64) -> Result<Option<Vec<u8>>>;

    fn text(&mut self, path: &str) -> Result<Option<Vec<u8>>> {
        match self.start_of(path, SIZE_LIMIT + 1)? {
            Some(text) if text.len() as u64 > SIZE_LIMIT => {
                Err(Error::failed(format!("{path}: the file is larger than the limit of {} MiB", SIZE_LIMIT >> 20)))
            }
            text => Ok(text),
        }
    }

    /// The names in a directory. One that is not UTF-8 is no kernel and no setting, and is left out.
    fn names_in(&mut self, directory: &str) -> Result<Vec<String>> {
        let children = self.children(directory)?;
        Ok(children.iter().filter_map(|name| String::from_utf8(name.split().1.to_vec()).ok()).collect())
    }
}

/// What `path` leads to. `None` too if it cannot be looked up.
fn kind_at(view: &mut CloneView, path: &str) -> Option<Kind> {
    let name = view.follow(&Name::new(path.as_bytes()));
    Some(view.entry(&name, Links::Refuse).ok()??.kind)
}

impl SystemFiles for CloneView {
    fn is_file(&mut self, path: &str) -> bool {
        matches!(kind_at(self, path), Some(Kind::File { .. }))
    }

    fn is_directory(&mut self, path: &str) -> bool {
        kind_at(self, path) == Some(Kind::Directory)
    }

    fn is_non_directory(&mut self, path: &str) -> bool {
        let entry = self.entry(&Name::new(path.as_bytes()), Links::Follow);
        matches!(entry, Ok(Some(entry)) if entry.kind != Kind::Directory)
    }

    fn children(&mut self, directory: &str) -> Result<Vec<Name>> {
        let directory = self.follow(&Name::new(directory.as_bytes()));
        Ok(self.list(&directory, Links::Refuse).context(|| &directory)?.into_iter().collect())
    }

    fn start_of(&mut self, path: &str, limit: u64) -> Result<Option<Vec<u8>>> {
        if !self.is_file(path) {
            return Ok(None);
        }
        let name = self.follow(&Name::new(path.as_bytes()));
        self.read_start(&name, limit).context(|| &name)
    }
}

/// Pairs of a path and its contents.
#[cfg(test)]
pub struct FakeFiles<'a>(pub Vec<(&'a str, &'a [u8])>);

#[cfg(test)]
impl SystemFiles for FakeFiles<'_> {
    fn is_non_directory(&mut self, path: &str) -> bool {
        self.is_file(path)
    }

    fn is_file(&mut self, path: &str) -> bool {
        self.0.iter().any(|(name, _)| *name == path)
    }

    fn is_directory(&mut self, path: &str) -> bool {
        !self.children(path).unwrap().is_empty()
    }

    fn children(&mut self, directory: &str) -> Result<Vec<Name>> {
        let child = |name: &str| Some(name.strip_prefix(directory)?.strip_prefix('/')?.split('/').next()?.to_owned());
        let leaves: std::collections::BTreeSet<String> = self.0.iter().filter_map(|(name, _)| child(name)).collect();
        Ok(leaves.iter().map(|leaf| Name::new(directory.as_bytes()).join(leaf.as_bytes())).collect())
    }

    fn start_of(&mut self, path: &str, _limit: u64) -> Result<Option<Vec<u8>>> {
        Ok(self.0.iter().rfind(|(name, _)| *name == path).map(|(_, contents)| contents.to_vec()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_directory_that_cannot_be_read_is_not_taken_for_an_empty_one() {
        let scratch = tempfile::tempdir().unwrap();
        let mut view = CloneView::of_path(scratch.path()).unwrap();
        assert_eq!(view.children("absent").unwrap(), []);
        // Unlike a mode, a name that is too long stops root too.
        assert!(view.children(&"x".repeat(300)).is_err());
    }
}
