//! `extract`: gets files out of an archive, and salvages what it can of a damaged one.

mod picks;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use crate::archive::{Archive, Checks, Fetched, Fetcher};
use crate::context::RunContext;
use crate::entry::{Contents, Entry, Extent, Kind, Name, Pattern};
use crate::image::unpack::{Owners, Unpacker, open_directory};
use crate::payload::{Item, PieceCopier};
use crate::report::{Context, Error, ErrorKind, Loss, Observer, Result, Summary};
use crate::text::printable;
use crate::transport::Spool;
use crate::tree::write::{Merge, Replace, Target};
use picks::{Pick, Picker};

pub enum Output<'a> {
    Directory(&'a Path),
    /// Gets the contents of the regular files, one after another.
    Stream(&'a mut dyn Write),
}

enum ExtractSink<'a> {
    Directory(Box<Unpacker>),
    Stream { out: &'a mut dyn Write, summary: Summary, context: &'a RunContext, is_selective: bool },
}

pub fn extract(location: &Path, patterns: &[Pattern], output: Output<'_>, context: &RunContext) -> Result<Summary> {
    let mut archive = Archive::open_files(location, context)?;
    if patterns.is_empty() {
        let mut sink = ExtractSink::open(output, false, context)?;
        let damage = everything(&mut archive, &mut sink, &context.observer);
        return sink.finish(damage);
    }

    // A chosen name can be a link to a member that has gone by, so the listing comes first.
    if archive.stored_length().is_none() || archive.index()?.is_none() {
        archive.make_local()?;
    }
    let (mut picker, mut has_matched) = (Picker::default(), vec![false; patterns.len()]);
    let listing = archive.list(Checks::Id, |listed| {
        let matching = patterns.iter().zip(&mut has_matched).filter(|(pattern, _)| pattern.matches(&listed.entry.name));
        let is_chosen = matching.map(|(_, has_matched)| *has_matched = true).count() > 0;
        picker.add(listed, is_chosen);
        Ok(())
    });
    if listing.as_ref().is_err_and(|error| !error.is_damage()) {
        return listing.map(|()| Summary::default());
    }
    let unmatched = patterns.iter().zip(has_matched).filter(|(_, has_matched)| !has_matched);
    let unmatched: Vec<String> = unmatched.map(|(pattern, _)| printable(&pattern.text)).collect();
    let no_match = (!unmatched.is_empty()).then(|| {
        Error::failed(format!(
            "{}: nothing matches {}; `flar info -l` lists the members",
            archive.name,
            unmatched.join(", ")
        ))
    });
    let picks = picker.finish();
    if picks.is_empty() {
        return listing.and(no_match.map_or(Ok(Summary::default()), Err));
    }
    let mut sink = ExtractSink::open(output, true, context)?;
    let damage = chosen(&mut archive, picks, patterns, &mut sink, &context.observer);
    sink.finish(listing.and(damage).and(no_match.map_or(Ok(()), Err)))
}

fn everything(archive: &mut Archive, sink: &mut ExtractSink<'_>, observer: &Observer) -> Result<()> {
    let Some(mut fetcher) = archive.fetcher()? else {
        return archive.scan("Extracting", Checks::Id, |found, reader| sink.item(found.item, reader)).map(drop);
    };
    fetcher.expect("Extracting", std::iter::once(0..u64::MAX));
    for listed in fetcher.members() {
        let listed = listed?;
        match listed.entry.kind {
            // In cpio a further name has no header that can be read by itself.
            Kind::HardLink(_) => sink.item(Item::Member(listed.entry), &mut None)?,
            _ => {
                let name = listed.entry.name.clone();
                salvage(
                    &mut fetcher,
                    &listed.span,
                    name.fingerprint(),
                    &name,
                    observer,
                    |Fetched { entry, reader }| sink.item(Item::Member(entry), reader),
                )?;
            }
        }
    }
    fetcher.finish()
}

fn chosen(
    archive: &mut Archive,
    mut picks: BTreeMap<u64, Pick>,
    patterns: &[Pattern],
    sink: &mut ExtractSink<'_>,
    observer: &Observer,
) -> Result<()> {
    if let Some(mut fetcher) = archive.fetcher()? {
        fetcher.expect("Extracting", picks.values().map(|pick| pick.span.clone()));
        for Pick { span, own_name, names } in picks.into_values() {
            let name = names.first().cloned().unwrap_or_default();
            salvage(&mut fetcher, &span, own_name, &name, observer, |Fetched { entry, reader }| {
                sink.file(entry, names, reader)
            })?;
        }
        return fetcher.finish();
    }
    // A listing from the index has checked nothing, and one from the stream has checked the MD5 already.
    let checks = if archive.index()?.is_some() { Checks::Id } else { Checks::Structure };
    let mut number = 0;
    archive.scan("Extracting", checks, |found, reader| match found.item {
        Item::Member(entry) => {
            number += 1;
            picks.remove(&(number - 1)).map_or(Ok(()), |pick| sink.file(entry, pick.names, reader))
        }
        Item::Attribute { ref file, .. } | Item::Unusable { ref file, .. }
            if patterns.iter().any(|pattern| pattern.matches(file)) =>
        {
            sink.item(found.item, reader)
        }
        _ => Ok(()),
    })?;
    Ok(())
}

