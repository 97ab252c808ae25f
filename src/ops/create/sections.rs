//! The sections that `create` writes from files: scripts, the summary and the user's own.

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use bytes::Bytes;

use super::hooks::SECTION_DIRECTORIES;
use crate::archive::script_section::SectionPacker;
use crate::archive::text_section;
use crate::container::scripts::Stage;
use crate::container::section;
use crate::context::RunContext;
use crate::entry::{Entry, Kind, Name, Timestamp};
use crate::image::capture::Capture;
use crate::os;
use crate::payload::Archiver;
use crate::report::{Context, Error, Location, Loss, Result};
use crate::scripts::{FLASH_DIRECTORY, first_boot};
use crate::tree::{Links, Root};

/// Links are followed, so a loop among them must end somewhere.
const DEEPEST: usize = 8;

/// The files of the three script directories, by their names in the sections.
pub struct Scripts {
    roots: Vec<Root>,
    /// Each with the number of its root, and its entry there.
    files: BTreeMap<Name, (usize, Entry)>,
}

impl Scripts {
    /// `staging` holds what hooks have added, which wins over the root's own.
    pub fn gather(capture: &Capture, staging: Option<&Path>, context: &RunContext) -> Result<Self> {
        let mut scripts = Self { roots: Vec::new(), files: BTreeMap::new() };
        scripts.gather_from(capture.root.clone(), &Name::new(FLASH_DIRECTORY.as_bytes()), context)?;
        let is_left_out =
            |name: &Name| !capture.plan.contains(&Name::new(FLASH_DIRECTORY.as_bytes()).join(name.as_bytes()));
        if let Some(name) = scripts.files.keys().find(|name| is_left_out(name)) {
            context.observer.note(format_args!(
                "scripts such as {name} are packed as sections, although their files are not captured"
            ));
        }
        scripts.drop_old_reboot_scripts(capture);
        if let Some(staging) = staging {
            scripts.gather_from(Root::open(staging)?, &Name::root(), context)?;
        }
        Ok(scripts)
    }

    /// A differential leaves out the reboot scripts that its clones have run already. Other files there stay for as
    /// long as a script does, since it may need them.
    fn drop_old_reboot_scripts(&mut self, capture: &Capture) {
        let Some(carried) = &capture.carried else { return };
        let (flash, reboot) = (Name::new(FLASH_DIRECTORY.as_bytes()), Stage::Reboot.name().as_bytes());
        let is_script = |name: &Name, entry: &Entry| {
            name.split().0 == reboot && entry.kind != Kind::Directory && entry.permissions & 0o100 != 0
        };
        let is_old = |name: &Name| capture.plan.contains(name) && !carried.contains(name);
        self.files.retain(|name, (_, entry)| {
            !(is_script(name, entry) && is_old(&flash.join(name.as_bytes())) && is_old(&entry.name))
        });
        if !self.files.iter().any(|(name, (_, entry))| is_script(name, entry)) {
            self.files.retain(|name, _| name.below(reboot).is_none());
        }
    }

