//! `install`: checks every archive, and only then writes them onto the target in order.

mod checks;
mod deploy;
mod drift;
mod identity;
mod own_files;
mod tolerated;
mod view;

use std::path::{Path, PathBuf};

pub use checks::{Check, CheckResult};

use super::archive::{Archive, Checks};
use super::extract::Pattern;
use super::unpack::{Owners, Unpacker, open_directory};
use super::{Context, Error, ErrorKind, Result, Setting, Summary, scripts, shown};
use crate::container::keyword;
use crate::container::scripts::Stage;
use crate::entry::{Name, Timestamp};
use crate::payload::Item;
use crate::source;
use crate::tree::Root;
use crate::tree::target::{Merge, Replace, Space, Target};
use checks::{Checker, Layer};
use deploy::Deployment;
use identity::System;
use own_files::Editor;
use view::View;

/// Names the master that a clone came from, so that a differential from another is refused.
pub const MASTER_FILE: &str = "etc/flash/master";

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
pub struct Rehearsal {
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

pub fn install(locations: &[PathBuf], options: &Options, setting: &Setting) -> Result<Summary> {
    let (layers, checker) = check(locations, options, false, setting)?;
    refusal(&checker.checks)?;
    drop(checker);

    if !options.target.exists() {
        setting.observer.note(format_args!("making the target directory {}", shown(&options.target)));
    }
    let root = open_directory(&options.target)?;
    let replace = if options.verify && !options.stream { Replace::First } else { Replace::WhenWhole };
    let target = Target::new(root.clone(), replace, Merge::Base, Some(setting.threads))?;
    let mut run =
        Run { unpacker: Unpacker::new(target, &setting.observer), root, options, setting, has_copied_host_keys: false };
    let written = layers.into_iter().enumerate().try_for_each(|(number, layer)| run.write(layer, number == 0));
    if let Err(error) = written.and_then(|()| run.change_identity()) {
        // Give what was written its right modes. The failure that led here is the one to report.
        let _ = run.unpacker.settle();
        return Err(Error::failed(format!(
            "{error}\n  {} is incomplete; mend the cause and install again",
            shown(&options.target)
        )));
    }
    run.unpacker.settle()?;
    setting.observer.phase("Syncing", None);
    run.unpacker.target.sync()?;
    run.unpacker.finish(Owners::Matter)
}

/// Makes the checks and works out the rest. It writes nothing and runs no script.
pub fn rehearse(locations: &[PathBuf], options: &Options, setting: &Setting) -> Result<Rehearsal> {
    let (layers, mut checker) = check(locations, options, options.changes_identity(), setting)?;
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
    Ok(Rehearsal {
        checks: checker.checks,
        deletions,
        scripts,
        identity: identity.iter().map(ToString::to_string).collect(),
    })
}

/// An error that reports every check that failed, if any did.
pub fn refusal(checks: &[Check]) -> Result<()> {
    let describe = |check: &Check| {
        let archive = check.archive.as_ref().map(|name| format!("{name}: ")).unwrap_or_default();
        format!("{archive}the {} check failed: {}\n", check.title, check.detail)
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
    setting: &'a Setting,
) -> Result<(Vec<Layer>, Checker<'a>)> {
    options.hostname.as_deref().map_or(Ok(()), identity::check_hostname)?;
    if locations.iter().filter(|location| source::is_standard(location)).count() > 1 {
        return Err(Error::usage("only one archive can be read from standard input"));
    }
    if let Some(local) = &options.local_customization {
        local.read_dir().context(|| format!("--local-customization {}", shown(local)))?;
        if [Stage::Predeployment, Stage::Postdeployment].iter().all(|stage| !local.join(stage.name()).is_dir()) {
            setting.observer.warn(format_args!("{} has no predeployment or postdeployment directory", shown(local)));
        }
    }
    let (root, exists) =
        nearest_directory(&options.target).context(|| format!("cannot install in {}", shown(&options.target)))?;
    let space = options.space_check.then(|| Space::new(root.clone(), !exists)).transpose()?;
    let mut checker = Checker::new(options, setting, View::new(exists.then_some(root)), space);

    let mut archives = Vec::new();
    for location in locations {
        let mut archive = Archive::open_files(location, setting)?;
        // A tape or a FIFO must be read to its end before the next archive can be opened.
        if locations.len() > 1 && !options.stream {
            archive.make_local()?;
        }
        archives.push(archive);
    }
    let last_update = archives.iter().rposition(|archive| archive.identification.is_differential());
    let is_built_on = |number: usize| sees_the_result || Some(number) < last_update;
    let layers = archives
        .into_iter()
        .enumerate()
        .map(|(number, archive)| checker.check(archive, is_built_on(number)))
        .collect::<Result<_>>()?;
    checker.check_space();
    Ok((layers, checker))
}

/// The target, or the nearest directory above it if it does not exist yet.
fn nearest_directory(target: &Path) -> std::io::Result<(Root, bool)> {
    let target = std::path::absolute(target)?;
    let nearest = target.ancestors().find(|path| path.symlink_metadata().is_ok()).unwrap_or(&target);
    Ok((Root::open(nearest)?, nearest == target))
}

struct Run<'a> {
    unpacker: Unpacker,
    root: Root,
    options: &'a Options,
    setting: &'a Setting,
    has_copied_host_keys: bool,
}

impl Run<'_> {
    fn editor(&mut self, seconds: Option<i64>) -> Editor<'_> {
        let time = Timestamp::whole(seconds.unwrap_or_else(|| chrono::Utc::now().timestamp()));
        Editor { unpacker: &mut self.unpacker, root: &self.root, time }
    }

    fn write(&mut self, layer: Layer, is_first: bool) -> Result<()> {
        let Layer { mut archive, update, scripts } = layer;
        self.unpacker.target.merge = match (archive.identification.is_differential(), is_first) {
            (true, _) => Merge::Exact,
            (false, true) => Merge::Base,
            (false, false) => Merge::Overlay,
        };
        if !self.options.run_scripts && !scripts.is_empty() {
            let names: Vec<String> = scripts.iter().map(Name::to_string).collect();
            self.setting.observer.warn(format_args!(
                "{}: skipped the scripts {}; --run-scripts runs them",
                archive.name,
                names.join(", ")
            ));
        }
        let deployment = Deployment::prepare(&archive, &self.root, self.options, self.setting)?;
        if let Some(update) = update {
            update.topmost_deletions().try_for_each(|name| self.unpacker.target.remove(name))?;
            if !update.deletions.is_empty() {
                self.setting
                    .observer
                    .note(format_args!("deleted {}", crate::text::counted(update.deletions.len() as u64, "path")));
            }
            update.directory_times.into_iter().for_each(|(name, time)| self.unpacker.target.restore_time(name, time));
        }
        self.run_scripts(deployment.as_ref(), Stage::Predeployment)?;

        self.write_files(&mut archive)?;
        // Dated like the archive, so that installing it twice gives the same tree.
        let date = archive.identification.get(keyword::DATE).and_then(|date| keyword::parse_date(&date));
        let date = date.filter(|date| i32::try_from(*date).is_ok());
        self.editor(date).add(MASTER_FILE, 0o644, archive.identification.get(keyword::MASTER).unwrap_or_default())?;
        self.unpacker.settle()?;

        self.run_scripts(deployment.as_ref(), Stage::Postdeployment)?;
        deployment.map_or(Ok(()), |deployment| deployment.schedule_reboot_scripts(&mut self.editor(date)))?;
        self.unpacker.settle()
    }

    fn write_files(&mut self, archive: &mut Archive) -> Result<()> {
        let checks = if self.options.stream && self.options.verify { Checks::Chunks } else { Checks::Structure };
        let (host_keys, has_id) =
            (Pattern::new(identity::HOST_KEYS.as_bytes()), archive.identification.archive_id().is_some());
        let checks = if has_id { checks.min(Checks::Id) } else { checks };
        let scanned = archive.scan("Installing", checks, |found, reader| {
            if let Item::Member(entry) = &found.item {
                self.has_copied_host_keys |= entry.name.split().0 == b"etc/ssh" && host_keys.matches(&entry.name);
            }
            self.unpacker.item(found.item, reader)
        })?;
        self.unpacker.summary.stored_bytes += scanned.stored_length;
        let is_indexed = archive
            .claimed_index()?
            .and_then(Result::ok)
            .is_some_and(|index| index.stored_length() == scanned.stored_length);
        if !scanned.whole()?.bad_chunks.is_empty() && is_indexed {
            return Err(Error::damaged(format!(
                "{}: the files section differs from the digests in its index",
                archive.name
            )));
        }
        archive.check_unchanged()
    }

    fn run_scripts(&mut self, deployment: Option<&Deployment<'_>>, stage: Stage) -> Result<()> {
        let result = deployment.map_or(Ok(()), |deployment| deployment.run(stage));
        self.unpacker.target.refresh();
        result
    }

    fn change_identity(&mut self) -> Result<()> {
        let observer = &self.setting.observer;
        if self.has_copied_host_keys && !self.options.unconfigure {
            observer.note("this is an exact copy, the master's SSH host keys included; --unconfigure gives a clone its own identity");
        }
        if !self.options.changes_identity() {
            return Ok(());
        }
        let mut view = View::new(Some(self.root.clone()));
        let steps = identity::plan(&mut view, self.options.unconfigure, self.options.hostname.as_deref())?;
        let done = identity::apply(steps, System::of(&mut view), &mut self.editor(None))
            .context(|| "cannot change the clone's identity")?;
        if done.is_empty() {
            observer.note("identity: there was nothing to change");
        }
        done.iter().for_each(|step| observer.note(format_args!("identity: {step}")));
        Ok(())
    }
}
