//! Every path of an image with what is known of it, in the order of a walk. `diff` and `create -A` compare two.

use std::collections::{HashMap, HashSet};
use std::io;
use std::sync::Arc;

use sha2::{Digest, Sha256};

use crate::archive::Checks;
use crate::archive::write::is_socket_or_door;
use crate::entry::{Attributes, Contents, Entry, Kind, Name, Piece, Timestamp};
use crate::image::relations::Relations;
use crate::image::{Image, Visitor};
use crate::payload::Item;
use crate::pipeline::{at_most, is_zero};
use crate::report::{Error, Location, Result};
use crate::tree::{LinkOrder, Plan, Root, Skip, WalkOptions};

/// The first half of a SHA-256, which is plenty to tell files apart.
pub type ContentDigest = [u8; 16];

pub struct Snapshot {
    pub name: Location,
    pub records: Vec<PathState>,
    /// Where contents are read from if they are needed. An archive's are digested as they go by.
    root: Option<Root>,
    skipped: HashMap<Name, Skip>,
}

/// Two million of these must fit in memory, so what most files lack is behind a thin pointer.
#[derive(Clone)]
pub struct PathState {
    pub name: Name,
    pub kind: Kind,
    pub permissions: u32,
    pub uid: u32,
    pub gid: u32,
    pub mtime: Timestamp,
    pub attributes: Option<Box<Attributes>>,
    /// All the file's names, sorted, if it has several.
    pub group: Option<Arc<Vec<Name>>>,
    /// A directory that the archive has no member for, so that only its existence is known.
    pub is_implied: bool,
    contents: Option<ContentDigest>,
}

impl PathState {
    fn new(entry: Entry, contents: Option<ContentDigest>) -> Self {
        let Entry { name, kind, permissions, uid, gid, mtime, attributes, .. } = entry;
        let attributes = (!attributes.is_empty()).then(|| Box::new(attributes));
        Self { name, kind, permissions, uid, gid, mtime, attributes, group: None, is_implied: false, contents }
    }

    pub fn entry(&self) -> Entry {
        let attributes = self.attributes.as_deref().cloned().unwrap_or_default();
        let bare = Entry::new(self.name.clone(), self.kind.clone(), self.permissions);
        Entry { uid: self.uid, gid: self.gid, mtime: self.mtime, attributes, ..bare }
    }

    /// A record for each of a file's names.
    fn with_links(self, mut links: Vec<Name>, records: &mut Vec<Self>) {
        if links.is_empty() {
            return records.push(self);
        }
        links.push(self.name.clone());
        links.sort();
        let group = Arc::new(links);
        records.extend(group.iter().map(|name| Self {
            name: name.clone(),
            group: Some(Arc::clone(&group)),
            ..self.clone()
        }));
    }
}

impl Snapshot {
    /// `visitor` sees an archive's members on the way.
    pub fn of_image(image: &mut Image, options: &WalkOptions, visitor: &mut impl Visitor) -> Result<Self> {
        if image.identification().is_differential() {
            let text = "it is a differential archive, and a whole image is needed to compare with";
            return Err(Error::failed(text).about(image.name()));
        }
        image.set_walk_options(options.clone());
        match image.take_walk()? {
            Some((root, plan)) => Ok(Self::of_plan(&root, &plan)),
            None => Self::of_members(image, visitor),
        }
    }

    pub fn of_plan(root: &Root, plan: &Plan) -> Self {
        let mut records = Vec::new();
        for file in plan.files(LinkOrder::Together) {
            PathState::new(file.entry, None).with_links(file.links, &mut records);
        }
        records.sort_unstable_by(|a, b| a.name.walk_order(&b.name));
        let skipped = plan.skipped.iter().map(|skipped| (skipped.name.clone(), skipped.why.clone())).collect();
        Self { name: Location::of(root.path()), records, root: Some(root.clone()), skipped }
    }