    fn gather_from(&mut self, mut root: Root, base: &Name, context: &RunContext) -> Result<()> {
        let mut directories: Vec<Name> = Stage::ALL.iter().map(|stage| Name::new(stage.name().as_bytes())).collect();
        while let Some(directory) = directories.pop() {
            let source = base.join(directory.as_bytes());
            for child in root.list(&source, Links::Follow).context(|| &source)? {
                let name = directory.join(child.split().1);
                match root.real_entry(&child).ok().flatten() {
                    Some(entry) if entry.kind == Kind::Directory && name.components().count() < DEEPEST => {
                        directories.push(name.clone());
                        self.files.insert(name, (self.roots.len(), entry));
                    }
                    Some(entry) if matches!(entry.kind, Kind::File { .. }) => {
                        let mut start = Vec::new();
                        root.open_file(&child)?.map(|file| file.take(2).read_to_end(&mut start)).transpose()?;
                        if start == b"#!" && entry.permissions & 0o100 == 0 {
                            context.observer.warn(format_args!("{child} is not executable, so it will not be run"));
                        }
                        self.files.insert(name, (self.roots.len(), entry));
                    }
                    _ => context.observer.lose(&Loss::new(
                        &child,
                        "not packed as a script: it is not a readable file, or a link to one, inside the root",
                    )),
                }
            }
        }
        self.roots.push(root);
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    /// Writes all three sections. What flar adds is dated `date`, so that the bytes can be reproduced.
    pub fn write(
        &mut self,
        out: &mut impl Write,
        archiver: Archiver,
        date: Timestamp,
        context: &RunContext,
    ) -> Result<()> {
        for stage in Stage::ALL {
            let mut packer = SectionPacker::new(stage, archiver, context)?;
            let own =
                |name: &str, kind: Kind| Entry { mtime: date, ..Entry::new(Name::new(name.as_bytes()), kind, 0o755) };
            packer.add(&own(stage.name(), Kind::Directory), &[], &mut None)?;
            for (name, (root, entry)) in
                self.files.iter().filter(|(name, _)| name.below(stage.name().as_bytes()).is_some())
            {
                let renamed = Entry { name: name.clone(), ..entry.clone() };
                let mut add = || match entry.kind {
                    Kind::Directory => packer.add(&renamed, &[], &mut None),
                    _ => packer.add(&renamed, &[], &mut self.roots[*root].open_data(&entry.name)?),
                };
                add().context(|| &entry.name)?;
            }
            let has_reboot_scripts = self.files.keys().any(|name| name.below(b"reboot").is_some());
            let schedules_reboot = stage == Stage::Postdeployment && has_reboot_scripts;
            let mut programs = Vec::new();
            match stage.processing_script() {
                Some(name) if schedules_reboot => {
                    programs.push((name, first_boot::POSTDEPLOYMENT_PROCESSING));
                    programs.push((first_boot::PACKED_RUNNER.to_owned(), first_boot::RUNNER_TEXT));
                }
                Some(name) => programs.push((name, first_boot::IDLE_PROCESSING)),
                None => {}
            }
            for (name, text) in &programs {
                packer.add(
                    &own(name, Kind::File { size: text.len() as u64 }),
                    &[],
                    &mut Some(Bytes::from_static(text.as_bytes())),
                )?;
            }
            packer.finish(out)?;
        }
        Ok(())
    }

    /// The summary section: what the hooks wrote, or else a list of the scripts.
    pub fn write_summary(&self, out: &mut impl Write, staging: Option<&Path>) -> Result<()> {
        match staging.map(|staging| staging.join("summary")).filter(|summary| summary.exists()) {
            Some(summary) => text_section::write_section(out, section::SUMMARY, &summary),
            None if self.is_empty() => Ok(()),
            None => Ok(section::write(out, section::SUMMARY, |out| {
                self.files.keys().try_for_each(|name| writeln!(out, "Packed {name}"))
            })?),
        }
    }
}

/// The files of `-u`, and those that hooks have left.
pub fn user_sections(names: &[Vec<u8>], directory: &Path, staging: Option<&Path>) -> Result<Vec<(Vec<u8>, PathBuf)>> {
    let mut sections: Vec<(Vec<u8>, PathBuf)> =
        names.iter().map(|name| (name.clone(), directory.join(os::path(name)))).collect();
    for directory in staging.into_iter().flat_map(|staging| SECTION_DIRECTORIES.map(|name| staging.join(name))) {
        let mut root = Root::open(&directory).context(|| Location::of(&directory))?;
        let left = root.list(&Name::root(), Links::Refuse).context(|| Location::of(&directory))?;
        sections.extend(left.iter().map(|name| (name.as_bytes().to_vec(), root.path_of(name))));
    }
    let mut seen = std::collections::HashSet::new();
    sections.retain(|(name, _)| seen.insert(name.clone()));
    sections.iter().try_for_each(|(name, _)| section::check_user_name(name)).map_err(Error::usage)?;
    Ok(sections)
}
