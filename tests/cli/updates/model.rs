//! What an update should do to a clone, worked out path by path from three trees. It shares no code with flar.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::support::tree::{Facts, Tree};

#[derive(Debug, Default)]
pub struct Rules {
    pub kept: Vec<PathBuf>,
    pub ignored: Vec<PathBuf>,
    /// Empty on the master after each update.
    pub mounted: Vec<PathBuf>,
    pub is_forced: bool,
}

pub struct Outcome {
    pub clone: Tree,
    /// The files that the update wrote.
    pub written: BTreeSet<PathBuf>,
    /// Those of them that replaced a version of the clone's own.
    pub overwritten: Vec<PathBuf>,
}

fn file_type(facts: &Facts) -> u32 {
    facts.mode >> 12
}

pub fn is_directory(facts: &Facts) -> bool {
    file_type(facts) == 0o04
}

pub fn is_file(facts: &Facts) -> bool {
    file_type(facts) == 0o10
}

fn is_link(facts: &Facts) -> bool {
    file_type(facts) == 0o12
}

/// Each path with its mode and contents.
pub fn essence(tree: &Tree) -> BTreeMap<&Path, (u32, &str)> {
    tree.iter().map(|(name, facts)| (name.as_path(), (facts.mode, facts.contents.as_str()))).collect()
}

fn is_same(a: Option<&Facts>, b: Option<&Facts>) -> bool {
    a.map(|facts| (facts.mode, &facts.contents)) == b.map(|facts| (facts.mode, &facts.contents))
}

fn names_of<'a>(tree: &'a Tree, name: &Path) -> Vec<&'a PathBuf> {
    let first = tree.get(name).map(|facts| &facts.same_as);
    tree.iter().filter(|(_, facts)| Some(&facts.same_as) == first).map(|(name, _)| name).collect()
}

fn covers(paths: &[PathBuf], name: &Path) -> bool {
    paths.iter().any(|path| name.starts_with(path))
}

/// `None` if the update must be refused.
pub fn update(old: &Tree, new: &Tree, clone: &Tree, rules: &Rules) -> Option<Outcome> {
    let (mut result, mut written, mut overwritten, mut unlisted) = (Tree::new(), BTreeSet::new(), vec![], vec![]);
    for name in old.keys().chain(new.keys()).chain(clone.keys()).collect::<BTreeSet<_>>() {
        let (was, becomes, has) = (old.get(name), new.get(name), clone.get(name));
        let (is_kept, is_ignored) = (covers(&rules.kept, name), covers(&rules.ignored, name));
        let is_own = has.is_some() && !is_same(has, was);
        let keeps_type = was.zip(becomes).is_some_and(|(was, new)| file_type(was) == file_type(new));
        let is_removed = has.is_none() && keeps_type && !was.is_some_and(is_directory);
        let is_changed = !is_same(was, becomes) || names_of(old, name) != names_of(new, name);
        let is_behind_own_file =
            name.ancestors().skip(1).any(|parent| result.get(parent).is_some_and(|facts| !is_directory(facts)));
        let stays = match (becomes, has) {
            _ if covers(&rules.mounted, name) || (is_kept && (is_own || is_removed)) => has,
            (Some(_), _) if is_behind_own_file => None,
            (Some(_), _) if !is_changed && !is_same(has, was) && !is_kept && !is_ignored => return None,
            (Some(_), _) if !is_changed => has,
            (Some(new), Some(own)) if is_own => {
                let is_in_the_way = if is_directory(new) { is_link(own) } else { is_directory(own) };
                let is_to_be_deleted =
                    was.is_some_and(|was| file_type(was) == file_type(own) && file_type(was) != file_type(new));
                let needs_force = is_in_the_way || (is_to_be_deleted && !is_ignored);
                if (is_in_the_way && is_ignored) || (needs_force && !rules.is_forced) {
                    return None;
                }
                if !is_directory(own) && !needs_force {
                    overwritten.push(name.clone());
                }
                written.insert(name.clone());
                becomes
            }
            (Some(_), _) => {
                written.insert(name.clone());
                becomes
            }
            (None, _) if is_ignored => has,
            (None, _) => {
                if is_own && !rules.is_forced {
                    unlisted.push(name);
                }
                None
            }
        };
        if let Some(facts) = stays {
            result.insert(name.clone(), facts.clone());
        }
    }
    // What stays needs its directories.
    for name in result.keys().cloned().collect::<Vec<_>>() {
        for parent in name.ancestors().skip(1) {
            match result.get(parent) {
                Some(facts) if is_directory(facts) => {}
                Some(_) if !covers(&rules.kept, parent) => return None,
                Some(_) | None => {
                    written.remove(parent);
                    result.insert(parent.to_owned(), clone.get(parent).or(new.get(parent))?.clone());
                }
            }
        }
    }
    written.retain(|name| is_file(&result[name]));
    unlisted.iter().all(|name| result.contains_key(*name)).then_some(Outcome { clone: result, written, overwritten })
}
