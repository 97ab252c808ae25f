//! Tells the admin how a clone has drifted, in one screen, and what would let the update through.

use std::collections::BTreeMap;

use super::changes::Changes;
use super::plan::{self, Drift, Plan, Policy};
use crate::entry::Name;
use crate::image::clone_view::CloneView;
use crate::report::Result;
use crate::text::counted;

const MOST_LINES: usize = 12;

/// `None` if the plan refuses nothing. Each remedy is offered only if a plan made with it refuses nothing.
pub fn report(
    refused: &Plan,
    changes: &Changes,
    later: &[&Changes],
    view: &mut CloneView,
    policy: &Policy,
) -> Result<Option<String>> {
    let drift: Vec<(&Name, &Drift)> = refused.drift().collect();
    if drift.is_empty() {
        return Ok(None);
    }
    let (mut keeping, mut ignoring) = (policy.clone(), policy.clone());
    for (name, _) in &drift {
        keeping.keep.add((*name).clone());
        ignoring.ignore_drift.add((*name).clone());
    }
    let remedies = [
        (keeping, "--keep PATH keeps the clone's own version, even if the master has changed that path"),
        (
            ignoring,
            "--ignore-drift PATH skips the check for a path, but the update replaces it if the master has changed it",
        ),
        (
            Policy { is_forced: true, ..policy.clone() },
            "--forced-deployment deletes the files that the master does not have",
        ),
    ];
    let mut text = format!("the clone has drifted in {}:", counted(drift.len() as u64, "path"));
    for line in grouped(&drift) {
        text += &format!("\n    {line}");
    }
    if drift.len() > MOST_LINES {
        text += "\n  --dry-run lists every path";
    }
    for (remedy, advice) in remedies {
        if plan::plan(changes, later, view, &remedy)?.drift().next().is_none() {
            text += &format!("\n  {advice}");
        }
    }
    Ok(Some(text + "\n  --no-content-check overrides this"))
}

/// A line for each path if they fit. Else one for each directory, at the greatest depth at which those fit.
fn grouped(drift: &[(&Name, &Drift)]) -> Vec<String> {
    if drift.len() <= MOST_LINES {
        return drift.iter().map(|(name, what)| format!("{name}: {what}")).collect();
    }
    let at_depth = |depth: usize| {
        let mut groups = BTreeMap::<Name, Vec<(&Name, &Drift)>>::new();
        for (name, what) in drift {
            let parent = name.parent().unwrap_or_default();
            let directory = parent.components().take(depth).fold(Name::root(), |path, step| path.join(step));
            groups.entry(directory).or_default().push((*name, *what));
        }
        groups
    };
    let fitting = (2..=6).rev().map(at_depth).find(|groups| groups.len() <= MOST_LINES);
    let mut groups = Vec::from_iter(fitting.unwrap_or_else(|| at_depth(1)));
    groups.sort_by_key(|(_, paths)| std::cmp::Reverse(paths.len()));
    let rest = groups.split_off(groups.len().min(MOST_LINES));
    let describe = |(directory, paths): &(Name, Vec<(&Name, &Drift)>)| match paths[..] {
        [(name, what)] => Some(format!("{name}: {what}")),
        [(name, what), ..] => Some(format!("{directory}/: {} paths, such as {name}: {what}", paths.len())),
        [] => None,
    };
    let mut lines: Vec<String> = groups.iter().filter_map(describe).collect();
    if !rest.is_empty() {
        lines.push(format!(
            "and {} more in other directories",
            rest.iter().map(|(_, paths)| paths.len()).sum::<usize>()
        ));
    }
    lines
}
