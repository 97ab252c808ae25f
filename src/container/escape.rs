//! Any bytes as one word of printable ASCII, for the sections of our own.

pub fn push(out: &mut Vec<u8>, bytes: &[u8]) {
    for byte in bytes {
        if byte.is_ascii_graphic() && *byte != b'%' {
            out.push(*byte);
        } else {
            out.extend_from_slice(format!("%{byte:02X}").as_bytes());
        }
    }
}

/// Appends the bytes that `word` stands for. `None` if it is malformed.
pub fn undo(out: &mut Vec<u8>, mut word: &[u8]) -> Option<()> {
    while let Some(percent) = memchr::memchr(b'%', word) {
        let mut byte = [0];
        hex::decode_to_slice(word.get(percent + 1..percent + 3)?, &mut byte).ok()?;
        out.extend_from_slice(&word[..percent]);
        out.extend(byte);
        word = &word[percent + 3..];
    }
    out.extend_from_slice(word);
    Some(())
}
