//! What the digests and the declared size say about a files section that has been scanned.

use super::members::MembersEnd;
use super::trailer::trailing_data;
use super::{Archive, Checks, Scanned};
use crate::archive::md5::Md5Thread;
use crate::container::{ArchiveId, keyword};
use crate::report::{Context, Damage, Error, Findings, Result};

impl Archive {
    /// Adds what the digests show, and takes away what turns out to lie behind a whole files section.
    pub(super) fn compare_digests(
        &mut self,
        mut findings: Findings,
        scanned: &mut Scanned,
        end: &mut MembersEnd,
        checks: Checks,
    ) -> Result<Findings> {
        let expected_id = self.identification.archive_id();
        let is_past_the_members = end.has_trailer;
        if is_past_the_members && findings.is_only(Damage::TrailingData) {
            end.trailing_data = std::mem::take(&mut findings).into_result().err();
        }
        // Old tars wrote none of the blocks that should end a stream.
        if findings.is_only(Damage::NoTrailer) && self.matches_id(scanned.digest)? {
            findings = Findings::default();
        }
        if let Some((expected, actual)) =
            expected_id.zip(scanned.digest).filter(|(expected, actual)| expected != actual)
        {
            let [expected, actual] = [expected, actual].map(hex::encode);
            let text = format!("archive_id is {expected}, but the MD5 of the files section is {actual}");
            findings.add(Error::damaged(text));
        }
        let indexed_length = self.claimed_index()?.and_then(Result::ok).map(|index| index.stored_length());
        let only_the_index_can_tell = matches!(checks, Checks::Id | Checks::BeforeUse) && expected_id.is_none();
        if only_the_index_can_tell && !scanned.bad_chunks.is_empty() && indexed_length == Some(scanned.stored_length) {
            findings.add(Error::damaged(
                "the files section differs from the digests in its index; `flar verify` names the files",
            ));
        }
        // Sun's flarcreate takes this size from a trial run, so by itself a difference means nothing.
        let (declared, stored) = (self.identification.size(keyword::ARCHIVED_SIZE), scanned.stored_length);
        let Some(declared) = declared.filter(|declared| *declared != stored && !findings.is_empty()) else {
            return Ok(findings);
        };
        if is_past_the_members
            && !end.is_joined
            && declared < stored
            && let Some(length) = self.stream_length_with_id(declared)?
        {
            (scanned.stored_length, scanned.stream_length, scanned.digest) = (declared, length, expected_id);
            end.trailing_data = Some(trailing_data(declared, None));
            return Ok(Findings::default());
        }
        if indexed_length != Some(declared) || self.index()?.is_none() {
            let hint = if stored < declared { "; the copy or download was probably cut short" } else { "" };
            let text = format!("files_archived_size is {declared} bytes, but {stored} are present{hint}");
            findings.add(Error::damaged(text));
        }
        Ok(findings)
    }

    /// After enough zeros, the table of a `.Z` stream holds little else, and other bytes too can decode as zeros.
    pub(super) fn data_that_decodes_as_zeros(&self, data_end: u64) -> Result<Option<Error>> {
        let declared = self.identification.size(keyword::ARCHIVED_SIZE).filter(|declared| *declared < data_end);
        let Some(declared) = declared else { return Ok(None) };
        Ok(self.stream_length_with_id(declared)?.map(|_| trailing_data(declared, None)))
    }

    /// `digest` is `None` if the pass did not compute it.
    fn matches_id(&self, digest: Option<ArchiveId>) -> Result<bool> {
        match digest {
            Some(_) => Ok(digest == self.identification.archive_id()),
            None => Ok(self.stream_length_with_id(u64::MAX)?.is_some()),
        }
    }

    /// Reads the first `stored_length` bytes again. If they match `archive_id`, gives their uncompressed length.
    fn stream_length_with_id(&self, stored_length: u64) -> Result<Option<u64>> {
        let Some((id, store)) = self.identification.archive_id().zip(self.store()) else { return Ok(None) };
        let md5 = Md5Thread::start()?;
        let pieces = self.compression.decode(store.slice(0..stored_length).reader(), self.context.threads);
        let digested = pieces.and_then(|mut pieces| pieces.try_for_each(|piece| md5.update(&piece?)));
        let is_whole = Findings::default().keep(digested).context(|| &self.name)?.is_some();
        Ok(md5.finish()?.length_with(id).filter(|_| is_whole))
    }
}
