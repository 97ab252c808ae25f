//! One pass over the files section from its start, with the checks that can be made on the way.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::stream::{Counted, StoredPayload};
use crate::archive::{Archive, ChunkCheck, Md5Thread, decoded};
use crate::container::index::Listed;
use crate::container::{ArchiveId, Compression, keyword};
use crate::payload::{Archiver, Fault, Input, Item, Reader};
use crate::report::{Context, Error, ErrorKind, Result};
use crate::text::printable;
use crate::transport::copy;

/// How much a scan checks. Each takes in those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Checks {
    Structure,
    /// The MD5, if there is an `archive_id` to compare it with.
    Id,
    /// The MD5 in any case.
    Digest,
    /// The digests in the index, and the MD5 if there is an `archive_id`.
    Chunks,
}

pub struct ScannedItem {
    pub item: Item,
    pub span: Range<u64>,
}

#[derive(Default)]
pub struct Scanned {
    name: String,
    /// `None` for a ZFS stream, or for bytes of no known format.
    pub archiver: Option<Archiver>,
    pub stored_length: u64,
    pub stream_length: u64,
    pub digest: Option<ArchiveId>,
    pub members_stand_alone: bool,
    pub solaris_reads_it: bool,
    lacks_trailer: bool,
    /// The numbers of the chunks that do not match the index.
    pub bad_chunks: Vec<usize>,
    /// Each finding, as a sentence with its figures.
    pub damage: Vec<String>,
}

/// The stored bytes, shared so that the rest can be read when the decoder has given up.
#[derive(Clone)]
struct Tap(Arc<Mutex<(Counted, Option<ChunkCheck>)>>);

impl Read for Tap {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (stream, check) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let count = stream.read(buffer)?;
        if let Some(check) = check {
            check.update(&buffer[..count]);
        }
        Ok(count)
    }
}

impl ScannedItem {
    pub fn listed(&self) -> Option<Listed> {
        let Item::Member(entry) = &self.item else { return None };
        Some(Listed::new(entry, entry.size() - entry.data_size(), self.span.clone()))
    }
}

impl Scanned {
    pub fn whole(self) -> Result<Self> {
        if self.damage.is_empty() {
            Ok(self)
        } else {
            Err(Error::damaged(format!("{}: {}", self.name, self.damage.join("\n  "))))
        }
    }
}

impl Archive {
    /// Hands each item to `visit`, with the reader for its data. Damage ends the visits and is in the result;
    /// any other error is returned.
    pub fn scan(
        &mut self,
        title: &str,
        checks: Checks,
        visit: impl FnMut(ScannedItem, &mut Reader) -> Result<()>,
    ) -> Result<Scanned> {
        self.context.observer.phase(title, self.expected_length());
        let expected_id = self.identification.archive_id();
        let wants_digest = checks == Checks::Digest || (checks >= Checks::Id && expected_id.is_some());
        let md5 = wants_digest.then(Md5Thread::start).transpose()?;
        let (input, tap) = self.input(checks, md5.as_ref())?;

        let mut scanned = Scanned { name: self.name.clone(), ..Scanned::default() };
        let Some(reader) = self.walk(input, &mut scanned, visit)? else { return Ok(scanned) };
        match reader.finish().map_err(Error::from) {
            Ok(length) => (scanned.stream_length, scanned.stored_length) = (length, length),
            Err(error) if error.kind() == ErrorKind::Damaged => scanned.damage.push(error.to_string()),
            Err(error) => return Err(error).context(|| &self.name),
        }
        if let Some(mut tap) = tap {
            copy(&mut tap, &mut io::sink()).context(|| &self.name)?;
            let (counted, check) = &mut *tap.0.lock().unwrap_or_else(PoisonError::into_inner);
            scanned.stored_length = counted.count;
            scanned.damage.extend(counted.fault.take().map(|fault| fault.to_string()));
            scanned.bad_chunks = check.take().map(ChunkCheck::finish).unwrap_or_default();
        }
        scanned.damage.extend(self.wrapper_fault.clone());
        scanned.digest = md5.map(Md5Thread::finish).transpose()?;
        if scanned.lacks_trailer && scanned.damage.len() == 1 && self.is_as_written(scanned.digest)? {
            scanned.damage.clear();
        }
        self.compare_keywords(expected_id, &mut scanned);
        Ok(scanned)
    }

    /// The stream for a scan. There is no tap where it is read in place, and only as far as it is wanted.
    fn input(&mut self, checks: Checks, md5: Option<&Md5Thread>) -> Result<(Input, Option<Tap>)> {
        let index = if checks == Checks::Chunks { self.claimed_index()?.and_then(Result::ok) } else { None };
        let needs_every_byte = md5.is_some() || index.is_some() || self.compression != Compression::None;
        if let Some(store) = self.store().filter(|store| store.is_local() && !needs_every_byte) {
            return Ok((Input::seekable(Box::new(StoredPayload::new(store.clone(), &self.context.observer))), None));
        }
        let counted = Counted::new(self.stored_bytes().context(|| &self.name)?, &self.context.observer);
        let tap = Tap(Arc::new(Mutex::new((counted, index.map(ChunkCheck::new)))));
        let pieces = match decoded(Box::new(tap.clone()), self.compression, self.context.threads) {
            Ok(pieces) => pieces,
            Err(error) => Box::new(std::iter::once(Err(error))),
        };
        Ok((Input::new(if let Some(md5) = md5 { md5.tap(pieces) } else { pieces }, 0), Some(tap)))
    }

