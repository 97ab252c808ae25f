//! `extract`: gets files out of an archive, and salvages what it can of a damaged one.

use std::io::Write;
use std::path::Path;

use crate::archive::Checks;
use crate::context::RunContext;
use crate::entry::{Contents, Entry, Extent, Kind, Name, Pattern};
use crate::image::unpack::{Owners, Unpacker, open_directory};
use crate::image::{Catalog, Image, Picked};
use crate::payload::{Item, PieceCopier};
use crate::report::{Context, Error, Findings, Result, Summary};
use crate::text::printable;
use crate::transport::Spool;
use crate::tree::write::{Merge, Replace, Target};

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
    let mut image = Image::open(location, context)?;
    if let Output::Directory(path) = output {
        // With no patterns the directory is made before the image is read, so a walk could meet it.
        if patterns.is_empty() {
            open_directory(path)?;
        }
        image.exclude_output(path)?;
    }
    if patterns.is_empty() {
        let mut sink = ExtractSink::open(output, false, context)?;
        let outcome = image.read_all("Extracting", |item, contents| sink.item(item, contents));
        return sink.finish(outcome);
    }

    // A chosen name can be a link to a member that has gone by, so the listing comes first.
    image.prepare_for_lookups()?;
    let (mut catalog, mut chosen, mut has_matched) = (Catalog::default(), Vec::new(), vec![false; patterns.len()]);
    let mut findings = Findings::default();
    findings.keep(image.list(Checks::Id, |listed| {
        let mut is_chosen = false;
        for (pattern, has_matched) in patterns.iter().zip(&mut has_matched) {
            if pattern.matches(&listed.entry.name) {
                (*has_matched, is_chosen) = (true, true);
            }
        }
        if catalog.add(&listed) && is_chosen {
            chosen.push(listed.entry.name);
        }
        Ok(())
    }))?;
    let listing = findings.into_result().context(|| image.name());
    let unmatched = patterns.iter().zip(has_matched).filter(|(_, has_matched)| !has_matched);
    let unmatched: Vec<String> = unmatched.map(|(pattern, _)| printable(&pattern.text)).collect();
    let matching = if unmatched.is_empty() {
        Ok(())
    } else {
        let text = format!("nothing matches {}; `flar info -l` lists the members", unmatched.join(", "));
        Err(Error::failed(text).about(image.name()))
    };
    let picks = catalog.pick(chosen);
    drop(catalog);
    if picks.is_empty() {
        return listing.and(matching).map(|()| Summary::default());
    }
    let mut sink = ExtractSink::open(output, true, context)?;
    let outcome = image.read_picks("Extracting", picks, |picked, contents| match picked {
        Picked::File { entry, names } => sink.file(entry, names, contents),
        Picked::Detail(item) if patterns.iter().any(|pattern| pattern.matches(item.name())) => {
            sink.item(item, contents)
        }
        Picked::Detail(_) => Ok(()),
    });
    sink.finish(listing.and(outcome).and(matching))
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
