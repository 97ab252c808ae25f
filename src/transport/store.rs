//! Bytes that can be read at any offset, and the spool that makes such bytes of a stream.

use std::fs::File;
use std::io::{self, BufRead, Read, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;
use sha2::{Digest, Sha256};

use super::Stream;
use super::checked::{CheckedStore, ChunkDigests};
use crate::os::{self, Status};
use crate::pipeline::{at_most, is_zero};
use crate::text::printable;

/// A spool stays in memory up to this size.
const IN_MEMORY: usize = 4 << 20;

#[derive(Clone)]
pub struct Store {
    backing: Backing,
    range: Range<u64>,
}

#[derive(Clone)]
enum Backing {
    File(Arc<File>, Status),
    Memory(Bytes),
    Checked(Arc<CheckedStore>),
    Decoded(Arc<dyn Decoded>),
    #[cfg(feature = "http")]
    Remote(super::http::Remote),
}

/// The output of a decoder that can start at any offset.
pub trait Decoded: Send + Sync {
    fn reader(&self, range: Range<u64>) -> Stream;
}

impl Store {
    pub fn of_file(file: File) -> io::Result<Self> {
        let status = Status::of(&file)?;
        Ok(Self { backing: Backing::File(Arc::new(file), status), range: 0..status.size })
    }

    pub fn of_bytes(bytes: Vec<u8>) -> Self {
        Self { range: 0..bytes.len() as u64, backing: Backing::Memory(bytes.into()) }
    }

    pub fn of_decoded(decoded: Arc<dyn Decoded>, length: u64) -> Self {
        Self { backing: Backing::Decoded(decoded), range: 0..length }
    }

    #[cfg(feature = "http")]
    pub(super) fn of_remote(remote: super::http::Remote) -> Option<Self> {
        let length = remote.len().filter(|_| remote.serves_ranges())?;
        Some(Self { backing: Backing::Remote(remote), range: 0..length })
    }

    /// The same bytes, of which a reader gets only those that match the digests. Only zeros may follow the last chunk.
    pub fn checked(self, digests: ChunkDigests) -> io::Result<Self> {
        let range = 0..digests.length();
        Ok(Self { backing: Backing::Checked(Arc::new(CheckedStore::new(self, digests)?)), range })
    }

    pub fn length(&self) -> u64 {
        self.range.end - self.range.start
    }

    /// Whether reading it twice, or in many small parts, is cheap.
    pub fn is_local(&self) -> bool {
        match &self.backing {
            Backing::File(..) | Backing::Memory(_) => true,
            Backing::Checked(checked) => checked.unchecked.is_local(),
            Backing::Decoded(_) => false,
            #[cfg(feature = "http")]
            Backing::Remote(_) => false,
        }
    }

    /// Whether a small read costs as little at any offset. Checked bytes need the digest of a whole chunk.
    pub fn is_plain(&self) -> bool {
        matches!(self.backing, Backing::File(..) | Backing::Memory(_))
    }

    /// The part of `range` that exists.
    pub fn slice(&self, range: Range<u64>) -> Self {
        let place = |offset: u64| self.range.start.saturating_add(offset).min(self.range.end);
        Self { backing: self.backing.clone(), range: place(range.start)..place(range.end.max(range.start)) }
    }

    pub fn reader(&self) -> Stream {
        match &self.backing {
            Backing::File(file, _) => Box::new(FileReader { file: Arc::clone(file), range: self.range.clone() }),
            Backing::Memory(bytes) => {
                let part = at_most(self.range.start, bytes.len())..at_most(self.range.end, bytes.len());
                Box::new(io::Cursor::new(bytes.slice(part)))
            }
            Backing::Checked(checked) => Arc::clone(checked).reader(self.range.clone()),
            Backing::Decoded(decoded) => decoded.reader(self.range.clone()),
            #[cfg(feature = "http")]
            Backing::Remote(remote) => remote.read_range(self.range.clone()),
        }
    }

    pub fn copy_to(&self, out: &mut (impl Write + ?Sized)) -> io::Result<u64> {
        copy(&mut self.reader(), out)
    }

    pub fn sha256(&self) -> io::Result<[u8; 32]> {
        let mut digest = Sha256::new();
        self.add_to_digest(&mut digest)?;
        Ok(digest.finalize().into())
    }

    pub fn add_to_digest(&self, digest: &mut impl Digest) -> io::Result<()> {
        let mut reader = io::BufReader::new(self.reader());
        while let part @ [_, ..] = reader.fill_buf()? {
            let length = part.len();
            digest.update(part);
            reader.consume(length);
        }
        Ok(())
    }

    /// Whether a file has been written to since it was opened.
    pub fn has_changed(&self) -> io::Result<bool> {
        let (file, before) = match &self.backing {
            Backing::File(file, before) => (file, before),
            Backing::Checked(checked) => return checked.unchecked.has_changed(),
            _ => return Ok(false),
        };
        let now = Status::of(file)?;
        Ok((now.size, now.seconds, now.nanos) != (before.size, before.seconds, before.nanos))
    }
}

/// As `io::copy`, in larger steps.
pub fn copy(from: &mut (impl Read + ?Sized), to: &mut (impl Write + ?Sized)) -> io::Result<u64> {
    io::copy(&mut io::BufReader::with_capacity(256 << 10, from), to)
}

struct FileReader {
    file: Arc<File>,
    range: Range<u64>,
}

impl Read for FileReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = at_most(self.range.end - self.range.start, buffer.len());
        match self.file.read_at(&mut buffer[..wanted], self.range.start)? {
            0 if wanted > 0 => Err(io::Error::other("the file shrank while it was read")),
            count => {
                self.range.start += count as u64;
                Ok(count)
            }
        }
    }
}

/// Collects bytes in memory, and past a few MiB in a file that has no name, so nothing can capture or leave it.
pub struct Spool {
    directory: PathBuf,
    memory: Vec<u8>,
    file: Option<File>,
    written: u64,
}

impl Spool {
    pub fn new(directory: &Path) -> Self {
        Self { directory: directory.to_owned(), memory: Vec::new(), file: None, written: 0 }
    }

    pub fn finish(mut self) -> io::Result<Store> {
        if self.file.is_some() {
            self.spill()?;
        }
        match self.file {
            Some(file) => file.set_len(self.written).and_then(|()| Store::of_file(file)),
            None => Ok(Store::of_bytes(self.memory)),
        }
    }

    fn spill(&mut self) -> io::Result<()> {
        let mut spill = || {
            let file = match &self.file {
                Some(file) => file,
                None => self.file.insert(tempfile::tempfile_in(&self.directory)?),
            };
            // Left as a hole, a long run of zeros takes no space.
            if is_zero(&self.memory) { Ok(()) } else { file.write_all_at(&self.memory, self.written) }
        };
        spill().map_err(|error| {
            let directory = printable(os::bytes(&self.directory));
            io::Error::other(format!(
                "cannot spool in {directory}: {error}; choose another directory for temporary \
             files with --spool or TMPDIR"
            ))
        })?;
        self.written += self.memory.len() as u64;
        self.memory.clear();
        Ok(())
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.memory.len() >= IN_MEMORY {
            self.spill()?;
        }
        let taken = bytes.len().min(IN_MEMORY - self.memory.len());
        self.memory.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
