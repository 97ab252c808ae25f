//! Finds the members that paths and globs stand for.

use super::{Catalog, Image};
use crate::archive::Checks;
use crate::charset::Charset;
use crate::entry::{Entry, Name, Pattern};
use crate::report::{Context, Error, Findings, Result};
use crate::sadm;
use crate::text::printable;

pub struct Choice<T> {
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
