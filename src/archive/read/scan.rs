//! One pass over the files section from its start, with the checks that can be made on the way.

use super::members::MembersEnd;
use super::stream::{Counted, StoredPayload};
use super::tap::Tap;
use super::{Checks, Scanned, ScannedItem};
use crate::archive::md5::Md5Thread;
use crate::archive::{Archive, ChunkCheck, recognise};
use crate::codec::Compression;
use crate::container::keyword;
use crate::payload::{Archiver, Input, PayloadKind, Reader};
use crate::report::{Context, Damage, Findings, Result};
use crate::text::printable;

/// The stream of a scan, and the stages that it passes through.
struct Pass {
    input: Input,
    /// `None` where the stored bytes are read at offsets.
    tap: Option<Tap>,
    md5: Option<Md5Thread>,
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
        let Pass { input, tap, md5 } = self.start_pass(checks)?;
        let (mut input, mut findings) = (input.called(self.origin.subject()), Findings::default());
        scanned.payload = findings.keep(self.payload_kind(&mut input)).context(|| &self.name)?;
        self.warn_of_disagreement(scanned.archiver());
        let mut end = MembersEnd::default();
        match scanned.payload {
            Some(PayloadKind::Files(archiver)) => {
                (input, end) = self.read_members(input, archiver, scanned, &mut findings, visit)?;
            }
            Some(PayloadKind::ZfsStream) => (scanned.zfs, end) = self.read_zfs(&mut input, &mut findings)?,
            None => {}
        }
        self.has_been_scanned = true;
        // Reading on would defeat the limit.
        if findings.is_only(Damage::PastLimit) {
            return findings.into_result().context(|| &self.name);
        }
        findings.keep(input.drain()).context(|| &self.name)?;
        (scanned.stream_length, scanned.stored_length) = (input.offset(), input.offset());
        drop(input);
        let (mut after_section, mut data_end) = (None, 0);
        match tap {
            Some(tap) => {
                let tapped = tap.finish(&mut findings).context(|| &self.name)?;
                (scanned.stored_length, scanned.bad_chunks) = (tapped.length, tapped.bad_chunks);
                (after_section, data_end) = (tapped.trailing_data, tapped.data_end);
            }
            None if findings.is_empty() => self.check_bytes_after_index(u64::MAX)?,
            None => {}
        }
        if let Some(digest) = md5.map(Md5Thread::finish).transpose()? {
            let matched = self.identification.archive_id().and_then(|id| Some((id, digest.length_with(id)?)));
            scanned.digest = Some(matched.map_or_else(|| digest.of_whole_stream(), |(id, _)| id));
            if let Some((_, length)) = matched.filter(|(_, length)| *length < scanned.stream_length) {
                scanned.stream_length = length;
                after_section = after_section.or(self.data_that_decodes_as_zeros(data_end)?);
            }
        }
        scanned.solaris_reads_it &= end.trailing_data.is_none();
        let findings = self.compare_digests(findings, scanned, &mut end, checks)?;
        findings.into_result().context(|| &self.name)?;
        self.report_trailing_data(end.trailing_data.or(after_section));
        Ok(())
    }

    fn payload_kind(&self, input: &mut Input) -> Result<PayloadKind> {
        let start = input.peek(recognise::PAYLOAD_START)?;
        let length = start.len();
        recognise::payload(start, &self.identification)?.ok_or_else(|| input.unrecognised(length).into())
    }

    fn start_pass(&mut self, checks: Checks) -> Result<Pass> {
        let index = self.index()?;
        if let Some((index, store)) = index.as_ref().zip(self.store()).filter(|_| checks == Checks::BeforeUse) {
            return Ok(Pass { input: Input::new(self.checked_stream(store, index)?, 0), tap: None, md5: None });
        }
        let has_id = self.identification.archive_id().is_some();
        let (wants_md5, wants_chunks) = match checks {
            Checks::Structure => (false, false),
            // In a stream, only the chunks show where the files section ends.
            Checks::Id => (has_id, !has_id || index.is_none()),
            Checks::Digest => (true, false),
            Checks::Chunks | Checks::BeforeUse => (has_id, true),
        };
        let md5 = wants_md5.then(Md5Thread::start).transpose()?;
        let check = self.claimed_index()?.and_then(Result::ok).filter(|_| wants_chunks).map(ChunkCheck::new);
        let end = index.map(|index| index.stored_length());
        let needs_every_byte =
            wants_md5 || check.is_some() || self.compression != Compression::None || self.spooled_damage.is_some();
        if let Some(store) = self.store().filter(|store| store.is_local() && !needs_every_byte) {
            let payload = StoredPayload::new(store.slice(0..end.unwrap_or(u64::MAX)), &self.context.observer);
            return Ok(Pass { input: Input::seekable(Box::new(payload)), tap: None, md5 });
        }
        let tap =
            Tap::new(Counted::new(self.searched_bytes().context(|| &self.name)?, &self.context.observer), check, end);
        let pieces = match self.compression.decode(Box::new(tap.clone()), self.context.threads) {
            Ok(pieces) => pieces,
            Err(error) => Box::new(std::iter::once(Err(error))),
        };
        let pieces = if let Some(md5) = &md5 { md5.tap(pieces) } else { pieces };
        Ok(Pass { input: Input::new(pieces, 0), tap: Some(tap), md5 })
    }

    fn warn_of_disagreement(&self, archiver: Option<Archiver>) {
        if self.has_been_scanned || archiver.is_none() || !self.is_flash() {
            return;
        }
        let warn = |key: &str, claimed: Option<Vec<u8>>, actual: &str| {
            let claim =
                claimed.map_or_else(|| format!("it has no {key}"), |word| format!("{key} says {}", printable(&word)));
            self.context.observer.warn(format_args!(
                "{}: {claim}, but the files section is {actual}; flar goes by the actual contents",
                self.name
            ));
        };
        if self.identification.compression() != Some(self.compression) {
            let actual = match self.compression {
                Compression::None => "not compressed",
                Compression::Compress => "compressed",
                Compression::Zstd => "compressed with zstd",
            };
            warn(keyword::COMPRESSED_METHOD, self.identification.compression_keyword(), actual);
        }
        if let Some(archiver) = archiver.filter(|archiver| self.identification.archiver() != Some(*archiver)) {
            warn(keyword::ARCHIVED_METHOD, self.identification.get(keyword::ARCHIVED_METHOD), archiver.keyword());
        }
    }
}
