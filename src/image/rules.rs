//! Turns `-x -y -X -z -f -F`, with paths as people type them, into a selection.

use std::path::{Path, PathBuf};

use crate::entry::{Entry, Kind, Name};
use crate::os;
use crate::report::{Context, Error, Observer, Result, shown};
use crate::text::{self, printable};
use crate::transport::{self, saved_text};
use crate::tree::{Links, Mounts, Root, Rule, Selection};

#[derive(Clone, Debug, Default)]
pub struct Rules {
    pub paths: Vec<(Rule, PathBuf)>,
    /// Files with a path on each line.
    pub lists: Vec<(Rule, PathBuf)>,
    /// Files whose lines begin with `+` or `-`.
    pub filters: Vec<PathBuf>,
    /// Start from nothing, and not from the whole root.
    pub only_inclusions: bool,
}

struct RuleParser<'a> {
    root: Root,
    mounts: &'a Mounts,
    prefixes: RootPrefixes,
    selection: Selection,
    observer: &'a Observer,
}

impl Rules {
    pub fn resolve(&self, root: &Root, typed_root: &Path, mounts: &Mounts, observer: &Observer) -> Result<Selection> {
        let files = self.lists.iter().map(|(_, file)| file).chain(&self.filters);
        if files.filter(|file| transport::is_standard(file)).count() > 1 {
            return Err(Error::usage("only one list can be read from standard input"));
        }
        let prefixes = RootPrefixes::of(typed_root);
        let mut parser = RuleParser { root: root.clone(), mounts, prefixes, selection: Selection::default(), observer };
        if self.only_inclusions {
            parser.selection.add(Name::root(), Rule::Exclude);
        }
        for (rule, path) in &self.paths {
            let flag = if *rule == Rule::Include { "-y" } else { "-x" };
            if os::bytes(path).trim_ascii().is_empty() {
                return Err(Error::usage(format!(
                    "{flag} was given an empty path; check for a shell variable that is not set"
                )));
            }
            parser.add(*rule, os::bytes(path), &|| flag.to_owned())?;
        }
        let signed = self.filters.iter().map(|file| (None, file));
        for (rule, file) in self.lists.iter().map(|(rule, file)| (Some(*rule), file)).chain(signed) {
            parser.add_list(rule, file)?;
        }
        Ok(parser.selection)
    }
}

impl RuleParser<'_> {
    /// With no `rule`, each line brings its own sign.
    fn add_list(&mut self, rule: Option<Rule>, file: &Path) -> Result<()> {
        let list = saved_text::read(file, u64::MAX)?;
        if list.trim_ascii().is_empty() {
            self.observer.warn(format_args!("the list {} is empty", shown(file)));
        }
        // `find -print0` is the only way to list a name with a newline in it.
        let lines: Box<dyn Iterator<Item = (usize, &[u8])>> = if list.contains(&0) {
            Box::new((1..).zip(list.split(|byte| *byte == 0)))
        } else {
            Box::new(text::lines(&list))
        };
        for (number, line) in lines.filter(|(_, line)| !trim(line).is_empty()) {
            let place = || format!("{} line {number}", shown(file));
            let (rule, path) = match (rule, trim_start(line)) {
                (_, [b'#', ..]) if rule.is_none() || self.locate(trim(line))?.is_none() => continue,
                (Some(rule), _) => (rule, line),
                (None, [b'+', path @ ..]) if !trim(path).is_empty() => (Rule::Include, trim_start(path)),
                (None, [b'-', path @ ..]) if !trim(path).is_empty() => (Rule::Exclude, trim_start(path)),
                (None, _) => {
                    return Err(Error::failed(format!(
                        "{}: expected + or - and a path, found \"{}\"",
                        place(),
                        printable(line)
                    )));
                }
            };
            self.add(rule, path, &place)?;
        }
        Ok(())
    }

    fn add(&mut self, rule: Rule, typed: &[u8], place: &dyn Fn() -> String) -> Result<()> {
        let found = spellings(typed)
            .iter()
            .find_map(|spelling| self.locate(spelling).transpose())
            .transpose()
            .context(place)?;
        match found {
            Some(name) => {
                let entry = (trim(typed).ends_with(b"/") && !self.mounts.is_off_limits(&name))
                    .then(|| self.root.entry(&name, Links::Refuse));
                if let Some(Ok(Some(Entry { kind: Kind::Symlink(target), .. }))) = entry {
                    self.observer.warn(format_args!(
                        "{}: {name} is a symbolic link, so the rule applies only to the link and not to {}",
                        place(),
                        printable(&target)
                    ));
                }
                self.selection.add(name, rule);
            }
            None => {
                let (path, root) = (printable(trim(typed)), shown(self.root.path()));
                let hint =
                    if typed.iter().any(|byte| b"*?".contains(byte)) { " (it is a path, not a pattern)" } else { "" };
                self.observer.warn(format_args!("{}: {path} matches nothing under {root}{hint}", place()));
                // It may yet appear, or be in the older image of a differential.
                if let Some(name) = self.prefixes.candidates(trim(typed))?.into_iter().next() {
                    self.selection.add(name, rule);
                }
            }
        }
        Ok(())
    }

    /// The name that the walk will meet. Links on the way are followed, or `-x /bin/su` would miss `usr/bin/su`.
    fn locate(&mut self, typed: &[u8]) -> Result<Option<Name>> {
        Ok(self.prefixes.candidates(typed)?.into_iter().find_map(|name| {
            if self.mounts.is_off_limits(&name) {
                return Some(name);
            }
            // What cannot be looked up for want of a right may well exist.
            self.root
                .real_name(&name)
                .unwrap_or_else(|error| (error.kind() == std::io::ErrorKind::PermissionDenied).then_some(name))
        }))
    }
}

