//! Finds the members that paths and globs stand for.

use std::collections::HashSet;

use super::{Catalog, Image, Source};
use crate::archive::Checks;
use crate::charset::Charset;
use crate::container::index::Listed;
use crate::entry::{Entry, Kind, Name, Pattern};
use crate::report::{Context, Error, Findings, Result};
use crate::sadm;
use crate::text::printable;

pub struct Choice<T> {
    /// It has at least the chosen members and what they lead to.
    pub catalog: Catalog,
    pub chosen: Vec<T>,
    /// Damage that the listing met, or else the patterns that match nothing. What was chosen can still be used.
    pub outcome: Result<()>,
}

/// How a member came to be chosen, from the weakest reason to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Match {
    /// It lies under a directory that matches.
    Below,
    Glob,
    Exact,
}

/// A pattern as it was typed, or with the links in its directories followed.
struct Matcher {
    pattern: Pattern,
    has_matched: bool,
}

impl Image {
    /// `keep` gets each member that matches, and whether its name comes for the first time.
    ///
    /// A pattern that matches nothing as it stands is tried again with the symbolic links in its directories followed,
    /// and against names in the image's own encoding.
    pub fn choose<T>(
        &mut self,
        patterns: &[Pattern],
        checks: Checks,
        keep: impl Fn(Entry, Match, bool) -> Option<T>,
    ) -> Result<Choice<T>> {
        if let Some(files) = self.find_plain_files(patterns)? {
            let mut catalog = Catalog::default();
            let mut chosen = Vec::new();
            for listed in files {
                let is_new = catalog.add(&listed);
                if let Some(kept) = keep(listed.entry, Match::Exact, is_new) {
                    chosen.push(kept);
                }
            }
            return Ok(Choice { catalog, chosen, outcome: Ok(()) });
        }
        // A chosen name can be a link to a member that has gone by, so more than one pass may be needed.
        self.prepare_for_lookups()?;
        let mut matchers: Vec<Matcher> = patterns.iter().map(|pattern| Matcher::new(&pattern.text)).collect();
        let mut choice = self.choose_once(&mut matchers, Charset::default(), checks, &keep)?;
        let (mut charset, mut has_other_spelling) = (Charset::default(), false);
        for matcher in matchers.iter_mut().filter(|matcher| !matcher.has_matched) {
            let real = with_links_followed(&matcher.pattern.text, &choice.catalog);
            if !matcher.pattern.text.is_ascii() && !charset.is_known() && choice.outcome.is_ok() {
                charset = self.charset()?;
            }
            has_other_spelling |= charset.is_known() || real != Name::new(&matcher.pattern.text);
            *matcher = Matcher::new(real.stored());
        }
        if has_other_spelling {
            drop(choice);
            choice = self.choose_once(&mut matchers, charset, checks, &keep)?;
        }
        let unmatched = patterns.iter().zip(&matchers).filter(|(_, matcher)| !matcher.has_matched);
        let unmatched: Vec<String> = unmatched.map(|(pattern, _)| printable(&pattern.text)).collect();
        if choice.outcome.is_ok() && !unmatched.is_empty() {
            let text = format!("nothing matches {}; `flar list` shows the members", unmatched.join(", "));
            choice.outcome = Err(Error::failed(text).about(self.name()));
        }
        Ok(choice)
    }

