//! Gathers losses by their cause, so that one cause gives one message however many files it strikes.

use std::collections::BTreeMap;

use crate::entry::Name;
use crate::report::Loss;

/// Up to this many files of one cause get a line each. Of more, this many are named.
const SHOWN: usize = 5;

#[derive(Default)]
pub struct LossGroups(BTreeMap<Cause, Group>);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Cause {
    /// The same for every file of the group. It is never shown.
    pub key: String,
    pub remedy: &'static str,
}

#[derive(Default)]
struct Group {
    files: u64,
    /// Those that sort first, which threads do not change.
    examples: BTreeMap<Name, Loss>,
    /// A file can lose several attributes in a row, and counts once.
    latest: Option<Name>,
}

impl Cause {
    pub fn new(key: impl Into<String>, remedy: &'static str) -> Self {
        Self { key: key.into(), remedy }
    }
}

impl LossGroups {
    pub fn add(&mut self, cause: Cause, loss: Loss) {
        let (group, name) = (self.0.entry(cause).or_default(), loss.name().cloned().unwrap_or_default());
        if group.latest.as_ref() != Some(&name) && !group.examples.contains_key(&name) {
            group.files += 1;
        }
        group.latest = Some(name.clone());
        group.keep(name, loss);
    }

    pub fn absorb(&mut self, other: Self) {
        for (cause, theirs) in other.0 {
            let ours = self.0.entry(cause).or_default();
            ours.files += theirs.files;
            for (name, loss) in theirs.examples {
                ours.keep(name, loss);
            }
        }
    }

    /// The messages, with the remedy at the end of each cause's.
    pub fn into_losses(self) -> Vec<Loss> {
        let mut losses = Vec::new();
        for (Cause { remedy, .. }, Group { files, examples, .. }) in self.0 {
            let names: Vec<String> = examples.keys().map(Name::to_string).collect();
            let mut lines: Vec<Loss> = examples.into_values().collect();
            let mut ending = format!("; {remedy}");
            if let more @ 1.. = files.saturating_sub(names.len() as u64) {
                lines.truncate(1);
                ending = format!("; this affects {files} files ({} and {more} more){ending}", names.join(", "));
            }
            let last = lines.pop().map(|loss| loss.followed_by(&ending));
            losses.extend(lines.into_iter().chain(last));
        }
        losses
    }
}

impl Group {
    fn keep(&mut self, name: Name, loss: Loss) {
        self.examples.entry(name).or_insert(loss);
        if self.examples.len() > SHOWN {
            self.examples.pop_last();
        }
    }
}
