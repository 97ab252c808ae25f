//! `list`: the members of an image.

use std::path::Path;

use crate::archive::Checks;
use crate::charset::Charset;
use crate::context::RunContext;
use crate::entry::{Entry, Kind, Pattern};
use crate::image::{Choice, Image, read_small_file};
use crate::payload::Item;
use crate::report::Result;
use crate::sadm;

/// Whether names that are not UTF-8 are worth finding out the image's encoding for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Names {
    AsStored,
    Decoded,
}

/// Hands over each member that matches, or all with no `patterns`, with the encoding of its names.
pub fn list(
    location: &Path,
    patterns: &[Pattern],
    names: Names,
    context: &RunContext,
    mut visit: impl FnMut(&Entry, Charset) -> Result<()>,
) -> Result<()> {
    let mut image = Image::open(location, context)?;
    let needs_charset = names == Names::Decoded && !context.charset.is_known();
    if !patterns.is_empty() {
        let Choice { chosen, outcome, .. } = image.choose(patterns, Checks::Structure, |entry, _, _| Some(entry))?;
        let is_needed = needs_charset && chosen.iter().any(has_legacy_text);
        let charset = if is_needed { declared_charset(&mut image) } else { context.charset };
        chosen.iter().try_for_each(|entry| visit(entry, charset))?;
        return outcome;
    }
    let mut charset = context.charset;
    if needs_charset {
        if !image.has_random_access()? {
            return list_in_one_pass(&mut image, visit);
        }
        let mut is_needed = false;
        image.list_without_reading(|listed| {
            is_needed |= has_legacy_text(&listed.entry);
            Ok(())
        })?;
        if is_needed {
            charset = declared_charset(&mut image);
        }
    }
    image.list(Checks::Structure, |listed| visit(&listed.entry, charset))
}

/// Names can be listed without it, so a file that cannot be read stops nothing.
fn declared_charset(image: &mut Image) -> Charset {
    image.charset().unwrap_or_default()
}

fn has_legacy_text(entry: &Entry) -> bool {
    let target = match &entry.kind {
        Kind::Symlink(target) => target,
        Kind::HardLink(file) => file.as_bytes(),
        _ => &[],
    };
    str::from_utf8(entry.name.as_bytes()).is_err() || str::from_utf8(target).is_err()
}

/// From the first name that needs the encoding, members wait until the file that declares it has come.
fn list_in_one_pass(image: &mut Image, mut visit: impl FnMut(&Entry, Charset) -> Result<()>) -> Result<()> {
    let (mut charset, mut waiting) = (None, Vec::new());
    let outcome = image.scan("Reading", Checks::Structure, |found, contents| {
        let Item::Member(entry) = found.item else { return Ok(()) };
        if entry.name.as_bytes() == sadm::DEFAULT_INIT && entry.size() <= sadm::SIZE_LIMIT {
            charset = Some(Charset::of_init_file(&read_small_file(&entry, contents)?));
        }
        if charset.is_none() && (!waiting.is_empty() || has_legacy_text(&entry)) {
            waiting.push(entry);
            return Ok(());
        }
        waiting.drain(..).chain([entry]).try_for_each(|entry| visit(&entry, charset.unwrap_or_default()))
    });
    waiting.iter().try_for_each(|entry| visit(entry, Charset::default()))?;
    outcome.map(drop)
}
