//! Reads chosen small files of an archive into memory: through the index if there is one, or else in a single pass.

use std::collections::BTreeMap;

use super::Result;
use super::archive::{Archive, Checks, Fetched};
use crate::entry::{Contents, Entry, Extent, Kind, Name};
use crate::payload::{Item, PieceCopier};

pub type Files = BTreeMap<Name, Vec<u8>>;

/// `limit_of` gives the most bytes to keep of each wanted file. A longer one is cut one byte past that, so that its
/// parser can name the limit.
pub fn gather(archive: &mut Archive, limit_of: impl Fn(&Name) -> Option<u64>) -> Result<Files> {
    let mut files = Files::new();
    let mut keep = |entry: Entry, contents: &mut dyn Contents| -> Result<()> {
        let Some(limit) = limit_of(&entry.name) else { return Ok(()) };
        match &entry.kind {
            Kind::File { size } => {
                let mut bytes = Vec::new();
                PieceCopier::new(contents)
                    .copy(&mut bytes, Extent { start: 0, end: limit.saturating_add(1).min(*size) })?;
                files.insert(entry.name, bytes);
            }
            Kind::HardLink(file) => files.extend(files.get(file).cloned().map(|bytes| (entry.name, bytes))),
            _ => {}
        }
        Ok(())
    };
    let Some(mut fetcher) = archive.fetcher()? else {
        let scanned = archive.scan("Reading", Checks::Id, |found, reader| match found.item {
            Item::Member(entry) => keep(entry, reader),
            Item::Attribute { .. } | Item::Unusable { .. } => Ok(()),
        });
        return scanned?.whole().map(|_| files);
    };
    let is_wanted = |listed: &std::io::Result<crate::container::index::Listed>| {
        listed.as_ref().ok().is_none_or(|listed| limit_of(&listed.entry.name).is_some())
    };
    let wanted: Vec<_> = fetcher.members().filter(is_wanted).collect::<Result<_, _>>()?;
    fetcher.expect("Reading", wanted.iter().map(|listed| listed.span.clone()));
    for listed in wanted {
        if let Kind::File { .. } = listed.entry.kind {
            let Fetched { entry, reader } = fetcher.open(&listed.span, listed.entry.name.fingerprint())?;
            keep(entry, reader)?;
        } else {
            keep(listed.entry, &mut None)?;
        }
    }
    fetcher.finish().map(|()| files)
}
