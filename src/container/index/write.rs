//! Writes the index section, in version 2.

use std::io::{self, Write};

use flate2::write::GzEncoder;
use sha2::{Digest, Sha256};

use super::packed;
use super::{GroupDigest, Index, MemberList, ZFS_WORD};
use crate::container::section;
use crate::payload::Archiver;

const CHECKSUM_LINE: u64 = "sha256 \n".len() as u64 + 64;
/// Higher levels take several times as long on these lines, and gain a few percent.
const GZIP_LEVEL: u32 = 2;

/// The lines that hold a member list. By default there are none, as for a ZFS stream.
#[derive(Default)]
pub struct PackedMembers(Vec<u8>);

/// An index ready to be written. Padding lets a header fill exactly the room that was left for it.
pub struct Padded<'a> {
    head: Vec<u8>,
    members: &'a PackedMembers,
    pub padding: u64,
}

impl PackedMembers {
    pub fn new(members: &MemberList) -> io::Result<Self> {
        let mut lines = Vec::new();
        if !members.text().is_empty() {
            let mut gzip = GzEncoder::new(Vec::new(), flate2::Compression::new(GZIP_LEVEL));
            gzip.write_all(members.text())?;
            packed::push(&mut lines, packed::MEMBERS, &gzip.finish()?);
        }
        Ok(Self(lines))
    }
}

impl<'a> Padded<'a> {
    pub fn new(index: &Index, digests: &[GroupDigest], members: &'a PackedMembers) -> Self {
        let mut head = format!(
            "flar-index 2\narchive_id {}\nfiles {} {} {} {} {}\n",
            index.archive_id.map_or_else(|| "none".to_owned(), hex::encode),
            index.stored_length(),
            index.stream_length(),
            index.archiver().map_or(ZFS_WORD, Archiver::keyword),
            index.compression.keyword(),
            if index.members_stand_alone { "random" } else { "sequential" },
        )
        .into_bytes();
        for chunk in &index.chunks {
            head.extend(
                format!("chunk {} {} {}\n", chunk.stream.end, chunk.stored.end, hex::encode(chunk.digest)).bytes(),
            );
        }
        if index.has_digests {
            head.extend(b"comparable\n");
            packed::push(&mut head, packed::DIGESTS, digests.as_flattened());
        }
        Self { head, members, padding: 0 }
    }

    /// With the section's markers.
    pub fn length(&self) -> u64 {
        let markers =
            section::marker(section::BEGIN, section::INDEX).len() + section::marker(section::END, section::INDEX).len();
        (markers + self.head.len() + self.members.0.len()) as u64 + self.padding + CHECKSUM_LINE
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let padding = section::padding(self.padding);
        section::write(out, section::INDEX, |out| {
            let mut checksum = Sha256::new();
            for part in [&self.head, &self.members.0, &padding] {
                checksum.update(part);
                out.write_all(part)?;
            }
            writeln!(out, "sha256 {}", hex::encode(checksum.finalize()))
        })
    }
}
