//! Reads chosen members through the index, touching only their chunks.

use std::collections::BTreeSet;
use std::io;
use std::ops::{ControlFlow, Range};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::ScannedItem;
use super::chunks::{StoredChunk, map_chunks};
use super::trailer::{AfterTrailer, after_trailer};
use crate::archive::Archive;
use crate::codec::ChunkDecoder;
use crate::container::index::{self, Index, Listed};
use crate::entry::{Entry, Fingerprint};
use crate::payload::{Archiver, Input, Item, Reader};
use crate::pipeline::{Pool, at_most};
use crate::report::{Context, Error, Findings, Result};
use crate::transport::Store;

pub struct Fetcher<'a> {
    archive: &'a Archive,
    store: Store,
    index: Arc<Index>,
    archiver: Archiver,
    /// Stretches of chunks that will be wanted, each of which is read ahead as one.
    runs: Vec<Range<usize>>,
    /// The reader, and the chunk before which its input ends.
    current: Option<(Reader, usize)>,
    damage: Arc<Mutex<BadParts>>,
}

#[derive(Default)]
struct BadParts {
    chunks: BTreeSet<usize>,
    members: u64,
    /// The stretches of the stream that could not be decoded at all.
    lost: Vec<Range<u64>>,
}

/// A member whose header has been read from the files section.
pub struct Fetched<'a> {
    pub entry: Entry,
    pub reader: &'a mut Reader,
}

impl Archive {
    /// `None` unless the index allows random access.
    pub fn fetcher(&mut self) -> Result<Option<Fetcher<'_>>> {
        let Some(index) = self.index()?.filter(|index| index.members_stand_alone) else { return Ok(None) };
        Ok(index.archiver().zip(self.store().cloned()).map(|(archiver, store)| Fetcher {
            archive: self,
            store,
            index,
            archiver,
            runs: Vec::new(),
            current: None,
            damage: Arc::default(),
        }))
    }
}

