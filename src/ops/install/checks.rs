//! Everything that install finds out before it writes: architecture, integrity, master, clone contents and space.

use super::Options;
use crate::archive::{Archive, Checks, script_section};
use crate::container::index::Listed;
use crate::container::scripts::Stage;
use crate::container::{keyword, section};
use crate::context::RunContext;
use crate::entry::Name;
use crate::identity::MASTER_FILE;
use crate::image::clone_view::CloneView;
use crate::image::{Image, Integrity};
use crate::os;
use crate::report::{Context, ErrorKind, Findings, Result, bytes_text, shown};
use crate::sadm::{self, Platforms};
use crate::text::{self, counted, printable};
use crate::tree::write::{Space, Usage};
use crate::update::drift::Update;
use crate::update::tolerated::Tolerated;

pub struct Check {
    pub title: &'static str,
    /// `None` for a check of all the archives together.
    pub archive: Option<String>,
    pub result: CheckResult,
    pub detail: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CheckResult {
    Passed,
    Skipped,
    Failed,
}

/// An archive, and what installing it will take.
pub struct Layer {
    pub image: Image,
    pub update: Option<Update>,
    pub scripts: Vec<Name>,
}

pub struct Checker<'a> {
    pub options: &'a Options,
    pub context: &'a RunContext,
    pub view: CloneView,
    pub space: Option<Space>,
    pub checks: Vec<Check>,
    /// The first line of the clone's `etc/flash/master`, as it will be after the archives so far.
    master: Option<Vec<u8>>,
    platforms: Platforms,
    declared_size: u64,
}

use CheckResult::{Failed, Passed, Skipped};

impl<'a> Checker<'a> {
    pub fn new(options: &'a Options, context: &'a RunContext, view: CloneView, space: Option<Space>) -> Self {
        Self {
            options,
            context,
            view,
            space,
            checks: Vec::new(),
            master: None,
            platforms: Platforms::default(),
            declared_size: 0,
        }
    }

    /// `is_built_on` says that something later needs to see this archive's files in the view.
    pub fn check(&mut self, mut image: Image, is_built_on: bool) -> Result<Layer> {
        let reads_twice = !self.options.stream && (self.options.verify || self.space.is_some() || is_built_on);
        if reads_twice {
            image.make_local()?;
        }
        let mut found = Vec::new();
        let mut update = None;
        if let Some(archive) = image.flash().filter(|archive| archive.identification.is_differential()) {
            found.push(("master", self.master(&image)?));
            found.push(("clone contents", self.contents(archive, &mut update)?));
        }
        let mut integrity = self.members(&mut image, reads_twice, is_built_on)?;
        let mut scripts = Vec::new();
        for stage in Stage::ALL {
            let Some(archive) = image.flash() else { break };
            match script_section::list(archive, stage, self.context) {
                Ok(names) => scripts.extend(names),
                Err(error) if error.kind() != ErrorKind::Damaged => return Err(error),
                Err(error) if self.options.run_scripts => {
                    integrity = (Failed, format!("{error}\n  without --run-scripts the files can be installed"))
                }
                Err(error) => self.context.observer.warn(format_args!("{}: {error}", image.name())),
            }
        }
        let architecture = self.architecture(&mut image, reads_twice && integrity.0 != Failed)?;
        for (title, (result, detail)) in
            [("architecture", architecture), ("integrity", integrity)].into_iter().chain(found)
        {
            self.checks.push(Check { title, archive: Some(image.name().to_string()), result, detail });
        }
        if let Some(archive) = image.flash() {
            self.master = Some(archive.identification.get(keyword::MASTER).unwrap_or_default());
        }
        self.declared_size = self.declared_size.max(image.identification().size(keyword::UNARCHIVED_SIZE).unwrap_or(0));
        Ok(Layer { image, update, scripts })
    }

