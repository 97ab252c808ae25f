//! One pass over an image that notes where each member is, so that it can be read later in any order.

use std::io::Write;
use std::sync::{Mutex, OnceLock};

use super::random::{DataHolder, Details, Locator, RandomAccess};
use super::{Image, Source};
use crate::archive::{Checks, RandomStream};
use crate::container::index::Listed;
use crate::context::RunContext;
use crate::entry::{Contents, Entry, Extent, Piece, StoredExtent};
use crate::payload::{Archiver, Item};
use crate::report::{Context, Location, Result, shown};
use crate::transport::Spool;

const NO_RESUME_POINTS: &str = "its compression has no places to resume decoding from";

/// An item of an image, with the means to find the rest of it later.
pub struct Located {
    /// If it comes from an index, it has whole seconds and no attributes.
    pub item: Item,
    /// The size of a file without its holes.
    pub data_size: u64,
    pub locator: Locator,
}

impl Image {
    /// Hands over every item in order. An archive with no index is scanned and checked for that. About `cache_bytes`
    /// of the data stay in memory.
    pub fn locate(&mut self, cache_bytes: usize, mut visit: impl FnMut(Located)) -> Result<RandomAccess> {
        let mut access = RandomAccess::new(self.name().clone());
        self.spool_if_sequential()?;
        match &mut self.source {
            Source::Directory(directory) => {
                access.root = Some(Mutex::new(directory.root.clone()));
                self.locate_whole_files(|_, entry| DataHolder::File(Box::new(entry.clone())), visit)?;
            }
            Source::Zfs(zfs) => {
                if !zfs.archive.plan_random_access(cache_bytes)? {
                    note_spooling(&access.name, NO_RESUME_POINTS, &self.context);
                }
                let tree = zfs.whole_tree()?;
                self.locate_whole_files(|number, _| DataHolder::Zfs(Box::new(tree.reader(number))), visit)?;
            }
            Source::Archive(archive) => {
                access.indexed =
                    archive.index()?.filter(|index| index.members_stand_alone).and_then(|index| index.archiver());
                let is_in_place = archive.plan_random_access(cache_bytes)?;
                match access.indexed {
                    Some(archiver) => self.list(Checks::Structure, |listed| {
                        visit(Located::in_index(listed, archiver));
                        Ok(())
                    })?,
                    None => access.spool = self.locate_by_scan(is_in_place, cache_bytes, visit)?,
                }
            }
        }
        if let Source::Archive(archive) = &mut self.source {
            access.stream = archive.random_stream();
        }
        Ok(access)
    }

    /// Spools a pipe, a tape or what is inside a wrapper, and says so.
    pub fn spool_if_sequential(&mut self) -> Result<()> {
        let archive = match &mut self.source {
            Source::Directory(_) => return Ok(()),
            Source::Archive(archive) => &mut **archive,
            Source::Zfs(zfs) => &mut zfs.archive,
        };
        if archive.stored_length().is_some() {
            return Ok(());
        }
        let why = if archive.is_wrapped { NO_RESUME_POINTS } else { "it can be read only from start to end" };
        note_spooling(&archive.name, why, &self.context);
        archive.make_local()
    }

    /// For an image that can read a member by itself. `holder` gets the member's number.
    fn locate_whole_files(
        &mut self,
        holder: impl Fn(usize, &Entry) -> DataHolder,
        mut visit: impl FnMut(Located),
    ) -> Result<()> {
        let mut members = 0;
        self.scan_metadata(Checks::Id, |found| {
            let (mut extents, mut held_by) = (Vec::new(), DataHolder::default());
            if let Item::Member(entry) = &found.item {
                extents.extend(entry.data_extents().into_iter().map(|extent| StoredExtent::new(extent, extent.start)));
                held_by = holder(members, entry);
                members += 1;
            }
            visit(Located::scanned(found.item, extents, held_by));
            Ok(())
        })?;
        Ok(())
    }

    /// Returns the spool, if any data needed one.
    fn locate_by_scan(
        &mut self,
        is_in_place: bool,
        cache_bytes: usize,
        mut visit: impl FnMut(Located),
    ) -> Result<Option<RandomStream>> {
        let (context, name) = (self.context.clone(), self.name().clone());
        let mut spool: Option<(Spool, u64)> = None;
        self.scan("Scanning", Checks::BeforeUse, |found, contents| {
            let (extents, holder) = match contents.stored_extents().filter(|_| is_in_place) {
                Some(extents) => (extents, DataHolder::Stream),
                None if matches!(&found.item, Item::Member(entry) if entry.size() > 0) => {
                    let (spool, length) = spool.get_or_insert_with(|| {
                        note_spooling(&name, NO_RESUME_POINTS, &context);
                        (context.spool(), 0)
                    });
                    (copy_to_spool(contents, spool, length)?, DataHolder::Spool)
                }
                None => (Vec::new(), DataHolder::Stream),
            };
            visit(Located::scanned(found.item, extents, holder));
            Ok(())
        })?;
        self.check_unchanged()?;
        let store = spool.map(|(spool, _)| spool.finish()).transpose().context(|| &name)?;
        Ok(store.map(|store| RandomStream::of_plain(store, cache_bytes, context.threads)))
    }
}

fn note_spooling(name: &Location, why: &str, context: &RunContext) {
    let directory = shown(&context.access.spool_directory);
    context.observer.note(format_args!("{name}: {why}, so flar keeps a temporary copy in {directory}"));
}

fn copy_to_spool(contents: &mut dyn Contents, spool: &mut Spool, length: &mut u64) -> Result<Vec<StoredExtent>> {
    let mut extents: Vec<StoredExtent> = Vec::new();
    while let Some(Piece { offset, bytes }) = contents.next_piece()? {
        spool.write_all(&bytes)?;
        let end = offset + bytes.len() as u64;
        match extents.last_mut() {
            Some(last) if last.extent.end == offset => last.extent.end = end,
            _ => extents.push(StoredExtent::new(Extent { start: offset, end }, *length)),
        }
        *length += bytes.len() as u64;
    }
    Ok(extents)
}

impl Located {
    fn in_index(listed: Listed, archiver: Archiver) -> Self {
        let (data_size, Listed { entry, span, .. }) = (listed.data_size(), listed);
        let is_plain = data_size == entry.size() && archiver.is_plain_member(&entry, span.end - span.start);
        let locator = Locator::Indexed { span, name: entry.name.fingerprint(), is_plain, header: OnceLock::new() };
        Self { item: Item::Member(entry), data_size, locator }
    }

    fn scanned(item: Item, extents: Vec<StoredExtent>, holder: DataHolder) -> Self {
        let (data_size, details) = match &item {
            Item::Member(entry) => (entry.data_size(), Details::new(entry, extents, holder)),
            Item::Attribute { .. } | Item::Unusable { .. } => (0, Details::default()),
        };
        Self { item, data_size, locator: Locator::Scanned(Box::new(details)) }
    }
}
