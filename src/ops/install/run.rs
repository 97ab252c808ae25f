//! The part of an install that writes, once every check has passed.

use super::Options;
use super::checks::Layer;
use super::deployment::Deployment;
use crate::archive::Checks;
use crate::container::keyword;
use crate::container::scripts::Stage;
use crate::context::RunContext;
use crate::entry::{Name, Pattern, Timestamp};
use crate::identity::editor::Editor;
use crate::identity::{self, IdentityFiles, MASTER_FILE, System};
use crate::image::Image;
use crate::image::clone_view::CloneView;
use crate::image::unpack::{Owners, Unpacker};
use crate::payload::Item;
use crate::report::{Context, Error, ErrorKind, Result, Summary, shown};
use crate::text::counted;
use crate::tree::Root;
use crate::tree::write::{Merge, Replace, Target};

pub fn write_all(layers: Vec<Layer>, root: Root, options: &Options, context: &RunContext) -> Result<Summary> {
    let replace = if options.verify && !options.stream { Replace::First } else { Replace::WhenWhole };
    let target = Target::new(root.clone(), replace, Merge::Base, Some(context.threads))?;
    let mut run =
        Run { unpacker: Unpacker::new(target, &context.observer), root, options, context, has_copied_host_keys: false };
    let written = layers.into_iter().enumerate().try_for_each(|(number, layer)| run.write(layer, number == 0));
    if let Err(error) = written.and_then(|()| run.change_identity()) {
        // Give what was written its right modes. The failure that led here is the one to report.
        let _ = run.unpacker.settle();
        let text = format!("{error}\n  {} is incomplete; mend the cause and install again", shown(&options.target));
        return Err(error.reworded(text).with_kind(ErrorKind::Failed));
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
}

impl Run<'_> {
    fn editor(&mut self, seconds: Option<i64>) -> Editor<'_> {
        let time = Timestamp::whole(seconds.unwrap_or_else(|| chrono::Utc::now().timestamp()));
        Editor { unpacker: &mut self.unpacker, root: &self.root, time }
    }

    fn write(&mut self, layer: Layer, is_first: bool) -> Result<()> {
        let Layer { mut image, update, scripts } = layer;
        self.unpacker.target.merge = match (image.identification().is_differential(), is_first) {
            (true, _) if update.is_some() => Merge::Update,
            (true, _) => Merge::Exact,
            (false, true) => Merge::Base,
            (false, false) => Merge::Overlay,
        };
        if !self.options.run_scripts && !scripts.is_empty() {
            let names: Vec<String> = scripts.iter().map(Name::to_string).collect();
            self.context.observer.warn(format_args!(
                "{}: skipped the scripts {}; --run-scripts runs them",
                image.name(),
                names.join(", ")
            ));
        }
        let deployment = Deployment::prepare(&image, &self.root, self.options, self.context)?;
        let update = update.unwrap_or_default();
        let deleted: u64 =
            update.topmost_deletions().map(|name| self.unpacker.target.remove(name)).sum::<Result<_, _>>()?;
        if deleted > 0 {
            self.context.observer.note(format_args!("deleted {}", counted(deleted, "path")));
        }
        self.run_scripts(deployment.as_ref(), Stage::Predeployment)?;

        self.write_files(&mut image, &update.kept)?;
        for (name, time) in update.directory_times {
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

    fn write_files(&mut self, image: &mut Image, kept: &[Name]) -> Result<()> {
        let checks = match (self.options.stream && self.options.verify, image.identification().archive_id()) {
            (false, _) => Checks::Structure,
            (true, Some(_)) => Checks::Id,
            (true, None) => Checks::Chunks,
        };
        let host_keys = Pattern::new(identity::HOST_KEYS.as_bytes());
        let identity = image.identification().is_differential().then(IdentityFiles::new);
        let scanned = image.scan("Installing", checks, |found, reader| {
            let Item::Member(entry) = found.item else { return self.unpacker.item(found.item, reader) };
            if kept.contains(&entry.name) {
                self.context.observer.note(format_args!("identity: {}: the clone keeps its own", entry.name));
                return Ok(());
            }
            self.has_copied_host_keys |= entry.name.split().0 == b"etc/ssh" && host_keys.matches(&entry.name);
            // Half of such a file, left by a kill, would pass for the clone's own in the next run.
            if identity.as_ref().is_some_and(|identity| identity.contains(&entry.name)) {
                return self.unpacker.own_file(entry, reader).map(drop);
            }
            self.unpacker.member(entry, reader)
        })?;
        self.unpacker.summary.stored_bytes += scanned.stored_length;
        let is_indexed = image
            .flash_mut()
            .map_or(Ok(None), |archive| archive.claimed_index())?
            .and_then(Result::ok)
            .is_some_and(|index| index.stored_length() == scanned.stored_length);
        if !scanned.bad_chunks.is_empty() && is_indexed {
            return Err(Error::damaged(format!(
                "{}: the files section differs from the digests in its index",
                image.name()
            )));
        }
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
            observer.note("this is an exact copy, the master's SSH host keys included; --unconfigure gives a clone its own identity");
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
