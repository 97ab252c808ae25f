//! Tells the admin what an update keeps, what of the clone's own it discards, and what it cannot do.

use std::collections::BTreeMap;

use crate::report::{Examples, Loss, Observer};
use crate::text::counted;
use crate::update::plan::{Action, DeleteReason, KeepReason, Plan};

pub fn report(plan: &Plan, observer: &Observer) {
    let mut kept = BTreeMap::<String, Examples>::new();
    let mut unlisted = Examples::default();
    for step in &plan.steps {
        let (name, action) = (&step.name, &step.action);
        match action {
            Action::Keep(KeepReason::AlreadyNewer) => {}
            Action::Keep(_) => kept.entry(action.reason()).or_default().add(name),
            Action::Omit(_) => observer.lose(&Loss::new(name, action.reason())),
            Action::Delete(DeleteReason::Forced | DeleteReason::WithDirectory) => unlisted.add(name),
            _ if action.discards_local_change() => observer.warn(format_args!("{name}: {}", action.reason())),
            Action::Write(_) | Action::Delete(_) | Action::Refuse(_) => {}
        }
    }
    for (reason, names) in kept {
        observer.note(format_args!("kept {names}: {reason}"));
    }
    if unlisted.count > 0 {
        observer
            .note(format_args!("deleting {} that the master never had: {unlisted}", counted(unlisted.count, "path")));
    }
}

pub fn warn_of_unmatched(unmatched: &[String], observer: &Observer) {
    for typed in unmatched {
        observer.warn(format_args!("{typed} matches nothing on the clone"));
    }
}
