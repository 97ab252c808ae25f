//! The new contents of the identity files, as functions of the old.

use std::io::Read;

use crate::report::{Context, Result};

pub const LOOPBACK_HOSTS: &[u8] = b"::1\tlocalhost\n127.0.0.1\tlocalhost\tloghost\n";

/// By systemd's rules an empty file, or this word, has the id made at boot.
pub fn is_sealed_machine_id(text: &[u8]) -> bool {
    matches!(text.trim_ascii(), b"" | b"uninitialized")
}

/// A version 4 UUID without its hyphens, as systemd makes them.
pub fn new_machine_id() -> Result<Vec<u8>> {
    let mut id = [0; 16];
    std::fs::File::open("/dev/urandom").and_then(|mut random| random.read_exact(&mut id)).context(|| "/dev/urandom")?;
    (id[6], id[8]) = (id[6] & 0x0f | 0x40, id[8] & 0x3f | 0x80);
    Ok(format!("{}\n", hex::encode(id)).into_bytes())
}

pub fn map_lines(text: &[u8], change: impl Fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    text.split_inclusive(|byte| *byte == b'\n').flat_map(change).collect()
}

pub fn only_comments(text: &[u8]) -> Vec<u8> {
    map_lines(text, |line| if line.starts_with(b"#") { line.to_vec() } else { Vec::new() })
}

pub fn clear_root_password(line: &[u8]) -> Vec<u8> {
    let rest = line.strip_prefix(b"root:").and_then(|rest| Some(&rest[memchr::memchr(b':', rest)?..]));
    rest.map_or_else(|| line.to_vec(), |rest| [b"root:", rest].concat())
}

/// Replaces the old name where it is a whole word, or the first label of one.
pub fn replace_host(line: &[u8], old: &[u8], new: &str) -> Vec<u8> {
    let short = |name: &[u8]| name.split(|byte| *byte == b'.').next().unwrap_or_default().to_vec();
    if line.starts_with(b"#") || old.is_empty() || short(old) == b"localhost" {
        return line.to_vec();
    }
    let replace = |word: &[u8]| match word.trim_ascii_end() {
        bare if bare == old || (bare.contains(&b'.') && new.contains('.') && short(bare) == short(old)) => {
            [new.as_bytes(), &word[bare.len()..]].concat()
        }
        bare if short(bare) == short(old) => [&short(new.as_bytes())[..], &word[short(old).len()..]].concat(),
        _ => word.to_vec(),
    };
    line.split_inclusive(u8::is_ascii_whitespace).flat_map(replace).collect()
}
