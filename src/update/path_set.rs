//! The paths and globs that an admin protects, found on the clone as `-x` finds them on a master.

use std::collections::HashSet;
use std::io;

use crate::entry::{Kind, Name, Pattern};
use crate::image::clone_view::CloneView;
use crate::image::rules::{RootPrefixes, spellings, trim};
use crate::report::{Context, Error, Result};
use crate::text::{self, printable};
use crate::tree::Links;

/// A directory brings its contents.
#[derive(Clone, Default)]
pub struct PathSet {
    names: HashSet<Name>,
    globs: Vec<Pattern>,
    /// What was typed and matches nothing, each with where it was typed.
    pub unmatched: Vec<String>,
}

impl PathSet {
    /// The values of a flag, and the lines of a list on the clone.
    pub fn gather(
        (flag, values): (&str, &[Vec<u8>]),
        list_file: &str,
        prefixes: &RootPrefixes,
        view: &mut CloneView,
    ) -> Result<Self> {
        let mut set = Self::default();
        for value in values {
            set.add_typed(value, flag, prefixes, view)?;
        }
        let saved = view.read(&Name::new(list_file.as_bytes())).context(|| list_file)?.unwrap_or_default();
        let list = text::decode(&saved).map_err(|error| Error::failed(format!("{list_file}: {error}")))?;
        for (number, line) in text::lines(&list) {
            if !matches!(trim(line), [] | [b'#', ..]) {
                set.add_typed(line, &format!("{list_file} line {number}"), prefixes, view)?;
            }
        }
        Ok(set)
    }

    pub fn add(&mut self, name: Name) {
        self.names.insert(name);
    }

    pub fn contains(&self, name: &Name) -> bool {
        (!self.names.is_empty() && name.lineage().any(|path| self.names.contains(path)))
            || self.globs.iter().any(|glob| glob.matches(name))
    }

    fn add_typed(&mut self, typed: &[u8], place: &str, prefixes: &RootPrefixes, view: &mut CloneView) -> Result<()> {
        let mut meanings = Vec::new();
        for spelling in spellings(typed) {
            for name in prefixes.candidates(&spelling).context(|| place)? {
                let pattern = through_links(&name, view);
                if matches_something(&pattern, view).context(|| place)? {
                    if trim(typed).ends_with(b"/") {
                        self.add(view.follow(&name));
                    }
                    self.add_pattern(pattern);
                    // An update may make a directory of a link that is on the way now.
                    self.add_pattern(Pattern::new(name.as_bytes()));
                    return Ok(());
                }
                meanings.push(pattern);
            }
        }
        self.unmatched.push(format!("{place}: {}", printable(trim(typed))));
        // An update may yet bring it.
        for pattern in meanings {
            self.add_pattern(pattern);
        }
        Ok(())
    }

    fn add_pattern(&mut self, pattern: Pattern) {
        if !pattern.is_glob() {
            self.add(pattern.base());
        } else if self.globs.iter().all(|known| known.text != pattern.text) {
            self.globs.push(pattern);
        }
    }
}

/// Links on the way are followed, or `/lib/site` would miss `usr/lib/site`.
fn through_links(name: &Name, view: &mut CloneView) -> Pattern {
    let pattern = Pattern::new(name.as_bytes());
    let base = pattern.base();
    let real = match name.below(base.as_bytes()) {
        Some(rest) if pattern.is_glob() => view.follow(&base).join(rest),
        _ => view.place(name),
    };
    Pattern::new(real.as_bytes())
}

fn matches_something(pattern: &Pattern, view: &mut CloneView) -> io::Result<bool> {
    let mut pending = vec![pattern.base()];
    // What cannot be looked up may well exist.
    let mut look = |name: &Name, pending: &mut Vec<Name>| -> io::Result<bool> {
        if view.is_on_a_server(name) {
            return Ok(pattern.matches(name) || *name == pattern.base());
        }
        let Some(entry) = view.entry(name, Links::Refuse)? else { return Ok(false) };
        if !pattern.matches(name) && entry.kind == Kind::Directory {
            pending.extend(view.list(name, Links::Refuse)?);
        }
        Ok(pattern.matches(name))
    };
    while let Some(name) = pending.pop() {
        match look(&name, &mut pending) {
            Ok(false) => {}
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => return Ok(true),
            Err(error) if error.kind() == io::ErrorKind::InvalidFilename => {}
            result => return result,
        }
    }
    Ok(false)
}
