//! Text as people save it: byte-order marks, wide encodings and line ends on the way in, escapes on the way out.

use std::borrow::Cow;

/// Why saved text could not be turned into bytes.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum TextError {
    /// The length is not a whole number of code units.
    #[error("the text is {encoding} but ends in the middle of a character; save it again as UTF-8")]
    CutOff {
        /// What the start of the text showed it to be.
        encoding: &'static str,
    },
    /// A lone surrogate, or a number beyond Unicode.
    #[error(
        "the text is {encoding} but line {line} contains {unit:#06x}, which is not a valid character; \
         save it again as UTF-8"
    )]
    NoCharacter {
        /// What the start of the text showed it to be.
        encoding: &'static str,
        /// Counted from 1.
        line: usize,
        /// The code unit at fault.
        unit: u32,
    },
}

/// The bytes of a text without its byte-order mark or a closing Ctrl-Z, with UTF-16 and UTF-32 turned into UTF-8.
///
/// All other bytes stay as they are, because a name in Latin-1 must still match the file that bears it.
pub fn decode(saved: &[u8]) -> Result<Cow<'_, [u8]>, TextError> {
    let mut text = match saved {
        [0xef, 0xbb, 0xbf, rest @ ..] => return Ok(Cow::Borrowed(without_ctrl_z(rest))),
        [0xff, 0xfe, 0, 0, rest @ ..] => from_utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => from_utf32(rest, u32::from_be_bytes),
        [0xff, 0xfe, rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        _ if is_markless_utf16(saved, u16::from_le_bytes) => from_utf16(saved, u16::from_le_bytes),
        _ if is_markless_utf16(saved, u16::from_be_bytes) => from_utf16(saved, u16::from_be_bytes),
        _ => return Ok(Cow::Borrowed(without_ctrl_z(saved))),
    }?;
    text.truncate(without_ctrl_z(&text).len());
    Ok(Cow::Owned(text))
}

const CTRL_Z: u8 = 0x1a;

/// DOS editors and `copy a+b` end a file with it.
fn without_ctrl_z(text: &[u8]) -> &[u8] {
    text.strip_suffix(&[CTRL_Z]).unwrap_or(text)
}

/// Whether this is mostly ASCII in UTF-16, as `iconv -t UTF-16LE` writes it.
///
/// A `find -print0` list of one-letter names has the same zero bytes. So the text must also hold a unit that no such
/// list would: a line end or `=`.
fn is_markless_utf16(saved: &[u8], unit: fn([u8; 2]) -> u16) -> bool {
    let (pairs, odd) = saved.as_chunks();
    let units = || pairs.iter().map(|&pair| unit(pair));
    odd.is_empty()
        && memchr::memchr(0, saved).is_some()
        && units().all(|unit| unit != 0)
        && units().filter(|&unit| unit < 0x80).count() * 3 > pairs.len() * 2
        && units().skip(1).any(|unit| matches!(u8::try_from(unit), Ok(b'\n' | b'\r' | b'=')))
}

fn from_utf16(saved: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, TextError> {
    let (units, rest) = saved.as_chunks();
    let characters = char::decode_utf16(units.iter().map(|&bytes| unit(bytes)));
    to_utf8("UTF-16", characters.map(|read| read.map_err(|error| error.unpaired_surrogate().into())), rest)
}

fn from_utf32(saved: &[u8], unit: fn([u8; 4]) -> u32) -> Result<Vec<u8>, TextError> {
    let (units, rest) = saved.as_chunks();
    to_utf8("UTF-32", units.iter().map(|&bytes| char::from_u32(unit(bytes)).ok_or(unit(bytes))), rest)
}

fn to_utf8(
    encoding: &'static str,
    characters: impl Iterator<Item = Result<char, u32>>,
    left_over: &[u8],
) -> Result<Vec<u8>, TextError> {
    if !without_ctrl_z(left_over).is_empty() {
        return Err(TextError::CutOff { encoding });
    }
    let mut text = String::new();
    for read in characters {
        let line = || text.matches('\n').count() + 1;
        text.push(read.map_err(|unit| TextError::NoCharacter { encoding, line: line(), unit })?);
    }
    Ok(text.into_bytes())
}

/// The lines of a text without their ends, numbered from 1.
///
/// A line ends in LF, CRLF or CRCRLF (CRLF written through a text-mode stream). A lone CR ends one only in a text
/// that has no LF at all.
pub fn lines(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let end = if memchr::memchr(b'\n', text).is_some() { b'\n' } else { b'\r' };
    let mut rest = text;
    (1..).zip(std::iter::from_fn(move || {
        if rest.is_empty() {
            return None;
        }
        let (line, after) = rest.split_at(memchr::memchr(end, rest).unwrap_or(rest.len()));
        rest = after.get(1..).unwrap_or_default();
        Some(line.strip_suffix(b"\r\r").or_else(|| line.strip_suffix(b"\r")).unwrap_or(line))
    }))
}

/// The words between blanks.
pub fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// A number in plain decimal digits, with no sign or blank. `None` too if `T` cannot hold it.
pub fn number<T: TryFrom<u64>>(digits: &[u8]) -> Option<T> {
    let add = |value: u64, digit: &u8| value.checked_mul(10)?.checked_add(char::from(*digit).to_digit(10)?.into());
    digits.iter().try_fold(0, add).filter(|_| !digits.is_empty())?.try_into().ok()
}

/// A count with its noun, which takes an `s` in the plural.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The bytes as UTF-8 if they are valid, and otherwise as Latin-1, the usual 8-bit locale of Solaris.
pub fn to_unicode(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    }
}

