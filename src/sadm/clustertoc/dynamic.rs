//! Members that depend on a test of the machine, and the job of parse_dynamic_clustertoc(1M).

use crate::sadm::syntax::{assignment, decode_limited};
use crate::sadm::{Lenient, ParseError, Problem};
use crate::text;

pub(super) const MEMBER: &[u8] = b"SUNW_CSRMEMBER";
pub(super) const CONDITIONAL_MEMBER: &[u8] = b"SUNW_CSRMBRIFF";

/// Who decides a condition.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Test {
    /// The builtin: it holds if the argument is the platform's name, as `uname -i` gives it.
    Platform,
    /// It holds if this program exits with 0. The name is one path component, and is neither `.` nor `..`; whether it
    /// is a link that leads out of the directory of tests is for the caller to check.
    Program(Vec<u8>),
}

/// The parenthesis of `SUNW_CSRMBRIFF=(test argument)member`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Condition {
    /// What to ask.
    pub test: Test,
    /// A single argument, even if it holds blanks.
    pub argument: Vec<u8>,
    /// For a message about a test that cannot be run.
    pub line: usize,
}

/// The table with each `SUNW_CSRMBRIFF` line turned into `SUNW_CSRMEMBER` if its condition `holds`, or else dropped.
///
/// A malformed one is dropped with a warning. Every other line, and every line end, is as [`text::decode`] gives it.
pub fn resolve_conditions(
    file: &[u8],
    bytes: &[u8],
    mut holds: impl FnMut(&Condition) -> bool,
) -> Result<Lenient<Vec<u8>>, ParseError> {
    let text = decode_limited(file, bytes)?;
    let (mut resolved, mut warnings) = (Vec::with_capacity(text.len()), Vec::new());
    let mut rest = &text[..];
    let terminator = if text.contains(&b'\n') { b'\n' } else { b'\r' };
    for (number, line) in text::lines(&text) {
        let whole;
        (whole, rest) = rest.split_at(memchr::memchr(terminator, rest).map_or(rest.len(), |at| at + 1));
        let Some((CONDITIONAL_MEMBER, value)) = assignment(line) else {
            resolved.extend_from_slice(whole);
            continue;
        };
        let ending = whole.strip_prefix(line).unwrap_or_default();
        match parse(number, value) {
            Ok((condition, id)) if holds(&condition) => resolved.extend([MEMBER, b"=", id, ending].concat()),
            Ok(_) => {}
            Err(why) => warnings.push(ParseError::at(file, number, why)),
        }
    }
    Ok(Lenient { value: resolved, warnings })
}

/// The condition and the member's identifier.
pub(super) fn parse(line: usize, value: &[u8]) -> Result<(Condition, &[u8]), Problem> {
    let (name, argument, id) = split(value).ok_or_else(|| Problem::expected("(test argument)member", value))?;
    let test = match name {
        b"platform" => Test::Platform,
        _ if matches!(name, b"." | b"..") || name.contains(&b'/') || name.contains(&0) => {
            return Err(Problem::expected("the plain file name of a test", name));
        }
        _ => Test::Program(name.to_vec()),
    };
    Ok((Condition { test, argument: argument.to_vec(), line }, id))
}

fn split(value: &[u8]) -> Option<(&[u8], &[u8], &[u8])> {
    // The last parenthesis closes, because platform(4) allows a pair of them in a name.
    let mut halves = value.strip_prefix(b"(")?.rsplitn(2, |&byte| byte == b')');
    let (id, call) = (halves.next()?.trim_ascii(), halves.next()?.trim_ascii());
    let (name, argument) = call.split_at(call.iter().position(u8::is_ascii_whitespace)?);
    (!id.is_empty()).then_some((name, argument.trim_ascii_start(), id))
}
