//! The datasets and snapshots that the streams hold.

use super::nvlist::List;
use super::records::Change;
use crate::entry::Name;
use crate::report::{Error, Result};
use crate::text::printable;

const LONGEST_NAME: usize = 255;

/// One whole stream.
pub struct Snapshot {
    pub dataset: Name,
    /// What follows the `@`.
    pub name: Vec<u8>,
    pub base: Base,
    pub has_large_blocks: bool,
    pub changes: Vec<Change>,
}

#[derive(Clone, Copy)]
pub enum Base {
    None,
    /// An earlier snapshot, by its place among the streams.
    Snapshot(usize),
    /// The GUID of a snapshot that no earlier stream holds.
    Missing(u64),
}

#[derive(Default)]
pub struct Dataset {
    pub is_volume: bool,
    /// By their places among the streams.
    pub snapshots: Vec<usize>,
    /// Its last stream is damaged, or was announced and has not come.
    pub is_incomplete: bool,
    pub properties: Properties,
}

/// Those that were set on the dataset itself. Only a package has any.
#[derive(Default)]
pub struct Properties {
    pub mountpoint: Option<Vec<u8>>,
    pub cannot_mount: bool,
    /// It belongs to a zone, and its mount point is a path inside that zone.
    pub is_zoned: bool,
}

/// What the head of a package says about a dataset.
pub struct Announced {
    pub name: Name,
    pub properties: Properties,
    /// The GUID of the snapshot that is sent last. `None` if the dataset lacks that snapshot, and is not sent.
    pub last_snapshot: Option<u64>,
}

/// A dataset, as `flar system` shows it.
#[derive(Clone)]
pub struct DatasetInfo {
    pub name: Name,
    pub kind: DatasetKind,
    pub snapshots: Vec<Vec<u8>>,
    /// The `dataset@snapshot` that it is a clone of.
    pub origin: Option<Vec<u8>>,
    pub mountpoint: Option<Vec<u8>>,
    /// Where it is in the tree of files, if it is part of that.
    pub path: Option<Name>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DatasetKind {
    BootEnvironment,
    FileSystem,
    Volume,
}

impl Snapshot {
    pub fn full_name(&self) -> Vec<u8> {
        [self.dataset.as_bytes(), &self.name].join(&b'@')
    }
}

impl Dataset {
    pub fn kind(&self, name: &Name) -> DatasetKind {
        match name.components().collect::<Vec<_>>()[..] {
            _ if self.is_volume => DatasetKind::Volume,
            [_pool, b"ROOT", _] => DatasetKind::BootEnvironment,
            _ => DatasetKind::FileSystem,
        }
    }

    /// A package also lists the datasets that it does not send.
    pub fn is_sent(&self) -> bool {
        self.is_incomplete || !self.snapshots.is_empty()
    }
}

/// Reads the payload of a package's first record.
pub fn announced(payload: &[u8]) -> Result<Vec<Announced>> {
    let head = List::of_payload(payload)?;
    let (last_name, mut datasets) = (head.text(b"tosnap")?.unwrap_or_default(), Vec::new());
    for dataset in head.list(b"fss")?.lists() {
        let dataset = dataset?;
        let given = dataset.list(b"props")?;
        let properties = Properties {
            mountpoint: given.text(b"mountpoint")?.map(<[u8]>::to_vec),
            cannot_mount: given.number(b"canmount")? == Some(0),
            is_zoned: given.number(b"zoned")? == Some(1),
        };
        let name = dataset_name(dataset.text(b"name")?.unwrap_or_default())?;
        datasets.push(Announced { name, properties, last_snapshot: dataset.list(b"snaps")?.number(last_name)? });
    }
    Ok(datasets)
}

pub fn dataset_name(text: &[u8]) -> Result<Name> {
    let name = Name::new(text);
    if name.is_root() || name.as_bytes() != text || name.has_dotdot() || text.len() > LONGEST_NAME {
        let shown = printable(&text[..text.len().min(LONGEST_NAME)]);
        return Err(Error::damaged(format!("\"{shown}\" is not the name of a dataset")));
    }
    Ok(name)
}

/// Splits `dataset@snapshot`.
pub fn split_snapshot(text: &[u8]) -> (&[u8], Option<&[u8]>) {
    memchr::memchr(b'@', text).map_or((text, None), |at| (&text[..at], Some(&text[at + 1..])))
}
