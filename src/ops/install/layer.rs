//! One archive of a run, and planning it against a clone.

use std::collections::HashSet;

use super::Options;
use crate::container::keyword;
use crate::entry::{Fingerprint, Name};
use crate::identity::MASTER_FILE;
use crate::identity::table::{EXCLUSION_LIST, KEEP_LIST};
use crate::image::Image;
use crate::image::clone_view::CloneView;
use crate::image::rules::RootPrefixes;
use crate::os;
use crate::report::{Context, Result};
use crate::text::{self, printable};
use crate::update::changes::Changes;
use crate::update::drift_report;
use crate::update::path_set::PathSet;
use crate::update::plan::{self, Plan, Policy};

pub struct Layer {
    pub image: Image,
    /// Of a differential, and of a full archive that follows one.
    pub changes: Changes,
    pub scripts: Vec<Name>,
    /// What the whole run reads from inside the target.
    pub inputs: PathSet,
    /// The members that a differential has further names for. `None` if its members were not listed.
    pub linked: Option<HashSet<Fingerprint>>,
    /// A differential's plan. `None` until the clone that it will meet is known.
    pub plan: Option<Plan>,
}

/// A differential's plan, and what the admin must be told about it.
pub struct Planned {
    pub plan: Plan,
    /// The report of the drift for which it is refused.
    pub drift: Option<String>,
    pub unmatched: Vec<String>,
}

impl Layer {
    pub fn is_differential(&self) -> bool {
        self.image.identification().is_differential()
    }

    pub fn master(&self) -> Vec<u8> {
        self.image.identification().get(keyword::MASTER).unwrap_or_default()
    }

    pub fn plan_update(&self, later: &[Self], view: &mut CloneView, options: &Options) -> Result<Planned> {
        let (later, prefixes) = (changes_of(later), RootPrefixes::of(&options.target));
        let policy = Policy {
            keep: PathSet::gather(("--keep", &options.keep), KEEP_LIST, &prefixes, view)?,
            ignore_drift: PathSet::gather(("--ignore-drift", &options.ignore_drift), EXCLUSION_LIST, &prefixes, view)?,
            inputs: self.inputs.clone(),
            ..bare_policy(options)
        };
        let plan = plan::plan(&self.changes, &later, view, &policy).context(|| self.image.name())?;
        let drift = drift_report::report(&plan, &self.changes, &later, view, &policy)?;
        Ok(Planned { plan, drift, unmatched: [policy.keep.unmatched, policy.ignore_drift.unmatched].concat() })
    }

    /// What the master check has against a clone of `recorded`.
    pub fn master_mismatch(&self, recorded: Option<&[u8]>) -> Option<String> {
        let wanted = self.master();
        let clone = match recorded {
            Some(recorded) if recorded == wanted => return None,
            Some(recorded) => format!("was installed from {}", printable(recorded)),
            None => format!("has no {MASTER_FILE}, so its master is none"),
        };
        Some(format!(
            "the update is from {}, and the clone {clone}\n  --no-master-check overrides this",
            printable(&wanted)
        ))
    }
}

/// The plan of a full archive that `later` follows.
pub fn plan_full_archive(later: &[Layer], view: &mut CloneView, options: &Options) -> Result<Plan> {
    plan::plan_full_archive(&changes_of(later), view, &bare_policy(options))
}

/// The archives and local scripts that lie in the target, as they do when a running clone updates itself.
pub fn inputs(images: &[Image], options: &Options) -> PathSet {
    let mut inputs = PathSet::default();
    let Ok(target) = options.target.canonicalize() else { return inputs };
    let paths = images.iter().filter_map(|image| image.name().path()).chain(options.local_customization.as_deref());
    for path in paths.filter_map(|path| path.canonicalize().ok()).filter(|path| *path != target) {
        if let Ok(inside) = path.strip_prefix(&target) {
            inputs.add(Name::new(os::bytes(inside)));
        }
    }
    inputs
}

/// The first line of the clone's `etc/flash/master`.
pub fn recorded_master(view: &mut CloneView) -> Result<Option<Vec<u8>>> {
    let saved = view.read(&Name::new(MASTER_FILE.as_bytes())).context(|| format!("the clone's {MASTER_FILE}"))?;
    Ok(saved.map(|saved| {
        let saved = text::decode(&saved).map(|text| text.into_owned()).unwrap_or_default();
        text::lines(&saved).next().map(|(_, line)| line.trim_ascii().to_vec()).unwrap_or_default()
    }))
}

fn changes_of(layers: &[Layer]) -> Vec<&Changes> {
    layers.iter().map(|layer| &layer.changes).collect()
}

fn bare_policy(options: &Options) -> Policy {
    Policy {
        checks_contents: options.content_check,
        checks_owners: os::is_root_user(),
        is_forced: options.forced,
        keep: PathSet::default(),
        ignore_drift: PathSet::default(),
        inputs: PathSet::default(),
    }
}
