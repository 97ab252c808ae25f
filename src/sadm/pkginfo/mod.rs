//! The pkginfo file, read so as to accept what either generation of Sun's parser accepts.

mod rules;
#[cfg(test)]
mod tests;

use std::iter::Peekable;

use super::syntax::decode_limited;
use super::{Lenient, ParseError, Problem};
use crate::text;

/// libadm cuts a parameter's name to this length.
const NAME_LIMIT: usize = 127;

/// One assignment.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Parameter {
    /// Not trimmed: to Sun's tools an indented name is another name.
    pub name: Vec<u8>,
    /// Without its quotes, and with continuation lines joined.
    pub value: Vec<u8>,
    /// The line on which it starts.
    pub line: usize,
}

/// The parameters of one package.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pkginfo {
    /// The name for messages.
    pub file: Vec<u8>,
    /// In the order of the file, repeats included.
    pub parameters: Vec<Parameter>,
}

impl Pkginfo {
    /// Reads a pkginfo file. A value whose quote is never closed is kept, with a warning.
    pub fn parse(file: &[u8], bytes: &[u8]) -> Result<Lenient<Self>, ParseError> {
        let text = decode_limited(file, bytes)?;
        let (mut parameters, mut warnings) = (Vec::new(), Vec::new());
        let mut lines = text::lines(&text).peekable();
        while let Some((line, written)) = lines.next() {
            let mut halves = written.splitn(2, |byte| b"=:".contains(byte));
            let (Some(name), Some(start)) = (halves.next(), halves.next()) else { continue };
            let name = name.get(..NAME_LIMIT).unwrap_or(name).to_vec();
            // libadm scans a comment's value too, so a backslash there swallows the next line.
            let mut value = read_value(start, &mut lines).unwrap_or_else(|unclosed| {
                warnings.push(ParseError::at(file, line, Problem::UnclosedQuote(name.clone())));
                unclosed
            });
            if matches!(name.as_slice(), b"ARCH" | b"CATEGORY") {
                value.retain(|byte| !byte.is_ascii_whitespace());
            }
            if !name.starts_with(b"#") {
                parameters.push(Parameter { name, value, line });
            }
        }
        Ok(Lenient { value: Self { file: file.to_vec(), parameters }, warnings })
    }

    /// The value that pkginfo(1) shows, which may be empty.
    pub fn get(&self, name: &str) -> Option<&[u8]> {
        self.parameter(name).map(|parameter| parameter.value.as_slice())
    }

    /// The items of a comma-separated value such as `ARCH` or `CATEGORY`.
    pub fn items(&self, name: &str) -> impl Iterator<Item = &[u8]> {
        self.get(name).unwrap_or_default().split(|&byte| byte == b',').filter(|item| !item.is_empty())
    }

    fn parameter(&self, name: &str) -> Option<&Parameter> {
        let mut repeats = self.parameters.iter().filter(|parameter| parameter.name == name.as_bytes());
        // pkginfo(1) gathers these six in one pass over the file, and looks the others up.
        match name {
            "NAME" | "VERSION" | "ARCH" | "VENDOR" | "BASEDIR" | "CATEGORY" => repeats.next_back(),
            _ => repeats.next(),
        }
    }
}

fn is_quote(byte: &u8) -> bool {
    b"\"'".contains(byte)
}

/// Takes continuation lines from `following`. The error is the value as far as it goes, when its quote stays open.
fn read_value<'a>(
    start: &'a [u8],
    following: &mut Peekable<impl Iterator<Item = (usize, &'a [u8])>>,
) -> Result<Vec<u8>, Vec<u8>> {
    let (mut value, mut opened) = (Vec::new(), None);
    let mut next = Some(start);
    while let Some(piece) = next {
        let mut piece = piece.trim_ascii_start();
        if let (None, [b'"' | b'\'', rest @ ..]) = (opened, piece) {
            (opened, piece) = (Some(value.len()), rest);
        }
        let continued =
            piece.strip_suffix(b"\\").filter(|_| !ends_in_double_byte(piece, following.peek().map(|(_, line)| *line)));
        value.extend_from_slice(continued.unwrap_or(piece));
        next = continued.and_then(|_| following.next()).map(|(_, line)| line);
    }
    trim_end(&mut value);
    let Some(opened) = opened else { return Ok(value) };
    // The newer parser closes at a final quote of either kind. The older closes at the first, and reads on.
    let mut quotes = value.iter().enumerate().skip(opened).filter(|(_, byte)| is_quote(byte));
    let closing = if value.last().is_some_and(is_quote) { quotes.next_back() } else { quotes.next() };
    let Some((closing, _)) = closing else { return Err(value) };
    value.remove(closing);
    trim_end(&mut value);
    Ok(value)
}

/// In Shift-JIS, GBK and Big5 a character's second byte can be that of a backslash. The encoding is not known here,
/// so that is assumed only where the next line is plainly a parameter of its own.
fn ends_in_double_byte(piece: &[u8], next_line: Option<&[u8]>) -> bool {
    let is_parameter = |line: &[u8]| {
        let name = &line[..memchr::memchr(b'=', line).unwrap_or(0)];
        !name.is_empty() && name.iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
    };
    matches!(piece, [.., 0x81..=0xfe, b'\\']) && str::from_utf8(piece).is_err() && next_line.is_none_or(is_parameter)
}

fn trim_end(value: &mut Vec<u8>) {
    value.truncate(value.trim_ascii_end().len());
}
