//! Everything that install finds out before it writes. Each archive is held against the clone as those before it
//! will leave it.

use std::collections::HashSet;

use super::check::CheckResult::{Failed, Passed, Skipped};
use super::check::{Check, CheckKind, CheckResult};
use super::layer::{self, Layer};
use super::reading::{self, Lists, Reading};
use super::space::{self, ReadOnly};
use super::{Options, architecture, outcome};
use crate::archive::Checks;
use crate::container::index::Listed;
use crate::container::keyword;
use crate::context::RunContext;
use crate::entry::{Entry, Kind};
use crate::image::Image;
use crate::image::clone_view::CloneView;
use crate::report::{Context, Result};
use crate::sadm::Platforms;
use crate::text::printable;
use crate::tree::Root;
use crate::tree::write::Space;
use crate::update::changes::{Changes, Stored};
use crate::update::manifest::Manifest;
use crate::update::plan::{Plan, Treatment};

pub struct Checker<'a> {
    options: &'a Options,
    context: &'a RunContext,
    pub view: CloneView,
    pub checks: Vec<Check>,
    space: Option<Space>,
    read_only: ReadOnly,
    /// The first line of the clone's `etc/flash/master`, as it will be after the archives so far.
    master: Option<Vec<u8>>,
    platforms: Platforms,
    declared_size: u64,
    /// False once `--stream` has hidden something that an archive holds.
    pub is_view_complete: bool,
}

impl<'a> Checker<'a> {
    /// If the target does not exist, `root` is the nearest directory above it.
    pub fn new(root: Root, exists: bool, options: &'a Options, context: &'a RunContext) -> Result<Self> {
        Ok(Self {
            options,
            context,
            space: options.space_check.then(|| Space::new(root.clone(), !exists)).transpose()?,
            read_only: ReadOnly::new(&root, exists)?,
            view: CloneView::new(exists.then_some(root))?,
            checks: Vec::new(),
            master: None,
            platforms: Platforms::default(),
            declared_size: 0,
            is_view_complete: true,
        })
    }

    /// With `sees_the_result`, the view ends as the clone will.
    pub fn check(&mut self, images: Vec<Image>, sees_the_result: bool) -> Result<Vec<Layer>> {
        let is_update = |image: &Image| image.identification().is_differential();
        let (first_update, last_update) = (images.iter().position(is_update), images.iter().rposition(is_update));
        let is_built_on = |number: usize| sees_the_result || Some(number) < last_update;
        let inputs = layer::inputs(&images, self.options);
        // An update's plan depends on the archives after it, so those are read first.
        let (mut layers, mut readings) = (Vec::new(), Vec::new());
        for (number, image) in images.into_iter().enumerate() {
            let manifest = image.flash().map_or(Ok(None), Manifest::of);
            let changes = manifest.and_then(Changes::new).context(|| image.name())?;
            let mut layer =
                Layer { image, changes, scripts: Vec::new(), inputs: inputs.clone(), linked: None, plan: None };
            let is_read_first = first_update.is_some_and(|first| first <= number);
            readings.push(is_read_first.then(|| self.read_changes(&mut layer, is_built_on(number))).transpose()?);
            layers.push(layer);
        }
        for (number, reading) in readings.into_iter().enumerate() {
            if let Some((layer, later)) = layers[number..].split_first_mut() {
                self.check_layer(layer, later, reading, is_built_on(number))?;
            }
        }
        let space = self.space.take().map(|space| space::check(&space, self.declared_size));
        self.record(CheckKind::Space, None, space.unwrap_or_else(|| (Skipped, "--no-space-check".to_owned())));
        if let Some(failure) = self.read_only.failure() {
            self.record(CheckKind::FileSystem, None, (Failed, failure));
        }
        Ok(layers)
    }

    fn record(&mut self, kind: CheckKind, image: Option<&Image>, (result, detail): (CheckResult, String)) {
        self.checks.push(Check { kind, archive: image.map(|image| image.name().to_string()), result, detail });
    }

    fn reads_twice(&self, is_built_on: bool) -> bool {
        !self.options.stream && (self.options.verify || self.space.is_some() || is_built_on)
    }

    fn read_changes(&mut self, layer: &mut Layer, is_built_on: bool) -> Result<Reading> {
        let is_update = layer.is_differential();
        // Nothing can be protected from members that are not known, so such an update is spooled even with --stream.
        let has_index = layer.image.flash_mut().map(|archive| archive.claimed_index()).transpose()?.flatten();
        let must_be_read = is_update && !layer.changes.is_exact() && !matches!(has_index, Some(Ok(_)));
        let reads_twice = must_be_read || self.reads_twice(is_built_on);
        let (changes, view, mut linked) = (&mut layer.changes, &mut self.view, HashSet::new());
        let reading = reading::read(&mut layer.image, reads_twice, self.options, self.context, |mut listed| {
            if let Kind::HardLink(file) = &listed.entry.kind {
                linked.insert(file.fingerprint());
            }
            if !is_update {
                listed.entry.name = view.place(&listed.entry.name);
            }
            changes.add_member(&listed);
            Ok(())
        })?;
        layer.linked = reading.has_listed.then_some(linked);
        Ok(reading)
    }

