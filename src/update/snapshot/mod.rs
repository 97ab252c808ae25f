//! Every path of an image with what is known of it, in the order of a walk. `diff` and `create -A` compare two.
//!
//! The records wait in a spool, so that two images of a million paths each need little memory.

mod indexed;
mod layers;
mod named_acls;
mod record;

use std::collections::HashMap;
use std::io::{self, Write};

use indexed::IndexedContents;
use named_acls::NamedAcls;
pub use record::PathState;

use super::digest::{self, ContentHasher};
use crate::archive::write::is_socket_or_door;
use crate::archive::{Checks, buffered};
use crate::container::index::attributes_digest;
use crate::container::manifest::ContentDigest;
use crate::context::RunContext;
use crate::entry::{Attributes, Entry, Kind, Name};
use crate::image::inventory::FileCollector;
use crate::image::relations::{Relations, Resolver};
use crate::image::{Image, Visitor};
use crate::payload::Item;
use crate::report::{Context, Damage, Error, Location, Result};
use crate::transport::{Spool, Store};
use crate::tree::{LinkOrder, Plan, Root, Skip, WalkOptions};

/// Each gets a record with its whole path, so the records of one deep path grow with the square of its length.
const MOST_IMPLIED: usize = 512;

pub struct Snapshot {
    pub name: Location,
    records: Store,
    /// Where contents are read from if they are needed. Those of an archive that is scanned are digested as they go by.
    root: Option<Root>,
    /// Of an archive that was not scanned.
    indexed: Option<IndexedContents>,
    skipped: HashMap<Name, Skip>,
}

struct RecordWriter {
    spool: Spool,
    buffer: Vec<u8>,
}

impl RecordWriter {
    fn new(context: &RunContext) -> Self {
        Self { spool: context.spool(), buffer: Vec::new() }
    }

    fn push(&mut self, record: &PathState) -> io::Result<()> {
        self.buffer.clear();
        record.encode(&mut self.buffer);
        self.spool.write_all(&self.buffer)
    }
}

fn records_of(store: &Store) -> impl Iterator<Item = io::Result<PathState>> + use<> {
    let mut reader = buffered(store);
    std::iter::from_fn(move || PathState::decode(&mut reader).transpose())
}

impl Snapshot {
    /// `collector` sees an archive's members on the way. [`load_contents`](Self::load_contents) must come before a
    /// comparison.
    pub fn of_image(
        image: &mut Image,
        options: &WalkOptions,
        mut collector: Option<&mut FileCollector>,
        context: &RunContext,
    ) -> Result<Self> {
        if image.identification().is_differential() {
            let text = "it is a differential archive, and a whole image is needed to compare with";
            return Err(Error::failed(text).about(image.name()));
        }
        image.set_walk_options(options.clone());
        if let Some((root, plan)) = image.take_walk()? {
            return Self::of_plan(&root, &plan, context);
        }
        match Self::of_index(image, collector.as_deref_mut(), context)? {
            Some(snapshot) => Ok(snapshot),
            None => Self::of_members(image, collector, context),
        }
    }

    pub fn of_plan(root: &Root, plan: &Plan, context: &RunContext) -> Result<Self> {
        Self::of_plan_with_modes(root, plan, |entry| entry.permissions, context)
    }

    pub fn of_plan_with_modes(
        root: &Root,
        plan: &Plan,
        permissions_of: fn(&Entry) -> u32,
        context: &RunContext,
    ) -> Result<Self> {
        let mut groups = HashMap::new();
        for file in plan.files(LinkOrder::Together).filter(|file| !file.links.is_empty()) {
            let group = record::group_digest(file.names());
            groups.extend(file.names().map(|name| (name.fingerprint(), group)));
        }
        let mut records = RecordWriter::new(context);
        for file in plan.files(LinkOrder::InPlace) {
            let group = if groups.is_empty() { None } else { groups.remove(&file.entry.name.fingerprint()) };
            let permissions = permissions_of(&file.entry);
            records.push(&PathState { group: group.unwrap_or(0), permissions, ..PathState::new(file.entry, None) })?;
        }
        let skipped = plan.skipped.iter().map(|skipped| (skipped.name.clone(), skipped.why.clone())).collect();
        Ok(Self {
            name: Location::of(root.path()),
            records: records.spool.finish()?,
            root: Some(root.clone()),
            indexed: None,
            skipped,
        })
    }

