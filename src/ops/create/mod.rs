//! `create`: captures a master. It walks the metadata first, and then reads each file once.

mod base;
mod hooks;
mod master;
mod sections;

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::archive::keywords::{self, Keywords};
use crate::archive::text_section;
use crate::archive::write::{ComputedFields, HeaderDraft, Packer, warn_of_compression};
use crate::codec::CompressionSettings;
use crate::container::index::MemberList;
use crate::container::{Cookie, Identification, keyword, section};
use crate::context::RunContext;
use crate::entry::{Name, Timestamp};
use crate::identity::{self, System};
use crate::image::capture::{self, Capture};
use crate::image::clone_view::CloneView;
use crate::image::rules::Rules;
use crate::os::{Identity, Status};
use crate::payload::{Archiver, Framer};
use crate::report::{Context, Error, Location, Result, Summary, shown};
use crate::signature::SigningKey;
use crate::text::printable;
use crate::transport::{Destination, Store, output_name};
use crate::tree::{Mounts, Root, Rule, Skipped, WalkOptions};
use crate::update::differential::ManifestBuilder;
use base::Base;
use hooks::Hooks;
use sections::Scripts;

#[derive(Clone)]
pub struct Options {
    pub root: PathBuf,
    pub keywords: Keywords,
    pub archiver: Option<Archiver>,
    pub compression: CompressionSettings,
    pub computed: ComputedFields,
    pub key: Option<SigningKey>,
    pub rules: Rules,
    pub datasets: Vec<Vec<u8>>,
    pub one_file_system: bool,
    pub check_integrity: bool,
    /// What a differential starts from: a whole image, and the differentials that followed it.
    pub old_images: Vec<PathBuf>,
    pub with_manifest: bool,
    pub user_sections: Vec<Vec<u8>>,
    pub section_directory: PathBuf,
    pub hooks: Option<PathBuf>,
    pub unconfigure: bool,
}

/// What a capture would do.
pub struct DryRun {
    pub summary: Summary,
    pub archiver: Archiver,
    pub skipped: Vec<Skipped>,
}

impl Options {
    pub fn new(root: PathBuf, keywords: Keywords) -> Self {
        Self {
            root,
            keywords,
            archiver: None,
            compression: CompressionSettings::NONE,
            computed: ComputedFields::ALL,
            key: None,
            rules: Rules::default(),
            datasets: Vec::new(),
            one_file_system: false,
            check_integrity: true,
            old_images: Vec::new(),
            with_manifest: true,
            user_sections: Vec::new(),
            section_directory: ".".into(),
            hooks: None,
            unconfigure: false,
        }
    }
}

