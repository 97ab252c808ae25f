//! A member's data: where in the file the stored bytes belong, and the padding after them.

use std::collections::VecDeque;
use std::io::{self, Write};

use super::{Input, write_zeros};
use crate::entry::{Contents, Entry, Extent, Name, Piece, StoredExtent};
use crate::pipeline::{at_most, is_zero};
use crate::report::Error;

#[derive(Default)]
pub struct Body {
    name: Name,
    stretches: VecDeque<Stretch>,
    /// Stored bytes after the last stretch that belong to no file.
    trailing: u64,
    sum: Option<Sum>,
}

struct Stretch {
    extent: Extent,
    /// `SUN.holesdata` calls it a hole, yet it is stored. Its bytes are dropped only if they are zeros.
    hinted_hole: bool,
}

/// The check field of a 070702 header, and the sums so far. Solaris adds signed bytes, GNU cpio unsigned ones.
struct Sum {
    expected: u32,
    unsigned: u32,
    high_bytes: u32,
}

impl Body {
    /// A body that holds the entry's data extents end to end.
    pub fn packed(entry: &Entry, trailing: u64) -> Self {
        let stretches = entry.data_extents().into_iter().map(|extent| Stretch { extent, hinted_hole: false });
        Self { name: entry.name.clone(), stretches: stretches.collect(), trailing, sum: None }
    }

    /// A body that holds the whole file, its holes as zeros.
    pub fn with_stored_holes(entry: &Entry, trailing: u64) -> Self {
        let (mut stretches, mut position) = (VecDeque::new(), 0);
        for extent in entry.data_extents().into_iter().chain([Extent { start: entry.size(), end: entry.size() }]) {
            stretches.push_back(Stretch { extent: Extent { start: position, end: extent.start }, hinted_hole: true });
            stretches.push_back(Stretch { extent, hinted_hole: false });
            position = extent.end;
        }
        Self { name: entry.name.clone(), stretches, trailing, sum: None }
    }

    pub fn expect_sum(&mut self, expected: u32) {
        self.sum = Some(Sum { expected, unsigned: 0, high_bytes: 0 });
    }

    pub fn remaining(&self) -> u64 {
        self.stretches.iter().fold(self.trailing, |all, stretch| all.saturating_add(stretch.extent.length()))
    }

    pub fn next_piece(&mut self, input: &mut Input) -> io::Result<Option<Piece>> {
        while let Some(stretch) = self.stretches.front_mut() {
            if stretch.extent.length() == 0 {
                self.stretches.pop_front();
                continue;
            }
            let bytes = input.take(stretch.extent.length()).map_err(|error| input.inside(&self.name, error))?;
            let offset = stretch.extent.start;
            stretch.extent.start += bytes.len() as u64;
            if let Some(sum) = &mut self.sum {
                sum.add(&bytes);
            }
            if !(stretch.hinted_hole && is_zero(&bytes)) {
                return Ok(Some(Piece { offset, bytes }));
            }
        }
        match self.sum.take().filter(|sum| !sum.matches()) {
            Some(Sum { expected, unsigned, .. }) => Err(input.malformed(format!(
                "wrong checksum: the bytes of {} add up to {unsigned:08x}, but its header says {expected:08x}",
                self.name
            ))),
            None => Ok(None),
        }
    }

    /// Only for a file that is stored as it is, and of which nothing has been read.
    pub fn detach(&self, input: &Input) -> Option<Box<dyn Contents + Send>> {
        let mut stretches = self.stretches.iter().filter(|stretch| stretch.extent.length() > 0);
        let whole = stretches.next().filter(|first| first.extent.start == 0 && !first.hinted_hole)?;
        if self.sum.is_none() && stretches.next().is_none() { input.detach(whole.extent.end) } else { None }
    }

    pub fn stored_extents(&self, input: &Input) -> Option<Vec<StoredExtent>> {
        let (mut extents, mut offset) = (Vec::new(), input.stream_offset()?);
        for &Stretch { extent, hinted_hole } in self.stretches.iter().filter(|stretch| stretch.extent.length() > 0) {
            extents.push(StoredExtent { extent, offset, is_hole_hint: hinted_hole });
            offset = offset.saturating_add(extent.length());
        }
        Some(extents)
    }

    pub fn finish(&mut self, input: &mut Input) -> io::Result<()> {
        while self.sum.is_some() && self.next_piece(input)?.is_some() {}
        for stretch in std::mem::take(&mut self.stretches) {
            input.skip(stretch.extent.length()).map_err(|error| input.inside(&self.name, error))?;
        }
        input.skip(std::mem::take(&mut self.trailing))
    }
}

impl Sum {
    fn add(&mut self, bytes: &[u8]) {
        for byte in bytes {
            self.unsigned = self.unsigned.wrapping_add(u32::from(*byte));
            self.high_bytes = self.high_bytes.wrapping_add(u32::from(byte >> 7));
        }
    }

    fn matches(&self) -> bool {
        let signed = self.unsigned.wrapping_sub(self.high_bytes.wrapping_mul(256));
        self.expected == self.unsigned || self.expected == signed
    }
}

/// Checks a hole map from an archive: rising, and within the file. Empty extents are dropped.
pub fn checked_map(pairs: impl IntoIterator<Item = (u64, u64)>, size: u64) -> Option<Vec<Extent>> {
    let (mut extents, mut position) = (Vec::new(), 0);
    for (start, end) in pairs {
        if start < position || end < start || end > size {
            return None;
        }
        if start < end {
            extents.push(Extent { start, end });
        }
        position = end;
    }
    Some(extents)
}

/// Writes stretches of a file from its pieces, with zeros for the holes between them.
pub struct PieceCopier<'a> {
    contents: &'a mut dyn Contents,
    waiting: Option<Piece>,
}

impl<'a> PieceCopier<'a> {
    pub fn new(contents: &'a mut dyn Contents) -> Self {
        Self { contents, waiting: None }
    }

    /// Stretches must be asked for in rising order, and leave out nothing but zeros.
    pub fn copy(&mut self, out: &mut (impl Write + ?Sized), mut wanted: Extent) -> io::Result<()> {
        while let Some(mut piece) = self.next_from(wanted.start)? {
            if piece.offset >= wanted.end {
                self.waiting = Some(piece);
                break;
            }
            write_zeros(out, piece.offset - wanted.start)?;
            let used = piece.bytes.split_to(at_most(wanted.end - piece.offset, piece.bytes.len()));
            out.write_all(&used)?;
            piece.offset += used.len() as u64;
            wanted.start = piece.offset;
            self.waiting = Some(piece);
        }
        write_zeros(out, wanted.length())
    }

    /// Makes sure that no data was left out.
    pub fn finish(mut self) -> io::Result<()> {
        self.next_from(u64::MAX).map(drop)
    }

    fn next_from(&mut self, start: u64) -> io::Result<Option<Piece>> {
        loop {
            let next = if self.waiting.is_some() { self.waiting.take() } else { self.contents.next_piece()? };
            let Some(mut piece) = next else { return Ok(None) };
            let passed = piece.bytes.split_to(at_most(start.saturating_sub(piece.offset), piece.bytes.len()));
            if !is_zero(&passed) {
                return Err(Error::damaged("a file has data where its sparse map says it has a hole").into_io());
            }
            piece.offset += passed.len() as u64;
            if !piece.bytes.is_empty() {
                return Ok(Some(piece));
            }
        }
    }
}
