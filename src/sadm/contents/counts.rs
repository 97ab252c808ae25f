//! The file counts at the foot of `pkginfo -l`.

use std::collections::BTreeMap;

use super::{Kind, Mark, Record};

/// What one package owns.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct FileCounts {
    /// Paths that are not marked as not found.
    pub installed: u64,
    /// Paths that are.
    pub partial: u64,
    /// Paths with another owner too.
    pub shared: u64,
    /// Hard links.
    pub linked: u64,
    /// Directories, exclusive or not.
    pub directories: u64,
    /// Files with any execute bit.
    pub executables: u64,
    /// Paths with the setuid or setgid bit. pkginfo(1) calls them executables, but counts directories too.
    pub set_id: u64,
    /// Blocks of 512 bytes, rounded up for each file.
    pub blocks: u64,
}

/// The counts of every package instance that owns a path.
pub fn count_files<'a>(records: impl Iterator<Item = Record<'a>>) -> BTreeMap<Vec<u8>, FileCounts> {
    let mut packages = BTreeMap::<&[u8], FileCounts>::new();
    for record in records {
        let shared = record.owners().nth(1).is_some();
        let mode = record.mode.unwrap_or(0);
        for owner in record.owners() {
            let counts = packages.entry(owner.instance).or_default();
            match owner.mark {
                Some(Mark::NotFound) => counts.partial += 1,
                _ => counts.installed += 1,
            }
            counts.shared += u64::from(shared);
            counts.linked += u64::from(record.kind == Kind::HardLink);
            counts.directories += u64::from(record.kind == Kind::Directory);
            counts.executables += u64::from(record.kind.has_data() && mode & 0o111 != 0);
            counts.set_id += u64::from(mode & 0o6000 != 0);
            counts.blocks = counts.blocks.saturating_add(record.size.unwrap_or(0).div_ceil(512));
        }
    }
    packages.into_iter().map(|(instance, counts)| (instance.to_vec(), counts)).collect()
}