pub fn create(options: &Options, location: &Path, context: &RunContext) -> Result<Summary> {
    let (mut root, mut identification) = begin(options, context)?;
    let writing = || output_name(location).after("cannot write");
    let destination = Destination::open(location, &context.access).context(writing)?;
    if options.old_images.iter().filter_map(|old| identity_of(old)).any(|old| destination.own_files().contains(&old)) {
        return Err(Error::usage(
            "the differential would replace the archive that it is based on; choose another output file",
        ));
    }
    let hooks = Hooks::begin(&mut root, options.hooks.as_deref(), context)?;
    let staging = hooks.as_ref().map(|hooks| hooks.staging.path.as_path());
    let mut user_sections = context.spool();
    for (name, file) in sections::user_sections(&options.user_sections, &options.section_directory, staging)? {
        text_section::write_section(&mut user_sections, &name, &file)?;
    }

    let own_files = destination.own_files().into_iter().chain(staging.and_then(identity_of)).collect();
    let dialect = capture::dialect(&mut root);
    warn_of_compression(options.compression.method(), dialect, &context.observer);
    let base = Base::open(&options.old_images, context)?;
    // A clone takes an update only from the master that it came from.
    if let Some(master) = base.master().filter(|_| !options.keywords.has(keyword::MASTER)) {
        identification.set(keyword::MASTER, master);
    }
    let (capture, manifest) = plan(options, root, base, own_files, context)?;
    let framer = capture.choose_format(options.archiver, dialect, &context.observer)?;

    let mut scripts = Scripts::gather(&capture, staging, context)?;
    let mut sections = context.spool();
    let manifest = manifest.map(|manifest| manifest.into_sections(context)).transpose()?;
    let [sun_manifest, extra_manifest] = manifest.unwrap_or_else(|| [(); 2].map(|()| Store::of_bytes(Vec::new())));
    sun_manifest.copy_to(&mut sections)?;
    if !scripts.is_empty() {
        let date = identification.get(keyword::DATE).and_then(|date| keyword::parse_date(&date)).unwrap_or_default();
        scripts.write(&mut sections, framer.archiver(), Timestamp::whole(date.clamp(0, i32::MAX.into())), context)?;
    }
    scripts.write_summary(&mut sections, staging)?;
    user_sections.finish()?.copy_to(&mut sections)?;
    extra_manifest.copy_to(&mut sections)?;

    let mut draft = HeaderDraft {
        cookie: Cookie::plain(),
        identification,
        sections: sections.finish()?,
        compression: options.compression,
        computed: options.computed,
        key: options.key.clone(),
    };
    if !options.old_images.is_empty() || !scripts.is_empty() {
        draft.cookie = Cookie::extended();
        draft
            .identification
            .set(keyword::TYPE, if options.old_images.is_empty() { keyword::FULL } else { keyword::DIFFERENTIAL });
    }
    let forecast = capture.forecast(&framer)?;
    let members = if options.computed.index { MemberList::new(framer.archiver()) } else { MemberList::unused() };
    let packer = Packer::new(framer, members);
    let summary = draft
        .publish(&forecast, destination, context, |stream| capture.write(stream, packer, &context.observer))
        .context(writing)?;
    capture::report_coverage(&capture.plan, &context.observer);
    hooks.map_or(Ok(()), |hooks| hooks.end(context))?;
    Ok(summary)
}

/// Hands over each name in the order of the archive. It writes nothing and runs no hook.
pub fn dry_run(
    options: &Options,
    location: Option<&Path>,
    context: &RunContext,
    mut visit: impl FnMut(&Name) -> Result<()>,
) -> Result<DryRun> {
    let (mut root, _) = begin(options, context)?;
    for (name, file) in sections::user_sections(&options.user_sections, &options.section_directory, None)? {
        text_section::write_section(&mut std::io::sink(), &name, &file)?;
    }
    let dialect = capture::dialect(&mut root);
    warn_of_compression(options.compression.method(), dialect, &context.observer);
    let older_archive = location.filter(|location| location.is_file()).and_then(identity_of);
    let base = Base::open(&options.old_images, context)?;
    let (capture, _) = plan(options, root, base, older_archive.into_iter().collect(), context)?;
    warn_of_archives(&capture, context);
    let framer = capture.choose_format(options.archiver, dialect, &context.observer)?;
    for file in capture.files(framer.archiver()) {
        file.names().filter(|name| !capture.edits.omits(name)).try_for_each(&mut visit)?;
    }
    capture.edits.added.iter().try_for_each(|(entry, _)| visit(&entry.name))?;
    let summary = Summary { losses: context.observer.losses(), ..capture.forecast(&framer)?.summary };
    Ok(DryRun { summary, archiver: framer.archiver(), skipped: capture.plan.skipped })
}

/// A capture notices them as it reads. A dry run must look.
fn warn_of_archives(capture: &Capture, context: &RunContext) {
    const COOKIE: &[u8] = b"FlAsH-aRcHiVe";
    let mut root = capture.root.clone();
    for file in capture.files(Archiver::Cpio).filter(|file| file.entry.size() > COOKIE.len() as u64) {
        let (name, mut start) = (&file.entry.name, [0; COOKIE.len()]);
        if let Ok(Some(mut opened)) = root.open_file(name)
            && opened.read_exact(&mut start).is_ok()
            && start == COOKIE
        {
            context
                .observer
                .warn(format_args!("{name} is a Flash archive, and would be captured; use -x to leave it out"));
        }
    }
}