    fn architecture(&mut self, image: &mut Image, can_read: bool) -> Result<(CheckResult, String)> {
        let declared = image.identification().get(keyword::ARCHITECTURES).unwrap_or_default();
        let lists = |name: &[u8]| keyword::architectures(&declared).any(|listed| listed == name);
        let Some(first) = keyword::architectures(&declared).next() else {
            return Ok((Skipped, "the archive has no content_architectures".to_owned()));
        };
        let uname = os::uname();
        let machine = self.options.arch.clone().unwrap_or(uname.machine);
        let id = self.options.platform.clone().or(self.options.arch.is_none().then_some(uname.platform));
        let (shown_machine, shown_list) = (printable(&machine), printable(&declared));
        if lists(&machine) {
            return Ok((Passed, format!("{shown_machine} is in {shown_list}")));
        }
        let platform = Name::new(sadm::PLATFORM);
        let own = if can_read { image.read_file(&platform, sadm::SIZE_LIMIT + 1).ok().flatten() } else { None };
        // A differential or a layer has no definitions of its own, and goes by those under it.
        let definitions = own.or_else(|| self.view.read(&platform).ok().flatten());
        self.platforms.add_file(sadm::PLATFORM, &definitions.unwrap_or_default());
        let group = self
            .platforms
            .resolve(id.as_deref(), Some(&machine))
            .map(|resolved| resolved.group)
            .filter(|group| *group != machine);
        Ok(match group {
            Some(group) if lists(&group) => {
                (Passed, format!("the clone's platform group, {}, is in {shown_list}", printable(&group)))
            }
            group => {
                let group = group.map(|group| format!(" (platform group {})", printable(&group))).unwrap_or_default();
                let advice = format!("if the target is for such a machine, say so with --arch {}", printable(first));
                (
                    Failed,
                    format!("the archive is for {shown_list}, and the clone is {shown_machine}{group}\n  {advice}"),
                )
            }
        })
    }

    fn master(&mut self, image: &Image) -> Result<(CheckResult, String)> {
        if !self.options.master_check {
            return Ok((Skipped, "--no-master-check".to_owned()));
        }
        let recorded = match self.master.clone() {
            Some(earlier) => Some(earlier),
            None => {
                self.view.read(&Name::new(MASTER_FILE.as_bytes())).context(|| format!("the clone's {MASTER_FILE}"))?
            }
        };
        let recorded = recorded.map(|saved| {
            let saved = text::decode(&saved).map(|text| text.into_owned()).unwrap_or_default();
            text::lines(&saved).next().map(|(_, line)| line.trim_ascii().to_vec()).unwrap_or_default()
        });
        let wanted = image.identification().get(keyword::MASTER).unwrap_or_default();
        let clone = match recorded {
            Some(recorded) if recorded == wanted => {
                return Ok((Passed, format!("both come from {}", printable(&wanted))));
            }
            Some(recorded) => format!("was installed from {}", printable(&recorded)),
            None => format!("has no {MASTER_FILE}, so its master is none"),
        };
        Ok((
            Failed,
            format!(
                "the update is from {}, and the clone {clone}\n  --no-master-check overrides this",
                printable(&wanted)
            ),
        ))
    }

    fn contents(&mut self, archive: &Archive, planned: &mut Option<Update>) -> Result<(CheckResult, String)> {
        if !self.view.exists() && self.options.content_check && archive.section(section::MANIFEST).is_some() {
            return Ok((Failed, "the target does not exist, and a differential needs a clone to update".to_owned()));
        }
        let tolerated = Tolerated::new(&mut self.view, &self.options.ignore_drift)?;
        let Some(update) = Update::plan(archive, &mut self.view, &tolerated, self.options.forced)? else {
            self.context.observer.warn(format_args!(
                "{}: it has no manifest, so the clone is not checked and nothing is deleted",
                archive.name
            ));
            return Ok((Skipped, "the archive has no manifest".to_owned()));
        };
        let update = planned.insert(update);
        if let Some(space) = &mut self.space {
            update.deletions.iter().try_for_each(|name| space.delete(name))?;
        }
        for name in update.topmost_deletions() {
            self.view.delete(name);
        }
        if !self.options.content_check {
            return Ok((Skipped, "--no-content-check".to_owned()));
        }
        if update.drift.is_empty() {
            return Ok((Passed, "the clone has not drifted".to_owned()));
        }
        let lines: String = update.drift.iter().map(|drift| format!("\n    {}: {}", drift.name, drift.what)).collect();
        let force = if update.drift.iter().any(|drift| drift.can_be_forced) {
            "--forced-deployment deletes what the master does not have; "
        } else {
            ""
        };
        let advice = format!("{force}--ignore-drift PATH tolerates a path; --no-content-check overrides this");
        Ok((
            Failed,
            format!("the clone has drifted in {}:{lines}\n  {advice}", counted(update.drift.len() as u64, "path")),
        ))
    }

