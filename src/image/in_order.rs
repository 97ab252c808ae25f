//! The members of an image in order. A hard link always comes after its file.

use super::early_links::EarlyLinks;
use super::top_level::TopLevel;
use super::{Image, Source};
use crate::archive::{Archive, Checks, Scanned, ScannedItem};
use crate::container::index::Listed;
use crate::entry::{Contents, Entry};
use crate::payload::{Archiver, Item, PayloadKind, Reader};
use crate::report::{Context, Error, Result};

impl Image {
    /// Hands over each member's metadata, without reading data where that can be avoided.
    pub fn list(&mut self, checks: Checks, mut visit: impl FnMut(Listed) -> Result<()>) -> Result<()> {
        let mut top = TopLevel::default();
        let mut visit = |listed: Listed| {
            top.observe(&listed.entry.name);
            visit(listed)
        };
        match &mut self.source {
            Source::Directory(directory) => directory.list(visit)?,
            Source::Zfs(zfs) => {
                zfs.scan("Listing", checks, |found, _| found.listed().map_or(Ok(()), &mut visit))?;
            }
            Source::Archive(archive) => {
                if archive.index()?.is_some() {
                    archive.list(checks, visit)?;
                } else {
                    scan_archive(archive, "Reading", checks, |found, _| found.listed().map_or(Ok(()), &mut visit))?;
                }
            }
        }
        self.warn_of_top(&top);
        Ok(())
    }

    /// As [`list`](Self::list), but only from what is known without reading the members. Else it hands over nothing.
    pub fn list_without_reading(&mut self, mut visit: impl FnMut(Listed) -> Result<()>) -> Result<()> {
        match &mut self.source {
            Source::Directory(directory) => directory.list(visit),
            Source::Zfs(zfs) => zfs.list_undamaged(visit),
            Source::Archive(archive) => match archive.claimed_index()? {
                Some(Ok(_)) => {
                    archive.indexed_members().try_for_each(|listed| visit(listed.context(|| &archive.name)?))
                }
                Some(Err(_)) | None => Ok(()),
            },
        }
    }

    /// Hands over each item with its data. Damage ends the visits.
    pub fn scan(
        &mut self,
        title: &str,
        checks: Checks,
        mut visit: impl FnMut(ScannedItem, &mut dyn Contents) -> Result<()>,
    ) -> Result<Scanned> {
        let mut top = TopLevel::default();
        let visit = |found: ScannedItem, contents: &mut dyn Contents| {
            top.observe(found.item.name());
            visit(found, contents)
        };
        let scanned = match &mut self.source {
            Source::Directory(directory) => directory.scan(title, visit),
            Source::Archive(archive) => scan_archive(archive, title, checks, visit),
            Source::Zfs(zfs) => zfs.scan(title, checks, visit),
        }?;
        self.warn_of_top(&top);
        Ok(scanned)
    }

    /// As [`scan`](Self::scan) with no data, so a directory's files are not opened.
    pub fn scan_metadata(
        &mut self,
        checks: Checks,
        mut visit: impl FnMut(ScannedItem) -> Result<()>,
    ) -> Result<Scanned> {
        let Source::Directory(directory) = &mut self.source else {
            return self.scan("Reading", checks, |found, _| visit(found));
        };
        let mut top = TopLevel::default();
        directory.entries(|entry| {
            top.observe(&entry.name);
            visit(without_span(entry))
        })?;
        self.warn_of_top(&top);
        Ok(Scanned::default())
    }

    fn warn_of_top(&mut self, top: &TopLevel) {
        let is_whole_image = !self.identification().is_differential();
        if let Some(warning) = top.warning().filter(|_| is_whole_image && !self.has_checked_top) {
            self.context.observer.warn(format_args!("{}: {warning}", self.name()));
        }
        self.has_checked_top = true;
    }
}

fn scan_archive(
    archive: &mut Archive,
    title: &str,
    checks: Checks,
    mut visit: impl FnMut(ScannedItem, &mut dyn Contents) -> Result<()>,
) -> Result<Scanned> {
    // cpio has no links that name their file, and an index lists the members in the order that they have.
    let is_cpio = archive.is_flash() && archive.identification.archiver() == Some(Archiver::Cpio);
    if is_cpio || matches!(archive.claimed_index()?, Some(Ok(_))) {
        let scanned = archive.scan(title, checks, |found, reader| visit(found, reader))?;
        return check_has_members(archive, scanned);
    }
    let mut links = EarlyLinks::default();
    let mut scanned = archive.scan(title, checks, |found, reader: &mut Reader| {
        let Item::Member(entry) = &found.item else { return visit(found, reader) };
        if links.hold(entry) {
            return Ok(());
        }
        let name = entry.name.fingerprint();
        visit(found, reader)?;
        links.release(name).into_iter().try_for_each(|link| visit(without_span(link), &mut None))
    })?;
    if links.has_held_any() {
        (scanned.solaris_reads_it, scanned.members_stand_alone) = (false, false);
    }
    links.into_rest().try_for_each(|link| visit(without_span(link), &mut None))?;
    check_has_members(archive, scanned)
}

/// The first bytes of a zstd frame decode to nothing, so a ZFS stream in one shows only now.
fn check_has_members(archive: &Archive, scanned: Scanned) -> Result<Scanned> {
    if scanned.payload == Some(PayloadKind::ZfsStream) {
        let text =
            "it is a ZFS stream with no keyword rootpool; save it with `flar split -S archive`, and give flar that";
        return Err(Error::unsupported(text).about(&archive.name));
    }
    Ok(scanned)
}

/// For a member that has no place in a stream.
fn without_span(entry: Entry) -> ScannedItem {
    ScannedItem { item: Item::Member(entry), span: 0..0 }
}