fn identity_of(path: &Path) -> Option<Identity> {
    Status::of_path(path).ok().map(|status| status.identity)
}

/// Checks what was typed, opens the root, and gathers the keywords in the order that Sun wrote them.
fn begin(options: &Options, context: &RunContext) -> Result<(Root, Identification)> {
    if context.trust.is_some() && options.old_images.is_empty() {
        return Err(Error::usage("--trust checks the archives that -A names, and there is no -A; --sign signs"));
    }
    let mut given = Identification::default();
    options.keywords.apply(&mut given)?;
    options.user_sections.iter().try_for_each(|name| section::check_user_name(name)).map_err(Error::usage)?;
    keywords::fill_in_origin(&mut given)?;
    keywords::warn_of_date(&given, &context.observer);
    let mut root = Root::open(&options.root).context(|| Location::of(&options.root).after("cannot capture"))?;

    let mut identification = Identification::default();
    for key in [keyword::DATE, keyword::MASTER, keyword::NAME] {
        identification
            .set(key, given.get(key).ok_or_else(|| Error::usage("an archive needs a name; give one with -n"))?);
    }
    master::describe(&mut root, &mut identification, &context.observer);
    // Places for the values that the files section will give.
    for key in [keyword::COMPRESSED_METHOD, keyword::ARCHIVED_SIZE, keyword::UNARCHIVED_SIZE] {
        identification.set(key, "");
    }
    for (key, stored) in given.keywords() {
        identification.set(key, stored);
    }
    if !options.keywords.has(keyword::ARCHITECTURES) {
        let architectures = master::architectures(&mut root, &context.observer);
        if !architectures.is_empty() {
            identification.set(keyword::ARCHITECTURES, architectures);
        }
    }
    Ok((root, identification))
}

fn plan(
    options: &Options,
    root: Root,
    base: Base,
    own_files: Vec<Identity>,
    context: &RunContext,
) -> Result<(Capture, Option<ManifestBuilder>)> {
    let (observer, capturing) = (&context.observer, || Location::of(&options.root).after("cannot capture"));
    let mounts = Mounts::below(root.path()).context(capturing)?;
    for dataset in options.datasets.iter().filter(|dataset| !mounts.has_dataset(dataset)) {
        observer.warn(format_args!(
            "-D {}: no ZFS dataset of that name is mounted under {}",
            printable(dataset),
            shown(root.path())
        ));
    }
    let mut selection = options.rules.resolve(&root, &options.root, &mounts, observer)?;
    if options.unconfigure && !options.old_images.is_empty() {
        // Only the sealed image has these, and a clone that has not booted yet still needs them.
        let mut view = CloneView::new(Some(root.clone()))?;
        for name in System::of(&mut view).first_boot_files() {
            selection.add(view.place(&name), Rule::Exclude);
        }
    }
    let walk = WalkOptions {
        selection,
        one_file_system: options.one_file_system,
        datasets: options.datasets.clone(),
        archive_files: own_files
            .into_iter()
            .chain(options.old_images.iter().filter(|old| old.is_file()).filter_map(|old| identity_of(old)))
            .collect(),
        old_image: base.root().and_then(|old| identity_of(old.path())),
        threads: context.threads,
    };
    let best_format = Framer::new(options.archiver.unwrap_or(Archiver::Pax), capture::dialect(&mut root.clone()));
    // Read before the walk, so that the two do not need their memory at the same time.
    let old = base.snapshot(&walk, !best_format.carries_attributes(), context)?;
    let mut capture = Capture::walk(root, &walk, observer).context(capturing)?;
    if options.check_integrity {
        master::check_integrity(&mut capture.root, &capture.plan, &mounts, observer)?;
    }
    capture.report_unreachable_inclusions(&walk.selection, observer);
    let manifest = match old {
        Some(old) => base::compare(old, &mut capture, &walk.selection, options.with_manifest, context)?,
        None => None,
    };
    if options.unconfigure {
        capture.edits = identity::seal_capture(&capture, observer)?;
    }
    Ok((capture, manifest))
}
