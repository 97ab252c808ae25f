//! Where an archive is written: a file that appears only when it is whole, or a pipe or device.

mod access;

use std::fs::{File, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use super::tape::{Blocks, LastBlock};
use super::{Access, is_standard, is_url};
use crate::os::cleanup::Cleanup;
use crate::os::{self, Identity, Status};
use crate::report::{Observer, shown};

const PIPE_BLOCK: usize = 64 << 10;

pub enum Destination {
    File(Replacement),
    Stream(Blocks<File>),
}

/// A private file beside `path` that takes that name on [`Destination::finish`], and otherwise disappears.
pub struct Replacement {
    pub file: File,
    path: PathBuf,
    /// Where the system cannot make a file with no name.
    temporary: Option<(PathBuf, Cleanup)>,
}

impl Destination {
    pub fn open(location: &Path, access: &Access) -> io::Result<Self> {
        if is_url(location) {
            return Err(io::Error::other(
                "an archive cannot be written to a URL; write it to standard output with -, \
                 and pipe that to an upload program",
            ));
        }
        if is_standard(location) || ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].map(Path::new).contains(&location) {
            os::check_stdout_is_open()?;
        }
        let file: File = match location.metadata() {
            _ if is_standard(location) => io::stdout().as_fd().try_clone_to_owned()?.into(),
            Ok(metadata) if metadata.is_dir() => {
                return Err(io::Error::other("it is a directory; give the name of a file"));
            }
            Ok(metadata) if !metadata.is_file() || is_descriptor(location) => {
                OpenOptions::new().write(true).append(metadata.is_file()).open(location)?
            }
            Err(error) if access.tape.is_some() && location.starts_with("/dev") => return Err(error),
            _ if access.tape.is_some_and(|tape| tape.position.is_some()) => {
                return Err(io::Error::other("-p needs a tape drive, and this is a plain file"));
            }
            _ => return Replacement::beside(location).map(Self::File),
        };
        if file.is_terminal() {
            return Err(io::Error::other("it is a terminal; give a file name, or redirect the output"));
        }
        access.tape.map_or(Ok(()), |tape| tape.seek(&file))?;
        Ok(Self::Stream(match access.tape {
            Some(tape) => Blocks::new(file, tape.block_size, LastBlock::Whole),
            None => Blocks::new(file, PIPE_BLOCK, LastBlock::Short),
        }))
    }

    /// The regular files that a capture must not read: the one being written, and the one that it will replace.
    pub fn own_files(&self) -> Vec<Identity> {
        let statuses = match self {
            Self::File(replacement) => vec![Status::of(&replacement.file), Status::of_path(&replacement.path)],
            Self::Stream(blocks) => vec![Status::of(blocks.get_ref())],
        };
        statuses.into_iter().flatten().filter(Status::is_file).map(|status| status.identity).collect()
    }

    /// If this will replace the file `input`, it takes that file's owner, mode, ACL and other attributes. The archive
    /// holds `etc/shadow`, so where one of them cannot be kept, access narrows.
    pub fn keep_access_of(&self, input: &Path, observer: &Observer) -> io::Result<()> {
        let Self::File(Replacement { file, path, .. }) = self else { return Ok(()) };
        let read = if is_standard(input) { Status::of(io::stdin()) } else { Status::of_path(input) };
        let (Ok(read), Ok(old)) = (read, Status::of_path(path)) else { return Ok(()) };
        if read.identity != old.identity {
            return Ok(());
        }
        for lost in access::copy(&File::open(path)?, file)? {
            observer.warn(format_args!("{}: cannot keep its {lost}", shown(path)));
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<()> {
        match self {
            Self::File(replacement) => replacement.commit(),
            Self::Stream(blocks) => {
                let file = blocks.finish()?;
                if Status::of(&file)?.is_file() {
                    file.sync_all()?;
                }
                os::close(file)
            }
        }
    }
}

/// A name for a file that the shell has already opened, which must not be swapped for another.
fn is_descriptor(location: &Path) -> bool {
    ["/dev/stdout", "/dev/fd", "/proc/self/fd"].iter().any(|prefix| location.starts_with(prefix))
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(replacement) => replacement.file.write(bytes),
            Self::Stream(blocks) => blocks.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Replacement {
    fn beside(location: &Path) -> io::Result<Self> {
        if os::bytes(location).ends_with(b"/") || location.file_name().is_none() {
            return Err(io::Error::other("the path does not end in a file name"));
        }
        // A link to the archive stays a link to it.
        let path = location.canonicalize().or_else(|_| std::path::absolute(location))?;
        // Find out now, and not after the capture, that the name cannot be made.
        if let Err(error) = path.symlink_metadata()
            && error.kind() != io::ErrorKind::NotFound
        {
            return Err(error);
        }
        if let Some(file) = os::create_nameless(directory_of(&path)) {
            return Ok(Self { file, path, temporary: None });
        }
        directory_of(&path).metadata()?;
        let (file, name) = temporary_names().tempfile_in(directory_of(&path))?.keep()?;
        Ok(Self { file, path, temporary: Some((name.clone(), Cleanup::new(move || drop(std::fs::remove_file(name))))) })
    }

    fn commit(self) -> io::Result<()> {
        self.file.sync_all()?;
        match self.temporary {
            Some((name, cleanup)) => {
                os::close(self.file)?;
                std::fs::rename(name, &self.path)?;
                cleanup.cancel();
            }
            None => {
                // A link cannot replace a name, so it takes a step through another.
                let link =
                    temporary_names().make_in(directory_of(&self.path), |name| os::name_nameless(&self.file, name))?;
                os::close(self.file)?;
                link.persist(&self.path)?;
            }
        }
        match File::open(directory_of(&self.path)).and_then(|directory| directory.sync_all()) {
            // A drop box cannot be opened, and some file systems cannot sync a directory.
            Err(error) if matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::InvalidInput) => {
                Ok(())
            }
            result => result,
        }
    }
}

fn directory_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

fn temporary_names() -> tempfile::Builder<'static, 'static> {
    let mut names = tempfile::Builder::new();
    names.prefix(".flar-partial-");
    names
}
