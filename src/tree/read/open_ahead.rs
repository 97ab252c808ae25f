//! Opens a plan's files ahead of their reader, and notices what has moved since the walk.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use bytes::Bytes;
use rustix::io::Errno;

use crate::entry::{Contents, Entry, Extent, Kind, Name, Piece};
use crate::os::{self, Identity, Status};
use crate::pipeline::{at_most, is_zero};
use crate::report::{Error, Loss};
use crate::tree::cursor::{Links, Missing, is_absent};
use crate::tree::{Planned, Root, describe};

const BATCHES_AHEAD: usize = 2;
/// Past its start, the kernel reads ahead in a file by itself.
const READ_AHEAD: u64 = 2 << 20;

pub struct Opened {
    /// `None` if the file is left out.
    pub file: Option<OpenedFile>,
    pub losses: Vec<Loss>,
}

/// A file as it is now. Reading it never fails and never gives another length than its entry says.
pub struct OpenedFile {
    pub entry: Entry,
    pub links: Vec<Name>,
    pub data: Data,
}

#[derive(Default)]
pub struct Data {
    open: Option<(File, Status)>,
    /// The extents not yet read, last first.
    unread: Vec<Extent>,
    fault: Option<Error>,
}

/// Hands each of `files` to `consume`, in order, while another thread opens those that follow.
pub fn open_ahead<E: From<io::Error>>(
    root: &Root,
    files: impl Iterator<Item = Planned> + Send,
    mut consume: impl FnMut(Opened) -> Result<(), E>,
) -> Result<(), E> {
    let (mut root, batch_files) = (root.clone(), os::files_per_batch(BATCHES_AHEAD + 2));
    std::thread::scope(|scope| {
        let (sender, batches) = crossbeam_channel::bounded::<Vec<Opened>>(BATCHES_AHEAD);
        let opener = std::thread::Builder::new().spawn_scoped(scope, move || {
            let mut captured = HashMap::new();
            let mut opened = files.map(|planned| root.open_planned(planned, &mut captured));
            loop {
                let batch: Vec<Opened> = opened.by_ref().take(batch_files).collect();
                if batch.is_empty() || sender.send(batch).is_err() {
                    break;
                }
            }
        })?;
        batches.into_iter().flatten().try_for_each(&mut consume)?;
        Ok(opener.join().map_err(|_| crate::pipeline::worker_died())?)
    })
}

impl Root {
    /// Opens a regular file by a name with no link in it.
    pub fn open_data(&mut self, name: &Name) -> io::Result<Data> {
        let (file, status) = self.open_regular(name)?;
        let map = describe::hole_map(&file, &status)?.unwrap_or_else(|| Extent::whole(status.size));
        Ok(Data::new(file, status, map))
    }

    /// `captured` has the name under which each hard-linked file went in, which is not its first if that vanished.
    fn open_planned(&mut self, planned: Planned, captured: &mut HashMap<Identity, Name>) -> Opened {
        let (Kind::File { size: planned_size }, false) = (planned.entry.kind.clone(), planned.masked) else {
            let (entry, links) = planned.into_member();
            return Opened { file: Some(OpenedFile { entry, links, data: Data::default() }), losses: Vec::new() };
        };
        let Planned { mut entry, links, identity, is_hard_linked, .. } = planned;
        let (mut losses, mut kept, mut open) = (Vec::new(), Vec::new(), None);
        for name in std::iter::once(std::mem::take(&mut entry.name)).chain(links) {
            match self.open_regular(&name) {
                Ok((_, status)) if is_hard_linked && status.identity != identity => {
                    losses.push(Loss::new(&name, "left out: it was replaced by another file while flar was running"));
                }
                Ok(found) => {
                    open.get_or_insert(found);
                    kept.push(name);
                }
                Err(error) => losses.push(Loss::caused_by(&name, "left out", explain(error))),
            }
        }
        let Some((file, status)) = open else { return Opened { file: None, losses } };
        let mut entry = Entry { attributes: entry.attributes, ..describe::bare_entry(kept.remove(0), &status) };
        if is_hard_linked && let Some(first) = captured.get(&identity).cloned() {
            let entry = entry.into_link(first);
            return Opened { file: Some(OpenedFile { entry, links: kept, data: Data::default() }), losses };
        }
        if is_hard_linked {
            captured.insert(identity, entry.name.clone());
        }
        // With no map the holes are read as zeros, which loses nothing.
        entry.sparse = describe::hole_map(&file, &status).unwrap_or(None);
        if status.size != planned_size {
            let change = format!(
                "it went from {planned_size} to {} bytes while flar was running; the archive has the new size",
                status.size
            );
            losses.push(Loss::new(&entry.name, change));
        }
        let data = Data::new(file, status, entry.data_extents());
        Opened { file: Some(OpenedFile { entry, links: kept, data }), losses }
    }