    fn of_members(image: &mut Image, visitor: &mut impl Visitor) -> Result<Self> {
        let (mut files, mut relations) = (Vec::new(), Relations::default());
        image.scan("Reading", Checks::Id, |found, reader| {
            relations.observe(&found.item);
            if let Item::Member(entry) = found.item {
                let (mut digest, is_wanted) = (ContentHasher::default(), visitor.member(&entry));
                while let Some(piece) = reader.next_piece()? {
                    if is_wanted {
                        visitor.piece(&entry, &piece);
                    }
                    digest.add(&piece);
                }
                files.push(PathState::new(entry, Some(digest.finish())));
            }
            Ok(())
        })?;

        let (mut resolver, mut further) = (relations.finish().0, Vec::new());
        // Done in place, since a second list of every member would double the memory.
        files.retain_mut(|file| {
            let Some((entry, links)) =
                resolver.resolve(file.entry()).filter(|(entry, _)| !is_socket_or_door(&entry.kind))
            else {
                return false;
            };
            *file = PathState::new(entry, file.contents);
            let has_one_name = links.is_empty();
            if !has_one_name {
                file.clone().with_links(links, &mut further);
            }
            has_one_name
        });
        files.append(&mut further);
        files.sort_unstable_by(|a, b| a.name.walk_order(&b.name));
        let mut snapshot = Self { name: image.name().clone(), records: files, root: None, skipped: HashMap::new() };
        snapshot.imply_parents();
        Ok(snapshot)
    }

    fn imply_parents(&mut self) {
        let mut missing = HashSet::new();
        for record in &self.records {
            let absent = record.name.lineage().skip(1).map(Name::new).take_while(|parent| self.find(parent).is_none());
            missing.extend(absent);
        }
        if !missing.is_empty() {
            let implied =
                |name| PathState { is_implied: true, ..PathState::new(Entry::new(name, Kind::Directory, 0o755), None) };
            self.records.extend(missing.into_iter().map(implied));
            self.records.sort_unstable_by(|a, b| a.name.walk_order(&b.name));
        }
    }

    pub fn find(&self, name: &Name) -> Option<&PathState> {
        self.records.get(self.records.binary_search_by(|record| record.name.walk_order(name)).ok()?)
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

    pub fn reader(&self) -> ContentReader {
        ContentReader(self.root.clone())
    }
}

pub struct ContentReader(Option<Root>);

impl ContentReader {
    pub fn digest(&mut self, record: &PathState) -> io::Result<ContentDigest> {
        let mut digest = ContentHasher::default();
        match (record.contents, &mut self.0) {
            (Some(known), _) => return Ok(known),
            (None, Some(root)) if record.kind.size() > 0 => {
                let mut data = root.open_data(&record.name)?;
                while let Some(piece) = data.next_piece()? {
                    digest.add(&piece);
                }
            }
            (None, _) => {}
        }
        Ok(digest.finish())
    }
}

/// Digests the blocks that are not all zeros, with their numbers, so that holes cost nothing and equal zeros.
#[derive(Default)]
struct ContentHasher {
    digest: Sha256,
    block: Vec<u8>,
    number: u64,
}

impl ContentHasher {
    const BLOCK: u64 = 4096;

    fn add(&mut self, piece: &Piece) {
        let (mut offset, mut bytes) = (piece.offset, &piece.bytes[..]);
        while !bytes.is_empty() {
            if offset / Self::BLOCK != self.number {
                self.flush();
                self.number = offset / Self::BLOCK;
            }
            let (part, rest) = bytes.split_at(at_most(Self::BLOCK - offset % Self::BLOCK, bytes.len()));
            self.block.resize(at_most(offset % Self::BLOCK, usize::MAX), 0);
            self.block.extend_from_slice(part);
            (offset, bytes) = (offset + part.len() as u64, rest);
        }
    }

    fn flush(&mut self) {
        if !is_zero(&self.block) {
            let used = self.block.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1);
            self.digest.update([self.number, used as u64].map(u64::to_le_bytes).as_flattened());
            self.digest.update(&self.block[..used]);
        }
        self.block.clear();
    }

    fn finish(mut self) -> ContentDigest {
        self.flush();
        self.digest.finalize().first_chunk().copied().unwrap_or_default()
    }
}
