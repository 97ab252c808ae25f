//! A files section that is the output of `zfs send`.

use std::io::{self, Read};
use std::sync::Arc;

use super::members::MembersEnd;
use super::{Archive, Origin};
use crate::archive::recognise;
use crate::codec::{self, Compression};
use crate::container::Identification;
use crate::payload::Input;
use crate::payload::zfs::{MetadataCopy, ReadAt, Streams, WithCopy};
use crate::pipeline::Threads;
use crate::report::{Context, ErrorKind, Findings, Result};
use crate::transport::Store;

/// Enough of a compressed files section to decode its first header.
pub const STORED_START: u64 = 1024;

/// What a scan learned about the streams, and their uncompressed bytes.
pub struct ScannedStreams {
    pub streams: Streams,
    pub source: Arc<dyn ReadAt>,
    /// Whether the streams' own checks passed, whatever `archive_id` says.
    pub are_whole: bool,
}

impl ReadAt for Store {
    fn read_exact_at(&self, buffer: &mut [u8], position: u64) -> io::Result<()> {
        self.slice(position..u64::MAX).reader().read_exact(buffer)
    }
}

/// Tells from the first stored bytes of a files section.
pub fn begins_with_zfs(stored_start: &[u8], identification: &Identification) -> bool {
    let start = match Compression::detect(stored_start) {
        Compression::None => stored_start.to_vec(),
        compression => {
            let pieces = compression.decode(Box::new(io::Cursor::new(stored_start.to_vec())), Threads::ONE);
            let mut start = Vec::new();
            // The bytes end anywhere, so an error means nothing here. A scan reports any that is real.
            let _ = pieces.and_then(|pieces| {
                codec::as_reader(pieces).take(recognise::PAYLOAD_START as u64).read_to_end(&mut start)
            });
            start
        }
    };
    recognise::is_zfs(&start, identification)
}

impl Archive {
    /// The first pass. The second reads by position, so what is not a plain local file is spooled on the way, unless
    /// random access is planned.
    pub(super) fn read_zfs(
        &mut self,
        input: &mut Input,
        findings: &mut Findings,
    ) -> Result<(Option<ScannedStreams>, MembersEnd)> {
        let mut streams = Streams::default();
        if self.origin == Origin::Part {
            // Nobody wants the files, and `combine` takes a stream with any features.
            let outcome = streams.read(input, &mut io::sink());
            if !outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Unsupported) {
                findings.keep(outcome).context(|| &self.name)?;
            }
            return Ok((None, end_of(&streams)));
        }
        if self.random_plan.is_some() {
            let mut copy = MetadataCopy::with_room();
            // The places to resume from are known once all the stored bytes have passed.
            let outcome = streams.read_keeping(input, &mut io::sink(), &mut copy).and_then(|()| Ok(input.drain()?));
            let (are_whole, end) = (findings.keep(outcome).context(|| &self.name)?.is_some(), end_of(&streams));
            let source = self.random_stream().map(|source| Arc::new(WithCopy { copy, source }));
            return Ok((source.map(|source| ScannedStreams { streams, source, are_whole }), end));
        }
        let in_place = self.store().filter(|store| store.is_plain() && self.compression == Compression::None);
        let (outcome, store) = match in_place {
            Some(store) => (streams.read(input, &mut io::sink()), store.clone()),
            None => {
                let mut spool = self.context.spool();
                (streams.read(input, &mut spool), spool.finish().context(|| &self.name)?)
            }
        };
        let are_whole = findings.keep(outcome).context(|| &self.name)?.is_some();
        let end = end_of(&streams);
        Ok((Some(ScannedStreams { streams, source: Arc::new(store), are_whole }), end))
    }
}

fn end_of(streams: &Streams) -> MembersEnd {
    MembersEnd { has_trailer: streams.has_whole_end, ..MembersEnd::default() }
}
