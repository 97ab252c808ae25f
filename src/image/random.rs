//! The files of an image, read in any order, at any offset, and by several threads at once.

use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::{Mutex, OnceLock, PoisonError};

use bytes::Bytes;

use crate::archive::RandomStream;
use crate::entry::{Attributes, Entry, Extent, Fingerprint, StoredExtent, Timestamp};
use crate::os::Status;
use crate::payload::Archiver;
use crate::payload::zfs::FileReader;
use crate::pipeline::{at_most, is_zero};
use crate::report::{Error, Location, Result};
use crate::tree::Root;

pub enum Locator {
    /// The header is read at first need. A plain one has no metadata that the index lacks.
    Indexed {
        span: Range<u64>,
        name: Fingerprint,
        is_plain: bool,
        header: OnceLock<Box<Details>>,
    },
    Scanned(Box<Details>),
}

/// What a member's header says beyond its line in an index.
#[derive(Default)]
pub struct Details {
    pub mtime: Timestamp,
    pub attributes: Option<Box<Attributes>>,
    extents: Box<[StoredExtent]>,
    holder: DataHolder,
}

/// What the offsets of a file's extents refer to.
#[derive(Default)]
pub(super) enum DataHolder {
    #[default]
    Stream,
    Spool,
    /// The file itself, in an image that is a directory.
    File(Box<Entry>),
    /// The file itself, in a ZFS stream.
    Zfs(Box<FileReader>),
}

pub struct RandomAccess {
    pub name: Location,
    pub(super) stream: Option<RandomStream>,
    /// If the members were listed from an index.
    pub(super) indexed: Option<Archiver>,
    /// The data that has no place in `stream`.
    pub(super) spool: Option<RandomStream>,
    pub(super) root: Option<Mutex<Root>>,
}

impl Locator {
    /// Whether [`RandomAccess::extra_metadata`] needs to read nothing.
    pub fn has_metadata(&self) -> bool {
        match self {
            Self::Indexed { is_plain, header, .. } => *is_plain || header.get().is_some(),
            Self::Scanned(_) => true,
        }
    }
}

impl Details {
    pub(super) fn new(entry: &Entry, extents: Vec<StoredExtent>, holder: DataHolder) -> Self {
        let attributes = (!entry.attributes.is_empty()).then(|| Box::new(entry.attributes.clone()));
        Self { mtime: entry.mtime, attributes, extents: extents.into(), holder }
    }

    /// The extents that end behind `offset`.
    fn extents_from(&self, offset: u64) -> &[StoredExtent] {
        &self.extents[self.extents.partition_point(|stored| stored.extent.end <= offset)..]
    }
}

impl RandomAccess {
    pub(super) fn new(name: Location) -> Self {
        Self { name, stream: None, indexed: None, spool: None, root: None }
    }

    /// As [`details`](Self::details), but `None` if the listing has all the metadata that there is.
    pub fn extra_metadata<'a>(&self, locator: &'a Locator) -> Result<Option<&'a Details>> {
        match locator {
            Locator::Indexed { is_plain: true, .. } => Ok(None),
            _ => self.details(locator).map(Some),
        }
    }

    pub fn details<'a>(&self, locator: &'a Locator) -> Result<&'a Details> {
        match locator {
            Locator::Scanned(details) => Ok(details),
            Locator::Indexed { span, name, header, .. } => {
                if let Some(details) = header.get() {
                    return Ok(details);
                }
                let (stream, archiver) = self.stream.as_ref().zip(self.indexed).ok_or_else(is_of_another_image)?;
                let (entry, extents) = stream.read_header(archiver, span, *name)?;
                Ok(header.get_or_init(|| Box::new(Details::new(&entry, extents, DataHolder::Stream))))
            }
        }
    }

    /// Exactly these bytes of a file, or an error. Holes read as zeros.
    pub fn read(&self, file: &Details, wanted: Extent) -> Result<Bytes> {
        let length = at_most(wanted.length(), usize::MAX);
        let mut gathered = Vec::new();
        for stored in file.extents_from(wanted.start).iter().take_while(|stored| stored.extent.start < wanted.end) {
            let (mut position, end) = (stored.extent.start.max(wanted.start), stored.extent.end.min(wanted.end));
            while position < end {
                let start = stored.offset + (position - stored.extent.start);
                let bytes = self.read_some(file, start..start + (end - position))?;
                if bytes.len() == length {
                    return Ok(bytes);
                }
                gathered.reserve_exact(length - gathered.len());
                gathered.resize(at_most(position - wanted.start, length), 0);
                gathered.extend_from_slice(&bytes);
                position += bytes.len() as u64;
            }
        }
        gathered.resize(length, 0);
        Ok(gathered.into())
    }

    /// The first stretch of data that ends behind `offset`. All else before it is a hole.
    pub fn next_data(&self, file: &Details, offset: u64) -> Result<Option<Extent>> {
        let mut found: Option<Extent> = None;
        for stored in file.extents_from(offset) {
            let is_hole = stored.is_hole_hint && self.holds_only_zeros(file, stored)?;
            match &mut found {
                None if is_hole => {}
                None => found = Some(stored.extent),
                Some(data) if !is_hole && data.end == stored.extent.start => data.end = stored.extent.end,
                Some(_) => break,
            }
        }
        Ok(found)
    }

    fn holds_only_zeros(&self, file: &Details, stored: &StoredExtent) -> Result<bool> {
        let mut unread = stored.offset..stored.offset + stored.extent.length();
        while !unread.is_empty() {
            let bytes = self.read_some(file, unread.clone())?;
            if !is_zero(&bytes) {
                return Ok(false);
            }
            unread.start += bytes.len() as u64;
        }
        Ok(true)
    }

    fn read_some(&self, file: &Details, range: Range<u64>) -> Result<Bytes> {
        let stream = match &file.holder {
            DataHolder::Stream => &self.stream,
            DataHolder::Spool => &self.spool,
            DataHolder::File(listed) => return self.read_in_directory(listed, range),
            DataHolder::Zfs(reader) => {
                let mut bytes = vec![0; at_most(range.end - range.start, usize::MAX)];
                return Ok(reader.read_at(range.start, &mut bytes).map(|_| bytes.into())?);
            }
        };
        Ok(stream.as_ref().ok_or_else(is_of_another_image)?.read_some(range)?)
    }

    /// The mount grants access by the listed owner and mode. So a user must not be able to put another file in the
    /// place of one that they own.
    fn read_in_directory(&self, listed: &Entry, range: Range<u64>) -> Result<Bytes> {
        let changed = || Error::failed("it has changed since the directory was read");
        let root = self.root.as_ref().ok_or_else(is_of_another_image)?;
        let file = root.lock().unwrap_or_else(PoisonError::into_inner).open_without_links(&listed.name)?;
        let file = file.ok_or_else(changed)?;
        let mut bytes = vec![0; at_most(range.end - range.start, usize::MAX)];
        file.read_exact_at(&mut bytes, range.start)?;
        let Status { seconds, nanos, uid, gid, mode, size, .. } = Status::of(&file)?;
        let expected = (listed.mtime, listed.uid, listed.gid, listed.mode(), listed.size());
        if (Timestamp { seconds, nanos }, uid, gid, mode, size) == expected { Ok(bytes.into()) } else { Err(changed()) }
    }
}

fn is_of_another_image() -> Error {
    Error::failed("it is not a member of this image")
}