/// A root as it was typed and as it really is, each with whether it is absolute.
pub struct RootPrefixes(Vec<(bool, Name)>);

impl RootPrefixes {
    pub fn of(root: &Path) -> Self {
        let spellings = [Some(root.to_owned()), std::path::absolute(root).ok(), root.canonicalize().ok()];
        let prefixes = spellings.into_iter().flatten().map(|path| (path.is_absolute(), Name::new(os::bytes(&path))));
        Self(prefixes.filter(|(_, name)| !name.is_root()).collect())
    }

    /// What a typed path may mean: first with the root's own path taken off its front, then as it is.
    pub fn candidates(&self, typed: &[u8]) -> Result<Vec<Name>> {
        let whole = Name::new(typed);
        let prefixes = self.0.iter().filter(|(is_absolute, _)| *is_absolute == typed.starts_with(b"/"));
        let stripped = prefixes.filter_map(|(_, prefix)| whole.below(prefix.as_bytes())).map(Name::new);
        let candidates: Vec<Name> = stripped.chain([whole.clone()]).filter_map(|name| without_dots(&name)).collect();
        if candidates.is_empty() {
            Err(Error::usage(format!("{} leads out of the root", printable(typed))))
        } else {
            Ok(candidates)
        }
    }
}

/// What a typed path may be on disk, in the order to try. Blanks round it are stray unless a file really has them. An
/// editor may also have saved in Latin-1 a name that is UTF-8 on disk.
pub fn spellings(typed: &[u8]) -> [Vec<u8>; 3] {
    [typed, trim(typed), text::to_unicode(trim(typed)).as_bytes()].map(<[u8]>::to_vec)
}

fn without_dots(name: &Name) -> Option<Name> {
    name.components().try_fold(Name::root(), |path, component| {
        if component == b".." { path.parent() } else { Some(path.join(component)) }
    })
}

const NO_BREAK_SPACE: &[u8] = "\u{a0}".as_bytes();

fn trim_start(line: &[u8]) -> &[u8] {
    let mut line = line.trim_ascii_start();
    while let Some(rest) = line.strip_prefix(NO_BREAK_SPACE) {
        line = rest.trim_ascii_start();
    }
    line
}

pub fn trim(line: &[u8]) -> &[u8] {
    let mut line = trim_start(line).trim_ascii_end();
    while let Some(rest) = line.strip_suffix(NO_BREAK_SPACE) {
        line = rest.trim_ascii_end();
    }
    line
}
