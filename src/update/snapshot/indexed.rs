//! A snapshot that is made from an archive's index, and the contents that a comparison needs of it.
//!
//! The index has one digest for each group of files. A digest only ever shows that files are equal. The files of any
//! other group are read from the archive, and compared one by one.

use std::collections::HashMap;
use std::io;
use std::ops::Range;

use super::{PathState, RecordWriter, Snapshot, sorted};
use crate::archive::{Archive, Checks, Fetched};
use crate::container::index::{GroupDigest, GroupHasher, SHORTEST_HEADER};
use crate::container::manifest::ContentDigest;
use crate::context::RunContext;
use crate::entry::{Contents, Kind, Name};
use crate::image::Image;
use crate::image::inventory::FileCollector;
use crate::image::relations::Relations;
use crate::payload::{Archiver, Item};
use crate::pipeline::ordered_map;
use crate::report::{Context, Error, Findings, Result};
use crate::tree::Root;
use crate::update::compare::{Depth, Pair, needs_contents, pairs};
use crate::update::digest;

/// Files are numbered in the archive's order. Empty ones and further names have no number.
pub struct IndexedContents {
    groups: Vec<Group>,
    /// The digests of the files that had to be read.
    fetched: HashMap<u64, ContentDigest>,
}

struct Group {
    files: Range<u64>,
    digest: GroupDigest,
    /// The other image is a directory, and its files of the same names have the same digest.
    matches_directory: bool,
}

/// The files of one group, as they are called in a directory.
struct Candidate {
    group: usize,
    /// Each with its number and its size.
    files: Vec<(u64, Name, u64)>,
}

impl Snapshot {
    /// `None` unless the image has an index with digests, every chunk matches it, and its member list covers the
    /// stream.
    pub(super) fn of_index(
        image: &mut Image,
        collector: Option<&mut FileCollector>,
        context: &RunContext,
    ) -> Result<Option<Self>> {
        let Some(archive) = image.flash_mut() else { return Ok(None) };
        let is_comparable = archive.index()?.is_some_and(|index| index.has_digests && index.members_stand_alone);
        if !is_comparable || !archive.matches_index()? {
            return Ok(None);
        }
        // A scan does without a member list that is damaged.
        let Some(snapshot) = Findings::default().keep(Self::of_member_list(image, context))? else { return Ok(None) };
        if let Some(collector) = collector {
            image.visit(collector)?;
        }
        Ok(Some(snapshot))
    }

    fn of_member_list(image: &mut Image, context: &RunContext) -> Result<Self> {
        let name = image.name().clone();
        let mismatch = || Error::damaged("the member list of its index does not fit the archive").about(&name);
        let archive = image.flash_mut().ok_or_else(mismatch)?;
        let is_cpio = archive.index()?.is_some_and(|index| index.archiver() == Some(Archiver::Cpio));
        let mut digests = archive.group_digests().context(|| &name)?.into_iter();
        let (mut files, mut relations) = (RecordWriter::new(context), Relations::default());
        let (mut groups, mut count, mut end, mut last) = (Vec::<Group>::new(), 0, 0, None);
        image.list(Checks::Structure, |listed| {
            // In cpio, the span of a file has the headers of all its names.
            let needs_span = !(is_cpio && matches!(listed.entry.kind, Kind::HardLink(_)));
            let shortest = if needs_span { listed.data_size().saturating_add(SHORTEST_HEADER) } else { 0 };
            if listed.span.start != end || listed.span.end - end < shortest {
                return Err(mismatch());
            }
            end = listed.span.end;
            if needs_span {
                last = Some((listed.span, listed.entry.name.fingerprint()));
            }
            if listed.starts_group {
                let digest = digests.next().ok_or_else(mismatch)?;
                groups.push(Group { files: count..count, digest, matches_directory: false });
            }
            let number = (listed.entry.size() > 0).then_some(count);
            if number.is_some() {
                count += 1;
                groups.last_mut().ok_or_else(mismatch)?.files.end = count;
            }
            let item = Item::Member(listed.entry);
            relations.observe(&item);
            if let Item::Member(entry) = item
                && !matches!(entry.kind, Kind::HardLink(_))
            {
                let attributes = listed.attributes.ok_or_else(mismatch)?;
                files.push(&PathState { attributes, indexed_file: number, ..PathState::new(entry, None) })?;
            }
            Ok(())
        })?;
        let mut fetcher = image.flash_mut().map(Archive::fetcher).transpose()?.flatten().ok_or_else(mismatch)?;
        // A line too many or too few moves the last member, or the trailer.
        if let Some((span, own_name)) = last {
            fetcher.open(&span, own_name).context(|| &name)?;
        }
        if digests.next().is_some() || !fetcher.has_trailer_at(end).context(|| &name)? {
            return Err(mismatch());
        }
        let records = sorted(&files.spool.finish()?, relations.finish().0, HashMap::new(), context)?;
        let indexed = Some(IndexedContents { groups, fetched: HashMap::new() });
        Ok(Self { name, records, root: None, skipped: HashMap::new(), indexed })
    }

