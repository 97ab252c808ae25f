//! The keywords of the identification section, and what their values may be.

use chrono::{DateTime, NaiveDateTime};

use crate::text::{printable, to_unicode};

pub const ARCHIVE_ID: &str = "archive_id";
pub const ARCHIVED_METHOD: &str = "files_archived_method";
pub const COMPRESSED_METHOD: &str = "files_compressed_method";
/// The spelling in Sun's guide. Both installers read only the other.
pub const COMPRESS_METHOD: &str = "files_compress_method";
pub const ARCHIVED_SIZE: &str = "files_archived_size";
pub const UNARCHIVED_SIZE: &str = "files_unarchived_size";
pub const DATE: &str = "creation_date";
pub const MASTER: &str = "creation_master";
pub const NAME: &str = "content_name";
pub const CONTENT_TYPE: &str = "content_type";
pub const DESCRIPTION: &str = "content_description";
pub const AUTHOR: &str = "content_author";
pub const ARCHITECTURES: &str = "content_architectures";
pub const TYPE: &str = "type";
pub const ROOT_POOL: &str = "rootpool";
/// The boot environment of a ZFS-root archive. Sun's manuals do not name it, so it may never appear.
pub const BOOT_FS: &str = "bootfs";
/// Those that describe a ZFS stream, and would be wrong on an archive of files.
pub const OF_ZFS: [&str; 3] = [ROOT_POOL, BOOT_FS, "snapname"];

pub const FULL: &str = "FULL";
pub const DIFFERENTIAL: &str = "DIFFERENTIAL";
pub const UNKNOWN: &[u8] = b"UNKNOWN";

/// From `uname -n -m -i -p -r -s -v`, in that order.
pub const FROM_UNAME: [&str; 7] = [
    "creation_node",
    "creation_hardware_class",
    "creation_platform",
    "creation_processor",
    "creation_release",
    "creation_os_name",
    "creation_os_version",
];

/// Those that describe the archive for people, and so may be changed afterwards.
pub const DESCRIPTIVE: [&str; 7] = [NAME, CONTENT_TYPE, DESCRIPTION, AUTHOR, ARCHITECTURES, DATE, MASTER];

/// Sun's installer cannot do without these.
pub const REQUIRED: [&str; 5] = [ARCHIVED_METHOD, COMPRESSED_METHOD, DATE, MASTER, NAME];

const DATE_FORMAT: &str = "%Y%m%d%H%M%S";
const LONGEST_NAME: usize = 256;

pub fn is(key: &[u8], known: &str) -> bool {
    key.eq_ignore_ascii_case(known.as_bytes())
}

pub fn is_among(key: &[u8], known: &[&str]) -> bool {
    known.iter().any(|known| is(key, known))
}

pub fn is_user_key(key: &[u8]) -> bool {
    matches!(key.first(), Some(b'X' | b'x'))
}

pub fn format_date(seconds: i64) -> Option<String> {
    Some(DateTime::from_timestamp(seconds, 0)?.format(DATE_FORMAT).to_string()).filter(|date| date.len() == 14)
}

pub fn parse_date(value: &[u8]) -> Option<i64> {
    let text = str::from_utf8(value).ok().filter(|text| text.len() == 14 && value.iter().all(u8::is_ascii_digit))?;
    Some(NaiveDateTime::parse_from_str(text, DATE_FORMAT).ok()?.and_utc().timestamp())
}

/// The items of `content_architectures`.
pub fn architectures(value: &[u8]) -> impl Iterator<Item = &[u8]> {
    value.split(|byte| *byte == b',').map(<[u8]>::trim_ascii).filter(|item| !item.is_empty())
}

/// The form in which a user's value is stored, or why it cannot be.
pub fn encode(key: &[u8], value: &[u8]) -> Result<Vec<u8>, String> {
    let refuse = |why: &str| Err(format!("{} {why}", printable(key)));
    if key.iter().any(|byte| *byte == b'=' || byte.is_ascii_control()) {
        return refuse("cannot name a keyword: it has an = or a control character in it");
    }
    if value.contains(&0) {
        return refuse("cannot contain a NUL byte");
    }
    if is(key, DESCRIPTION) {
        return Ok(escape_description(value));
    }
    if value.iter().any(|byte| matches!(byte, b'\n' | b'\r')) {
        return refuse("cannot contain a line break; only the description can");
    }
    let (value, length) = (value.trim_ascii(), to_unicode(value.trim_ascii()).chars().count());
    if is_among(key, &REQUIRED) && value.is_empty() {
        refuse("cannot be empty")
    } else if is(key, NAME) && length > LONGEST_NAME {
        refuse(&format!("has {length} characters, but the limit is {LONGEST_NAME}"))
    } else if is(key, DATE) && parse_date(value).is_none() {
        refuse(&format!(
            "must be a date in GMT as YYYYMMDDhhmmss, like 20000131221409, but the value is \"{}\"",
            printable(value)
        ))
    } else if is(key, ARCHITECTURES) {
        Ok(architectures(value).collect::<Vec<_>>().join(&b','))
    } else {
        Ok(value.to_vec())
    }
}

fn escape_description(text: &[u8]) -> Vec<u8> {
    let mut stored = Vec::with_capacity(text.len());
    for (index, (_, line)) in crate::text::lines(text).enumerate() {
        stored.extend_from_slice(if index == 0 { b"" } else { b"\\n" });
        for byte in line {
            match byte {
                b'\\' => stored.extend_from_slice(b"\\\\"),
                b'\r' => stored.extend_from_slice(b"\\n"),
                _ => stored.push(*byte),
            }
        }
    }
    stored
}

/// The text that a stored value stands for.
pub fn decode(key: &[u8], mut stored: &[u8]) -> Vec<u8> {
    if !is(key, DESCRIPTION) {
        return stored.to_vec();
    }
    let mut text = Vec::with_capacity(stored.len());
    loop {
        let (byte, rest) = match stored {
            [b'\\', b'n', rest @ ..] => (b'\n', rest),
            [b'\\', b'\\', rest @ ..] => (b'\\', rest),
            [byte, rest @ ..] => (*byte, rest),
            [] => return text,
        };
        text.push(byte);
        stored = rest;
    }
}
