//! Opens an archive: takes off its wrappers, and reads its header.

use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use super::{Archive, FilesSection, HEADER_BUFFER, Origin, random, zfs};
use crate::archive::recognise::{self, Format};
use crate::archive::signed::{TrustedHeader, chunk_digests};
use crate::codec::{self, Compression};
use crate::container::{Cookie, HeaderReader, Identification};
use crate::context::RunContext;
use crate::payload::{Archiver, PayloadKind};
use crate::report::{Context, Damage, Error, Location, Result};
use crate::text::printable;
use crate::transport::{self, Source, Spool, Store, Stream};

/// A web server may compress a file that is compressed already.
const MOST_WRAPPERS: usize = 3;

/// The cookie and the identification of an archive.
pub struct ArchiveHeader {
    pub name: Location,
    pub cookie: Cookie,
    pub identification: Identification,
}

/// A header that has been read as far as the end of the identification.
struct PartlyRead {
    front: ArchiveHeader,
    opened: OpenedSource,
    header: HeaderReader<BufReader<Stream>, HeaderCopy>,
}

/// What is known of an archive before its header is read.
struct OpenedSource {
    store: Option<Store>,
    is_wrapped: bool,
}

/// A copy of the header, unless it can be read again from a local file. A header whose signature is checked is always
/// copied, so that nobody can change it between the check and its use.
struct HeaderCopy(Option<Spool>);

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
    let source = Source::open(location, &context.access)?;
    let Source { mut stream, store } =
        if context.needs_random_access { random::unwrap_in_place(source, context)? } else { source };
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
    /// Reads no further than the keywords, unless the signature at the end of the header must be checked.
    pub fn open(location: &Path, context: &RunContext) -> Result<Self> {
        if context.trust.is_some() {
            let Archive { name, cookie, identification, .. } = Archive::open(location, context)?;
            return Ok(Self { name, cookie, identification });
        }
        Ok(PartlyRead::open(location, context)?.front)
    }

    fn warn_of_stray_line(&self, context: &RunContext) {
        if let Some(line) = self.identification.stray_lines().next() {
            let (name, line) = (&self.name, printable(&line[..line.len().min(60)]));
            context.observer.warn(format_args!(
                "{name}: the identification line \"{line}\" has no =, and Solaris would stop at it"
            ));
        }
    }
}

impl PartlyRead {
    fn open(location: &Path, context: &RunContext) -> Result<Self> {
        let name = transport::input_name(location);
        let (opened, format, stream) = open_source(location, context).context(|| &name)?;
        let bare = match format {
            Format::Bare(Archiver::Cpio) => Some("cpio archive"),
            Format::Bare(Archiver::Pax) => Some("tar archive"),
            Format::Zfs => Some("ZFS stream"),
            Format::Flash | Format::Wrapped(_) => None,
        };
        if let Some(format) = bare {
            context.refuse_if_trust_is_needed(&name, &format!("a bare {format}"))?;
            let text = format!(
                "it is a bare {format}, which has no keywords or sections; `flar list` shows its files, and \
                 `flar convert -n NAME` makes a Flash archive of it"
            );
            return Err(Error::unsupported(text).about(name));
        }
        Self::read(name, opened, stream, context)
    }

    fn read(name: Location, opened: OpenedSource, stream: Stream, context: &RunContext) -> Result<Self> {
        let needs_copy = context.trust.is_some() || !opened.store.as_ref().is_some_and(Store::is_local);
        let record = HeaderCopy(needs_copy.then(|| context.spool()));
        let mut header = HeaderReader::new(BufReader::with_capacity(HEADER_BUFFER, stream), record);
        let (cookie, identification) = header.identification().context(|| &name)?;
        let front = ArchiveHeader { name, cookie, identification };
        front.warn_of_stray_line(context);
        Ok(Self { front, opened, header })
    }

    fn into_archive(self, context: &RunContext) -> Result<Archive> {
        let Self { front: ArchiveHeader { name, cookie, identification }, opened, header } = self;
        let layout = header.layout().context(|| &name)?;
        let header = match (layout.record.0, &opened.store) {
            (Some(spool), _) => spool.finish().context(|| &name)?,
            (None, store) => {
                store.as_ref().map_or_else(|| Store::of_bytes(Vec::new()), |store| store.slice(0..layout.files_offset))
            }
        };
        let files = opened.store.as_ref().map(|store| store.slice(layout.files_offset..u64::MAX));
        let rest: Stream = Box::new(layout.reader);
        let archive = match &context.trust {
            Some(signers) => {
                let TrustedHeader { signer, index } =
                    TrustedHeader::check(&header, &layout.sections, &identification, signers).context(|| &name)?;
                let files = files.map(|files| files.checked(chunk_digests(&index, &name))).transpose()?;
                let rest = transport::checked_stream(rest, chunk_digests(&index, &name));
                // The first bytes of the files section are not checked yet, so only the index can say what it holds.
                let archive = Archive::of_files(name, opened, index.compression, files, rest, context);
                let holds_zfs = index.payload == PayloadKind::ZfsStream;
                Archive { holds_zfs, signer: Some(signer), index: Some(Some(Ok(index.into()))), ..archive }
            }
            None => {
                let (start, rest) = transport::peek(rest, zfs::STORED_START).context(|| &name)?;
                let archive = Archive::of_files(name, opened, Compression::detect(&start), files, rest, context);
                Archive { holds_zfs: zfs::begins_with_zfs(&start, &identification), ..archive }
            }
        };
        Ok(Archive {
            cookie,
            identification,
            sections: layout.sections,
            stray_lines: layout.stray_lines,
            header,
            ..archive
        })
    }
}

/// A header that cannot be read has no valid signature either.
fn refusing_damage(result: Result<Archive>, context: &RunContext) -> Result<Archive> {
    if context.trust.is_some() { result.map_err(Error::damage_as_untrusted) } else { result }
}

impl Archive {
    pub fn open(location: &Path, context: &RunContext) -> Result<Self> {
        refusing_damage(PartlyRead::open(location, context).and_then(|header| header.into_archive(context)), context)
    }

    /// Opens a Flash archive, a bare tar or cpio archive, or a bare ZFS stream.
    pub fn open_any(location: &Path, context: &RunContext) -> Result<Self> {
        if context.trust.is_some() {
            return Self::open(location, context);
        }
        let name = transport::input_name(location);
        let (opened, format, stream) = open_source(location, context).context(|| &name)?;
        if !matches!(format, Format::Bare(_) | Format::Zfs) {
            return PartlyRead::read(name, opened, stream, context)?.into_archive(context);
        }
        let files = opened.store.clone();
        let archive = Self::of_files(name, opened, Compression::None, files, stream, context);
        Ok(Self { origin: Origin::Bare, holds_zfs: format == Format::Zfs, ..archive })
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
            signer: None,
            origin: Origin::Flash,
            header: Store::of_bytes(Vec::new()),
            files: files.map_or(FilesSection::Once(Some(stream)), FilesSection::Stored),
            spooled_damage: None,
            index: None,
            index_fits: None,
            chunk_checksums: Default::default(),
            has_reported_trailing_data: false,
            has_been_scanned: false,
            random_plan: None,
            context: context.clone(),
        }
    }
}
