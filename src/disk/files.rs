//! The files of a Linux system, wherever they are: in a directory, or still in archives.

use crate::entry::{Kind, Name};
use crate::report::{Context, Result};
use crate::tree::{Links, Root};

/// No file that says how a system boots is larger.
pub const SIZE_LIMIT: u64 = 16 << 20;

/// Paths are relative to the system's root, and links are followed as the system would follow them.
pub trait SystemFiles {
    fn is_file(&mut self, path: &str) -> bool;

    /// Whether something other than a directory is at `path`. A link there is not followed.
    fn is_non_directory(&mut self, path: &str) -> bool;

    /// The paths in a directory. Empty if there is no such directory.
    fn children(&mut self, directory: &str) -> Vec<Name>;

    /// At most `limit` bytes from the start. `None` if `path` leads to no regular file.
    fn start_of(&mut self, path: &str, limit: u64) -> Result<Option<Vec<u8>>>;

    fn text(&mut self, path: &str) -> Result<Option<Vec<u8>>> {
        match self.start_of(path, SIZE_LIMIT + 1)? {
            Some(text) if text.len() as u64 > SIZE_LIMIT => {
                Err(crate::report::Error::failed(format!("{path}: it is past the limit of {} MiB", SIZE_LIMIT >> 20)))
            }
            text => Ok(text),
        }
    }

    /// The names in a directory. One that is not UTF-8 is no kernel and no setting, and is left out.
    fn names_in(&mut self, directory: &str) -> Vec<String> {
        self.children(directory).iter().filter_map(|name| String::from_utf8(name.split().1.to_vec()).ok()).collect()
    }
}

impl SystemFiles for Root {
    fn is_non_directory(&mut self, path: &str) -> bool {
        let entry = self.entry(&Name::new(path.as_bytes()), Links::Follow);
        matches!(entry, Ok(Some(entry)) if !matches!(entry.kind, Kind::Directory))
    }

    fn is_file(&mut self, path: &str) -> bool {
        let entry = self.real_entry(&Name::new(path.as_bytes()));
        matches!(entry, Ok(Some(entry)) if matches!(entry.kind, Kind::File { .. }))
    }

    fn children(&mut self, directory: &str) -> Vec<Name> {
        self.list(&Name::new(directory.as_bytes()), Links::Follow).unwrap_or_default()
    }

    fn start_of(&mut self, path: &str, limit: u64) -> Result<Option<Vec<u8>>> {
        use std::io::Read;
        if !self.is_file(path) {
            return Ok(None);
        }
        let name = Name::new(path.as_bytes());
        let Some(file) = self.open_file(&name).context(|| &name)? else { return Ok(None) };
        let mut bytes = Vec::new();
        file.take(limit).read_to_end(&mut bytes).context(|| &name)?;
        Ok(Some(bytes))
    }
}

/// The words of a line in a table or a configuration file.
pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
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

    fn children(&mut self, directory: &str) -> Vec<Name> {
        let child = |name: &str| Some(name.strip_prefix(directory)?.strip_prefix('/')?.split('/').next()?.to_owned());
        let leaves: std::collections::BTreeSet<String> = self.0.iter().filter_map(|(name, _)| child(name)).collect();
        leaves.iter().map(|leaf| Name::new(directory.as_bytes()).join(leaf.as_bytes())).collect()
    }

    fn start_of(&mut self, path: &str, _limit: u64) -> Result<Option<Vec<u8>>> {
        Ok(self.0.iter().rfind(|(name, _)| *name == path).map(|(_, contents)| contents.to_vec()))
    }
}