    /// The usual case needs no catalog of all the members: there is an index, each pattern is the path of a regular
    /// file, and no link is in the way. `None` in any other case.
    fn find_plain_files(&mut self, patterns: &[Pattern]) -> Result<Option<Vec<Listed>>> {
        let Source::Archive(archive) = &mut self.source else { return Ok(None) };
        if patterns.is_empty() || patterns.iter().any(Pattern::is_glob) {
            return Ok(None);
        }
        let paths: Vec<Name> = patterns.iter().map(Pattern::base).collect();
        // A member with the same last component can be stored under a link, and so replace the file.
        let parts: Vec<_> = paths.iter().map(|path| (path.clone(), path.split().1.to_vec())).collect();
        let is_related = move |name: &[u8]| {
            parts.iter().any(|(path, leaf)| name.ends_with(leaf) || name.starts_with(path.as_bytes()))
        };
        let Some(members) = archive.filtered_members(Box::new(is_related))? else { return Ok(None) };
        let (mut files, mut links, mut checked_parent) = (Vec::new(), HashSet::<Name>::new(), Vec::new());
        let is_under_link =
            |name: &Name, links: &HashSet<Name>| name.lineage().skip(1).any(|path| links.contains(path));
        for listed in members {
            // The full listing reports the error.
            let Ok(listed) = listed else { return Ok(None) };
            let Entry { name, kind, .. } = &listed.entry;
            if name.split().0 != checked_parent {
                if is_under_link(name, &links) {
                    return Ok(None);
                }
                name.split().0.clone_into(&mut checked_parent);
            }
            match (patterns.iter().any(|pattern| pattern.matches(name)), kind) {
                (true, Kind::File { .. }) if paths.contains(name) => files.push(listed),
                (true, _) => return Ok(None),
                (false, Kind::Symlink(_) | Kind::HardLink(_)) => {
                    links.insert(listed.entry.name);
                }
                (false, _) => {}
            }
        }
        let is_found = |path: &Name| files.iter().any(|file| file.entry.name == *path) && !is_under_link(path, &links);
        Ok(paths.iter().all(is_found).then_some(files))
    }

    /// The user's choice, or else the encoding that the image declares. It may read the image again.
    pub fn charset(&mut self) -> Result<Charset> {
        if self.context.charset.is_known() {
            return Ok(self.context.charset);
        }
        let init = self.read_file(&Name::new(sadm::DEFAULT_INIT), sadm::SIZE_LIMIT)?;
        Ok(Charset::of_init_file(&init.unwrap_or_default()))
    }

    fn choose_once<T>(
        &mut self,
        matchers: &mut [Matcher],
        charset: Charset,
        checks: Checks,
        keep: impl Fn(Entry, Match, bool) -> Option<T>,
    ) -> Result<Choice<T>> {
        let (mut catalog, mut chosen, mut findings) = (Catalog::default(), Vec::new(), Findings::default());
        findings.keep(self.list(checks, |listed| {
            let name = &listed.entry.name;
            let shown = charset.is_known().then(|| Name::new(&charset.to_utf8(name.as_bytes())));
            let mut best = None;
            for matcher in &mut *matchers {
                best = best.max(matcher.test(name).or_else(|| matcher.test(shown.as_ref()?)));
            }
            let is_new = catalog.add(&listed);
            if let Some(kept) = best.and_then(|best| keep(listed.entry, best, is_new)) {
                chosen.push(kept);
            }
            Ok(())
        }))?;
        Ok(Choice { catalog, chosen, outcome: findings.into_result().context(|| self.name()) })
    }
}

impl Matcher {
    fn new(text: &[u8]) -> Self {
        Self { pattern: Pattern::new(text), has_matched: false }
    }

    fn test(&mut self, name: &Name) -> Option<Match> {
        if !self.pattern.matches(name) {
            return None;
        }
        self.has_matched = true;
        Some(match name.parent() {
            Some(parent) if self.pattern.matches(&parent) => Match::Below,
            _ if *name == Name::new(&self.pattern.text) => Match::Exact,
            _ => Match::Glob,
        })
    }
}

/// Follows the links in the directories of a pattern, as far as they are no globs themselves.
fn with_links_followed(text: &[u8], catalog: &Catalog) -> Name {
    let plain = text.iter().position(|byte| b"*?[{".contains(byte)).unwrap_or(text.len());
    let (directory, rest) = text.split_at(memchr::memrchr(b'/', &text[..plain]).unwrap_or(0));
    catalog.links.follow(&Name::new(directory)).join(rest)
}
