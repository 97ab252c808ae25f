//! An archive that is open for reading, wherever it comes from.

mod chunks;
mod digests;
mod fetch;
mod index;
mod index_state;
mod member_check;
mod members;
mod open;
mod random;
mod scan;
mod scanned;
mod stream;
mod tap;
mod trailer;
mod zfs;

use std::io::{self, BufRead, BufReader};
use std::sync::Arc;

pub use chunks::ChunkCheck;
pub use fetch::{Fetched, Fetcher};
pub use index_state::{IndexState, index_state};
pub use open::ArchiveHeader;
pub use random::RandomStream;
pub use scanned::{Checks, Scanned, ScannedItem};
pub use zfs::ScannedStreams;

use crate::codec::Compression;
use crate::container::index::{Index, Unusable};
use crate::container::section::Section;
use crate::container::{Cookie, Identification, keyword};
use crate::context::RunContext;
use crate::report::{Context, Error, Findings, Location, Loss, Result};
use crate::signature::Signer;
use crate::text::printable;
use crate::transport::{self, Store, Stream};

const HEADER_BUFFER: usize = 64 << 10;

pub struct Archive {
    /// For messages.
    pub name: Location,
    pub cookie: Cookie,
    pub identification: Identification,
    /// Those between the identification and the files.
    pub sections: Vec<Section>,
    pub stray_lines: u64,
    /// Whether the whole archive was inside gzip or `.Z`.
    pub is_wrapped: bool,
    /// By the files section's bytes, whatever the keywords say.
    pub compression: Compression,
    /// Whether the files section is the output of `zfs send`.
    pub holds_zfs: bool,
    /// Who signed it, if that was checked. Its files section then gives only bytes that match the signed index.
    pub signer: Option<Signer>,
    origin: Origin,
    header: Store,
    files: FilesSection,
    /// Damage to a wrapper that ended the spooling. Each reader of the spool meets it at the same place.
    spooled_damage: Option<Error>,
    /// Read at first need. The inner `None` is an archive with no index.
    index: Option<Option<Result<Arc<Index>, Unusable>>>,
    /// Whether the files section ends where the index says. Found out at first need.
    index_fits: Option<bool>,
    /// Empty until every chunk has matched the index. Later passes then check these, which is faster.
    chunk_checksums: Arc<[u128]>,
    has_reported_trailing_data: bool,
    /// So that a second pass repeats no warning.
    has_been_scanned: bool,
    random_plan: Option<random::RandomPlan>,
    context: RunContext,
}

enum FilesSection {
    Stored(Store),
    Once(Option<Stream>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Flash,
    /// A tar or cpio archive or a ZFS stream, presented as the files section of an archive with no keywords.
    Bare,
    /// A files section or a script section, apart from its archive.
    Part,
}

impl Origin {
    /// What messages call the stream of members.
    fn subject(self) -> &'static str {
        match self {
            Self::Flash | Self::Part => "the files section",
            Self::Bare => "the archive",
        }
    }
}

impl Archive {
    pub fn is_flash(&self) -> bool {
        self.origin == Origin::Flash
    }

    pub fn warn_of_missing_digest(&self) {
        let why = match self.identification.get(keyword::ARCHIVE_ID) {
            Some(id) => format!("its archive_id, {}, is not 32 hex digits", printable(&id)),
            None => "it has no archive_id".to_owned(),
        };
        self.context.observer.warn(format_args!("{}: {why}, so there is no digest to check", self.name));
    }

    fn report_trailing_data(&mut self, found: Option<Error>) {
        if let Some(found) = found.filter(|_| !self.has_reported_trailing_data) {
            self.has_reported_trailing_data = true;
            self.context.observer.lose(&Loss::of_error(found.about(&self.name)));
        }
    }

    pub fn section(&self, name: &[u8]) -> Option<Store> {
        self.sections.iter().find(|section| section.name == name).map(|section| self.body(section))
    }

    /// Every byte before the files section.
    pub fn header(&self) -> &Store {
        &self.header
    }

    pub fn body(&self, section: &Section) -> Store {
        self.header.slice(section.body.clone())
    }

    /// The length of the files section, unless that shows only at its end.
    pub fn stored_length(&self) -> Option<u64> {
        self.store().map(Store::length)
    }

    fn store(&self) -> Option<&Store> {
        match &self.files {
            FilesSection::Stored(store) => Some(store),
            FilesSection::Once(_) => None,
        }
    }

    /// The files section as it is stored.
    pub fn stored_bytes(&mut self) -> io::Result<Stream> {
        match &mut self.files {
            FilesSection::Stored(store) => Ok(match self.spooled_damage.clone() {
                Some(damage) => transport::ending_in(store.reader(), damage.into_io()),
                None => store.reader(),
            }),
            FilesSection::Once(stream) => stream
                .take()
                .ok_or_else(|| io::Error::other("the archive is a stream, and flar cannot read it a second time")),
        }
    }

    /// Spools the files section if it is not in a local file, so that it can be read twice.
    pub fn make_local(&mut self) -> Result<()> {
        if !self.store().is_some_and(Store::is_local) {
            self.context.observer.phase("Spooling", self.expected_length());
            let mut counted = stream::Counted::new(self.stored_bytes()?, &self.context.observer);
            let (mut spool, mut findings) = (self.context.spool(), Findings::default());
            findings.keep(transport::copy(&mut counted, &mut spool)).context(|| &self.name)?;
            self.files = FilesSection::Stored(spool.finish().context(|| &self.name)?);
            self.spooled_damage = findings.into_result().err();
        }
        Ok(())
    }

    fn expected_length(&self) -> Option<u64> {
        self.stored_length().or_else(|| self.identification.size(keyword::ARCHIVED_SIZE))
    }

    /// Fails if the file was written to after it was opened, so that what an earlier pass checked may be gone.
    pub fn check_unchanged(&self) -> Result<()> {
        if self.store().map_or(Ok(false), Store::has_changed).context(|| &self.name)? {
            return Err(Error::failed(format!("{}: the archive was modified while flar was reading it", self.name)));
        }
        Ok(())
    }
}

pub fn buffered(store: &Store) -> impl BufRead + use<> {
    BufReader::with_capacity(HEADER_BUFFER, store.reader())
}
