//! Edits the index of an archive, and keeps its checksum right.

use std::io::{Read, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use sha2::{Digest, Sha256};

use super::find;

/// The lines of the index before its checksum, and where they begin.
fn lines(archive: &[u8]) -> (usize, &str) {
    let start = find(archive, b"flar-index 2\n");
    (start, str::from_utf8(&archive[start..=start + find(&archive[start..], b"\nsha256 ")]).unwrap())
}

/// The data of the lines that begin with `key`.
pub fn data(archive: &[u8], key: &str) -> Vec<u8> {
    let words = lines(archive).1.lines().filter_map(|line| line.strip_prefix(key)?.strip_prefix(' '));
    words.flat_map(|word| STANDARD.decode(word).unwrap()).collect()
}

/// The data must fit one line, before and after.
pub fn with_data(archive: &[u8], key: &str, new: &[u8]) -> Vec<u8> {
    let (start, before) = lines(archive);
    let [old, new] = [&data(archive, key)[..], new].map(|data| format!("\n{key} {}\n", STANDARD.encode(data)));
    assert!(before.contains(&old));
    let after = before.replacen(&old, &new, 1);
    let checksum = format!("sha256 {}", hex::encode(Sha256::digest(&after)));
    let rest = &archive[start + before.len() + checksum.len()..];
    [&archive[..start], after.as_bytes(), checksum.as_bytes(), rest].concat()
}

pub fn member_list(archive: &[u8]) -> String {
    let mut text = String::new();
    flate2::read::GzDecoder::new(&data(archive, "members")[..]).read_to_string(&mut text).unwrap();
    text
}

pub fn with_member_list(archive: &[u8], text: &str) -> Vec<u8> {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    with_data(archive, "members", &gzip.finish().unwrap())
}