/// Fetches one member for `write`. Damage costs only the members that it touches, and they are named.
fn salvage(
    fetcher: &mut Fetcher<'_>,
    span: &std::ops::Range<u64>,
    stored_name: crate::entry::Fingerprint,
    name: &Name,
    observer: &Observer,
    write: impl FnOnce(Fetched<'_>) -> Result<()>,
) -> Result<()> {
    match fetcher.open(span, stored_name).and_then(write) {
        Ok(()) if fetcher.is_suspect(span) => {
            observer.lose(&Loss::new(&name, "extracted, but it lies in a damaged chunk and may be wrong"))
        }
        Err(error) if error.kind() == ErrorKind::Damaged => {
            fetcher.give_up_on_member();
            observer.lose(&Loss::caused_by(&name, "not extracted", error));
        }
        result => result?,
    }
    Ok(())
}

impl<'a> ExtractSink<'a> {
    fn open<'out: 'a>(output: Output<'out>, is_selective: bool, context: &'a RunContext) -> Result<Self> {
        Ok(match output {
            Output::Stream(out) => Self::Stream { out, summary: Summary::default(), context, is_selective },
            Output::Directory(path) => {
                // Scattered files would each keep a whole chunk in memory while they waited for a thread.
                let threads = (!is_selective).then_some(context.threads);
                let target = Target::new(open_directory(path)?, Replace::WhenWhole, Merge::Overlay, threads)?;
                Self::Directory(Box::new(Unpacker::new(target, &context.observer)))
            }
        })
    }

    fn item(&mut self, item: Item, contents: &mut dyn Contents) -> Result<()> {
        match (self, item) {
            (Self::Directory(unpacker), item) => unpacker.item(item, contents),
            (sink, Item::Member(entry)) => sink.file(entry.clone(), vec![entry.name], contents),
            _ => Ok(()),
        }
    }

    /// Writes a member under `names` in place of its own.
    fn file(&mut self, mut entry: Entry, names: Vec<Name>, contents: &mut dyn Contents) -> Result<()> {
        let mut names = names.into_iter();
        entry.name = names.next().unwrap_or_default();
        match (self, &entry.kind) {
            (Self::Directory(unpacker), _) => {
                let links: Vec<Entry> = names.map(|name| entry.link(name)).collect();
                unpacker.member(entry, contents)?;
                links.into_iter().try_for_each(|link| unpacker.member(link, &mut None))
            }
            (Self::Stream { out, summary, context, .. }, Kind::File { size }) => {
                summary.count(&entry, *size);
                print(*out, contents, *size, names.len(), context.spool())
            }
            (Self::Stream { context, is_selective: true, .. }, Kind::Symlink(target)) => {
                context.observer.warn(format_args!(
                    "{} is a symbolic link to {}, and has no contents",
                    entry.name,
                    printable(target)
                ));
                Ok(())
            }
            (Self::Stream { .. }, _) => Ok(()),
        }
    }

    /// Completes what was written, and then reports any damage.
    fn finish(self, outcome: Result<()>) -> Result<Summary> {
        let summary = match self {
            Self::Directory(unpacker) => unpacker.finish(Owners::AreBestEffort),
            Self::Stream { out, summary, context, .. } => out
                .flush()
                .map(|()| Summary { losses: context.observer.losses(), ..summary })
                .context(|| "cannot write the output"),
        };
        outcome.and(summary)
    }
}

/// Prints a file, and once more for each further name that was chosen.
fn print(out: &mut dyn Write, contents: &mut dyn Contents, size: u64, repeats: usize, mut spool: Spool) -> Result<()> {
    let mut copier = PieceCopier::new(contents);
    copier.copy(if repeats == 0 { &mut *out } else { &mut spool }, Extent { start: 0, end: size })?;
    copier.finish()?;
    let copy = spool.finish()?;
    Ok((0..=repeats).try_for_each(|_| copy.copy_to(out).map(drop))?)
}