/// The bytes in a form that cannot steer a terminal, and from which they can be recovered.
pub fn printable(bytes: &[u8]) -> String {
    let mut shown = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\\' => shown.push_str("\\\\"),
                '\n' => shown.push_str("\\n"),
                '\t' => shown.push_str("\\t"),
                _ if character.is_control() || overrides_direction(character) => {
                    push_octal(&mut shown, character.encode_utf8(&mut [0; 4]).as_bytes());
                }
                _ => shown.push(character),
            }
        }
        push_octal(&mut shown, chunk.invalid());
    }
    shown
}

/// As [`printable`], but with Latin-1 shown as letters. CSWschilybase has it in its VENDOR.
pub fn prose(bytes: &[u8]) -> String {
    printable(to_unicode(bytes).as_bytes())
}

fn overrides_direction(character: char) -> bool {
    matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn push_octal(shown: &mut String, bytes: &[u8]) {
    shown.extend(bytes.iter().map(|byte| format!("\\{byte:03o}")));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_saved_form_gives_the_same_text() {
        let plain = "NAME=J\u{f6}rg \u{1f4be}\r\n";
        let marked = format!("\u{feff}{plain}");
        let closed = format!("{marked}\u{1a}");
        let mut forms = Vec::new();
        for text in [plain, &marked, &closed] {
            forms.push(text.as_bytes().to_vec());
            forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        forms.push(marked.chars().map(u32::from).flat_map(u32::to_le_bytes).collect());
        forms.push(marked.chars().map(u32::from).flat_map(u32::to_be_bytes).collect());
        forms.push(marked.encode_utf16().flat_map(u16::to_le_bytes).chain([CTRL_Z]).collect());
        for saved in forms {
            assert_eq!(decode(&saved).unwrap(), plain.as_bytes(), "{saved:x?}");
        }
    }

    #[test]
    fn latin1_and_nul_separated_lists_are_left_alone() {
        let cases: [&[u8]; 8] =
            [b"", b"J\xf6rg\n", b"a\x1ab", b".\0", b"a\0b\0c\0", b"/\0a\0", b".\0./a\0./b\0", b"a\0b\0c\0de/\0"];
        for saved in cases {
            assert_eq!(decode(saved).unwrap(), saved);
        }
    }

    #[test]
    fn damaged_wide_text_is_refused() {
        let cases: [(&[u8], _); 3] = [
            (b"\xff\xfea\0b", TextError::CutOff { encoding: "UTF-16" }),
            (b"\xff\xfe\n\0\0\xd8a\0", TextError::NoCharacter { encoding: "UTF-16", line: 2, unit: 0xd800 }),
            (b"\0\0\xfe\xff\0\x11\0\0", TextError::NoCharacter { encoding: "UTF-32", line: 1, unit: 0x11_0000 }),
        ];
        for (saved, error) in cases {
            assert_eq!(decode(saved), Err(error));
        }
    }

    #[test]
    fn lines_lose_only_their_ends() {
        let cases: [(&str, &[&str]); 6] = [
            ("", &[]),
            ("\n", &[""]),
            (" a \n\nb", &[" a ", "", "b"]),
            ("a\r\nb\r\r\n", &["a", "b"]),
            ("a\r\rb\r", &["a", "", "b"]),
            ("a\rb\n", &["a\rb"]),
        ];
        for (text, expected) in cases {
            assert!(lines(text.as_bytes()).eq((1..).zip(expected.iter().map(|line| line.as_bytes()))), "{text:?}");
        }
    }

    #[test]
    fn what_is_not_utf8_is_latin1() {
        assert_eq!(to_unicode(b"J\xc3\xb6rg"), "J\u{f6}rg");
        assert_eq!(to_unicode(b"J\xf6rg"), "J\u{f6}rg");
    }

    #[test]
    fn controls_and_invalid_bytes_are_escaped() {
        let cases: [(&[u8], &str); 5] = [
            (b"J\xc3\xb6rg s", "J\u{f6}rg s"),
            (b"J\xf6rg", r"J\366rg"),
            (b"a\\b\n\t", r"a\\b\n\t"),
            (b"\x1b[2J\r\x7f", r"\033[2J\015\177"),
            ("\u{9b}\u{202e}".as_bytes(), r"\302\233\342\200\256"),
        ];
        for (bytes, shown) in cases {
            assert_eq!(printable(bytes), shown);
        }
    }
}
