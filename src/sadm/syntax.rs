//! The pieces of `KEY=value` syntax that the formats share.

use std::borrow::Cow;

use super::{ParseError, Problem, SIZE_LIMIT};
use crate::text;

pub fn decode<'a>(file: &[u8], bytes: &'a [u8]) -> Result<Cow<'a, [u8]>, ParseError> {
    text::decode(bytes).map_err(|error| ParseError::in_file(file, Problem::Text(error)))
}

pub fn decode_limited<'a>(file: &[u8], bytes: &'a [u8]) -> Result<Cow<'a, [u8]>, ParseError> {
    if bytes.len() as u64 > SIZE_LIMIT {
        return Err(ParseError::in_file(file, Problem::TooLarge));
    }
    decode(file, bytes)
}

/// The numbered lines that are neither blank nor comments, trimmed.
pub fn statements(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let trimmed = text::lines(text).map(|(number, line)| (number, line.trim_ascii()));
    trimmed.filter(|(_, line)| !matches!(line, [] | [b'#', ..]))
}

pub fn split_once(bytes: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    let (before, after) = bytes.split_at(memchr::memchr(separator, bytes)?);
    Some((before, after.get(1..)?))
}

/// All of `bytes` if there is no separator.
pub fn before(bytes: &[u8], separator: u8) -> &[u8] {
    split_once(bytes, separator).map_or(bytes, |(before, _)| before)
}

/// Both sides of the first `=`, trimmed.
pub fn assignment(line: &[u8]) -> Option<(&[u8], &[u8])> {
    split_once(line, b'=').map(|(key, value)| (key.trim_ascii(), value.trim_ascii()))
}

pub fn unquote(value: &[u8]) -> &[u8] {
    match value {
        [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => inner,
        _ => value,
    }
}
