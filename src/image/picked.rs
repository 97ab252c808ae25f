//! Gets members out of an image, and saves what it can of a damaged one.

use std::ops::{ControlFlow, Range};

use super::catalog::{Pick, Picks};
use super::{Image, Source};
use crate::archive::{Checks, Fetched, Fetcher};
use crate::container::index::Listed;
use crate::entry::{Contents, Entry, Kind, Name};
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
        picks: Picks,
        mut visit: impl FnMut(Picked, &mut dyn Contents) -> Result<()>,
    ) -> Result<()> {
        let archive = match &mut self.source {
            Source::Directory(directory) => {
                return directory.read_picks(picks, |entry, names, data| visit(Picked::File { entry, names }, data));
            }
            Source::Archive(archive) => archive,
            Source::Zfs(_) => return self.scan_picks(title, Checks::Structure, picks, visit),
        };
        if let Some(mut fetcher) = archive.fetcher()? {
            fetcher.expect(title, picks.values().map(|pick| pick.span.clone()));
            for Pick { span, own_name, names } in picks.into_values() {
                let name = names.first().cloned().unwrap_or_default();
                let outcome = fetcher.open(&span, own_name);
                let outcome =
                    outcome.and_then(|Fetched { entry, reader }| visit(Picked::File { entry, names }, reader));
                let _ = report_damage(&fetcher, outcome, &span, &name, &self.context.observer)?;
            }
            return fetcher.finish();
        }
        // A listing from the index has checked nothing, and one from the stream has checked the MD5 already.
        let checks = if archive.index()?.is_some() { Checks::Id } else { Checks::Structure };
        self.scan_picks(title, checks, picks, visit)
    }

    fn scan_picks(
        &mut self,
        title: &str,
        checks: Checks,
        mut picks: Picks,
        mut visit: impl FnMut(Picked, &mut dyn Contents) -> Result<()>,
    ) -> Result<()> {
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
    ///
    /// The members are those of the stream. The index's list is used only to find them again after damage.
    pub fn read_all(
        &mut self,
        title: &str,
        mut visit: impl FnMut(Item, &mut dyn Contents) -> Result<()>,
    ) -> Result<()> {
        let observer = self.context.observer.clone();
        if let Source::Archive(archive) = &mut self.source
            && let Some(mut fetcher) = archive.fetcher()?
        {
            fetcher.expect(title, std::iter::once(0..u64::MAX));
            let stop = fetcher.read_in_order(|fetcher, found, reader| {
                let name = found.item.name().clone();
                let outcome = visit(found.item, reader);
                report_damage(fetcher, outcome, &found.span, &name, &observer)
            })?;
            if let Some(offset) = stop {
                fetcher.give_up_on_member();
                salvage_from(offset, &mut fetcher, &observer, visit)?;
            }
            fetcher.finish()?;
            return archive.check_bytes_after_index(u64::MAX);
        }
        self.scan(title, Checks::BeforeUse, |found, contents| visit(found.item, contents))?;
        Ok(())
    }
}

fn salvage_from(
    offset: u64,
    fetcher: &mut Fetcher<'_>,
    observer: &Observer,
    mut visit: impl FnMut(Item, &mut dyn Contents) -> Result<()>,
) -> Result<()> {
    for listed in fetcher.members() {
        let Listed { entry, span, .. } = listed?;
        if span.start < offset {
            continue;
        }
        // In cpio a further name has no header that can be read by itself.
        if let Kind::HardLink(_) = entry.kind {
            visit(Item::Member(entry), &mut None)?;
            continue;
        }
        let outcome = fetcher.open(&span, entry.name.fingerprint());
        let outcome = outcome.and_then(|fetched| visit(Item::Member(fetched.entry), fetched.reader));
        let _ = report_damage(fetcher, outcome, &span, &entry.name, observer)?;
    }
    Ok(())
}

/// Names a member that damage touches. `Break` says that the reader has lost its place.
fn report_damage(
    fetcher: &Fetcher<'_>,
    outcome: Result<()>,
    span: &Range<u64>,
    name: &Name,
    observer: &Observer,
) -> Result<ControlFlow<()>> {
    match outcome {
        Ok(()) if fetcher.is_suspect(span) => {
            observer.lose(&Loss::new(
                name,
                "extracted, but it is in a damaged chunk of the archive, so its contents may be wrong",
            ));
        }
        Err(error) if error.is_damage() => {
            fetcher.give_up_on_member();
            observer.lose(&Loss::caused_by(name, "not extracted", error));
            return Ok(ControlFlow::Break(()));
        }
        result => result?,
    }
    Ok(ControlFlow::Continue(()))
}
