//! `install`: checks every archive, and only then writes them onto the target in order.

mod architecture;
mod boot;
mod check;
mod checker;
mod deployment;
mod layer;
mod members;
mod outcome;
mod reading;
mod run;
mod space;

use std::path::{Path, PathBuf};

pub use boot::BootPolicy;
pub use check::{Check, CheckKind, CheckResult, refusal};

use crate::container::scripts::Stage;
use crate::context::RunContext;
use crate::disk::mounted::fstab_mismatch;
use crate::disk::plan::Step;
use crate::image::Image;
use crate::image::clone_view::CloneView;
use crate::image::rules::trim;
use crate::image::unpack::open_directory;
use crate::os::cleanup::Cleanup;
use crate::report::{Context, Error, ErrorKind, Location, Result, Summary, shown};
use crate::tree::Root;
use crate::update::plan::Plan;
use crate::{identity, scripts, transport};
use boot::BootWork;
use checker::Checker;
use layer::Layer;

#[derive(Clone)]
pub struct Options {
    pub target: PathBuf,
    pub arch: Option<Vec<u8>>,
    pub platform: Option<Vec<u8>>,
    pub verify: bool,
    pub space_check: bool,
    /// Read each archive once, and check its integrity meanwhile.
    pub stream: bool,
    pub run_scripts: bool,
    pub local_customization: Option<PathBuf>,
    pub unconfigure: bool,
    pub hostname: Option<String>,
    pub master_check: bool,
    pub content_check: bool,
    pub forced: bool,
    pub ignore_drift: Vec<Vec<u8>>,
    pub keep: Vec<Vec<u8>>,
    pub boot: BootPolicy,
}

/// What an install would do.
pub struct DryRun {
    pub checks: Vec<Check>,
    /// The name and the plan of each differential.
    pub plans: Vec<(String, Plan)>,
    /// Each script, and whether it would run.
    pub scripts: Vec<(String, bool)>,
    pub identity: Vec<String>,
    pub boot: Vec<Step>,
}

impl Options {
    pub fn new(target: PathBuf) -> Self {
        Self {
            target,
            arch: None,
            platform: None,
            verify: true,
            space_check: true,
            stream: false,
            run_scripts: false,
            local_customization: None,
            unconfigure: false,
            hostname: None,
            master_check: true,
            content_check: true,
            forced: false,
            ignore_drift: Vec::new(),
            keep: Vec::new(),
            boot: BootPolicy::Check,
        }
    }

    fn changes_identity(&self) -> bool {
        self.unconfigure || self.hostname.is_some()
    }
}

/// Archives that have been through every check. Nothing is written yet, and the target need not exist.
pub struct Prepared<'a> {
    pub checks: Vec<Check>,
    /// The clone as it will be, if that was asked for.
    pub view: CloneView,
    layers: Vec<Layer>,
    boot: BootWork,
    options: &'a Options,
    context: &'a RunContext,
}

pub fn install(locations: &[PathBuf], options: &Options, context: &RunContext) -> Result<Summary> {
    prepare(open(locations, options, context)?, options, false, context)?.install()
}

/// Makes the checks and works out the rest. It writes nothing and runs no script.
pub fn dry_run(locations: &[PathBuf], options: &Options, context: &RunContext) -> Result<DryRun> {
    prepare(open(locations, options, context)?, options, options.changes_identity(), context)?.dry_run()
}

/// Checks what was typed, and opens the archives.
pub fn open(locations: &[PathBuf], options: &Options, context: &RunContext) -> Result<Vec<Image>> {
    options.hostname.as_deref().map_or(Ok(()), identity::check_hostname)?;
    if context.trust.is_some() && !options.verify {
        return Err(Error::usage("--trust checks every byte, so it cannot be used with --no-verify"));
    }
    if locations.iter().filter(|location| transport::is_standard(location)).count() > 1 {
        return Err(Error::usage("only one archive can be read from standard input"));
    }
    for (flag, paths) in [("--keep", &options.keep), ("--ignore-drift", &options.ignore_drift)] {
        if paths.iter().any(|path| trim(path).is_empty()) {
            return Err(Error::usage(format!(
                "{flag} was given an empty path; check for a shell variable that is not set"
            )));
        }
    }
    if let Some(local) = &options.local_customization {
        local.read_dir().context(|| Location::of(local).after("--local-customization"))?;
        if [Stage::Predeployment, Stage::Postdeployment].iter().all(|stage| !local.join(stage.name()).is_dir()) {
            context.observer.warn(format_args!("{} has no predeployment or postdeployment directory", shown(local)));
        }
    }
    let opening = if options.verify && !options.stream { context.for_spooling() } else { context.clone() };
    let mut images = Vec::new();
    for location in locations {
        let mut image = Image::open(location, &opening)?;
        image.exclude_output(&options.target)?;
        if image.flash().is_none() {
            warn_of_missing_checks(&image, context);
        }
        // A tape or a FIFO must be read to its end before the next archive can be opened.
        if locations.len() > 1 && !options.stream {
            image.make_local()?;
        }
        images.push(image);
    }
    if !options.keep.is_empty() && !images.iter().all(|image| image.identification().is_differential()) {
        context.observer.warn(
            "--keep protects files only from differentials, but a full archive replaces every file that it contains",
        );
    }
    Ok(images)
}

