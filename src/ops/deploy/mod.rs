//! `deploy`: partitions and formats a disk, installs archives on it, and makes it boot.

mod checks;
mod plan;
mod survey;

use std::path::PathBuf;

pub use plan::Plan;

use super::install;
use crate::context::RunContext;
use crate::disk::files::SystemFiles;
use crate::disk::fstab;
use crate::disk::layout::FileSystem;
use crate::disk::plan::make_bootable;
use crate::disk::runner::{OpenDisk, Runner};
use crate::disk::system::BootSystem;
use crate::disk::target::{DiskKind, TargetDisk};
use crate::disk::workspace::Workspace;
use crate::report::{Context, Error, ErrorKind, Location, Result, Summary, shown};
use crate::transport::{Access, Destination};
use crate::tree::Root;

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

/// Makes the checks and works out the steps. It writes nothing.
pub fn dry_run(locations: &[PathBuf], options: &Options, context: &RunContext) -> Result<Plan> {
    let disk = TargetDisk::find(&options.disk)?;
    let first = vec![checks::machine(true), checks::disk(&disk, options.erase)?];
    Plan::new(locations, &disk, first, options, context)
}

/// It moves the calling thread into a private mount namespace.
pub fn deploy(locations: &[PathBuf], options: &Options, context: &RunContext) -> Result<Summary> {
    let disk = free_disk(options)?;
    let plan = Plan::new(locations, &disk, vec![checks::machine(false)], options, context)?;
    install::refusal(&plan.checks)?;

    // Reading the archives may have taken hours.
    let disk = free_disk(options)?;
    let workspace = Workspace::enter(&context.access.spool_directory)?;
    let cannot_write = || Location::of(&options.disk).after("cannot write");
    if let DiskKind::Device(_) = disk.kind {
        let open = OpenDisk::of_device(&disk.path).context(cannot_write)?;
        return fill(open, locations, plan, &workspace, options, context)
            .map_err(|error| failed(error, format!("{} is incomplete, and may not boot", shown(&options.disk))));
    }
    let image =
        Destination::open(&disk.path, &Access { tape: None, ..context.access.clone() }).context(cannot_write)?;
    let Destination::File(replacement) = &image else {
        return Err(Error::failed("it is not a regular file").about(cannot_write()));
    };
    let open = OpenDisk::of_image(&replacement.file, plan.layout.size).context(cannot_write)?;
    let summary = fill(open, locations, plan, &workspace, options, context)
        .map_err(|error| failed(error, format!("{} was not written", shown(&options.disk))))?;
    // The old file has been open to others all this time.
    free_disk(options)?;
    image.finish().context(cannot_write)?;
    Ok(summary)
}

/// The disk, if it may be overwritten now.
fn free_disk(options: &Options) -> Result<TargetDisk> {
    let disk = TargetDisk::find(&options.disk)?;
    install::refusal(&[checks::disk(&disk, options.erase)?])?;
    Ok(disk)
}

/// After the first write nothing is a refusal any more.
fn failed(error: Error, outcome: String) -> Error {
    let text = format!("{error}\n  {outcome}");
    error.reworded(text).with_kind(ErrorKind::Failed)
}

fn fill(
    disk: OpenDisk,
    locations: &[PathBuf],
    plan: Plan,
    workspace: &Workspace,
    options: &Options,
    context: &RunContext,
) -> Result<Summary> {
    let (observer, layout) = (&context.observer, &plan.layout);
    observer.note(format_args!("{}: {layout}", shown(&options.disk)));
    let mut runner = Runner::for_new_disk(workspace, &disk, layout, observer)?;
    runner.run(&plan.format_steps(Some(&disk.device)))?;

    let install = install::Options { target: workspace.root(), space_check: false, ..options.install.clone() };
    let summary = install::install(locations, &install, context)?;

    // The archives' scripts may have changed the kernels or the settings, so the rest goes by what is installed.
    let mut root = Root::open(&workspace.root())?;
    let system = BootSystem::for_new_disk(&mut root).map_err(|_| Error::failed("the installed system cannot boot"))?;
    let crypttab = root.text(fstab::CRYPTTAB)?.unwrap_or_default();
    if fstab::crypttab_for_clone(&crypttab) != crypttab {
        observer.warn("the master has encrypted devices, and nothing on the clone's disk is encrypted");
    }
    let steps = make_bootable(&mut root, &system, layout, &disk.device.path())?;
    drop(root);
    runner.run(&steps)?;
    runner.finish()?;
    disk.close()?;
    Ok(summary)
}
