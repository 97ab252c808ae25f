//! The `X-flar-signature` section, and the bytes of the header that it signs. `flash_archive(5)` has the format.

use std::ops::Range;

use super::section::{self, Section};

/// The body is padded to a multiple of this. A writer can then leave room for it before it knows the signature.
const BODY_UNIT: u64 = 2048;
/// Far more than the largest key needs.
pub const BODY_LIMIT: u64 = 32 * BODY_UNIT;

const LAST_LINE: &[u8] = b"-----END SSH SIGNATURE-----\n";

/// There is one body for each signature, so a reader can check the bytes that the signature itself cannot cover.
pub fn body(armored: &str) -> Vec<u8> {
    let length = armored.len() as u64;
    [armored.as_bytes(), &section::padding(length.next_multiple_of(BODY_UNIT) - length)].concat()
}

/// The signature in a body, without the padding.
pub fn armored(body: &[u8]) -> Option<&[u8]> {
    Some(&body[..memchr::memmem::find(body, LAST_LINE)? + LAST_LINE.len()])
}

/// As long as the section of any usual key, with its markers.
pub fn placeholder() -> Vec<u8> {
    section::padding(BODY_UNIT + marker_length(section::BEGIN) + marker_length(section::END))
}

/// The two stretches of a header that lie round the signature. `None` unless the files section follows it at once.
pub fn signed_spans(signature: &Section, header_length: u64) -> Option<[Range<u64>; 2]> {
    let start = signature.body.start.checked_sub(marker_length(section::BEGIN))?;
    let end = signature.body.end + marker_length(section::END);
    (end + section::FILES_BEGIN.len() as u64 == header_length).then_some([0..start, end..header_length])
}

fn marker_length(key: &[u8]) -> u64 {
    section::marker(key, section::SIGNATURE).len() as u64
}