/// Makes every check. With `sees_the_result`, the view shows the clone as the last archive will leave it.
pub fn prepare<'a>(
    images: Vec<Image>,
    options: &'a Options,
    sees_the_result: bool,
    context: &'a RunContext,
) -> Result<Prepared<'a>> {
    let (root, exists) =
        nearest_directory(&options.target).context(|| Location::of(&options.target).after("cannot install in"))?;
    let mut checker = Checker::new(root, exists, options, context)?;
    let layers = checker.check(images, sees_the_result || options.boot == BootPolicy::Update)?;
    let Checker { mut checks, mut view, is_view_complete, .. } = checker;
    let mut boot = BootWork::new(&layers);
    match options.boot {
        BootPolicy::Update => checks.push(boot.plan_update(is_view_complete.then_some(&mut view), options)),
        // A full archive brings a menu of its own.
        BootPolicy::Check if layers.iter().all(Layer::is_differential) => checks.extend(boot.check_kernels(&mut view)?),
        BootPolicy::Check | BootPolicy::NoCheck => {}
    }
    Ok(Prepared { checks, view, layers, boot, options, context })
}

impl Prepared<'_> {
    /// Fails if a check did. The target is opened only now.
    pub fn install(self) -> Result<Summary> {
        let Self { checks, view, layers, boot, options, context } = self;
        refusal(&checks)?;
        drop(view);
        if !options.target.exists() {
            context.observer.note(format_args!("making the target directory {}", shown(&options.target)));
        }
        let (root, has_full_archive) = (open_directory(&options.target)?, !layers.iter().all(Layer::is_differential));
        let (observer, target) = (context.observer.clone(), shown(&options.target));
        let interrupted = format!("interrupted: {target} is incomplete; run the same command again to finish it");
        let on_interrupt = Cleanup::new(move || observer.warn(interrupted));
        let advice = format!("{target} is incomplete; fix the problem and install again");
        let result = run::write_all(layers, root.clone(), options, context)
            .map_err(|error| after_first_write(error, &advice))
            .and_then(|summary| boot.finish(root.path(), context).map(|()| summary));
        on_interrupt.cancel();
        if result.is_ok()
            && has_full_archive
            && let Some(warning) = fstab_mismatch(root.path())
        {
            context.observer.warn(warning);
        }
        result
    }

    /// For a caller that has made the empty `root` since the checks, and sees to its booting itself.
    pub fn install_in(self, root: &Path) -> Result<Summary> {
        let Self { checks, view, layers, options, context, .. } = self;
        refusal(&checks)?;
        drop(view);
        let options = Options { target: root.to_owned(), ..options.clone() };
        run::write_all(layers, open_directory(root)?, &options, context)
    }

    pub fn dry_run(self) -> Result<DryRun> {
        let Self { checks, mut view, layers, boot, options, .. } = self;
        let mut scripts = Vec::new();
        for layer in &layers {
            for stage in Stage::ALL {
                let local = options.local_customization.as_ref().filter(|_| stage != Stage::Reboot);
                let local = local.map_or(Ok(Vec::new()), |local| scripts::find(&local.join(stage.name())))?;
                scripts.extend(local.iter().map(|script| (shown(script), true)));
                let own = layer.scripts.iter().filter(|script| script.below(stage.name().as_bytes()).is_some());
                scripts.extend(own.map(|script| (script.to_string(), options.run_scripts)));
            }
        }
        let identity = identity::plan(&mut view, options.unconfigure, options.hostname.as_deref())?;
        let plans: Vec<(String, Plan)> =
            layers.into_iter().filter_map(|layer| Some((layer.image.name().to_string(), layer.plan?))).collect();
        let identity = identity.iter().map(ToString::to_string).collect();
        Ok(DryRun { checks, plans, scripts, identity, boot: boot.steps })
    }
}

/// After the first write only a forged byte is still a refusal. `outcome` says what state the target is in.
pub fn after_first_write(error: Error, outcome: &str) -> Error {
    let text = format!("{error}\n  {outcome}");
    let kind = if error.is_untrusted() { error.kind() } else { ErrorKind::Failed };
    error.reworded(text).with_kind(kind)
}

fn warn_of_missing_checks(image: &Image, context: &RunContext) {
    let digest = if image.has_own_checksums() { "" } else { ", has no digest to check the files with," };
    context.observer.warn(format_args!(
        "{}: it is not a Flash archive, so flar cannot check its architecture{digest} \
         and cannot record the master for later updates",
        image.name()
    ));
}

/// The target, or the nearest directory above it if it does not exist yet.
fn nearest_directory(target: &Path) -> std::io::Result<(Root, bool)> {
    let target = std::path::absolute(target)?;
    let nearest = target.ancestors().find(|path| path.symlink_metadata().is_ok()).unwrap_or(&target);
    Ok((Root::open(nearest)?, nearest == target))
}