impl Fetcher<'_> {
    /// Says which stretches of the stream will be wanted, in rising order.
    pub fn expect(&mut self, title: &str, spans: impl IntoIterator<Item = Range<u64>>) {
        for chunks in spans.into_iter().map(|span| self.index.chunks_of(&span)).filter(|chunks| !chunks.is_empty()) {
            match self.runs.last_mut() {
                Some(run) if chunks.start <= run.end => run.end = run.end.max(chunks.end),
                _ => self.runs.push(chunks),
            }
        }
        let stored = self.runs.iter().cloned().flatten().map(|number| &self.index.chunks[number].stored);
        self.archive.context.observer.phase(title, Some(stored.map(|stored| stored.end - stored.start).sum()));
    }

    pub fn members(&self) -> impl Iterator<Item = io::Result<Listed>> + use<> {
        self.archive.indexed_members()
    }

    /// Reads the stream from its start without the member list, for as long as its headers lie in intact chunks.
    ///
    /// `visit` also gets the item's span, and says whether to go on. Returns the offset at which it had to stop, or
    /// `None` at the end of the stream.
    pub fn read_in_order(
        &mut self,
        mut visit: impl FnMut(&Self, ScannedItem, &mut Reader) -> Result<ControlFlow<()>>,
    ) -> Result<Option<u64>> {
        let (mut reader, mut offset) = (self.start(0..self.index.chunks.len())?, 0);
        loop {
            match Findings::default().keep(reader.next_with_span()).context(|| &self.archive.name)? {
                None => return Ok(Some(offset)),
                Some(None) => break,
                Some(Some((item, span))) => {
                    if self.is_suspect(&(span.start..reader.offset())) {
                        return Ok(Some(offset));
                    }
                    offset = span.end;
                    if visit(self, ScannedItem { item, span }, &mut reader)?.is_break() {
                        return Ok(Some(offset));
                    }
                }
            }
        }
        let mut input = reader.into_input();
        let after = Findings::default().keep(after_trailer(&mut input, self.archiver, 0))?;
        Findings::default().keep(input.drain())?;
        Ok(if let Some(AfterTrailer::End) = after { None } else { Some(offset) })
    }

    /// Members must be asked for in the archive's order. After damage to one, the next can still be had.
    pub fn open(&mut self, span: &Range<u64>, name: Fingerprint) -> Result<Fetched<'_>> {
        let (start, chunks) = (span.start, self.index.chunks_of(span));
        if self.damage().lost.iter().any(|lost| lost.contains(&start)) || span.end > self.index.stream_length() {
            return Err(Error::damaged("the part of the archive that contains this file cannot be decoded"));
        }
        let carried_on = self
            .current
            .take()
            .filter(|(_, end)| chunks.end <= *end)
            .and_then(|(reader, end)| Some((reader.seek(start).ok()?, end)));
        let (reader, end) = match carried_on {
            Some(current) => current,
            None => {
                let run = self.runs.get(self.runs.partition_point(|run| run.end <= chunks.start));
                let end = run.filter(|run| run.start <= chunks.start).map_or(0, |run| run.end).max(chunks.end);
                (self.start(chunks.start..end)?.seek(start)?, end)
            }
        };
        let (reader, _) = self.current.insert((reader, end));
        Ok(Fetched { entry: read_listed_member(reader, span, name)?, reader })
    }

    /// Whether the trailer is what comes next at this offset.
    pub fn has_trailer_at(&self, offset: u64) -> io::Result<bool> {
        let first = self.index.chunks_of(&(offset..u64::MAX)).start;
        Ok(offset < self.index.stream_length()
            && self.start(first..self.index.chunks.len())?.seek(offset)?.next_item()?.is_none())
    }

    /// Makes [`finish`](Self::finish) fail, even if every chunk matches the index.
    pub fn give_up_on_member(&self) {
        self.damage().members += 1;
    }

    /// Whether any chunk that was read for this stretch differs from the index.
    pub fn is_suspect(&self, span: &Range<u64>) -> bool {
        self.damage().chunks.range(self.index.chunks_of(span)).next().is_some()
    }

    /// Reads what is left of the last run, and fails if any chunk was damaged.
    pub fn finish(mut self) -> Result<()> {
        if let Some((reader, _)) = self.current.take() {
            // A chunk that cannot be decoded is among the bad ones, which say more.
            Findings::default().keep(reader.into_input().drain())?;
        }
        let damage = self.damage();
        let error = match damage.chunks.first().map(|number| &self.index.chunks[*number].stored) {
            None if damage.members == 0 => return Ok(()),
            None => Error::damaged("the index does not match the files section; run `flar verify` for details"),
            Some(Range { start, end }) => Error::damaged(format!(
                "the files section is damaged: {} of its {} chunks differ from the index, \
                 the first at bytes {start} to {end}",
                damage.chunks.len(),
                self.index.chunks.len(),
            ))
            .at_offset(*start),
        };
        Err(error.about(&self.archive.name))
    }

    fn damage(&self) -> MutexGuard<'_, BadParts> {
        self.damage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn start(&self, numbers: Range<usize>) -> io::Result<Reader> {
        let offset = self.index.chunks.get(numbers.start).map_or(0, |chunk| chunk.stream.start);
        let pool = Pool::default();
        let chunks = map_chunks(self.archive, &self.store, &self.index, numbers, || {
            let (index, damage, pool, mut decoder) = (
                Arc::clone(&self.index),
                Arc::clone(&self.damage),
                pool.clone(),
                ChunkDecoder::new(self.index.compression),
            );
            move |chunk: StoredChunk| {
                let stream = index.chunks[chunk.number].stream.clone();
                let length = at_most(stream.end - stream.start, usize::MAX);
                let bytes = decoder.decode(&chunk.bytes, chunk.number == 0, length, &pool);
                let lost = Some(stream.start + bytes.len() as u64..stream.end).filter(|lost| !lost.is_empty());
                if !chunk.is_intact || lost.is_some() {
                    let mut damage = damage.lock().unwrap_or_else(PoisonError::into_inner);
                    damage.chunks.insert(chunk.number);
                    damage.lost.extend(lost.clone());
                }
                (bytes, lost)
            }
        })?;
        let pieces = chunks.flat_map(|chunk| match chunk {
            Ok((bytes, lost)) => [Some(Ok(bytes)), lost.map(|lost| Err(undecodable(&lost)))],
            Err(error) => [Some(Err(error)), None],
        });
        // Nothing may follow an error, since it would lie at the wrong offset.
        let pieces = pieces
            .flatten()
            .scan(true, |goes_on, piece| std::mem::replace(goes_on, *goes_on && piece.is_ok()).then_some(piece));
        Ok(Reader::new(Input::new(Box::new(pieces), offset), self.archiver))
    }
}

/// Reads the header of a member that the index lists. The reader stands at the start of its span.
pub(super) fn read_listed_member(reader: &mut Reader, span: &Range<u64>, name: Fingerprint) -> Result<Entry> {
    while let Some((item, found)) = reader.next_with_span()? {
        match item {
            Item::Member(entry)
                if entry.name.fingerprint() == name
                    && index::span_fits(&entry.kind, span, &(span.start..found.end)) =>
            {
                return Ok(entry);
            }
            // Solaris cpio repeats a linked name that it was given twice. A reader in order skips that header, so it
            // lies in the span of the next member.
            _ if found.end < span.end => {}
            _ => break,
        }
    }
    Err(Error::damaged("its header in the files section is not the one that the index lists"))
}

fn undecodable(lost: &Range<u64>) -> io::Error {
    let text = format!("bytes {} to {} of the stream cannot be decoded", lost.start, lost.end);
    Error::damaged(text).at_offset(lost.start).into_io()
}
