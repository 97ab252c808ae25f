//! Hands an archive's members to the writer as the plan says.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use crate::context::RunContext;
use crate::entry::{Contents, Entry, Fingerprint, Kind, Name, Piece, Xattr};
use crate::image::unpack::Unpacker;
use crate::os;
use crate::payload::Item;
use crate::pipeline::at_most;
use crate::report::{Context, Location, Result};
use crate::tree::Root;
use crate::update::plan::{Plan, Treatment};

pub struct MemberWriter<'a> {
    unpacker: &'a mut Unpacker,
    root: &'a Root,
    plan: &'a Plan,
    /// The members that have further names. `None` if any may have.
    linked: Option<&'a HashSet<Fingerprint>>,
    held: HeldFiles<'a>,
}

/// Members that are not written. Their data is kept for their other names, which may be.
struct HeldFiles<'a> {
    files: HashMap<Name, Held>,
    attributes: HashMap<Name, Vec<Xattr>>,
    spool: Option<File>,
    length: u64,
    context: &'a RunContext,
}

enum Held {
    /// With each piece's offset in the file, and its place in the spool.
    Waiting(Box<Entry>, Vec<(u64, Range<u64>)>),
    WrittenAs(Name),
}

struct SpooledContents<'a> {
    spool: Option<&'a File>,
    pieces: std::vec::IntoIter<(u64, Range<u64>)>,
}

impl<'a> MemberWriter<'a> {
    pub fn new(
        unpacker: &'a mut Unpacker,
        root: &'a Root,
        plan: &'a Plan,
        linked: Option<&'a HashSet<Fingerprint>>,
        context: &'a RunContext,
    ) -> Self {
        let held = HeldFiles { files: HashMap::new(), attributes: HashMap::new(), spool: None, length: 0, context };
        Self { unpacker, root, plan, linked, held }
    }

    pub fn item(&mut self, item: Item, contents: &mut dyn Contents) -> Result<()> {
        match item {
            Item::Member(entry) => self.member(entry, contents),
            Item::Attribute { file, xattr } if self.plan.skips(&file) => match self.held.files.get(&file) {
                Some(Held::WrittenAs(name)) => {
                    self.unpacker.item(Item::Attribute { file: name.clone(), xattr }, contents)
                }
                Some(Held::Waiting(..)) | None => {
                    self.held.attributes.entry(file).or_default().push(xattr);
                    Ok(())
                }
            },
            item => self.unpacker.item(item, contents),
        }
    }

    fn member(&mut self, mut entry: Entry, contents: &mut dyn Contents) -> Result<()> {
        match self.plan.treatment(&entry) {
            Treatment::Write | Treatment::WriteIfItHasAttributes => {}
            Treatment::RestoreTime => return self.leave_directory(entry),
            Treatment::Skip | Treatment::SkipWithContents => {
                let is_linked = self.linked.is_none_or(|linked| linked.contains(&entry.name.fingerprint()));
                return if is_linked { self.held.add(entry, contents) } else { Ok(()) };
            }
        }
        let is_atomic = self.plan.is_atomic(&entry.name);
        if let Kind::HardLink(file) = entry.kind.clone() {
            match self.held.files.remove(&file) {
                Some(Held::Waiting(original, pieces)) => {
                    let (name, attributes) = (entry.name, self.held.attributes.remove(&file).unwrap_or_default());
                    self.held.files.insert(file, Held::WrittenAs(name.clone()));
                    let mut data = SpooledContents { spool: self.held.spool.as_ref(), pieces: pieces.into_iter() };
                    put(self.unpacker, Entry { name: name.clone(), ..*original }, &mut data, is_atomic)?;
                    let mut items = attributes.into_iter().map(|xattr| Item::Attribute { file: name.clone(), xattr });
                    return items.try_for_each(|item| self.unpacker.item(item, contents));
                }
                Some(Held::WrittenAs(name)) => {
                    entry.kind = Kind::HardLink(name.clone());
                    self.held.files.insert(file, Held::WrittenAs(name));
                }
                None => {}
            }
        }
        put(self.unpacker, entry, contents, is_atomic)
    }

    fn leave_directory(&mut self, entry: Entry) -> Result<()> {
        // An ordinary user can write in a read-only directory only while the writer has it open, as a member.
        if !os::is_root_user()
            && let Some(own) = self.root.clone().real_entry(&entry.name).context(|| &entry.name)?
            && own.permissions & 0o700 != 0o700
        {
            return self.unpacker.member(Entry { mtime: entry.mtime, ..own }, &mut None);
        }
        self.unpacker.target.restore_time(entry.name, entry.mtime);
        Ok(())
    }
}

fn put(unpacker: &mut Unpacker, entry: Entry, contents: &mut dyn Contents, is_atomic: bool) -> Result<()> {
    if is_atomic { unpacker.member_atomically(entry, contents) } else { unpacker.member(entry, contents) }
}

impl HeldFiles<'_> {
    fn add(&mut self, entry: Entry, contents: &mut dyn Contents) -> Result<()> {
        if matches!(entry.kind, Kind::Directory | Kind::HardLink(_)) {
            return Ok(());
        }
        let (directory, mut pieces) = (&self.context.access.spool_directory, Vec::new());
        let spooling = || Location::of(directory).after("cannot spool in");
        while let Some(Piece { offset, bytes }) = contents.next_piece()? {
            let spool = match &self.spool {
                Some(spool) => spool,
                None => self.spool.insert(tempfile::tempfile_in(directory).context(spooling)?),
            };
            spool.write_all_at(&bytes, self.length).context(spooling)?;
            pieces.push((offset, self.length..self.length + bytes.len() as u64));
            self.length += bytes.len() as u64;
        }
        self.files.insert(entry.name.clone(), Held::Waiting(Box::new(entry), pieces));
        Ok(())
    }
}

impl Contents for SpooledContents<'_> {
    fn next_piece(&mut self) -> io::Result<Option<Piece>> {
        let Some((spool, (offset, place))) = self.spool.zip(self.pieces.next()) else { return Ok(None) };
        let mut bytes = vec![0; at_most(place.end - place.start, usize::MAX)];
        spool.read_exact_at(&mut bytes, place.start)?;
        Ok(Some(Piece { offset, bytes: bytes.into() }))
    }
}
