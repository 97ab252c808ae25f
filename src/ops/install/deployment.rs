//! The scripts of one archive on the clone, run in Sun's order.

use std::path::Path;

use super::Options;
use crate::archive::{Checks, script_section};
use crate::container::keyword;
use crate::container::scripts::Stage;
use crate::context::RunContext;
use crate::entry::Name;
use crate::identity::System;
use crate::identity::editor::Editor;
use crate::image::Image;
use crate::image::clone_view::CloneView;
use crate::image::unpack::Unpacker;
use crate::os;
use crate::report::{Context, Result};
use crate::scripts::{self, Environment, Staging, first_boot};
use crate::tree::write::{Merge, Replace, Target};
use crate::tree::{Links, Root};

pub struct Deployment<'a> {
    staging: Staging,
    environment: Environment,
    /// Tells this archive's reboot scripts from those of another.
    reboot_label: String,
    local: Option<&'a Path>,
    context: &'a RunContext,
}

impl<'a> Deployment<'a> {
    /// Unpacks the script sections if they are to run. `None` if there is nothing to run.
    pub fn prepare(image: &Image, root: &Root, options: &'a Options, context: &'a RunContext) -> Result<Option<Self>> {
        let mut sections = Vec::new();
        if let Some(archive) = image.flash().filter(|_| options.run_scripts) {
            for stage in Stage::ALL {
                sections.extend(script_section::open(archive, stage, context)?);
            }
        }
        if sections.is_empty() && options.local_customization.is_none() {
            return Ok(None);
        }
        let staging = Staging::new(context)?;
        let target = Target::new(Root::open(&staging.path)?, Replace::First, Merge::Overlay, None)?;
        let mut unpacker = Unpacker::new(target, &context.observer);
        for section in sections {
            let mut section = Image::of_archive(section, context);
            unpacker.everything(&mut section, "", Checks::Structure).context(|| image.name())?;
        }
        unpacker.settle()?;

        let text = |bytes: &[u8]| {
            os::path(&bytes.iter().copied().filter(|byte| *byte != 0).collect::<Vec<u8>>()).as_os_str().to_owned()
        };
        let value = |key: &str| text(&image.identification().get(key).unwrap_or_default());
        // Scripts run in their own directory, where a relative path would mean something else.
        let given = image.name().path().unwrap_or(Path::new("-"));
        let location = std::path::absolute(given).ok().filter(|_| given.is_file());
        let environment = Environment(vec![
            ("FLASH_ROOT", root.path().into()),
            ("FLASH_DIR", staging.path.clone().into()),
            (
                "FLASH_TYPE",
                if image.identification().is_differential() { keyword::DIFFERENTIAL } else { keyword::FULL }.into(),
            ),
            ("FLASH_ARCHIVE", location.map_or_else(|| text(os::bytes(given)), Into::into)),
            ("FLASH_DATE", value(keyword::DATE)),
            ("FLASH_MASTER", value(keyword::MASTER)),
            ("FLASH_NAME", value(keyword::NAME)),
            (first_boot::HANDLED, "yes".into()),
        ]);
        let reboot = image.flash().and_then(|archive| archive.section(Stage::Reboot.name().as_bytes()));
        let reboot_label =
            reboot.map(|body| body.sha256()).transpose()?.map(|digest| hex::encode(&digest[..6])).unwrap_or_default();
        Ok(Some(Self { staging, environment, reboot_label, local: options.local_customization.as_deref(), context }))
    }

    /// The admin's local scripts, then the program that the section must have, then the archive's scripts.
    pub fn run(&self, stage: Stage) -> Result<()> {
        if let Some(local) = self.local {
            let directory = std::path::absolute(local.join(stage.name()))?;
            scripts::run_all(&directory, &format!("local {}", stage.name()), &self.environment, self.context)?;
        }
        if let Some(program) =
            stage.processing_script().map(|name| self.staging.path.join(name)).filter(|program| program.exists())
        {
            let name = format!("the archive's setup script for the {} stage", stage.name());
            scripts::run_named(&program, &name, &self.environment, self.context)?;
        }
        scripts::run_all(&self.staging.path.join(stage.name()), stage.name(), &self.environment, self.context)
    }

    pub fn schedule_reboot_scripts(&self, editor: &mut Editor<'_>) -> Result<()> {
        let directory = self.staging.path.join(Stage::Reboot.name());
        let mut view = CloneView::new(Some(editor.reader()))?;
        // The `postdeployment_processing` of Sun's own archives has done this already.
        let is_scheduled = !self.staging.path.join(first_boot::PACKED_RUNNER).exists()
            && view.entry(&Name::new(first_boot::SUN_RUNNER.as_bytes()), Links::Follow)?.is_some();
        if is_scheduled || directory.is_symlink() || scripts::find(&directory)?.is_empty() {
            return Ok(());
        }
        editor.schedule_reboot_scripts(&directory, &self.reboot_label, System::of(&mut view), self.context.threads)?;
        self.context.observer.note(format_args!(
            "the reboot scripts are in /{}, and will run once at the first boot",
            first_boot::PENDING
        ));
        Ok(())
    }
}
