//! The paths of a tree while it is put together, one dataset after another.

use std::collections::{BTreeMap, HashMap};
use std::ops::Bound;

use super::budget::Budget;
use super::data::ReadAt;
use super::file_system::{File, FileSystem};
use super::objects::Objects;
use super::streams::Streams;
use crate::entry::{Entry, Kind, Name, PATH_LIMIT};
use crate::report::{Context, Damage, Error, Result};
use crate::text::printable;

/// A mount point, with the links in it, is no longer than `MAXPATHLEN` of Solaris.
const LONGEST_MOUNT_POINT: usize = 1024;

pub struct Names<'a> {
    /// Each path, with its place in `files`.
    paths: BTreeMap<Name, usize>,
    files: Vec<File>,
    streams: &'a Streams,
    source: &'a dyn ReadAt,
    budget: &'a Budget,
}

impl<'a> Names<'a> {
    pub fn new(streams: &'a Streams, source: &'a dyn ReadAt, budget: &'a Budget) -> Self {
        Self { paths: BTreeMap::new(), files: Vec::new(), streams, source, budget }
    }

    pub fn finish(self) -> (BTreeMap<Name, usize>, Vec<File>) {
        (self.paths, self.files)
    }

    /// Puts the files of a snapshot at `path`, in place of what is there. Returns how many paths that hides.
    pub fn mount(&mut self, snapshot: usize, path: &Name) -> Result<usize> {
        let hidden: Vec<Name> = below(&self.paths, path).map(|(name, _)| name.clone()).collect();
        for name in &hidden {
            self.paths.remove(name);
        }
        let title = || format!("the dataset {}", printable(&self.streams.snapshots[snapshot].full_name()));
        let objects = Objects::replay(&self.streams.snapshots, snapshot, self.budget).context(title)?;
        let file_system = FileSystem::open(objects, self.source, self.budget).context(title)?;
        let title = title();
        self.walk(&file_system, path).context(|| title)?;
        self.add_parents(path)?;
        Ok(hidden.len())
    }

    /// Follows links as the system would have when it mounted a dataset.
    pub fn follow(&self, path: &Name) -> Result<Name> {
        let (mut length, mut is_too_long) = (path.as_bytes().len(), false);
        if length <= LONGEST_MOUNT_POINT {
            let followed = Name::resolve(path.as_bytes(), |name| {
                let Kind::Symlink(target) = &self.file(name.as_bytes())?.entry.kind else { return None };
                length += target.len();
                is_too_long = length > LONGEST_MOUNT_POINT;
                (!is_too_long).then(|| target.clone())
            });
            if !is_too_long {
                return Ok(followed);
            }
        }
        Err(Error::of_damage(
            Damage::PastLimit,
            format!("a mount point is past the limit of {LONGEST_MOUNT_POINT} bytes"),
        ))
    }

    pub fn can_be_directory(&self, path: &Name) -> bool {
        path.lineage().filter_map(|name| self.file(name)).all(|file| file.entry.kind == Kind::Directory)
    }

    /// Empty if the path leads to no regular file of at most `limit` bytes.
    pub fn read_small_file(&self, path: &[u8], limit: u64) -> Result<Vec<u8>> {
        let file = self.follow(&Name::new(path)).ok().and_then(|path| self.file(path.as_bytes()));
        match file.filter(|file| file.data.size <= limit) {
            Some(file) => Ok(file.data.read_all(self.source)?),
            None => Ok(Vec::new()),
        }
    }

    fn file(&self, path: &[u8]) -> Option<&File> {
        self.paths.get(path).map(|file| &self.files[*file])
    }

    /// The delete queue and the directories of attributes are not reached from the root.
    fn walk(&mut self, file_system: &FileSystem<'_>, top: &Name) -> Result<()> {
        let (mut known, mut pending) = (HashMap::<u64, usize>::new(), vec![(top.clone(), file_system.root)]);
        while let Some((path, object)) = pending.pop() {
            if let Some(&file) = known.get(&object) {
                if self.files[file].entry.kind == Kind::Directory {
                    return Err(Error::damaged("it is a directory loop, or a second name of a directory").about(path));
                }
                self.paths.insert(path, file);
                continue;
            }
            let file = file_system.file(object).context(|| &path)?;
            if file.entry.kind == Kind::Directory {
                for (name, child) in file_system.children(object).context(|| &path)?.into_iter().rev() {
                    pending.push((self.child_path(&path, &name)?, child));
                }
            } else if object == file_system.root {
                return Err(Error::damaged("its root is not a directory"));
            }
            known.insert(object, self.files.len());
            self.add(path, file)?;
        }
        Ok(())
    }

    fn child_path(&self, parent: &Name, name: &[u8]) -> Result<Name> {
        let path = parent.join(name);
        if path.as_bytes().len() as u64 > PATH_LIMIT {
            return Err(Error::of_damage(
                Damage::PastLimit,
                format!("a path is past the limit of {} KiB", PATH_LIMIT >> 10),
            ));
        }
        self.budget.spend(size_of::<Name>() + path.as_bytes().len())?;
        Ok(path)
    }

    /// ZFS makes the directories that a mount point needs.
    fn add_parents(&mut self, path: &Name) -> Result<()> {
        let mtime = self.file(path.as_bytes()).map(|file| file.entry.mtime).unwrap_or_default();
        for parent in path.lineage() {
            if self.file(parent).is_none() {
                self.budget.spend(parent.len())?;
                self.add(
                    Name::new(parent),
                    File::new(Entry { mtime, ..Entry::new(Name::root(), Kind::Directory, 0o755) }),
                )?;
            }
        }
        Ok(())
    }

    fn add(&mut self, path: Name, file: File) -> Result<()> {
        self.budget.spend(size_of::<File>())?;
        self.paths.insert(path, self.files.len());
        self.files.push(file);
        Ok(())
    }
}

/// What a table has under a path, apart from that path itself. Nothing counts as under the root.
pub fn below<'a, T>(table: &'a BTreeMap<Name, T>, path: &Name) -> impl Iterator<Item = (&'a Name, &'a T)> + use<'a, T> {
    // In ASCII, the digit 0 follows the slash.
    let [start, end] = [b"/", b"0"].map(|last| [path.as_bytes(), last].concat());
    table.range::<[u8], _>((Bound::Included(&start[..]), Bound::Excluded(&end[..])))
}
