//! What an install means for the way a Linux clone boots: its kernels, its initrds, its menu and its fstab.

use std::collections::BTreeSet;
use std::path::Path;

use super::check::{Check, CheckKind, CheckResult};
use super::layer::Layer;
use super::{Options, after_first_write};
use crate::context::RunContext;
use crate::disk::menu::{MENUS, Menu};
use crate::disk::mounted::MountedClone;
use crate::disk::plan::{Machine, Step, remake_programs};
use crate::disk::system::{BootSystem, kernel_version};
use crate::entry::Name;
use crate::image::clone_view::CloneView;
use crate::report::{Result, shown};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BootPolicy {
    /// Refuse an update that deletes the kernel that the clone boots.
    Check,
    NoCheck,
    /// Make the initrds and the menu again.
    Update,
}

/// What is left to do about booting once the files are written.
#[derive(Default)]
pub struct BootWork {
    /// The paths in `/boot` that the updates write, and those that they delete for good.
    written: BTreeSet<Name>,
    deleted: BTreeSet<Name>,
    clone: Option<MountedClone>,
    /// For the dry run. The real run goes by the files that are there after the scripts.
    pub steps: Vec<Step>,
}

impl BootWork {
    pub fn new(layers: &[Layer]) -> Self {
        let (mut work, is_in_boot) = (Self::default(), |name: &&Name| name.below(b"boot").is_some());
        for plan in layers.iter().filter_map(|layer| layer.plan.as_ref()) {
            for name in plan.deletions().filter(is_in_boot) {
                work.written.remove(name);
                work.deleted.insert(name.clone());
            }
            for name in plan.writes().filter(is_in_boot) {
                work.deleted.remove(name);
                work.written.insert(name.clone());
            }
        }
        work
    }

    /// The check of `--update-boot`. `result` is the clone as it will be, unless `--stream` hides that.
    pub fn plan_update(&mut self, result: Option<&mut CloneView>, options: &Options) -> Check {
        let planned = MountedClone::find(&options.target).and_then(|clone| {
            self.steps = result.map_or(Ok(Vec::new()), |view| clone.plan(view, &versions(&self.deleted)))?;
            self.clone = Some(clone);
            Ok(())
        });
        match planned {
            Ok(()) => check(CheckResult::Passed, "the initrds and the boot menu will be made again".to_owned()),
            Err(error) => check(CheckResult::Failed, format!("--update-boot: {error}")),
        }
    }

    /// A check that has failed, if the updates delete a kernel that the clone's menu will go on booting.
    pub fn check_kernels(&self, view: &mut CloneView) -> Result<Option<Check>> {
        for path in MENUS {
            let name = Name::new(path.as_bytes());
            if self.deleted.is_empty() || self.written.contains(&name) {
                continue;
            }
            let booted = Menu::read(view, path)?.unwrap_or_default().booted_kernels();
            if let Some(kernel) = booted.iter().find(|kernel| self.deleted.contains(*kernel)) {
                let advice = "--update-boot regenerates the boot menu; --no-boot-check overrides this";
                let detail = format!("the update deletes {kernel}, which the clone's {path} boots\n  {advice}");
                return Ok(Some(check(CheckResult::Failed, detail)));
            }
        }
        Ok(None)
    }

    pub fn finish(self, root: &Path, context: &RunContext) -> Result<()> {
        let Some(clone) = &self.clone else {
            if let Some(advice) = advice(&versions(&self.written), root) {
                context.observer.warn(advice);
            }
            return Ok(());
        };
        let outcome =
            format!("the files are installed, but {} may not boot; fix the problem and install again", shown(root));
        let result = clone.update_boot(&versions(&self.deleted), &context.access.spool_directory, &context.observer);
        result.map_err(|error| after_first_write(error, &outcome))
    }
}

fn check(result: CheckResult, detail: String) -> Check {
    Check { kind: CheckKind::Boot, archive: None, result, detail }
}

/// Of the kernels among `names`.
fn versions(names: &BTreeSet<Name>) -> Vec<String> {
    let version = |name: &Name| Some(kernel_version(str::from_utf8(name.below(b"boot")?).ok()?)?.to_owned());
    names.iter().filter_map(version).collect()
}

/// What to run after an update that has brought these kernels.
fn advice(kernels: &[String], root: &Path) -> Option<String> {
    if kernels.is_empty() {
        return None;
    }
    let mut text = format!(
        "the update installed the kernel {}, so the clone needs a new initrd and boot menu\n  \
         run the same command again with --update-boot",
        kernels.join(" and ")
    );
    if let Ok(mut view) = CloneView::of_path(root)
        && let Ok(mut system) = BootSystem::find(&mut view)
    {
        system.kernels.retain(|version| kernels.contains(version));
        text += ", or run on the clone:";
        for program in remake_programs(&system, Machine::Own) {
            text += &format!("\n    {program}");
        }
    }
    Some(text)
}
