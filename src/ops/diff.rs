//! `diff`: what was added, removed and changed between two images.

use std::path::Path;

use crate::charset::Charset;
use crate::context::RunContext;
use crate::entry::Name;
use crate::identity::MASTER_FILE;
use crate::image::Image;
use crate::image::inventory::{FileCollector, Files, Wanted};
use crate::report::{Context, Error, Loss, Result};
use crate::tree::{Rule, Skip, Verdict, WalkOptions};
pub use crate::update::compare::Aspect;
use crate::update::compare::{Depth, differences, pairs};
use crate::update::packages::{self, PackageChange};
pub use crate::update::snapshot::PathState;
use crate::update::snapshot::Snapshot;
use crate::{sadm, transport};

pub struct Options {
    pub excluded: Vec<Name>,
    pub ignore_times: bool,
}

pub enum Change<'a> {
    Added(&'a PathState),
    Removed(&'a PathState),
    Changed { old: &'a PathState, new: &'a PathState, aspects: Vec<Aspect> },
}

/// Hands over each changed path, in the order of a walk, and returns the changed packages. Both come with the
/// encoding of their text. What could not be read is reported as a loss.
pub fn diff(
    locations: [&Path; 2],
    options: &Options,
    context: &RunContext,
    mut visit: impl FnMut(Change<'_>, Charset) -> Result<()>,
) -> Result<(Vec<PackageChange>, Charset)> {
    if locations.iter().all(|location| transport::is_standard(location)) {
        return Err(Error::usage("only one image can be read from standard input"));
    }
    let mut walk = WalkOptions::everything(context.threads);
    for name in options.excluded.iter() {
        walk.selection.add(name.clone(), Rule::Exclude);
    }
    // A directory that is compared with a signed archive is what the user wants to have checked.
    let is_directory = |location: &Path| !transport::is_standard(location) && location.is_dir();
    let has_archive = !locations.into_iter().all(is_directory);
    let unchecked = RunContext { trust: None, ..context.clone() };
    let [old, new] = locations.map(|location| {
        Image::open(location, if has_archive && is_directory(location) { &unchecked } else { context })
    });
    let (mut old_image, mut new_image) = (old?, new?);
    let (mut old, old_packages) = read(&mut old_image, &walk, context)?;
    let (mut new, new_packages) = read(&mut new_image, &walk, context)?;
    old.load_contents(&mut old_image, &new, Depth::EveryChange, 0, context)?;
    new.load_contents(&mut new_image, &old, Depth::EveryChange, 0, context)?;
    let charset = context.charset.or(new_packages.charset()).or(old_packages.charset());
    context.observer.phase("Comparing", None);
    let mut readers = (old.reader(), new.reader());
    for pair in pairs(&old, &new) {
        let pair = pair?;
        let name = &pair.name;
        if walk.selection.verdict(name) == Verdict::Excluded || old.has_not_seen(name) || new.has_not_seen(name) {
            continue;
        }
        let change = match (&pair.old, &pair.new) {
            _ if name.as_bytes() == MASTER_FILE.as_bytes() => continue,
            (Some(old), Some(new)) => match differences(old, new, &mut readers, Depth::EveryChange).context(|| name) {
                Ok(mut aspects) => {
                    aspects.retain(|aspect| !(options.ignore_times && *aspect == Aspect::Time));
                    if aspects.is_empty() {
                        continue;
                    }
                    Change::Changed { old, new, aspects }
                }
                Err(error) => {
                    let text = format!("cannot compare {error}");
                    context.observer.lose(&Loss::of_error(error.reworded(text)));
                    continue;
                }
            },
            (Some(record), None) if !only_holds_the_master_file(record, &old)? => Change::Removed(record),
            (None, Some(record)) if !only_holds_the_master_file(record, &new)? => Change::Added(record),
            _ => continue,
        };
        visit(change, charset)?;
    }
    let mut changes = packages::changes(&old_packages, &new_packages);
    changes.retain(|change| {
        walk.selection.verdict(&Name::new(sadm::PACKAGES).join(&change.instance)) != Verdict::Excluded
    });
    Ok((changes, charset))
}

/// An image's paths and its packages' files, with a note of what will not be compared.
fn read(image: &mut Image, walk: &WalkOptions, context: &RunContext) -> Result<(Snapshot, Files)> {
    let mut collector = FileCollector::new(Wanted::PACKAGES);
    let snapshot = Snapshot::of_image(image, walk, Some(&mut collector), context)?;
    let is_worth_noting = |why: &Skip| !matches!(why, Skip::Excluded | Skip::Unreadable);
    let unseen =
        snapshot.left_out().filter(|(_, why)| is_worth_noting(why)).map(|(name, why)| format!("{name} ({why})"));
    let mut unseen: Vec<String> = unseen.collect();
    if !unseen.is_empty() {
        unseen.sort();
        context.observer.note(format_args!("{}: not compared: {}", snapshot.name, unseen.join(", ")));
    }
    let files = collector.finish(image)?;
    for loss in &files.unreadable {
        context.observer.warn(format_args!("{}: {loss}", snapshot.name));
    }
    Ok((snapshot, files))
}

/// Install adds that file and the directories above it, so they are no sign that a clone has drifted.
fn only_holds_the_master_file(directory: &PathState, image: &Snapshot) -> Result<bool> {
    let master = Name::new(MASTER_FILE.as_bytes());
    Ok(master.below(directory.name.as_bytes()).is_some() && image.holds_only(&directory.name, &master)?)
}
