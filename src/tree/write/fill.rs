//! Gives new files their data and metadata, in batches on other threads where it can.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};
use rustix::fs::AtFlags;

use super::problems::Problems;
use super::{Failure, Place, metadata};
use crate::entry::{Contents, Entry, Piece};
use crate::os::{self, Node};
use crate::pipeline::{Threads, spawn, worker_died};

/// A batch keeps the pieces of its files in memory until it is done.
const BATCH_BYTES: u64 = 1 << 20;

pub struct Job {
    pub file: File,
    pub place: Place,
    pub entry: Entry,
    pub contents: Box<dyn Contents + Send>,
}

pub struct Fillers {
    batches: Sender<Vec<Job>>,
    results: Receiver<Problems>,
    batch: Vec<Job>,
    batch_bytes: u64,
    batch_files: usize,
    unfinished: usize,
}

impl Job {
    pub fn fits_in_memory(entry: &Entry) -> bool {
        entry.size() <= BATCH_BYTES
    }

    fn run(mut self, problems: &mut Problems) {
        if let Err(Failure::Target(error) | Failure::Source(error)) =
            fill(self.file, &self.place, &self.entry, &mut *self.contents, problems)
        {
            // Later members may be links to this file by now, so its loss cannot be kept to one name.
            problems.fatal.get_or_insert((self.entry.name, error));
        }
    }
}

impl Contents for std::vec::IntoIter<Piece> {
    fn next_piece(&mut self) -> io::Result<Option<Piece>> {
        Ok(self.next())
    }
}

impl Fillers {
    pub fn start(threads: Threads) -> io::Result<Self> {
        let (batches, queue) = bounded::<Vec<Job>>(threads.count());
        let (report, results) = unbounded();
        for _ in 0..threads.count() {
            let (queue, report) = (queue.clone(), report.clone());
            spawn("fill", move || {
                for batch in queue {
                    let mut problems = Problems::default();
                    for job in batch {
                        job.run(&mut problems);
                    }
                    if report.send(problems).is_err() {
                        break;
                    }
                }
            })?;
        }
        // Each job can hold its directory open too.
        let batch_files = os::files_per_batch(2 * threads.count() + 1);
        Ok(Self { batches, results, batch: Vec::new(), batch_bytes: 0, batch_files, unfinished: 0 })
    }

    pub fn submit(&mut self, job: Job) -> io::Result<()> {
        self.batch_bytes += job.entry.size();
        self.batch.push(job);
        if self.batch.len() >= self.batch_files || self.batch_bytes >= BATCH_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        if !self.batch.is_empty() {
            self.batches.send(std::mem::take(&mut self.batch)).map_err(|_| worker_died())?;
            (self.batch_bytes, self.unfinished) = (0, self.unfinished + 1);
        }
        Ok(())
    }

    pub fn collect(&mut self, problems: &mut Problems) {
        for found in self.results.try_iter() {
            problems.absorb(found);
            self.unfinished -= 1;
        }
    }

    pub fn drain(&mut self, problems: &mut Problems) -> io::Result<()> {
        self.flush()?;
        while self.unfinished > 0 {
            problems.absorb(self.results.recv().map_err(|_| worker_died())?);
            self.unfinished -= 1;
        }
        Ok(())
    }
}

/// Writes a new file and closes it. One that cannot be completed is removed.
pub fn fill(
    file: File,
    place: &Place,
    entry: &Entry,
    contents: &mut dyn Contents,
    problems: &mut Problems,
) -> Result<(), Failure> {
    let write = move || -> Result<(), Failure> {
        let mut length = 0;
        while let Some(Piece { offset, bytes }) = contents.next_piece().map_err(Failure::Source)? {
            file.write_all_at(&bytes, offset)?;
            length = offset + bytes.len() as u64;
        }
        if length < entry.size() {
            file.set_len(entry.size())?;
        }
        metadata::apply(
            Node::Open(file.as_fd()),
            entry,
            place.inherits_acl,
            place.behaviour.ignores_metadata(),
            problems,
        );
        Ok(os::close(file)?)
    };
    write().inspect_err(|_| discard(place))
}

pub fn discard(place: &Place) {
    // The failure that led here is the one to report.
    let _ = rustix::fs::unlinkat(&place.directory, place.leaf(), AtFlags::empty());
}