    fn open_regular(&mut self, name: &Name) -> io::Result<(File, Status)> {
        let (parent, leaf) = name.split();
        let uncovered = self.uncovered().get(name).cloned();
        let directory = uncovered.map_or_else(|| self.cursor.enter(parent, Links::Refuse, Missing::Fail), Ok)?;
        let file = describe::open_file(&directory, leaf)?;
        let status = Status::of(&file)?;
        if status.is_file() { Ok((file, status)) } else { Err(Errno::LOOP.into()) }
    }
}

fn explain(error: io::Error) -> Error {
    match Errno::from_io_error(&error) {
        Some(Errno::LOOP | Errno::NXIO) => Error::from(error).reworded("it changed type while flar was running"),
        _ if is_absent(&error) => Error::from(error).reworded("it vanished while flar was running"),
        _ => error.into(),
    }
}

impl Data {
    fn new(file: File, status: Status, mut extents: Vec<Extent>) -> Self {
        if let Some(first) = extents.first().filter(|first| first.start < READ_AHEAD) {
            os::read_ahead(&file, first.end.min(READ_AHEAD));
        }
        extents.reverse();
        Self { open: Some((file, status)), unread: extents, fault: None }
    }

    /// Fills `buffer` with the file's bytes from `offset`: zeros in a hole, and zeros for what cannot be read.
    /// Offsets must rise from call to call.
    pub fn fill(&mut self, mut offset: u64, mut buffer: &mut [u8]) {
        while !buffer.is_empty() {
            while self.unread.pop_if(|extent| extent.end <= offset).is_some() {}
            let step = match self.unread.last() {
                Some(extent) if extent.start <= offset && self.fault.is_none() => {
                    let wanted = at_most(extent.end - offset, buffer.len());
                    self.read(offset, &mut buffer[..wanted])
                }
                next => {
                    let hole = next.filter(|next| next.start > offset).map_or(u64::MAX, |next| next.start - offset);
                    let step = at_most(hole, buffer.len());
                    buffer[..step].fill(0);
                    step
                }
            };
            buffer = &mut buffer[step..];
            offset += step as u64;
        }
    }

    fn read(&mut self, offset: u64, buffer: &mut [u8]) -> usize {
        let result = self.open.as_ref().map_or(Ok(0), |(file, _)| file.read_at(buffer, offset));
        match result {
            Ok(0) => {
                self.fault = Some(
                    Error::failed(format!(
                        "it shrank while it was read, so the copy has zeros from byte {offset} to the end"
                    ))
                    .at_offset(offset),
                )
            }
            Ok(count) => return count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => {
                self.fault = Some(
                    Error::from(error)
                        .about(format!("cannot read it, so the copy has zeros from byte {offset} to the end"))
                        .at_offset(offset),
                )
            }
        }
        0
    }

    /// What went wrong while the file was read, if anything.
    pub fn finish(self) -> Option<Error> {
        let (file, before) = self.open?;
        self.fault.or_else(|| match Status::of(&file) {
            Ok(after) if after.size > before.size => Some(Error::failed(format!(
                "it grew while it was read, so the copy has only the first {} bytes",
                before.size
            ))),
            Ok(after) if (after.size, after.seconds, after.nanos) == (before.size, before.seconds, before.nanos) => {
                None
            }
            Ok(_) => Some(Error::failed("it changed while it was read")),
            Err(error) => Some(Error::from(error).about("it may have changed while it was read")),
        })
    }
}

impl Contents for Data {
    fn next_piece(&mut self) -> io::Result<Option<Piece>> {
        const PIECE: usize = 256 << 10;
        while let Some(extent) = self.unread.last().copied() {
            let mut buffer = vec![0; at_most(extent.length(), PIECE)];
            self.fill(extent.start, &mut buffer);
            if let Some(fault) = self.fault.take() {
                return Err(fault.into_io());
            }
            let rest = Extent { start: extent.start + buffer.len() as u64, end: extent.end };
            self.unread.pop();
            if rest.length() > 0 {
                self.unread.push(rest);
            }
            if !is_zero(&buffer) {
                return Ok(Some(Piece { offset: extent.start, bytes: Bytes::from(buffer) }));
            }
        }
        Ok(None)
    }
}
