//! The part of an install that writes, once every check has passed.

use super::deployment::Deployment;
use super::layer::{self, Layer};
use super::members::MemberWriter;
use super::{Options, outcome};
use crate::archive::Checks;
use crate::container::keyword;
use crate::container::scripts::Stage;
use crate::context::RunContext;
use crate::entry::{Name, Pattern, Timestamp};
use crate::identity::editor::Editor;
use crate::identity::{self, MASTER_FILE, System};
use crate::image::clone_view::CloneView;
use crate::image::unpack::{Owners, Unpacker};
use crate::payload::Item;
use crate::report::{Context, Error, Result, Summary};
use crate::text::counted;
use crate::tree::Root;
use crate::tree::write::{Merge, Replace, Target};
use crate::update::plan::Plan;

pub fn write_all(mut layers: Vec<Layer>, root: Root, options: &Options, context: &RunContext) -> Result<Summary> {
    let replace = if options.verify && !options.stream { Replace::First } else { Replace::WhenWhole };
    let target = Target::new(root.clone(), replace, Merge::Base, Some(context.threads))?;
    let unpacker = Unpacker::new(target, &context.observer);
    let mut run = Run { unpacker, root, options, context, has_copied_host_keys: false, has_updated: false };
    let written = (0..layers.len()).try_for_each(|number| {
        let layer = layers.remove(0);
        run.write(layer, &layers, number == 0)
    });
    if let Err(error) = written.and_then(|()| run.change_identity()) {
        // Give what was written its right modes. The failure that led here is the one to report.
        let _ = run.unpacker.settle();
        return Err(error);
    }
    run.unpacker.settle()?;
    context.observer.phase("Syncing", None);
    run.unpacker.target.sync()?;
    run.unpacker.finish(Owners::Matter)
}

struct Run<'a> {
    unpacker: Unpacker,
    root: Root,
    options: &'a Options,
    context: &'a RunContext,
    has_copied_host_keys: bool,
    has_updated: bool,
}

impl Run<'_> {
    fn editor(&mut self, seconds: Option<i64>) -> Editor<'_> {
        let time = Timestamp::whole(seconds.unwrap_or_else(|| chrono::Utc::now().timestamp()));
        Editor { unpacker: &mut self.unpacker, root: &self.root, time }
    }

    /// The checks saw the clone as the earlier archives should leave it. Their scripts may have done more, so each
    /// archive but the first is planned again, as a run of its own would plan it.
    fn plan(&mut self, layer: &mut Layer, later: &[Layer], is_first: bool) -> Result<Plan> {
        let was_planned = layer.plan.is_some();
        if let Some(plan) = layer.plan.take().filter(|_| is_first) {
            return Ok(plan);
        }
        let mut view = CloneView::new(Some(self.root.clone()))?;
        if !layer.is_differential() {
            return layer::plan_full_archive(later, &mut view, self.options);
        }
        let planned = layer.plan_update(later, &mut view, self.options)?;
        if !was_planned && !later.iter().any(Layer::is_differential) {
            outcome::warn_of_unmatched(&planned.unmatched, &self.context.observer);
        }
        match planned.drift {
            Some(report) => {
                Err(Error::failed(format!("the clone contents check failed: {report}")).about(layer.image.name()))
            }
            None => Ok(planned.plan),
        }
    }

    fn write(&mut self, mut layer: Layer, later: &[Layer], is_first: bool) -> Result<()> {
        let mut plan = self.plan(&mut layer, later, is_first)?;
        // In a rerun, the earlier update would take half a file, left by a kill, for drift.
        if self.has_updated {
            plan.make_all_atomic();
        }
        self.unpacker.target.merge = match (layer.is_differential(), is_first) {
            (true, _) if layer.changes.manifest.is_some() => Merge::Update,
            (true, _) => Merge::Exact,
            (false, true) => Merge::Base,
            (false, false) => Merge::Overlay,
        };
        let Layer { image, scripts, .. } = &layer;
        if !self.options.run_scripts && !scripts.is_empty() {
            let names: Vec<String> = scripts.iter().map(Name::to_string).collect();
            self.context.observer.warn(format_args!(
                "{}: skipped the scripts {}; --run-scripts runs them",
                image.name(),
                names.join(", ")
            ));
        }
        let deployment = Deployment::prepare(image, &self.root, self.options, self.context)?;
        outcome::report(&plan, &self.context.observer);
        let deleted = self.unpacker.target.remove_each(plan.deletions())?;
        if deleted > 0 {
            self.context.observer.note(format_args!("deleted {}", counted(deleted, "path")));
        }
        self.run_scripts(deployment.as_ref(), Stage::Predeployment)?;

        self.write_files(&mut layer, &plan)?;
        self.has_updated |= layer.is_differential();
        let image = &layer.image;
        for (name, time) in std::mem::take(&mut plan.directory_times) {
            self.unpacker.target.restore_time(name, time);
        }
        // Dated like the archive, so that installing it twice gives the same tree.
        let date = image.identification().get(keyword::DATE).and_then(|date| keyword::parse_date(&date));
        let date = date.filter(|date| i32::try_from(*date).is_ok());
        if let Some(archive) = image.flash() {
            self.editor(date).add(
                MASTER_FILE,
                0o644,
                archive.identification.get(keyword::MASTER).unwrap_or_default(),
            )?;
        }
        self.unpacker.settle()?;

        self.run_scripts(deployment.as_ref(), Stage::Postdeployment)?;
        deployment.map_or(Ok(()), |deployment| deployment.schedule_reboot_scripts(&mut self.editor(date)))?;
        self.unpacker.settle()
    }

    fn write_files(&mut self, layer: &mut Layer, plan: &Plan) -> Result<()> {
        let image = &mut layer.image;
        let checks = if self.options.verify { Checks::BeforeUse } else { Checks::Structure };
        let host_keys = Pattern::new(identity::HOST_KEYS.as_bytes());
        let mut writer = MemberWriter::new(&mut self.unpacker, &self.root, plan, layer.linked.as_ref(), self.context);
        let scanned = image.scan("Installing", checks, |found, reader| {
            if !self.has_copied_host_keys
                && let Item::Member(entry) = &found.item
            {
                self.has_copied_host_keys = host_keys.matches(&entry.name) && !plan.skips(&entry.name);
            }
            writer.item(found.item, reader)
        })?;
        self.unpacker.summary.stored_bytes += scanned.stored_length;
        image.check_unchanged()
    }

    fn run_scripts(&mut self, deployment: Option<&Deployment<'_>>, stage: Stage) -> Result<()> {
        let result = deployment.map_or(Ok(()), |deployment| deployment.run(stage));
        self.unpacker.target.refresh();
        result
    }

    fn change_identity(&mut self) -> Result<()> {
        let observer = &self.context.observer;
        if self.has_copied_host_keys && !self.options.unconfigure {
            observer.note(
                "the clone is an exact copy of the master, SSH host keys included; \
             use --unconfigure to give a clone its own identity",
            );
        }
        if !self.options.changes_identity() {
            return Ok(());
        }
        let mut view = CloneView::new(Some(self.root.clone()))?;
        let steps = identity::plan(&mut view, self.options.unconfigure, self.options.hostname.as_deref())?;
        let done = identity::apply(steps, System::of(&mut view), &mut self.editor(None))
            .context(|| "cannot change the clone's identity")?;
        if done.is_empty() {
            observer.note("identity: there was nothing to change");
        }
        for step in done.iter() {
            observer.note(format_args!("identity: {step}"));
        }
        Ok(())
    }
}
