//! `convert`: between Flash, tar and cpio, stream to stream.
//!
//! A first pass checks the input and learns each file's names and attributes, which the writers need before its data.

use std::io::{self, Write};
use std::path::Path;

use crate::archive::keywords::{self, Keywords};
use crate::archive::script_section::{self, SectionPacker};
use crate::archive::signed;
use crate::archive::write::{
    ComputedFields, Edits, FilesWriter, FormatNeeds, HeaderDraft, Packer, PayloadTotals, is_socket_or_door,
    warn_of_compression,
};
use crate::archive::{Checks, ScannedItem};
use crate::codec::{self, CompressionSettings};
use crate::container::index::MemberList;
use crate::container::scripts::Stage;
use crate::container::{Cookie, Identification, keyword, section};
use crate::context::RunContext;
use crate::entry::{Contents, Kind, Name};
use crate::image::Image;
use crate::image::relations::{Relations, Resolver};
use crate::payload::{Archiver, Dialect, Framer, Item, PieceCopier};
use crate::report::{Context, Error, Examples, Loss, Result, Summary};
use crate::signature::SigningKey;
use crate::text::printable;
use crate::transport::{Destination, Store, output_name};
use crate::tree::WalkOptions;
use crate::{identity, sadm};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Flar,
    Tar,
    TarGz,
    TarZst,
    Cpio,
}

pub struct Options {
    pub format: Format,
    pub keywords: Keywords,
    pub archiver: Option<Archiver>,
    /// Of the files section, or of a `TarZst`.
    pub compression: CompressionSettings,
    pub computed: ComputedFields,
    pub key: Option<SigningKey>,
    pub unconfigure: bool,
}

/// What the first pass found.
struct FirstPass {
    resolver: Resolver,
    losses: Vec<Loss>,
    needs: FormatNeeds,
    /// The members as they lie in the input.
    totals: PayloadTotals,
    /// As they would lie in each format, near enough to leave room for the header.
    forecasts: [Packer; 2],
    dialect: Dialect,
    /// The format of the input, if Solaris would read its stream as it is.
    kept_archiver: Option<Archiver>,
    edits: Edits,
}

pub fn convert(input: &Path, output: &Path, options: &Options, context: &RunContext) -> Result<Summary> {
    let mut image = Image::open(input, &context.for_spooling())?;
    let identification =
        (options.format == Format::Flar).then(|| keywords_for(&image, options, context)).transpose()?;
    if options.unconfigure && image.identification().is_differential() {
        let text = "--unconfigure needs a whole system, but this is a differential archive; \
         make it again with `create -A --unconfigure`";
        return Err(Error::usage(text).about(image.name()));
    }
    let writing = || output_name(output).after("cannot write");
    let mut destination = Destination::open(output, &context.access).context(writing)?;
    destination.keep_access_of(input, &context.observer).context(writing)?;
    image.set_walk_options(WalkOptions {
        archive_files: destination.own_files(),
        ..WalkOptions::everything(context.threads)
    });
    image.make_local()?;
    let mut first_pass = FirstPass::of(&mut image, options.format == Format::Flar && options.computed.index)?;
    if options.unconfigure {
        first_pass.edits = identity::seal_image(&mut image, &context.observer)?;
    }
    if let Some(identification) = identification {
        return to_flash(&mut image, identification, first_pass, destination, options, context).context(writing);
    }

    let sections = image.flash().into_iter().flat_map(|archive| &archive.sections);
    let dropped: Vec<String> =
        sections.filter(|found| found.name != section::INDEX).map(|found| printable(&found.name)).collect();
    if !dropped.is_empty() {
        context.observer.warn(format_args!("only the files are converted, not the sections {}", dropped.join(", ")));
    }
    if image.identification().is_differential() {
        context
            .observer
            .warn("this is a differential archive: the result has its new and changed files, and no deletions");
    }
    let archiver = if options.format == Format::Cpio { Archiver::Cpio } else { Archiver::Pax };
    let packer = Packer::new(
        first_pass.needs.choose(Some(archiver), Dialect::Standalone, &context.observer)?,
        MemberList::unused(),
    )
    .with_edits(&first_pass.edits);
    context.observer.lose_all(&first_pass.losses);
    let write = || -> Result<PayloadTotals> {
        let pack = |mut out: &mut dyn Write| repack(&mut image, first_pass.resolver, packer, &mut out, context);
        let totals = match options.format {
            Format::TarZst => {
                let silent = context.without_progress();
                let mut out = FilesWriter::start(destination, options.compression, ComputedFields::NONE, &silent)?;
                let totals = pack(&mut out)?;
                destination = out.finish()?.out;
                totals
            }
            Format::TarGz => codec::write_gzip(&mut destination, pack)?,
            Format::Flar | Format::Tar | Format::Cpio => {
                let mut out = io::BufWriter::with_capacity(256 << 10, &mut destination);
                let totals = pack(&mut out)?;
                out.flush()?;
                totals
            }
        };
        destination.finish()?;
        Ok(totals)
    };
    let totals = write().context(writing)?;
    Ok(Summary { losses: context.observer.losses(), ..totals.summary })
}

