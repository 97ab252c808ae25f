//! Writes a Flash archive, whose header describes a files section that comes after it.
//!
//! In a file, room is left for the header and it is filled in last. For a pipe the files section is spooled. The
//! bytes are the same either way, because the room comes from the forecast alone.

mod data_writer;
mod edits;
mod files_writer;
mod format_choice;
mod kept;
mod totals;

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::os::unix::fs::FileExt;

pub use data_writer::DataWriter;
pub use edits::Edits;
pub use files_writer::FilesWriter;
pub use format_choice::{FormatNeeds, is_socket_or_door, warn_of_compression};
pub use totals::{Packer, PayloadTotals};

use super::signed;
use crate::codec::{Compression, CompressionSettings};
use crate::container::index::{Chunk, Index, PackedMembers, Padded};
use crate::container::{ArchiveId, Cookie, Identification, keyword, section, signature};
use crate::context::RunContext;
use crate::payload::PayloadKind;
use crate::pipeline::at_most;
use crate::report::{Result, Summary};
use crate::signature::SigningKey;
use crate::transport::{Destination, Spool, Store};
use files_writer::Packed;

const MOVE_STEP: usize = 1 << 20;

/// The parts of a header that are worked out from the files section.
#[derive(Clone, Copy)]
pub struct ComputedFields {
    pub id: bool,
    pub sizes: bool,
    pub index: bool,
}

impl ComputedFields {
    pub const ALL: Self = Self { id: true, sizes: true, index: true };
    pub const NONE: Self = Self { id: false, sizes: false, index: false };
}

/// A header without its [`ComputedFields`].
pub struct HeaderDraft {
    pub cookie: Cookie,
    pub identification: Identification,
    /// The sections after the identification, with their markers.
    pub sections: Store,
    pub compression: CompressionSettings,
    pub computed: ComputedFields,
    /// A signature needs the index.
    pub key: Option<SigningKey>,
}

/// Where the files section goes while it is made.
pub enum Sink {
    Destination(Destination),
    Spool(Spool),
}

struct FinalHeader<'a> {
    front: Vec<u8>,
    sections: &'a Store,
    index: Option<Padded<'a>>,
    /// The whole section. Until the header is final, these are only bytes of the usual length.
    signature: Vec<u8>,
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Destination(destination) => destination.write(bytes),
            Self::Spool(spool) => spool.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The cookie and the identification section.
pub fn identification_lines(cookie: &Cookie, identification: &Identification) -> Vec<u8> {
    let [begin, end] = [section::BEGIN, section::END].map(|key| section::marker(key, section::IDENTIFICATION));
    [&cookie.line()[..], &begin, identification.body(), &end].concat()
}

impl HeaderDraft {
    /// `body` writes the uncompressed stream and returns its totals, which `forecast` should be close to.
    pub fn publish(
        &self,
        forecast: &PayloadTotals,
        mut destination: Destination,
        context: &RunContext,
        body: impl FnOnce(&mut FilesWriter<Sink>) -> Result<PayloadTotals>,
    ) -> Result<Summary> {
        let forecast_members = self.packed_members(forecast)?;
        let guess =
            self.header(forecast, &forecast_members, Some(ArchiveId::default()), self.forecast_chunks(forecast));
        // A little over, so that files which change size on a live system do not force a move.
        let room = guess.length() + guess.index.as_ref().map_or(0, |index| 256 + index.length() / 32);
        let is_complete = !(self.computed.id || self.computed.sizes || self.computed.index);
        let sink = match &mut destination {
            Destination::File(replacement) => replacement.file.seek(SeekFrom::Start(room)).map(|_| None)?,
            Destination::Stream(_) if is_complete => guess.write(&mut destination).map(|()| None)?,
            Destination::Stream(_) => Some(Sink::Spool(context.spool())),
        };
        let (sink, waiting) = match sink {
            Some(spool) => (spool, Some(destination)),
            None => (Sink::Destination(destination), None),
        };

        context.observer.phase("Archiving", Some(forecast.stream_length));
        let mut stream = FilesWriter::start(sink, self.compression, self.computed, context)?;
        let totals = body(&mut stream)?;
        let Packed { out, id, chunks } = stream.finish()?;
        let stored_bytes = chunks.last().map_or(0, |chunk| chunk.stored.end);
        // Packing the list takes time, and on a quiet system it is the same as in the forecast.
        let is_as_forecast = totals.members.text() == forecast.members.text();
        let members = if is_as_forecast { forecast_members } else { self.packed_members(&totals)? };
        let mut header = self.header(&totals, &members, id, chunks);
        header.pad_to(room);
        if let Some(key) = &self.key {
            let mut front = context.spool();
            header.write_front(&mut front)?;
            header.signature = signed::signature_section(&front.finish()?, key, context)?;
        }

        context.observer.phase("Finishing", None);
        match (out, waiting) {
            (Sink::Spool(spool), Some(mut destination)) => {
                header.write(&mut destination)?;
                spool.finish()?.copy_to(&mut destination)?;
                destination.finish()?;
            }
            (Sink::Destination(Destination::File(mut replacement)), _) => {
                move_bytes(&replacement.file, room, header.length(), stored_bytes)?;
                replacement.file.rewind()?;
                header.write(&mut replacement.file)?;
                Destination::File(replacement).finish()?;
            }
            (Sink::Destination(destination), _) => destination.finish()?,
            (Sink::Spool(_), None) => return Err(crate::pipeline::worker_died().into()),
        }
        Ok(Summary { stored_bytes, losses: context.observer.losses(), ..totals.summary })
    }