    /// Gets ready for a comparison with `other`. `image` is what this snapshot was made from.
    ///
    /// A file of up to `digested_size` bytes gets its digest if it has changed in any way, or is gone.
    pub fn load_contents(
        &mut self,
        image: &mut Image,
        other: &Self,
        depth: Depth,
        digested_size: u64,
        context: &RunContext,
    ) -> Result<()> {
        let Some(archive) = image.flash_mut().filter(|_| self.indexed.is_some()) else { return Ok(()) };
        if let Some(root) = &other.root {
            self.match_directory(other, root, depth, context)?;
        }
        let mut wanted = Vec::new();
        for pair in pairs(self, other) {
            let Pair { old: Some(ours), new: theirs, .. } = pair? else { continue };
            let is_wanted = match theirs.filter(|theirs| needs_contents(&ours, theirs, depth)) {
                Some(theirs) => !self.has_same_contents(&ours, other, &theirs),
                None => ours.kind.size() <= digested_size,
            };
            if let Some(number) = ours.indexed_file.filter(|_| is_wanted) {
                wanted.push(number);
            }
        }
        wanted.sort_unstable();
        if let Some(indexed) = self.indexed.as_mut().filter(|_| !wanted.is_empty()) {
            indexed.fetched = fetch_digests(archive, &wanted)?;
        }
        Ok(())
    }

    /// Whether the indexes show that two files of the same name and size are equal. `false` says nothing.
    pub fn has_same_contents(&self, ours: &PathState, other: &Self, theirs: &PathState) -> bool {
        match (self.place_of(ours), other.place_of(theirs)) {
            (Some((one, place)), Some((another, other_place))) => (one.digest, place) == (another.digest, other_place),
            // The group was matched under one name of each file, which speaks for the others only if they are the same.
            (Some((group, _)), None) | (None, Some((group, _))) => {
                group.matches_directory && ours.group == theirs.group
            }
            (None, None) => false,
        }
    }

    /// The file's group, and its number within that.
    fn place_of(&self, record: &PathState) -> Option<(&Group, u64)> {
        let (indexed, file) = (self.indexed.as_ref()?, record.indexed_file?);
        let group = indexed.groups.get(indexed.groups.partition_point(|group| group.files.end <= file))?;
        Some((group, file - group.files.start))
    }

    /// Reads the directory's files on all cores, a group at a time.
    fn match_directory(&mut self, other: &Self, root: &Root, depth: Depth, context: &RunContext) -> Result<()> {
        let all_pairs = pairs(self, other);
        let Some(indexed) = &mut self.indexed else { return Ok(()) };
        context.observer.phase("Comparing", None);
        let ranges = indexed.groups.iter().map(|group| group.files.clone()).collect();
        let results = ordered_map(candidates(all_pairs, ranges, depth), context.threads, || {
            let (mut root, mut hasher, observer) = (root.clone(), GroupHasher::default(), context.observer.clone());
            move |batch: Vec<Candidate>| {
                let mut digests = Vec::new();
                for Candidate { group, files } in batch {
                    // The comparison reports a file that cannot be read, when it tries again.
                    let read =
                        files.iter().try_for_each(|(_, name, size)| add_file(&mut hasher, &mut root, name, *size));
                    let digest = hasher.finish();
                    observer.progress(files.iter().map(|(.., size)| size).sum());
                    digests.push((group, read.ok().map(|()| digest)));
                }
                digests
            }
        })?;
        for digests in results {
            for (number, digest) in digests? {
                let group = &mut indexed.groups[number];
                group.matches_directory = digest == Some(group.digest);
            }
        }
        Ok(())
    }
}

