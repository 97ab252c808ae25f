//! Gets members out of an image, and saves what it can of a damaged one.

use std::ops::Range;

use super::catalog::{Pick, Picks};
use super::{Image, Source};
use crate::archive::{Checks, Fetched, Fetcher};
use crate::entry::{Contents, Entry, Fingerprint, Kind, Name};
use crate::payload::Item;
use crate::report::{Loss, Observer, Result};

pub enum Picked {
    /// A member, and the chosen names that end up as it.
    File { entry: Entry, names: Vec<Name> },
    /// An item that is no member. It may be about any file, picked or not.
    Detail(Item),
}

impl Image {
    /// `picks` must come from a listing of this image that checked its digest.
    pub fn read_picks(
        &mut self,
        title: &str,
        mut picks: Picks,
        mut visit: impl FnMut(Picked, &mut dyn Contents) -> Result<()>,
    ) -> Result<()> {
        let archive = match &mut self.source {
            Source::Directory(directory) => {
                return directory.read_picks(picks, |entry, names, data| visit(Picked::File { entry, names }, data));
            }
            Source::Archive(archive) => archive,
        };
        if let Some(mut fetcher) = archive.fetcher()? {
            fetcher.expect(title, picks.values().map(|pick| pick.span.clone()));
            for Pick { span, own_name, names } in picks.into_values() {
                let name = names.first().cloned().unwrap_or_default();
                salvage(&mut fetcher, &span, own_name, &name, &self.context.observer, |Fetched { entry, reader }| {
                    visit(Picked::File { entry, names }, reader)
                })?;
            }
            return fetcher.finish();
        }
        // A listing from the index has checked nothing, and one from the stream has checked the MD5 already.
        let checks = if archive.index()?.is_some() { Checks::Id } else { Checks::Structure };
        let mut members = 0;
        self.scan(title, checks, |found, contents| match found.item {
            Item::Member(entry) => {
                let pick = picks.remove(&members);
                members += 1;
                pick.map_or(Ok(()), |pick| visit(Picked::File { entry, names: pick.names }, contents))
            }
            detail @ (Item::Attribute { .. } | Item::Unusable { .. }) => visit(Picked::Detail(detail), contents),
        })?;
        Ok(())
    }

    /// As [`scan`](Self::scan), but with an index damage costs only the members that it touches.
    pub fn read_all(
        &mut self,
        title: &str,
        mut visit: impl FnMut(Item, &mut dyn Contents) -> Result<()>,
    ) -> Result<()> {
        if let Source::Archive(archive) = &mut self.source
            && let Some(mut fetcher) = archive.fetcher()?
        {
            fetcher.expect(title, std::iter::once(0..u64::MAX));
            for listed in fetcher.members() {
                let listed = listed?;
                // In cpio a further name has no header that can be read by itself.
                if let Kind::HardLink(_) = listed.entry.kind {
                    visit(Item::Member(listed.entry), &mut None)?;
                    continue;
                }
                let name = &listed.entry.name;
                salvage(&mut fetcher, &listed.span, name.fingerprint(), name, &self.context.observer, |fetched| {
                    visit(Item::Member(fetched.entry), fetched.reader)
                })?;
            }
            return fetcher.finish();
        }
        self.scan(title, Checks::Id, |found, contents| visit(found.item, contents))?;
        Ok(())
    }
}

/// Fetches one member for `write`. Damage costs only the members that it touches, and they are named.
fn salvage(
    fetcher: &mut Fetcher<'_>,
    span: &Range<u64>,
    stored_name: Fingerprint,
    name: &Name,
    observer: &Observer,
    write: impl FnOnce(Fetched<'_>) -> Result<()>,
) -> Result<()> {
    match fetcher.open(span, stored_name).and_then(write) {
        Ok(()) if fetcher.is_suspect(span) => {
            observer.lose(&Loss::new(&name, "extracted, but it lies in a damaged chunk and may be wrong"))
        }
        Err(error) if error.is_damage() => {
            fetcher.give_up_on_member();
            observer.lose(&Loss::caused_by(&name, "not extracted", error));
        }
        result => result?,
    }
    Ok(())
}