    /// Checks integrity, and shows each member to the space check and the view on the way.
    fn members(&mut self, image: &mut Image, can_read: bool, is_built_on: bool) -> Result<(CheckResult, String)> {
        let (view, space, verifies) = (&mut self.view, &mut self.space, self.options.verify);
        let mut visit = |listed: Listed| -> Result<()> {
            space
                .as_mut()
                .map_or(Ok(()), |space| space.add(&listed.entry, listed.data_size()))
                .context(|| "cannot check the space")?;
            if is_built_on {
                view.add(listed.entry);
            }
            Ok(())
        };
        if let Some(archive) = image.flash().filter(|archive| verifies && archive.identification.archive_id().is_none())
        {
            archive.warn_of_missing_digest();
        }
        if !can_read {
            image.list_without_reading(visit)?;
            return Ok((
                Skipped,
                if verifies { "--stream checks while it installs" } else { "--no-verify" }.to_owned(),
            ));
        }
        let mut findings = Findings::default();
        if !verifies {
            findings.keep(image.list(Checks::Structure, visit))?;
            return Ok((Skipped, "--no-verify".to_owned()));
        }
        let integrity = findings.keep(image.check_integrity(&mut visit))?;
        if let Err(damage) = findings.into_result() {
            return Ok((Failed, format!("{damage}\n  --no-verify installs it all the same")));
        }
        Ok(match integrity {
            Some(Integrity::IndexMatches) => (Passed, "every chunk matches the index".to_owned()),
            Some(Integrity::IdMatches(id)) => {
                (Passed, format!("the MD5 of the files section is its archive_id, {}", hex::encode(id)))
            }
            Some(Integrity::StructureOnly) => {
                (Passed, "the structure is whole, and there is no digest to check".to_owned())
            }
            Some(Integrity::NotCheckable) | None => (Skipped, "a directory has no digest".to_owned()),
        })
    }

    pub fn check_space(&mut self) {
        let Some(usage) = self.space.as_ref().map(Space::usage) else {
            return self.checks.push(Check {
                title: "space",
                archive: None,
                result: Skipped,
                detail: "--no-space-check".to_owned(),
            });
        };
        let mut findings: Vec<(bool, String)> = usage.iter().flat_map(findings).collect();
        let room = usage
            .iter()
            .try_fold(0u64, |all, one| Some(all.saturating_add(one.bytes_free?).saturating_add(one.bytes_credited)));
        if let Some(room) = room.filter(|room| *room < self.declared_size) {
            findings.insert(
                0,
                (
                    false,
                    format!(
                        "files_unarchived_size is {}, and the target has room for {}",
                        bytes_text(self.declared_size),
                        bytes_text(room)
                    ),
                ),
            );
        }
        let fits = findings.iter().all(|(fits, _)| *fits);
        let mut lines: Vec<String> =
            findings.into_iter().filter(|(this_fits, _)| *this_fits == fits).map(|(_, line)| line).collect();
        if !fits {
            lines.push("--no-space-check overrides this".to_owned());
        }
        self.checks.push(Check {
            title: "space",
            archive: None,
            result: if fits { Passed } else { Failed },
            detail: lines.join("\n  "),
        });
    }
}

/// For blocks and for inodes: whether they suffice, and both figures.
fn findings(usage: &Usage) -> impl Iterator<Item = (bool, String)> {
    let mount = shown(&usage.mount);
    let free =
        usage.bytes_free.map_or_else(|| "has no limit".to_owned(), |free| format!("has {} free", bytes_text(free)));
    let bytes = format!("the file system at {mount} needs {}, and {free}", bytes_text(usage.bytes_needed));
    let inodes = usage.inodes_free.map(|free| {
        (
            usage.inodes_needed <= free,
            format!("the file system at {mount} needs {}, and has {free} free", counted(usage.inodes_needed, "inode")),
        )
    });
    [(usage.bytes_free.is_none_or(|free| usage.bytes_needed <= free), bytes)].into_iter().chain(inodes)
}