impl IndexedContents {
    pub(super) fn digest(&self, file: u64) -> Option<ContentDigest> {
        self.fetched.get(&file).copied()
    }
}

/// The groups of which the comparison wants every file, in batches that are worth handing to a thread.
///
/// An error ends them early. The pass that follows meets it again.
fn candidates(
    pairs: impl Iterator<Item = io::Result<Pair>>,
    groups: Vec<Range<u64>>,
    depth: Depth,
) -> impl Iterator<Item = Vec<Candidate>> {
    const BATCH_BYTES: u64 = 4 << 20;
    const BATCH_GROUPS: usize = 16;
    // The files of a group can lie apart in a walk, as hard links do in cpio. `None` is a group that is dealt with.
    let mut gathered: Vec<Option<Vec<(u64, Name, u64)>>> = vec![Some(Vec::new()); groups.len()];
    let mut pairs = pairs.map_while(Result::ok);
    std::iter::from_fn(move || {
        let (mut batch, mut bytes) = (Vec::new(), 0u64);
        while bytes < BATCH_BYTES && batch.len() < BATCH_GROUPS {
            let Some(Pair { name, old, new }) = pairs.next() else { break };
            let Some((file, ours)) = old.and_then(|ours| Some((ours.indexed_file?, ours))) else { continue };
            let group = groups.partition_point(|files| files.end <= file);
            let Some(mut files) = gathered[group].take() else { continue };
            if !new.is_some_and(|theirs| ours.group == theirs.group && needs_contents(&ours, &theirs, depth)) {
                continue;
            }
            if let Err(place) = files.binary_search_by_key(&file, |(number, ..)| *number) {
                files.insert(place, (file, name, ours.kind.size()));
            }
            if (files.len() as u64) < groups[group].end - groups[group].start {
                gathered[group] = Some(files);
            } else {
                bytes = files.iter().fold(bytes, |bytes, (.., size)| bytes.saturating_add(*size));
                batch.push(Candidate { group, files });
            }
        }
        (!batch.is_empty()).then_some(batch)
    })
}

fn add_file(hasher: &mut GroupHasher, root: &mut Root, name: &Name, size: u64) -> io::Result<()> {
    let mut data = root.open_data(name)?;
    hasher.begin_file(size);
    while let Some(piece) = data.next_piece()? {
        hasher.add(piece.offset, &piece.bytes);
    }
    Ok(())
}

/// `wanted` is sorted.
fn fetch_digests(archive: &mut Archive, wanted: &[u64]) -> Result<HashMap<u64, ContentDigest>> {
    let name = archive.name.clone();
    let mut digests = HashMap::new();
    let mut fetcher = archive.fetcher()?.ok_or_else(|| Error::failed("its index cannot be used").about(&name))?;
    let (mut members, mut number) = (Vec::new(), 0);
    for listed in fetcher.members() {
        let listed = listed.context(|| &name)?;
        if listed.entry.size() > 0 {
            if wanted.binary_search(&number).is_ok() {
                members.push((number, listed.span, listed.entry.name.fingerprint()));
            }
            number += 1;
        }
    }
    fetcher.expect("Reading", members.iter().map(|(_, span, _)| span.clone()));
    let read = members.into_iter().try_for_each(|(number, span, own_name)| -> Result<()> {
        let Fetched { reader, .. } = fetcher.open(&span, own_name)?;
        digests.insert(number, digest::of_contents(reader)?);
        Ok(())
    });
    // A damaged chunk is the better explanation of a member that could not be read.
    fetcher.finish().and(read.context(|| &name)).map(|()| digests)
}
