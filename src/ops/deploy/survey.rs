//! What the archives will put on the disk, found out before anything is written.

use std::collections::HashMap;

use crate::archive::Checks;
use crate::disk::files::{SIZE_LIMIT, SystemFiles};
use crate::disk::layout::{BLOCK, Totals};
use crate::disk::{architecture, settings};
use crate::entry::{Entry, Kind, Name, Piece};
use crate::image::clone_view::CloneView;
use crate::image::{Image, Visitor};
use crate::payload::Item;
use crate::pipeline::at_most;
use crate::report::Result;
use crate::tree::Links;

/// The most that is held of all the files together. Past it the dry run shows fewer edits.
const HELD_LIMIT: u64 = 64 << 20;

/// Every name, and the contents of the few files that say how a system boots.
pub struct Survey {
    view: CloneView,
    held: HashMap<Name, Vec<u8>>,
    held_bytes: u64,
    /// A file that a later archive replaces counts twice, so this errs on the safe side.
    pub totals: Totals,
}

impl Survey {
    pub fn new() -> Result<Self> {
        Ok(Self { view: CloneView::new(None)?, held: HashMap::new(), held_bytes: 0, totals: Totals::default() })
    }

    /// Lays an image over those before it. Its integrity is for install to check.
    pub fn add(&mut self, image: &mut Image) -> Result<()> {
        image.make_local()?;
        if image.has_random_access()? {
            // Only a listing has the holes of an index's members.
            image.list(Checks::Structure, |listed| {
                self.count(&listed.entry.kind, listed.data_size());
                Ok(())
            })?;
            return image.visit(self);
        }
        image.scan("Reading", Checks::Structure, |found, contents| {
            let Item::Member(entry) = found.item else { return Ok(()) };
            self.count(&entry.kind, entry.data_size());
            if self.member(&entry) {
                while let Some(piece) = contents.next_piece()? {
                    self.piece(&entry, &piece);
                }
            }
            Ok(())
        })?;
        Ok(())
    }

    /// Takes out what a differential deletes.
    pub fn delete(&mut self, name: &Name) {
        self.view.delete(name);
    }

    fn count(&mut self, kind: &Kind, data_size: u64) {
        match kind {
            Kind::HardLink(_) => {}
            Kind::Directory => self.totals.add(BLOCK),
            _ => self.totals.add(data_size),
        }
    }

    fn kind_at(&mut self, name: &Name) -> Option<Kind> {
        Some(self.view.entry(name, Links::Refuse).ok()??.kind)
    }

    fn resolve(&mut self, path: &str) -> Name {
        Name::resolve(path.as_bytes(), |step| match self.kind_at(step)? {
            Kind::Symlink(target) => Some(target),
            _ => None,
        })
    }
}

fn bytes_to_hold(name: &Name) -> u64 {
    if architecture::PROGRAMS.iter().any(|path| path.as_bytes() == name.as_bytes()) {
        architecture::HEADER_LENGTH
    } else if settings::is_setting(name) || name.split().1 == b"modules.builtin" {
        SIZE_LIMIT + 1
    } else {
        0
    }
}

impl Visitor for Survey {
    fn member(&mut self, entry: &Entry) -> bool {
        self.view.add(entry.clone());
        self.held.remove(&entry.name);
        let Kind::File { size } = entry.kind else { return false };
        let limit = bytes_to_hold(&entry.name);
        if limit == 0 || self.held_bytes + size.min(limit) > HELD_LIMIT {
            return false;
        }
        self.held_bytes += size.min(limit);
        self.held.insert(entry.name.clone(), vec![0; at_most(size.min(limit), usize::MAX)]);
        true
    }

    fn piece(&mut self, entry: &Entry, piece: &Piece) {
        let Some(held) = self.held.get_mut(&entry.name) else { return };
        let start = at_most(piece.offset, held.len());
        let length = piece.bytes.len().min(held.len() - start);
        held[start..start + length].copy_from_slice(&piece.bytes[..length]);
    }
}

impl SystemFiles for Survey {
    fn is_file(&mut self, path: &str) -> bool {
        let name = self.resolve(path);
        matches!(self.kind_at(&name), Some(Kind::File { .. }))
    }

    fn children(&mut self, directory: &str) -> Vec<Name> {
        let directory = self.resolve(directory);
        self.view.list(&directory, Links::Refuse).into_iter().flatten().collect()
    }

    fn start_of(&mut self, path: &str, limit: u64) -> Result<Option<Vec<u8>>> {
        let (name, exists) = (self.resolve(path), self.is_file(path));
        Ok(self.held.get(&name).filter(|_| exists).map(|held| held[..at_most(limit, held.len())].to_vec()))
    }
}
