//! An archive that is open for reading, wherever it comes from.

mod chunks;
mod digests;
mod fetch;
mod index;
mod member_check;
mod members;
mod scan;
mod scanned;
mod stream;
mod tap;
mod trailer;
mod zfs;

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::sync::Arc;

pub use chunks::ChunkCheck;
pub use fetch::{Fetched, Fetcher};
pub use scanned::{Checks, Scanned, ScannedItem};
pub use zfs::ScannedStreams;

use super::recognise::{self, Format};
use crate::codec::{self, Compression};
use crate::container::index::{Index, Unusable};
use crate::container::section::Section;
use crate::container::{Cookie, HeaderReader, Identification, keyword};
use crate::context::RunContext;
use crate::payload::Archiver;
use crate::report::{Context, Damage, Error, Findings, Location, Loss, Result};
use crate::text::printable;
use crate::transport::{self, Source, Spool, Store, Stream};

/// A web server may compress a file that is compressed already.
const MOST_WRAPPERS: usize = 3;
const HEADER_BUFFER: usize = 64 << 10;

/// An archive of which only the cookie and the identification have been read.
pub struct ArchiveHeader {
    pub name: Location,
    pub cookie: Cookie,
    pub identification: Identification,
    opened: OpenedSource,
    header: HeaderReader<BufReader<Stream>, HeaderCopy>,
}

/// What is known of an archive before its header is read.
struct OpenedSource {
    store: Option<Store>,
    is_wrapped: bool,
}

/// A copy of the header, unless it can be read again from a local file.
struct HeaderCopy(Option<Spool>);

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
    origin: Origin,
    header: Store,
    files: FilesSection,
    /// Damage to a wrapper that ended the spooling. Each reader of the spool meets it at the same place.
    spooled_damage: Option<Error>,
    /// Read at first need. The inner `None` is an archive with no index.
    index: Option<Option<Result<Arc<Index>, Unusable>>>,
    /// Whether the files section ends where the index says. Found out at first need.
    index_fits: Option<bool>,
    has_reported_trailing_data: bool,
    /// So that a second pass repeats no warning.
    has_been_scanned: bool,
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