fn keywords_for(image: &Image, options: &Options, context: &RunContext) -> Result<Identification> {
    let mut identification = image.identification().clone();
    for key in keyword::OF_ZFS {
        identification.unset(key);
    }
    options.keywords.apply(&mut identification)?;
    if identification.get(keyword::NAME).is_none() {
        return Err(Error::usage("a Flash archive needs a name; give one with -n"));
    }
    keywords::fill_in_origin(&mut identification)?;
    keywords::warn_of_date(&identification, &context.observer);
    if image.flash().is_none() {
        for key in keyword::FROM_UNAME.iter() {
            identification.set(key, keyword::UNKNOWN);
        }
    }
    Ok(identification)
}

impl FirstPass {
    fn of(image: &mut Image, wants_index: bool) -> Result<Self> {
        let (mut relations, mut needs, mut dialect) = (Relations::default(), FormatNeeds::default(), Dialect::Gnu);
        // Only the files section of a Flash archive can be kept as it is.
        let is_keepable = image.flash().is_some_and(|archive| !archive.holds_zfs);
        // If the keyword is wrong, the list is only a little longer.
        let likely_archiver = image.identification().archiver().unwrap_or(Archiver::Cpio);
        let members = if is_keepable && wants_index { MemberList::new(likely_archiver) } else { MemberList::unused() };
        let mut totals = PayloadTotals::new(Archiver::Cpio, members);
        let mut forecasts = Archiver::ALL.map(|archiver| {
            let members = if wants_index { MemberList::forecast(archiver) } else { MemberList::unused() };
            Packer::new(Framer::new(archiver, Dialect::Gnu), members)
        });
        let mut visit = |found: ScannedItem, contents: &mut dyn Contents| {
            relations.observe(&found.item);
            totals.observe(&found, contents)?;
            match &found.item {
                Item::Member(entry) => {
                    needs.add(entry, &[]);
                    // A file that one format cannot hold only makes that forecast short.
                    for packer in &mut forecasts {
                        let _ = packer.measure(entry, &[]);
                    }
                    dialect = if entry.name.as_bytes() == sadm::INST_RELEASE { Dialect::Solaris } else { dialect };
                }
                Item::Attribute { file, .. } => needs.add_attribute(file),
                Item::Unusable { .. } => {}
            }
            Ok(())
        };
        let scanned = if is_keepable {
            image.scan("Reading", Checks::Id, visit)?
        } else {
            image.scan_metadata(Checks::Id, |found| visit(found, &mut None))?
        };
        totals.end_scan(&scanned);
        let (resolver, losses) = relations.finish();
        Ok(Self {
            resolver,
            losses,
            needs,
            totals,
            forecasts,
            dialect,
            kept_archiver: scanned.archiver().filter(|_| scanned.solaris_reads_it),
            edits: Edits::default(),
        })
    }
}

