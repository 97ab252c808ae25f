//! Decides which paths of a master are captured. The most specific rule wins, whatever the order.

use std::collections::{BTreeMap, HashSet};

use crate::entry::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Include,
    Exclude,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Included,
    /// A directory kept for the sake of something below it.
    Bare,
    Excluded,
}

#[derive(Clone, Debug, Default)]
pub struct Selection {
    rules: BTreeMap<Name, Rule>,
    /// The directories above included paths.
    ancestors: HashSet<Name>,
}

impl Selection {
    /// Where one path is both included and excluded, it is included, so that nothing is lost.
    pub fn add(&mut self, name: Name, rule: Rule) {
        if rule != Rule::Exclude {
            for ancestor in name.lineage().skip(1) {
                if !self.ancestors.insert(Name::new(ancestor)) {
                    break;
                }
            }
        }
        match rule {
            Rule::Include => {
                self.rules.insert(name, rule);
            }
            Rule::Exclude => {
                self.rules.entry(name).or_insert(rule);
            }
        }
    }

    pub fn verdict(&self, name: &Name) -> Verdict {
        if self.rules.is_empty() || name.lineage().find_map(|path| self.rules.get(path)) != Some(&Rule::Exclude) {
            Verdict::Included
        } else if name.is_root() || self.ancestors.contains(name) {
            Verdict::Bare
        } else {
            Verdict::Excluded
        }
    }

    /// Whether an inclusion names this very path, or one below it.
    pub fn asks_for(&self, name: &Name) -> bool {
        self.rules.get(name) == Some(&Rule::Include) || self.ancestors.contains(name)
    }

    pub fn paths(&self, wanted: Rule) -> impl Iterator<Item = &Name> {
        self.rules.iter().filter(move |(_, rule)| **rule == wanted).map(|(name, _)| name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_most_specific_rule_wins_in_any_order() {
        let rules = [("aaa", Rule::Exclude), ("aaa/bbb/ccc", Rule::Include), ("aaa/bbb/ccc/x", Rule::Exclude)];
        for order in [[0, 1, 2], [2, 1, 0], [1, 2, 0]] {
            let mut selection = Selection::default();
            for at in order.iter() {
                selection.add(Name::new(rules[*at].0.as_bytes()), rules[*at].1);
            }
            for (path, verdict) in [
                ("aaa", Verdict::Bare),
                ("aaa/bbb", Verdict::Bare),
                ("aaa/zzz", Verdict::Excluded),
                ("aaa/bbb/ccc/ddd", Verdict::Included),
                ("aaa/bbb/ccc/x/y", Verdict::Excluded),
                ("aaab", Verdict::Included),
            ] {
                assert_eq!(selection.verdict(&Name::new(path.as_bytes())), verdict, "{path}");
            }
        }
    }
}
