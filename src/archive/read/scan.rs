//! One pass over the files section from its start, with the checks that can be made on the way.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::stream::{Counted, StoredPayload};
use crate::archive::{Archive, ChunkCheck, Md5Thread, recognise};
use crate::codec::Compression;
use crate::container::index::Listed;
use crate::container::{ArchiveId, keyword};
use crate::payload::{Archiver, Input, Item, PayloadKind, Reader};
use crate::report::{Context, Damage, Error, Findings, Result};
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

/// What a scan learned about the files section.
#[derive(Default)]
pub struct Scanned {
    /// `None` for bytes of no known format.
    pub payload: Option<PayloadKind>,
    pub stored_length: u64,
    pub stream_length: u64,
    pub digest: Option<ArchiveId>,
    pub members_stand_alone: bool,
    pub solaris_reads_it: bool,
    /// The numbers of the chunks that do not match the index.
    pub bad_chunks: Vec<usize>,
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
    pub fn archiver(&self) -> Option<Archiver> {
        match self.payload? {
            PayloadKind::Files(archiver) => Some(archiver),
            PayloadKind::ZfsStream => None,
        }
    }
}

impl Archive {
    /// Hands each item to `visit`, with the reader for its data. Damage ends the visits, and the error has every
    /// finding.
    pub fn scan(
        &mut self,
        title: &str,
        checks: Checks,
        visit: impl FnMut(ScannedItem, &mut Reader) -> Result<()>,
    ) -> Result<Scanned> {
        let mut scanned = Scanned::default();
        self.scan_into(&mut scanned, title, checks, visit)?;
        Ok(scanned)
    }

    /// As [`scan`](Self::scan), for a caller that wants the figures of a damaged archive too.
    pub fn scan_into(
        &mut self,
        scanned: &mut Scanned,
        title: &str,
        checks: Checks,
        visit: impl FnMut(ScannedItem, &mut Reader) -> Result<()>,
    ) -> Result<()> {
        self.context.observer.phase(title, self.expected_length());
        let expected_id = self.identification.archive_id();
        let wants_digest = checks == Checks::Digest || (checks >= Checks::Id && expected_id.is_some());
        let md5 = wants_digest.then(Md5Thread::start).transpose()?;
        let (mut input, tap) = self.input(checks, md5.as_ref())?;

        let mut findings = Findings::default();
        scanned.payload = findings.keep(self.payload_kind(&mut input)).context(|| &self.name)?;
        self.warn_of_disagreement(scanned.archiver());
        let mut reader = Reader::new(input, scanned.archiver().unwrap_or(Archiver::Cpio));
        if scanned.archiver().is_some() {
            findings.keep(self.visit_items(&mut reader, visit))?;
        }
        (scanned.members_stand_alone, scanned.solaris_reads_it) =
            (reader.members_stand_alone(), reader.solaris_reads_it());
        // Reading on would defeat the limit.
        if findings.is_only(Damage::PastLimit) {
            return findings.into_result().context(|| &self.name);
        }
        if let Some(length) = findings.keep(reader.finish()).context(|| &self.name)? {
            (scanned.stream_length, scanned.stored_length) = (length, length);
        }
        if let Some(mut tap) = tap {
            findings.keep(copy(&mut tap, &mut io::sink())).context(|| &self.name)?;
            let (counted, check) = &mut *tap.0.lock().unwrap_or_else(PoisonError::into_inner);
            scanned.stored_length = counted.count;
            scanned.bad_chunks = check.take().map(ChunkCheck::finish).unwrap_or_default();
        }
        scanned.digest = md5.map(Md5Thread::finish).transpose()?;
        if findings.is_only(Damage::NoTrailer) && self.is_as_written(scanned.digest)? {
            findings = Findings::default();
        }
        self.compare_keywords(expected_id, scanned, &mut findings);
        findings.into_result().context(|| &self.name)
    }

    fn payload_kind(&self, input: &mut Input) -> Result<PayloadKind> {
        let start = input.peek(recognise::START)?;
        let length = start.len();
        recognise::payload(start, &self.identification).ok_or_else(|| input.unrecognised(length).into())
    }

    /// The stream for a scan. There is no tap where it is read in place, and only as far as it is wanted.
    fn input(&mut self, checks: Checks, md5: Option<&Md5Thread>) -> Result<(Input, Option<Tap>)> {
        let index = if checks == Checks::Chunks { self.claimed_index()?.and_then(Result::ok) } else { None };
        let needs_every_byte = md5.is_some() || index.is_some() || self.compression != Compression::None;
        if let Some(store) =
            self.store().filter(|store| store.is_local() && !needs_every_byte && self.spooled_damage.is_none())
        {
            return Ok((Input::seekable(Box::new(StoredPayload::new(store.clone(), &self.context.observer))), None));
        }
        let counted = Counted::new(self.stored_bytes().context(|| &self.name)?, &self.context.observer);
        let tap = Tap(Arc::new(Mutex::new((counted, index.map(ChunkCheck::new)))));
        let pieces = match self.compression.decode(Box::new(tap.clone()), self.context.threads) {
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
        self.compression
            .decode(self.stored_bytes()?, self.context.threads)?
            .try_for_each(|piece| md5.update(&piece?))?;
        Ok(md5.finish()? == id)
    }

    fn visit_items(
        &self,
        reader: &mut Reader,
        mut visit: impl FnMut(ScannedItem, &mut Reader) -> Result<()>,
    ) -> Result<()> {
        // Damage gets the archive's name once, in front of all the findings.
        let named = |error: io::Error| match Error::from(error) {
            error if error.is_damage() => error,
            error => error.about(&self.name),
        };
        while let Some((item, span)) = reader.next_with_span().map_err(named)? {
            visit(ScannedItem { item, span }, reader)?;
        }
        Ok(())
    }

    fn warn_of_disagreement(&mut self, archiver: Option<Archiver>) {
        if std::mem::replace(&mut self.has_been_scanned, true) || archiver.is_none() || !self.is_flash() {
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

    fn compare_keywords(&self, expected_id: Option<ArchiveId>, scanned: &Scanned, findings: &mut Findings) {
        if let Some((expected, actual)) =
            expected_id.zip(scanned.digest).filter(|(expected, actual)| expected != actual)
        {
            let [expected, actual] = [expected, actual].map(hex::encode);
            findings
                .add(Error::damaged(format!("archive_id is {expected}, but the MD5 of the files section is {actual}")));
        }
        // Sun's flarcreate takes this size from a trial run, so by itself a difference means nothing.
        let (declared, stored) = (self.identification.size(keyword::ARCHIVED_SIZE), scanned.stored_length);
        if let Some(declared) = declared.filter(|declared| *declared != stored && !findings.is_empty()) {
            let hint = if stored < declared { "; the copy or download was probably cut short" } else { "" };
            findings
                .add(Error::damaged(format!("files_archived_size is {declared} bytes, but {stored} are there{hint}")));
        }
    }
}
