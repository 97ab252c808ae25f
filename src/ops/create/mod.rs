//! `create`: captures a master. It walks the metadata first, and then reads each file once.

mod hooks;
mod master;
mod sections;

use std::path::{Path, PathBuf};

use crate::archive::keywords::{self, Keywords};
use crate::archive::text_section;
use crate::archive::write::{ComputedFields, HeaderDraft, Packer};
use crate::codec::Compression;
use crate::container::index::MemberList;
use crate::container::{Cookie, Identification, keyword, section};
use crate::context::RunContext;
use crate::entry::{Name, Timestamp};
use crate::image::Image;
use crate::image::capture::{self, Capture};
use crate::image::inventory::FileCollector;
use crate::image::rules::Rules;
use crate::os::{Identity, Status};
use crate::payload::Archiver;
use crate::report::{Context, Error, Location, Result, Summary, shown};
use crate::text::{counted, printable};
use crate::transport::{Destination, Store, output_name};
use crate::tree::{Mounts, Root, Skipped, WalkOptions};
use crate::update::differential::{Differential, Manifest};
use crate::update::snapshot::Snapshot;
use hooks::Hooks;
use sections::Scripts;

#[derive(Clone)]
pub struct Options {
    pub root: PathBuf,
    pub keywords: Keywords,
    pub archiver: Option<Archiver>,
    pub compression: Compression,
    pub computed: ComputedFields,
    pub rules: Rules,
    pub datasets: Vec<Vec<u8>>,
    pub one_file_system: bool,
    pub check_integrity: bool,
    /// The image that a differential starts from.
    pub old_image: Option<PathBuf>,
    pub with_manifest: bool,
    pub user_sections: Vec<Vec<u8>>,
    pub section_directory: PathBuf,
    pub hooks: Option<PathBuf>,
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
            compression: Compression::None,
            computed: ComputedFields::ALL,
            rules: Rules::default(),
            datasets: Vec::new(),
            one_file_system: false,
            check_integrity: true,
            old_image: None,
            with_manifest: true,
            user_sections: Vec::new(),
            section_directory: ".".into(),
            hooks: None,
        }
    }
}

pub fn create(options: &Options, location: &Path, context: &RunContext) -> Result<Summary> {
    let (mut root, identification) = begin(options, context)?;
    let writing = || output_name(location).after("cannot write");
    let destination = Destination::open(location, &context.access).context(writing)?;
    if options.old_image.as_deref().and_then(identity_of).is_some_and(|old| destination.own_files().contains(&old)) {
        return Err(Error::usage(
            "the differential would replace the archive that it starts from; name another output",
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
    let (capture, manifest) = plan(options, root, own_files, context)?;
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
    };
    if options.old_image.is_some() || !scripts.is_empty() {
        draft.cookie = Cookie::extended();
        draft
            .identification
            .set(keyword::TYPE, if options.old_image.is_some() { keyword::DIFFERENTIAL } else { keyword::FULL });
    }
    let forecast = capture.forecast(&framer)?;
    let packer =
        Packer::new(framer, if options.computed.index { MemberList::default() } else { MemberList::measuring() });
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
    let older_archive = location.filter(|location| location.is_file()).and_then(identity_of);
    let (capture, _) = plan(options, root, older_archive.into_iter().collect(), context)?;
    let framer = capture.choose_format(options.archiver, dialect, &context.observer)?;
    capture.files(framer.archiver()).try_for_each(|file| file.names().try_for_each(&mut visit))?;
    let summary = Summary { losses: context.observer.losses(), ..capture.forecast(&framer)?.summary };
    Ok(DryRun { summary, archiver: framer.archiver(), skipped: capture.plan.skipped })
}

fn identity_of(path: &Path) -> Option<Identity> {
    Status::of_path(path).ok().map(|status| status.identity)
}

/// Checks what was typed, opens the root, and gathers the keywords in the order that Sun wrote them.
fn begin(options: &Options, context: &RunContext) -> Result<(Root, Identification)> {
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
    own_files: Vec<Identity>,
    context: &RunContext,
) -> Result<(Capture, Option<Manifest>)> {
    let (observer, capturing) = (&context.observer, || Location::of(&options.root).after("cannot capture"));
    let mounts = Mounts::below(root.path()).context(capturing)?;
    for dataset in options.datasets.iter().filter(|dataset| !mounts.has_dataset(dataset)) {
        observer.warn(format_args!(
            "-D {}: no ZFS dataset of that name is mounted under {}",
            printable(dataset),
            shown(root.path())
        ));
    }
    let old_image = options.old_image.as_ref().map(|old| Image::open(old, context)).transpose()?;
    let old_root = old_image.as_ref().and_then(Image::root).and_then(|old| identity_of(old.path()));
    let walk = WalkOptions {
        selection: options.rules.resolve(&root, &options.root, &mounts, observer)?,
        one_file_system: options.one_file_system,
        datasets: options.datasets.clone(),
        archive_files: own_files,
        old_image: old_root,
        threads: context.threads,
    };
    let mut capture = Capture::walk(root, &walk, observer).context(capturing)?;
    if options.check_integrity {
        master::check_integrity(&mut capture.root, &capture.plan, &mounts, observer)?;
    }
    capture.report_unreachable_inclusions(&walk.selection, observer);
    let Some(mut old_image) = old_image else { return Ok((capture, None)) };

    let old = Snapshot::of_image(&mut old_image, &walk, &mut None::<FileCollector>)?;
    let new = Snapshot::of_plan(&capture.root, &capture.plan);
    let Differential { carried, changed, deleted, manifest, .. } =
        Differential::new(&old, &new, &walk.selection, context)?;
    observer.note(format_args!(
        "against {}: {} new or changed, {} deleted",
        old.name,
        counted(changed, "path"),
        deleted.count
    ));
    if !options.with_manifest {
        let kept = if deleted.count == 0 { String::new() } else { format!(", so clones will keep {deleted}") };
        observer.warn(format_args!(
            "-M leaves out the manifest, and with it the check of the clone and all deletions{kept}"
        ));
    }
    capture.carried = Some(carried);
    Ok((capture, options.with_manifest.then_some(manifest)))
}
