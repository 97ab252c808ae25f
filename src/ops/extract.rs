//! `extract`: gets files out of an archive, and salvages what it can of a damaged one.

use std::collections::HashMap;
use std::io::Write;
use std::path::Path;

use crate::archive::Checks;
use crate::context::RunContext;
use crate::entry::{Contents, Entry, Extent, Kind, Name, Pattern};
use crate::image::unpack::{Owners, Unpacker, open_directory};
use crate::image::{Choice, Image, Match, Picked};
use crate::payload::{Item, PieceCopier};
use crate::report::{Context, Error, Loss, Result, Summary};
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
    let is_everything = patterns.iter().all(|pattern| Name::new(&pattern.text).is_root());
    if let Output::Directory(path) = output {
        // In a full extract the directory is made before the image is read, so a walk could meet it.
        if is_everything {
            open_directory(path)?;
        }
        image.exclude_output(path)?;
    }
    if is_everything {
        let mut sink = ExtractSink::open(output, false, context)?;
        let outcome = image.read_all("Extracting", |item, contents| sink.item(item, contents));
        return sink.finish(outcome);
    }

    let Choice { catalog, chosen, outcome: mut listing } =
        image.choose(patterns, Checks::Id, |entry, reason, is_new| is_new.then_some((entry.name, reason)))?;
    let mut names = Vec::new();
    for (name, reason) in chosen {
        let is_printed = matches!(output, Output::Stream(_)) && reason != Match::Below;
        let real = if is_printed { catalog.links.follow(&name) } else { name.clone() };
        match catalog.holder(&real).filter(|_| !is_printed || !catalog.links.is_symbolic(&real)) {
            Some(holder) if holder.size.is_some() => names.push(real),
            // The sink says that it has no contents.
            Some(_) => names.push(name),
            None => {
                let text = format!("{name} is a symbolic link to a path that is not in the image");
                match reason {
                    Match::Exact => {
                        listing = listing.and(Err(Error::failed(text).in_member(&name).about(image.name())))
                    }
                    Match::Glob | Match::Below => context.observer.warn(text),
                }
            }
        }
    }
    let picks = catalog.pick(names);
    if picks.is_empty() {
        return listing.map(|()| Summary::default());
    }
    let first_names: HashMap<u64, Name> =
        picks.iter().filter_map(|(number, pick)| Some((*number, pick.names.first()?.clone()))).collect();
    let mut sink = ExtractSink::open(output, true, context)?;
    let outcome = image.read_picks("Extracting", picks, |found, contents| match found {
        Picked::File { entry, names } => sink.file(entry, names, contents),
        // Solaris stores an attribute under one name of its file, which may not be a chosen one.
        Picked::Detail(item) => match catalog.holder(item.name()).and_then(|holder| first_names.get(&holder.number)) {
            Some(name) => sink.item(item.renamed(name.clone()), contents),
            None => Ok(()),
        },
    });
    // Damage is the greater news, whichever pass met it.
    sink.finish(if listing.as_ref().is_err_and(Error::is_damage) { listing } else { outcome.and(listing) })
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
            // A link whose file is there has been picked as that file.
            (Self::Stream { context, is_selective: true, .. }, Kind::HardLink(file)) => {
                let what = format!("not printed: it is a hard link to {file}, which is not in the archive");
                context.observer.lose(&Loss::new(&entry.name, what));
                Ok(())
            }
            (Self::Stream { context, is_selective: true, .. }, kind) if *kind != Kind::Directory => {
                context.observer.warn(format_args!("{} is a {}, and has no contents", entry.name, kind.noun()));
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