    fn of_members(image: &mut Image, mut collector: Option<&mut FileCollector>, context: &RunContext) -> Result<Self> {
        let (mut files, mut relations) = (RecordWriter::new(context), Relations::default());
        let (mut named_acls, mut count) = (NamedAcls::default(), 0);
        image.scan("Reading", Checks::Id, |found, reader| {
            relations.observe(&found.item);
            if let Item::Member(mut entry) = found.item {
                let is_wanted = collector.as_mut().is_some_and(|collector| collector.member(&entry));
                let mut digest = ContentHasher::default();
                while let Some(piece) = reader.next_piece()? {
                    if let Some(collector) = collector.as_mut().filter(|_| is_wanted) {
                        collector.piece(&entry, &piece);
                    }
                    named_acls.observe(&entry, &piece);
                    digest.add(&piece);
                }
                if !matches!(entry.kind, Kind::HardLink(_)) {
                    // bsdtar stores the owning group's rights in the mode, where a file system has the mask.
                    if let Some(acl) = &entry.attributes.access_acl {
                        entry.permissions = acl.apply_mask(entry.permissions);
                    }
                    named_acls.take(count, &mut entry);
                    count += 1;
                    files.push(&PathState::new(entry, Some(digest.finish())))?;
                }
            }
            Ok(())
        })?;
        let records = sorted(&files.spool.finish()?, relations.finish().0, named_acls.into_numbered(), context)
            .context(|| image.name())?;
        Ok(Self { name: image.name().clone(), records, root: None, indexed: None, skipped: HashMap::new() })
    }

    pub fn records(&self) -> impl Iterator<Item = io::Result<PathState>> + use<> {
        records_of(&self.records)
    }

    /// Whether `file` is in `directory`, and nothing else is but the directories between them.
    pub fn holds_only(&self, directory: &Name, file: &Name) -> io::Result<bool> {
        let mut has_file = false;
        for record in self.records() {
            let name = record?.name;
            if name.below(directory.as_bytes()).is_some() && file.below(name.as_bytes()).is_none() {
                return Ok(false);
            }
            has_file |= name == *file;
        }
        Ok(has_file)
    }

    /// The names that the walk met and passed over.
    pub fn left_out(&self) -> impl Iterator<Item = (&Name, &Skip)> {
        self.skipped.iter()
    }

    /// Whether it is a mount point that stands in for what is mounted on it.
    pub fn is_masked(&self, name: &Name) -> bool {
        self.skipped.get(name).is_some_and(Skip::keeps_mount_point)
    }

    /// Whether the name's absence says nothing, because the walk did not look there.
    pub fn has_not_seen(&self, name: &Name) -> bool {
        !self.skipped.is_empty() && name.lineage().any(|path| self.skipped.contains_key(path))
    }

    pub fn reader(&self) -> ContentReader<'_> {
        ContentReader { snapshot: self, root: self.root.clone() }
    }
}

/// From an archive's files, a record for each name that is there in the end and for each directory above one.
fn sorted(
    files: &Store,
    mut resolver: Resolver,
    mut held_attributes: HashMap<usize, Attributes>,
    context: &RunContext,
) -> io::Result<Store> {
    let (mut encoded, mut starts) = (Vec::new(), Vec::new());
    for (number, file) in records_of(files).enumerate() {
        let mut file = file?;
        if let Some(attributes) = held_attributes.remove(&number) {
            file.attributes = attributes_digest(&attributes);
        }
        let Some((entry, links)) = resolver.resolve(file.entry()) else { continue };
        if is_socket_or_door(&entry.kind) {
            continue;
        }
        file.attributes = file.attributes.wrapping_add(attributes_digest(&entry.attributes));
        if !links.is_empty() {
            file.group = record::group_digest(links.iter().chain([&entry.name]));
        }
        for name in links.into_iter().chain([entry.name]) {
            file.name = name;
            starts.push(encoded.len());
            file.encode(&mut encoded);
        }
    }
    drop(resolver);
    let components = |start: usize| record::encoded_name(&encoded[start..]).split(|byte| *byte == b'/');
    // Most archives are nearly in order already, which this sort makes use of.
    starts.sort_by(|a, b| components(*a).cmp(components(*b)));

    let (mut records, mut previous) = (RecordWriter::new(context), None::<Name>);
    for start in starts {
        let Some(record) = PathState::decode(&mut &encoded[start..])? else { break };
        let is_known = |path: &[u8]| previous.as_ref().is_some_and(|previous| previous.below(path).is_some());
        let missing: Vec<&[u8]> = record.name.lineage().skip(1).take_while(|path| !is_known(path)).collect();
        if missing.len() > MOST_IMPLIED {
            let text = format!("a member is past the limit of {MOST_IMPLIED} parent directories that are no members");
            return Err(Error::of_damage(Damage::PastLimit, text).in_member(&record.name).into_io());
        }
        for parent in missing.into_iter().rev() {
            records.push(&PathState::implied(Name::new(parent)))?;
        }
        records.push(&record)?;
        previous = Some(record.name);
    }
    records.spool.finish()
}

pub struct ContentReader<'a> {
    pub snapshot: &'a Snapshot,
    root: Option<Root>,
}

impl ContentReader<'_> {
    pub fn digest(&mut self, record: &PathState) -> io::Result<ContentDigest> {
        if let Some((file, indexed)) = record.indexed_file.zip(self.snapshot.indexed.as_ref()) {
            return indexed.digest(file).ok_or_else(|| io::Error::other("its contents were not read from the archive"));
        }
        match (record.contents, &mut self.root) {
            (Some(known), _) => Ok(known),
            (None, Some(root)) if record.kind.size() > 0 => digest::of_contents(&mut root.open_data(&record.name)?),
            (None, _) => digest::of_contents(&mut None),
        }
    }
}
