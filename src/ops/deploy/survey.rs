//! What the archives will put on the disk, found out before anything is written.

use std::collections::HashMap;

use crate::archive::Checks;
use crate::disk::files::SIZE_LIMIT;
use crate::disk::layout::{BLOCK, Totals};
use crate::disk::{architecture, settings};
use crate::entry::{Entry, Kind, Name, Piece};
use crate::image::clone_view::CloneView;
use crate::image::{Image, Visitor};
use crate::payload::Item;
use crate::pipeline::at_most;
use crate::report::Result;

/// The most that is held of all the files together. Past it the dry run shows fewer edits.
const HELD_LIMIT: u64 = 64 << 20;

/// The size of all the files, and the contents of the few that say how a system boots.
#[derive(Default)]
pub struct Survey {
    held: HashMap<Name, Vec<u8>>,
    held_bytes: u64,
    /// A file that a later archive replaces counts twice, so this errs on the safe side.
    pub totals: Totals,
}

impl Survey {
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

    /// A view has every name, but no contents of its own.
    pub fn fill_in(self, view: &mut CloneView) {
        for (name, text) in self.held {
            view.set_text(&name, text);
        }
    }

    fn count(&mut self, kind: &Kind, data_size: u64) {
        match kind {
            Kind::HardLink(_) => {}
            Kind::Directory => self.totals.add(BLOCK),
            _ => self.totals.add(data_size),
        }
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