    fn check_layer(
        &mut self,
        layer: &mut Layer,
        later: &[Layer],
        reading: Option<Reading>,
        is_built_on: bool,
    ) -> Result<()> {
        let mut update_checks = Vec::new();
        if layer.is_differential() {
            update_checks.push((CheckKind::Master, self.check_master(layer)?));
            update_checks.push((CheckKind::CloneContents, self.check_contents(layer, later)?));
        }
        let mut has_list = false;
        let reading = match (reading, &layer.plan) {
            (Some(reading), Some(plan)) => {
                self.account_for_plan(plan, &layer.changes, is_built_on)?;
                has_list = plan.writes().any(reading::is_list);
                reading
            }
            (Some(reading), None) if layer.is_differential() => reading,
            (earlier, _) => {
                let plan = layer::plan_full_archive(later, &mut self.view, self.options)?;
                let (reads_twice, options, context) = (self.reads_twice(is_built_on), self.options, self.context);
                let mut visit = |listed: Listed| {
                    has_list |= reading::is_list(&listed.entry.name);
                    let data_size = listed.data_size();
                    match plan.treatment(&listed.entry) {
                        Treatment::Skip => Ok(()),
                        _ => self.account(listed.entry, Some(data_size), is_built_on),
                    }
                };
                let reading = match earlier {
                    Some(reading) if reading.can_be_read => {
                        layer.image.list(Checks::Structure, visit).map(|()| reading)
                    }
                    Some(reading) => layer.image.list_without_reading(visit).map(|()| reading),
                    None => reading::read(&mut layer.image, reads_twice, options, context, &mut visit),
                }?;
                self.is_view_complete &= reading.has_listed;
                reading
            }
        };
        if has_list && is_built_on {
            self.read_lists(layer, reading.can_be_read)?;
        }
        let Reading { integrity, scripts, can_be_read, .. } = reading;
        let architecture =
            architecture::check(&mut layer.image, can_be_read, &mut self.view, &mut self.platforms, self.options);
        let first = [(CheckKind::Architecture, architecture), (CheckKind::Integrity, integrity)];
        for (kind, outcome) in first.into_iter().chain(update_checks) {
            self.record(kind, Some(&layer.image), outcome);
        }
        if layer.image.flash().is_some() {
            self.master = Some(layer.master());
        }
        let declared = layer.image.identification().size(keyword::UNARCHIVED_SIZE).unwrap_or(0);
        (self.declared_size, layer.scripts) = (self.declared_size.max(declared), scripts);
        Ok(())
    }

    fn check_master(&mut self, layer: &Layer) -> Result<(CheckResult, String)> {
        if !self.options.master_check {
            return Ok((Skipped, "--no-master-check".to_owned()));
        }
        let recorded = match &self.master {
            Some(earlier) => Some(earlier.trim_ascii().to_vec()),
            None => layer::recorded_master(&mut self.view)?,
        };
        Ok(match layer.master_mismatch(recorded.as_deref()) {
            Some(mismatch) => (Failed, mismatch),
            None => (Passed, format!("both come from {}", printable(&layer.master()))),
        })
    }

    fn check_contents(&mut self, layer: &mut Layer, later: &[Layer]) -> Result<(CheckResult, String)> {
        let has_manifest = layer.changes.manifest.is_some();
        if !has_manifest {
            self.context.observer.warn(format_args!(
                "{}: the archive has no manifest, so flar cannot check the clone, and nothing is deleted unless it is \
                 in the way of a file from the archive",
                layer.image.name()
            ));
        }
        if !self.is_view_complete {
            return Ok((Skipped, "--stream checks the clone when the archives before it are installed".to_owned()));
        }
        if !self.view.exists() && self.options.content_check && has_manifest {
            return Ok((Failed, "the target does not exist, and a differential needs a clone to update".to_owned()));
        }
        let planned = layer.plan_update(later, &mut self.view, self.options)?;
        if !later.iter().any(Layer::is_differential) {
            outcome::warn_of_unmatched(&planned.unmatched, &self.context.observer);
        }
        layer.plan = Some(planned.plan);
        Ok(match planned.drift {
            Some(report) => (Failed, report),
            None if !has_manifest => (Skipped, "the archive has no manifest".to_owned()),
            None if !self.options.content_check => (Skipped, "--no-content-check".to_owned()),
            None => (Passed, "the clone has not drifted".to_owned()),
        })
    }

    fn account_for_plan(&mut self, plan: &Plan, changes: &Changes, is_built_on: bool) -> Result<()> {
        for name in plan.deletions() {
            self.read_only.add(name, &mut self.view);
            self.space.as_mut().map_or(Ok(()), |space| space.delete(name)).context(|| "cannot check the space")?;
            self.view.delete(name);
        }
        for (name, change) in plan.writes().filter_map(|name| changes.paths.get_key_value(name)) {
            let Some(entry) = change.new.as_ref().map(|carried| carried.entry(name.clone())) else { continue };
            let data_size = match change.stored {
                Some(Stored::Bytes(size)) => Some(size),
                // A further name takes no room, and with no list of members the declared size must do.
                Some(Stored::HardLink) | None => None,
            };
            self.account(entry, data_size, is_built_on)?;
        }
        Ok(())
    }

    /// Shows a member that will be written to the checks of the file systems, and to the view.
    fn account(&mut self, entry: Entry, data_size: Option<u64>, is_built_on: bool) -> Result<()> {
        self.read_only.add(&entry.name, &mut self.view);
        if let Some((space, data_size)) = self.space.as_mut().zip(data_size) {
            space.add(&entry, data_size).context(|| "cannot check the space")?;
        }
        if is_built_on {
            self.view.add(entry);
        }
        Ok(())
    }

    /// Later updates go by the lists that this archive brings.
    fn read_lists(&mut self, layer: &mut Layer, can_be_read: bool) -> Result<()> {
        let mut lists = Lists::default();
        if can_be_read {
            layer.image.visit(&mut lists)?;
        }
        self.is_view_complete &= can_be_read;
        for (name, text) in lists.0 {
            self.view.set_text(&name, text);
        }
        Ok(())
    }
}