    fn packed_members(&self, totals: &PayloadTotals) -> io::Result<PackedMembers> {
        if self.computed.index { PackedMembers::new(&totals.members) } else { Ok(PackedMembers::default()) }
    }

    /// With an index, stored offsets get the most digits that they can have, since padding takes up the rest.
    /// Without one only the total matters, and a likely ratio gives the right number of digits most often.
    fn forecast_chunks(&self, forecast: &PayloadTotals) -> Vec<Chunk> {
        let stored = |offset: u64| match (self.compression.method(), self.computed.index) {
            (Compression::None, _) => offset,
            (Compression::Compress | Compression::Zstd, true) => offset.saturating_mul(2),
            (Compression::Compress, false) => offset / 2,
            (Compression::Zstd, false) => offset / 3,
        };
        let step = if self.computed.index { self.compression.method().chunk_length() } else { usize::MAX };
        let spans = (0..forecast.stream_length)
            .step_by(step)
            .map(|start| start..forecast.stream_length.min(start.saturating_add(step as u64)));
        spans
            .map(|stream| Chunk {
                stored: stored(stream.start)..stored(stream.end),
                stream,
                digest: Default::default(),
            })
            .collect()
    }

    fn header<'a>(
        &'a self,
        totals: &PayloadTotals,
        members: &'a PackedMembers,
        id: Option<ArchiveId>,
        chunks: Vec<Chunk>,
    ) -> FinalHeader<'a> {
        let (archive_id, members_stand_alone) = (id.filter(|_| self.computed.id), totals.members_stand_alone);
        let (compression, digests) = (self.compression.method(), totals.members.digests());
        let index = Index {
            archive_id,
            payload: totals.payload,
            compression,
            members_stand_alone,
            has_digests: digests.is_some(),
            chunks,
        };
        let mut identification = self.identification.clone();
        if let PayloadKind::Files(archiver) = totals.payload {
            identification.set_first(keyword::ARCHIVED_METHOD, archiver.keyword());
        }
        identification.unset(keyword::COMPRESS_METHOD);
        identification.set(keyword::COMPRESSED_METHOD, compression.keyword());
        match archive_id {
            Some(id) => identification.set_first(keyword::ARCHIVE_ID, hex::encode(id)),
            None => {
                identification.unset(keyword::ARCHIVE_ID);
            }
        }
        for (key, size) in
            [(keyword::ARCHIVED_SIZE, index.stored_length()), (keyword::UNARCHIVED_SIZE, totals.summary.bytes)]
        {
            identification.set_size(key, if self.computed.sizes { size } else { 0 });
        }
        let index = self.computed.index.then(|| Padded::new(&index, digests.unwrap_or_default(), members));
        let signature = self.key.as_ref().map_or(Vec::new(), |_| signature::placeholder());
        FinalHeader {
            front: identification_lines(&self.cookie, &identification),
            sections: &self.sections,
            index,
            signature,
        }
    }
}

impl FinalHeader<'_> {
    fn length(&self) -> u64 {
        (self.front.len() + self.signature.len() + section::FILES_BEGIN.len()) as u64
            + self.sections.length()
            + self.index.as_ref().map_or(0, Padded::length)
    }

    fn pad_to(&mut self, length: u64) {
        let missing = length.saturating_sub(self.length());
        if let Some(index) = &mut self.index {
            index.padding = missing;
        }
    }

    /// All that comes before the signature.
    fn write_front(&self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(&self.front)?;
        self.sections.copy_to(out)?;
        self.index.as_ref().map_or(Ok(()), |index| index.write(out))
    }

    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let mut out = BufWriter::new(out);
        self.write_front(&mut out)?;
        out.write_all(&self.signature)?;
        out.write_all(section::FILES_BEGIN)?;
        out.flush()
    }
}

/// Moves the files section when the header turns out not to fit the room left for it.
fn move_bytes(file: &File, from: u64, to: u64, length: u64) -> io::Result<()> {
    if from == to {
        return Ok(());
    }
    let (mut buffer, mut left) = (vec![0; MOVE_STEP], length);
    while left > 0 {
        let step = &mut buffer[..at_most(left, MOVE_STEP)];
        // Start at the end that it moves towards, so that nothing is overwritten before it is read.
        let offset = if to > from { left - step.len() as u64 } else { length - left };
        file.read_exact_at(step, from + offset)?;
        file.write_all_at(step, to + offset)?;
        left -= step.len() as u64;
    }
    file.set_len(to + length)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_in_either_direction_keeps_every_byte() {
        let data: Vec<u8> = (0..251).cycle().take(2 * MOVE_STEP + 77).collect();
        for to in [3, 900] {
            let file = tempfile::tempfile().unwrap();
            file.write_all_at(&data, 100).unwrap();
            move_bytes(&file, 100, to, data.len() as u64).unwrap();
            let mut moved = Vec::new();
            Store::of_file(file).unwrap().slice(to..u64::MAX).copy_to(&mut moved).unwrap();
            assert!(moved == data);
        }
    }
}