    /// Whether `archive_id` vouches for the files section. Old tars wrote none of the blocks that should end one.
    fn is_as_written(&mut self, digest: Option<ArchiveId>) -> Result<bool> {
        let Some(id) = self.identification.archive_id() else { return Ok(false) };
        if digest.is_some() || self.store().is_none() {
            return Ok(digest == Some(id));
        }
        let md5 = Md5Thread::start()?;
        decoded(self.stored_bytes()?, self.compression, self.context.threads)?
            .try_for_each(|piece| md5.update(&piece?))?;
        Ok(md5.finish()? == id)
    }

    /// Returns the reader, unless reading on would defeat a limit.
    fn walk(
        &mut self,
        mut input: Input,
        scanned: &mut Scanned,
        mut visit: impl FnMut(ScannedItem, &mut Reader) -> Result<()>,
    ) -> Result<Option<Reader>> {
        let detected = (!self.identification.is_zfs()).then(|| Reader::detect(&mut input)).transpose();
        scanned.archiver = detected.as_ref().ok().copied().flatten();
        self.warn_of_disagreement(scanned.archiver);
        let mut reader = Reader::new(input, scanned.archiver.unwrap_or(Archiver::Cpio));
        let mut is_past_a_limit = false;
        let mut next = |reader: &mut Reader| {
            let start = reader.skip_contents()?;
            let item = reader.next_item();
            match item.as_ref().err().and_then(|error| error.get_ref()?.downcast_ref()) {
                Some(Fault::Limit { .. }) => is_past_a_limit = true,
                Some(Fault::NoTrailer { .. }) => scanned.lacks_trailer = true,
                _ => {}
            }
            io::Result::Ok(item?.map(|item| ScannedItem { item, span: start..reader.item_end() }))
        };
        let own_error = |error: io::Error| match error.kind() {
            io::ErrorKind::InvalidData => Error::from(error),
            _ => Error::failed(format!("{}: {error}", self.name)),
        };
        let walked = detected.map_err(own_error).and_then(|archiver| {
            while let Some(found) = archiver.map_or(Ok(None), |_| next(&mut reader)).map_err(own_error)? {
                visit(found, &mut reader)?;
            }
            Ok(())
        });
        match walked {
            Err(error) if error.kind() == ErrorKind::Damaged => scanned.damage.push(error.to_string()),
            result => result?,
        }
        (scanned.members_stand_alone, scanned.solaris_reads_it) =
            (reader.members_stand_alone(), reader.solaris_reads_it());
        Ok((!is_past_a_limit).then_some(reader))
    }

    fn warn_of_disagreement(&mut self, archiver: Option<Archiver>) {
        if std::mem::replace(&mut self.has_been_scanned, true) || archiver.is_none() {
            return;
        }
        let warn = |key: &str, claimed: Option<Vec<u8>>, actual: &str| {
            let claim =
                claimed.map_or_else(|| format!("it has no {key}"), |word| format!("{key} says {}", printable(&word)));
            self.context
                .observer
                .warn(format_args!("{}: {claim}, but the files section is {actual}; going by that", self.name));
        };
        if self.identification.compression() != Some(self.compression) {
            let actual = if self.compression == Compression::None { "not compressed" } else { "compressed" };
            warn(keyword::COMPRESSED_METHOD, self.identification.compression_keyword(), actual);
        }
        if let Some(archiver) = archiver.filter(|archiver| self.identification.archiver() != Some(*archiver)) {
            warn(keyword::ARCHIVED_METHOD, self.identification.get(keyword::ARCHIVED_METHOD), archiver.keyword());
        }
    }

    fn compare_keywords(&self, expected_id: Option<ArchiveId>, scanned: &mut Scanned) {
        if let Some((expected, actual)) =
            expected_id.zip(scanned.digest).filter(|(expected, actual)| expected != actual)
        {
            let [expected, actual] = [expected, actual].map(hex::encode);
            scanned.damage.push(format!("archive_id is {expected}, but the MD5 of the files section is {actual}"));
        }
        // Sun's flarcreate takes this size from a trial run, so by itself a difference means nothing.
        let (declared, stored) = (self.identification.size(keyword::ARCHIVED_SIZE), scanned.stored_length);
        if let Some(declared) = declared.filter(|declared| *declared != stored && !scanned.damage.is_empty()) {
            let hint = if stored < declared { "; the copy or download was probably cut short" } else { "" };
            scanned.damage.push(format!("files_archived_size is {declared} bytes, but {stored} are there{hint}"));
        }
    }
}
