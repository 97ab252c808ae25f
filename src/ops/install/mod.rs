//! `install`: checks every archive, and only then writes them onto the target in order.

mod checks;
mod deployment;
mod run;

use std::path::{Path, PathBuf};

pub use checks::{Check, CheckResult};

use crate::container::scripts::Stage;
use crate::context::RunContext;
use crate::entry::Name;
use crate::image::Image;
use crate::image::clone_view::CloneView;
use crate::image::unpack::open_directory;
use crate::report::{Context, Error, ErrorKind, Location, Result, Summary, shown};
use crate::tree::Root;
use crate::tree::write::Space;
use crate::{identity, scripts, transport};
use checks::{Checker, Layer};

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
}

/// What an install would do.
pub struct DryRun {
    pub checks: Vec<Check>,
    pub deletions: Vec<Name>,
    /// Each script, and whether it would run.
    pub scripts: Vec<(String, bool)>,
    pub identity: Vec<String>,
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
        }
    }

    fn changes_identity(&self) -> bool {
        self.unconfigure || self.hostname.is_some()
    }
}

pub fn install(locations: &[PathBuf], options: &Options, context: &RunContext) -> Result<Summary> {
    let (layers, checker) = check(locations, options, false, context)?;
    refusal(&checker.checks)?;
    drop(checker);

    if !options.target.exists() {
        context.observer.note(format_args!("making the target directory {}", shown(&options.target)));
    }
    run::write_all(layers, open_directory(&options.target)?, options, context)
}

/// Makes the checks and works out the rest. It writes nothing and runs no script.
pub fn dry_run(locations: &[PathBuf], options: &Options, context: &RunContext) -> Result<DryRun> {
    let (layers, mut checker) = check(locations, options, options.changes_identity(), context)?;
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
    let identity = identity::plan(&mut checker.view, options.unconfigure, options.hostname.as_deref())?;
    let deletions = layers.into_iter().filter_map(|layer| layer.update).flat_map(|update| update.deletions).collect();
    Ok(DryRun {
        checks: checker.checks,
        deletions,
        scripts,
        identity: identity.iter().map(ToString::to_string).collect(),
    })
}

/// An error that reports every check that failed, if any did.
pub fn refusal(checks: &[Check]) -> Result<()> {
    let describe = |check: &Check| {
        let image = check.archive.as_ref().map(|name| format!("{name}: ")).unwrap_or_default();
        format!("{image}the {} check failed: {}\n", check.title, check.detail)
    };
    match checks.iter().filter(|check| check.result == CheckResult::Failed).map(describe).collect::<String>() {
        failures if failures.is_empty() => Ok(()),
        failures => Err(Error::new(ErrorKind::Refused, format!("{failures}nothing was written"))),
    }
}

fn check<'a>(
    locations: &[PathBuf],
    options: &'a Options,
    sees_the_result: bool,
    context: &'a RunContext,
) -> Result<(Vec<Layer>, Checker<'a>)> {
    options.hostname.as_deref().map_or(Ok(()), identity::check_hostname)?;
    if locations.iter().filter(|location| transport::is_standard(location)).count() > 1 {
        return Err(Error::usage("only one archive can be read from standard input"));
    }
    if let Some(local) = &options.local_customization {
        local.read_dir().context(|| Location::of(local).after("--local-customization"))?;
        if [Stage::Predeployment, Stage::Postdeployment].iter().all(|stage| !local.join(stage.name()).is_dir()) {
            context.observer.warn(format_args!("{} has no predeployment or postdeployment directory", shown(local)));
        }
    }
    let (root, exists) =
        nearest_directory(&options.target).context(|| Location::of(&options.target).after("cannot install in"))?;
    let space = options.space_check.then(|| Space::new(root.clone(), !exists)).transpose()?;
    let mut checker = Checker::new(options, context, CloneView::new(exists.then_some(root))?, space);

    let mut images = Vec::new();
    for location in locations {
        let mut image = Image::open(location, context)?;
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
    let last_update = images.iter().rposition(|image| image.identification().is_differential());
    let is_built_on = |number: usize| sees_the_result || Some(number) < last_update;
    let layers = images
        .into_iter()
        .enumerate()
        .map(|(number, image)| checker.check(image, is_built_on(number)))
        .collect::<Result<_>>()?;
    checker.check_space();
    Ok((layers, checker))
}

fn warn_of_missing_checks(image: &Image, context: &RunContext) {
    context.observer.warn(format_args!(
        "{}: it is not a Flash archive, so flar cannot check its architecture, has no digest to check its files \
         against, and records no master for later updates",
        image.name()
    ));
}

/// The target, or the nearest directory above it if it does not exist yet.
fn nearest_directory(target: &Path) -> std::io::Result<(Root, bool)> {
    let target = std::path::absolute(target)?;
    let nearest = target.ancestors().find(|path| path.symlink_metadata().is_ok()).unwrap_or(&target);
    Ok((Root::open(nearest)?, nearest == target))
}
