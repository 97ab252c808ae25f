//! Whether an index describes the files section that a scan has read.

use super::Scanned;
use crate::container::index::{Index, Unusable};
use crate::report::{Error, Findings};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IndexState {
    Absent,
    Matches,
    /// It is sound and this archive's, and the files section differs from it.
    Differs,
    Unusable(Unusable),
}

pub fn index_state(index: &Index, lists_the_same: bool, scanned: &Scanned, findings: &mut Findings) -> IndexState {
    let is_same_length = index.stored_length() == scanned.stored_length;
    if !is_same_length && findings.is_empty() {
        return IndexState::Unusable(Unusable::Stale);
    }
    if let Some(first) = scanned.bad_chunks.first().and_then(|number| index.chunks.get(*number)) {
        let (bad, all, stored) = (scanned.bad_chunks.len(), index.chunks.len(), &first.stored);
        let finding = format!(
            "{bad} of {all} chunks differ from the index, the first at bytes {} to {}",
            stored.start, stored.end
        );
        findings.add(Error::damaged(finding).at_offset(stored.start));
        return IndexState::Differs;
    }
    let claims_too_much = index.members_stand_alone && !scanned.members_stand_alone;
    let describes_it = lists_the_same
        && !claims_too_much
        && (Some(index.payload), index.stream_length()) == (scanned.payload, scanned.stream_length);
    match (describes_it, findings.is_empty()) {
        (true, true) => IndexState::Matches,
        (false, true) => IndexState::Unusable(Unusable::Damaged),
        (_, false) => IndexState::Differs,
    }
}