impl Write for HeaderCopy {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.as_mut().map_or(Ok(bytes.len()), |spool| spool.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Opens a location and takes off any wrapper. The format is that of what is inside.
fn open_source(location: &Path, context: &RunContext) -> Result<(OpenedSource, Format, Stream)> {
    let Source { mut stream, store } = Source::open(location, &context.access)?;
    let mut opened = OpenedSource { store, is_wrapped: false };
    for _ in 0..=MOST_WRAPPERS {
        let (start, rest) = transport::peek(stream, recognise::START as u64)?;
        match recognise::format(&start) {
            Ok(Format::Wrapped(_)) => {
                stream = codec::decode_wrapper(rest, recognise::is_bare, context.threads);
                opened = OpenedSource { store: None, is_wrapped: true };
            }
            Ok(format) => return Ok((opened, format, rest)),
            // A wrapper that fails this early is the better explanation.
            Err(error) => {
                transport::copy(&mut rest.take(recognise::START as u64), &mut io::sink())?;
                return Err(error);
            }
        }
    }
    Err(Error::of_damage(Damage::PastLimit, format!("it is past the limit of {MOST_WRAPPERS} layers of compression")))
}

impl ArchiveHeader {
    pub fn open(location: &Path, context: &RunContext) -> Result<Self> {
        let name = transport::input_name(location);
        let (opened, format, stream) = open_source(location, context).context(|| &name)?;
        let bare = match format {
            Format::Bare(Archiver::Cpio) => Some("cpio archive"),
            Format::Bare(Archiver::Pax) => Some("tar archive"),
            Format::Zfs => Some("ZFS stream"),
            Format::Flash | Format::Wrapped(_) => None,
        };
        if let Some(format) = bare {
            let text = format!(
                "it is a bare {format}, which has no keywords or sections; `flar list` shows its files, and \
                 `flar convert -n NAME` makes a Flash archive of it"
            );
            return Err(Error::unsupported(text).about(name));
        }
        Self::read(name, opened, stream, context)
    }

    fn read(name: Location, opened: OpenedSource, stream: Stream, context: &RunContext) -> Result<Self> {
        let record = HeaderCopy((!opened.store.as_ref().is_some_and(Store::is_local)).then(|| context.spool()));
        let mut header = HeaderReader::new(BufReader::with_capacity(HEADER_BUFFER, stream), record);
        let (cookie, identification) = header.identification().context(|| &name)?;
        if let Some(line) = identification.stray_lines().next() {
            let line = printable(&line[..line.len().min(60)]);
            context.observer.warn(format_args!(
                "{name}: the identification line \"{line}\" has no =, and Solaris would stop at it"
            ));
        }
        Ok(Self { name, cookie, identification, opened, header })
    }

    pub fn into_archive(self, context: &RunContext) -> Result<Archive> {
        let Self { name, cookie, identification, opened, header } = self;
        let layout = header.layout().context(|| &name)?;
        let (start, rest) = transport::peek(Box::new(layout.reader), zfs::STORED_START).context(|| &name)?;
        let header = match (layout.record.0, &opened.store) {
            (Some(spool), _) => spool.finish().context(|| &name)?,
            (None, store) => {
                store.as_ref().map_or_else(|| Store::of_bytes(Vec::new()), |store| store.slice(0..layout.files_offset))
            }
        };
        let files = opened.store.as_ref().map(|store| store.slice(layout.files_offset..u64::MAX));
        let archive = Archive::of_files(name, opened, Compression::detect(&start), files, rest, context);
        Ok(Archive {
            holds_zfs: zfs::begins_with_zfs(&start, &identification),
            cookie,
            identification,
            sections: layout.sections,
            stray_lines: layout.stray_lines,
            header,
            ..archive
        })
    }
}

impl Archive {
    pub fn open(location: &Path, context: &RunContext) -> Result<Self> {
        ArchiveHeader::open(location, context)?.into_archive(context)
    }

    /// Opens a Flash archive, a bare tar or cpio archive, or a bare ZFS stream.
    pub fn open_any(location: &Path, context: &RunContext) -> Result<Self> {
        let name = transport::input_name(location);
        let (opened, format, stream) = open_source(location, context).context(|| &name)?;
        if !matches!(format, Format::Bare(_) | Format::Zfs) {
            return ArchiveHeader::read(name, opened, stream, context)?.into_archive(context);
        }
        let files = opened.store.clone();
        let archive = Self::of_files(name, opened, Compression::None, files, stream, context);
        Ok(Self { origin: Origin::Bare, holds_zfs: format == Format::Zfs, ..archive })
    }

    pub fn is_flash(&self) -> bool {
        self.origin == Origin::Flash
    }

    /// An archive of `combine`'s parts, or of a script section's bytes.
    pub fn of_parts(
        name: Location,
        identification: Identification,
        files: Store,
        context: &RunContext,
    ) -> Result<Self> {
        let (start, stream) = transport::peek(files.reader(), Compression::MAGIC_LENGTH.into()).context(|| &name)?;
        let opened = OpenedSource { store: None, is_wrapped: false };
        let archive = Self::of_files(name, opened, Compression::detect(&start), Some(files), stream, context);
        Ok(Self { identification, origin: Origin::Part, ..archive })
    }

    fn of_files(
        name: Location,
        opened: OpenedSource,
        compression: Compression,
        files: Option<Store>,
        stream: Stream,
        context: &RunContext,
    ) -> Self {
        Self {
            name,
            cookie: Cookie::plain(),
            identification: Identification::default(),
            sections: Vec::new(),
            stray_lines: 0,
            is_wrapped: opened.is_wrapped,
            compression,
            holds_zfs: false,
            origin: Origin::Flash,
            header: Store::of_bytes(Vec::new()),
            files: files.map_or(FilesSection::Once(Some(stream)), FilesSection::Stored),
            spooled_damage: None,
            index: None,
            index_fits: None,
            has_reported_trailing_data: false,
            has_been_scanned: false,
            context: context.clone(),
        }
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
            FilesSection::Once(stream) => {
                stream.take().ok_or_else(|| io::Error::other("it cannot be read a second time"))
            }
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
            return Err(Error::failed(format!("{}: it was written to while it was being read", self.name)));
        }
        Ok(())
    }
}

pub fn buffered(store: &Store) -> impl BufRead + use<> {
    BufReader::with_capacity(HEADER_BUFFER, store.reader())
}
