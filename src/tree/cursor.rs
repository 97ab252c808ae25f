//! Resolves paths one component at a time, as if the root handle were `/`.
//!
//! The kernel is never given more than one component and never follows a link, so no path leads outside.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;

use crate::entry::{MOST_LINKS, Name};
use crate::os;

/// How many of the innermost directories stay open. A path can be deeper than the descriptor limit.
const OPEN_LEVELS: usize = 16;

pub type Handle = Arc<OwnedFd>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Links {
    /// An absolute target starts at the root, and `..` stops there.
    Follow,
    Refuse,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Missing {
    Create,
    Fail,
}

/// Stands in one directory, and keeps the way there open, since the next path is usually close by.
pub struct Cursor {
    root: Handle,
    levels: Vec<Level>,
}

struct Level {
    name: Vec<u8>,
    handle: Option<Handle>,
}

impl Cursor {
    pub fn new(root: Handle) -> Self {
        Self { root, levels: Vec::new() }
    }

    /// The path to where it stands, with no link in it.
    pub fn position(&self) -> Name {
        Name::new(&self.levels.iter().map(|level| &level.name[..]).collect::<Vec<_>>().join(&b'/'))
    }

    /// Must follow the removal of any directory, which might be one that is held open.
    pub fn forget(&mut self) {
        self.levels.clear();
    }

    pub fn enter(&mut self, directory: &[u8], links: Links, missing: Missing) -> io::Result<Handle> {
        let (mut depth, mut links_left) = (0, MOST_LINKS);
        let result = self.advance(directory, &mut depth, &mut links_left, links, missing);
        self.levels.truncate(depth);
        result.and_then(|()| self.handle(depth))
    }

    /// After a failed [`enter`](Self::enter), the last directory that was reached.
    pub fn current(&mut self) -> io::Result<Handle> {
        self.handle(self.levels.len())
    }

    fn advance(
        &mut self,
        path: &[u8],
        depth: &mut usize,
        links_left: &mut u32,
        links: Links,
        missing: Missing,
    ) -> io::Result<()> {
        for component in path.split(|byte| *byte == b'/') {
            match component {
                b"" | b"." => {}
                b".." => *depth = depth.saturating_sub(1),
                _ if self.levels.get(*depth).is_some_and(|level| level.name == component) => *depth += 1,
                _ => {
                    self.levels.truncate(*depth);
                    let parent = self.handle(*depth)?;
                    match open_or_create(&parent, component, missing) {
                        Ok(handle) => {
                            self.levels.push(Level { name: component.to_vec(), handle: None });
                            self.hold(*depth, handle);
                            *depth += 1;
                        }
                        Err(Errno::NOTDIR | Errno::LOOP) if links == Links::Follow => {
                            let target =
                                rustix::fs::readlinkat(&parent, component, Vec::new()).map_err(|_| Errno::NOTDIR)?;
                            *links_left = links_left.checked_sub(1).ok_or(Errno::LOOP)?;
                            if target.as_bytes().starts_with(b"/") {
                                *depth = 0;
                            }
                            self.advance(target.as_bytes(), depth, links_left, links, missing)?;
                        }
                        Err(Errno::LOOP) => return Err(Errno::NOTDIR.into()),
                        Err(error) => return Err(error.into()),
                    }
                }
            }
        }
        Ok(())
    }

    fn hold(&mut self, index: usize, handle: OwnedFd) -> Handle {
        if let Some(outer) = index.checked_sub(OPEN_LEVELS) {
            self.levels[outer].handle = None;
        }
        Arc::clone(self.levels[index].handle.insert(Arc::new(handle)))
    }

    /// The directory `depth` levels down, opened again from the nearest one still open if need be.
    fn handle(&mut self, depth: usize) -> io::Result<Handle> {
        let nearest =
            self.levels[..depth].iter().enumerate().rev().find_map(|(at, level)| Some((at + 1, level.handle.clone()?)));
        let (start, mut handle) = nearest.unwrap_or_else(|| (0, Arc::clone(&self.root)));
        for index in start..depth {
            let opened = open_or_create(&handle, &self.levels[index].name, Missing::Fail)?;
            handle = self.hold(index, opened);
        }
        Ok(handle)
    }
}

fn open_or_create(parent: &OwnedFd, name: &[u8], missing: Missing) -> Result<OwnedFd, Errno> {
    let flags = os::SEARCH_ONLY | OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
    let open = || rustix::fs::openat(parent, name, flags, Mode::empty());
    match open() {
        Err(Errno::NOENT) if missing == Missing::Create => {
            make_directory(parent, name).map_err(|error| Errno::from_io_error(&error).unwrap_or(Errno::IO))?;
            open()
        }
        result => result,
    }
}

/// Makes a directory that no member describes. Its mode is 0755 whatever the umask.
pub fn make_directory(parent: &OwnedFd, name: &[u8]) -> io::Result<()> {
    let mode = Mode::from_raw_mode(0o755);
    rustix::fs::mkdirat(parent, name, mode)?;
    // A file system such as FAT refuses every mode, and the directory has none of the archive's to lose.
    let _ = os::set_mode_at(parent.as_fd(), name, mode);
    Ok(())
}

/// Opens a directory so that it can be listed or its metadata set.
pub fn open_directory(parent: &OwnedFd, name: &[u8]) -> io::Result<OwnedFd> {
    let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
    Ok(rustix::fs::openat(parent, name, flags, Mode::empty())?)
}

/// The names in an open directory, sorted bytewise.
pub fn list(directory: &OwnedFd) -> io::Result<Vec<Box<[u8]>>> {
    let mut names: Vec<Box<[u8]>> = Vec::new();
    for child in rustix::fs::Dir::new(directory.try_clone()?)? {
        match child?.file_name().to_bytes() {
            b"." | b".." => {}
            name => names.push(name.into()),
        }
    }
    names.sort_unstable();
    Ok(names)
}

/// Whether an error from resolving a path means that nothing is there.
pub fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}