/// A files section that stays in its format is kept byte for byte, with its `archive_id` and all that Solaris
/// put in it. Only the compression and the index are new.
fn to_flash(
    image: &mut Image,
    identification: Identification,
    first_pass: FirstPass,
    destination: Destination,
    options: &Options,
    context: &RunContext,
) -> Result<Summary> {
    let FirstPass { resolver, losses, needs, totals, forecasts, dialect, kept_archiver, edits } = first_pass;
    warn_of_compression(options.compression.method(), dialect, &context.observer);
    let kept = kept_archiver.filter(|kept| {
        image.flash().is_some() && edits.is_empty() && options.archiver.is_none_or(|wanted| wanted == *kept)
    });
    let framer = match kept {
        Some(archiver) => Framer::new(archiver, dialect),
        None => needs.choose(options.archiver, dialect, &context.observer)?,
    };
    if options.key.is_none() && image.flash().is_some_and(|archive| archive.section(section::SIGNATURE).is_some()) {
        context.observer.warn(signed::LEFT_OUT);
    }
    let draft = HeaderDraft {
        cookie: image.flash().map_or_else(Cookie::plain, |archive| archive.cookie.clone()),
        identification,
        sections: carry_sections(image, framer.archiver(), context)?,
        compression: options.compression,
        computed: options.computed,
        key: options.key.clone(),
    };
    if let Some(archive) = image.flash_mut().filter(|_| kept.is_some()) {
        return draft.publish_stream_of(archive, totals, destination, context);
    }
    context.observer.lose_all(&losses);
    let [cpio, pax] = forecasts;
    let forecast = if framer.archiver() == Archiver::Cpio { cpio } else { pax }.finish(&mut io::sink())?;
    let members = if options.computed.index { MemberList::new(framer.archiver()) } else { MemberList::unused() };
    let packer = Packer::new(framer, members).with_edits(&edits);
    draft.publish(&forecast, destination, context, |stream| repack(image, resolver, packer, stream, context))
}

/// Every section but the index and the signature. Scripts must be in the same format as the files, so they are packed anew.
fn carry_sections(image: &Image, archiver: Archiver, context: &RunContext) -> Result<Store> {
    let mut out = context.spool();
    let Some(archive) = image.flash() else { return Ok(out.finish()?) };
    for found in archive.sections.iter().filter(|found| !section::OF_STORED_BYTES.contains(&&found.name[..])) {
        let stage = Stage::ALL.into_iter().find(|stage| stage.name().as_bytes() == found.name);
        let stage = stage.filter(|_| archive.identification.archiver() != Some(archiver));
        match stage.zip(stage.map(|stage| script_section::open(archive, stage, context)).transpose()?.flatten()) {
            Some((stage, scripts)) => {
                let mut scripts = Image::of_archive(scripts, context);
                let (resolver, mut packer) =
                    (FirstPass::of(&mut scripts, false)?.resolver, SectionPacker::new(stage, archiver, context)?);
                scripts.read_files(resolver, archiver, |entry, links, contents| packer.add(entry, links, contents))?;
                packer.finish(&mut out)?;
            }
            None => section::write(&mut out, &found.name, |out| archive.body(found).copy_to(out).map(drop))?,
        }
    }
    Ok(out.finish()?)
}

fn repack<W: Write>(
    image: &mut Image,
    resolver: Resolver,
    mut packer: Packer,
    out: &mut W,
    context: &RunContext,
) -> Result<PayloadTotals> {
    let (mut transient, mut with_dotdot) = (Examples::default(), Examples::default());
    image.read_files(resolver, packer.framer().archiver(), |entry, links, contents| {
        if is_socket_or_door(&entry.kind) {
            transient.add_name(&entry.name);
            return Ok(());
        }
        // The next tool to unpack the result may not be as careful.
        let linked = if let Kind::HardLink(file) = &entry.kind { Some(file) } else { None };
        if std::iter::once(&entry.name).chain(links).chain(linked).any(Name::has_dotdot) {
            for name in std::iter::once(&entry.name).chain(links) {
                with_dotdot.add_name(name);
            }
            return Ok(());
        }
        let mut entry = entry.clone();
        if !packer.framer().carries_attributes() {
            entry.permissions = entry.permissions_without_acl();
        }
        let mut copier = PieceCopier::new(contents);
        packer.add(out, &entry, links, |out, extent| copier.copy(out, extent))?;
        if !packer.edits().touches(&entry.name) {
            copier.finish()?;
        }
        Ok(())
    })?;
    for (names, what) in [(transient, "sockets and doors"), (with_dotdot, "paths with \"..\" in them")] {
        if names.count > 0 {
            context.observer.lose(&Loss::of_many(&names, format!("{what} are left out: {names}")));
        }
    }
    Ok(packer.finish(out)?)
}
