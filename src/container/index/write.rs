//! Writes the index section.

use std::fmt::Write as _;
use std::io::{self, Write};

use sha2::{Digest, Sha256};

use super::{Index, MemberList, VERSION_LINE};
use crate::container::section;

const CHECKSUM_LINE: u64 = "sha256 \n".len() as u64 + 64;
const PADDING_LINE: u64 = 80;

/// An index ready to be written. Padding lets a header fill exactly the room that was left for it.
pub struct Padded<'a> {
    head: String,
    members: &'a MemberList,
    pub padding: u64,
}

impl<'a> Padded<'a> {
    pub fn new(index: &Index, members: &'a MemberList) -> Self {
        let mut head = format!(
            "{VERSION_LINE}archive_id {}\nfiles {} {} {} {} {}\n",
            index.archive_id.map_or_else(|| "none".to_owned(), hex::encode),
            index.stored_length(),
            index.stream_length(),
            index.archiver,
            index.compression.keyword(),
            if index.members_stand_alone { "random" } else { "sequential" },
        );
        for chunk in &index.chunks {
            // Writing to a string cannot fail.
            let _ = writeln!(head, "chunk {} {} {}", chunk.stream.end, chunk.stored.end, hex::encode(chunk.digest));
        }
        head.push_str("members\n");
        Self { head, members, padding: 0 }
    }

    /// With the section's markers.
    pub fn length(&self) -> u64 {
        let markers =
            section::marker(section::BEGIN, section::INDEX).len() + section::marker(section::END, section::INDEX).len();
        (markers + self.head.len()) as u64 + self.members.length() + self.padding + CHECKSUM_LINE
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        // Counted from the end, so that the last byte is a newline whatever the length.
        let padding: Vec<u8> =
            (0..self.padding).rev().map(|left| if left % PADDING_LINE == 0 { b'\n' } else { b'.' }).collect();
        section::write(out, section::INDEX, |out| {
            let mut checksum = Sha256::new();
            for part in [self.head.as_bytes(), &self.members.text, &padding] {
                checksum.update(part);
                out.write_all(part)?;
            }
            writeln!(out, "sha256 {}", hex::encode(checksum.finalize()))
        })
    }
}
