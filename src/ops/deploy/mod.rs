//! `deploy`: partitions and formats a disk, installs archives on it, and makes it boot.

mod checks;
mod plan;
mod survey;

use std::path::{Path, PathBuf};

pub use plan::Plan;

use super::install::{self, Prepared, after_first_write};
use crate::context::RunContext;
use crate::disk::files::SystemFiles;
use crate::disk::fstab;
use crate::disk::layout::{FileSystem, Totals};
use crate::disk::plan::make_bootable;
use crate::disk::runner::{OpenDisk, Runner};
use crate::disk::system::BootSystem;
use crate::disk::target::{DiskKind, TargetDisk};
use crate::disk::workspace::Workspace;
use crate::image::clone_view::CloneView;
use crate::os::cleanup::Cleanup;
use crate::report::{Context, Error, Location, Result, Summary, shown};
use crate::transport::{Access, Destination};
use survey::Survey;

pub struct Options {
    pub disk: PathBuf,
    /// Of an image file. `None` sizes it from the archives.
    pub size: Option<u64>,
    pub file_system: FileSystem,
    pub swap: u64,
    pub erase: bool,
    /// Its target is not used.
    pub install: install::Options,
}

impl Options {
    /// Install checks the archives for an empty root, so its target must not exist. A place in `/proc` cannot.
    fn for_install(&self) -> install::Options {
        install::Options { target: PathBuf::from("/proc/flar-new-root"), space_check: false, ..self.install.clone() }
    }
}

/// Makes the checks and works out the steps. It writes nothing.
pub fn dry_run(locations: &[PathBuf], options: &Options, context: &RunContext) -> Result<(Plan, install::DryRun)> {
    let (disk, install) = (TargetDisk::find(&options.disk)?, options.for_install());
    checks::arguments(locations, &disk, options)?;
    let first = vec![checks::machine(true), checks::disk(&disk, options.erase)?];
    let (base, mut prepared, totals) = read(locations, &install, context)?;
    let plan = Plan::new(base, &mut prepared, totals, &disk, first, options)?;
    Ok((plan, prepared.dry_run()?))
}

/// It moves the calling thread into a private mount namespace.
pub fn deploy(locations: &[PathBuf], options: &Options, context: &RunContext) -> Result<Summary> {
    checks::arguments(locations, &TargetDisk::find(&options.disk)?, options)?;
    let (disk, install) = (free_disk(options)?, options.for_install());
    let (base, mut prepared, totals) = read(locations, &install, context)?;
    let plan = Plan::new(base, &mut prepared, totals, &disk, vec![checks::machine(false)], options)?;
    install::refusal(&plan.checks)?;

    // Reading the archives may have taken hours.
    let disk = free_disk(options)?;
    let workspace = Workspace::enter(&context.access.spool_directory)?;
    let cannot_write = || Location::of(&options.disk).after("cannot write");
    if let DiskKind::Device(_) = disk.kind {
        let open = OpenDisk::of_device(&disk.path).context(cannot_write)?;
        let outcome = format!("{} is incomplete, and may not boot", shown(&options.disk));
        let (observer, interrupted) = (context.observer.clone(), format!("interrupted: {outcome}"));
        let on_interrupt = Cleanup::new(move || observer.warn(interrupted));
        let result = fill(open, prepared, &plan, &workspace, options, context);
        on_interrupt.cancel();
        return result.map_err(|error| after_first_write(error, &outcome));
    }
    let image =
        Destination::open(&disk.path, &Access { tape: None, ..context.access.clone() }).context(cannot_write)?;
    let Destination::File(replacement) = &image else {
        return Err(Error::failed("it is not a regular file").about(cannot_write()));
    };
    let open = OpenDisk::of_image(&replacement.file, plan.layout.size).context(cannot_write)?;
    let summary = fill(open, prepared, &plan, &workspace, options, context)
        .map_err(|error| after_first_write(error, &format!("{} was not written", shown(&options.disk))))?;
    // The old file has been open to others all this time.
    free_disk(options)?;
    image.finish().context(cannot_write)?;
    Ok(summary)
}

/// Reads each archive from its source once, and makes install's checks. The path is that of the first.
fn read<'a>(
    locations: &'a [PathBuf],
    options: &'a install::Options,
    context: &'a RunContext,
) -> Result<(&'a Path, Prepared<'a>, Totals)> {
    let mut images = install::open(locations, options, context)?;
    let (base, image) = locations.first().zip(images.first()).ok_or_else(|| Error::usage("there is no archive"))?;
    checks::base(base, image.identification())?;
    let mut survey = Survey::default();
    images.iter_mut().try_for_each(|image| survey.add(image))?;
    let (mut prepared, totals) = (install::prepare(images, options, true, context)?, survey.totals);
    survey.fill_in(&mut prepared.view);
    Ok((base, prepared, totals))
}

/// The disk, if it may be overwritten now.
fn free_disk(options: &Options) -> Result<TargetDisk> {
    let disk = TargetDisk::find(&options.disk)?;
    install::refusal(&[checks::disk(&disk, options.erase)?])?;
    Ok(disk)
}

fn fill(
    disk: OpenDisk,
    prepared: Prepared<'_>,
    plan: &Plan,
    workspace: &Workspace,
    options: &Options,
    context: &RunContext,
) -> Result<Summary> {
    let (observer, layout) = (&context.observer, &plan.layout);
    observer.note(format_args!("{}: {layout}", shown(&options.disk)));
    let mut runner = Runner::for_new_disk(workspace, &disk, layout, observer)?;
    runner.run(&plan.format_steps(Some(&disk.device)))?;

    let summary = prepared.install_in(&workspace.root())?;

    // The archives' scripts may have changed the kernels or the settings, so the rest goes by what is installed.
    let mut root = CloneView::of_path(&workspace.root())?;
    let system = BootSystem::for_new_disk(&mut root)
        .map_err(|reason| Error::failed(format!("deploy cannot make the installed system boot: it {reason}")))?;
    let crypttab = root.text(fstab::CRYPTTAB)?.unwrap_or_default();
    if fstab::crypttab_for_clone(&crypttab) != crypttab {
        observer.warn("the master has encrypted devices, but nothing on the clone's disk is encrypted");
    }
    let steps = make_bootable(&mut root, &system, layout, &disk.device.path())?;
    drop(root);
    runner.run(&steps)?;
    runner.finish()?;
    disk.close()?;
    Ok(summary)
}
