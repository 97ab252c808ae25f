//! The images of `-A`, and narrowing a capture to what has changed since them.

use std::path::PathBuf;

use crate::container::keyword;
use crate::context::RunContext;
use crate::entry::Entry;
use crate::identity::System;
use crate::image::Image;
use crate::image::capture::Capture;
use crate::image::clone_view::CloneView;
use crate::report::Result;
use crate::text::counted;
use crate::tree::{Root, Selection, WalkOptions};
use crate::update::compare::Depth;
use crate::update::differential::{Differential, LARGEST_DIGESTED, ManifestBuilder, Master};
use crate::update::snapshot::Snapshot;

/// A whole image, and the differentials that followed it. It is empty for a full archive.
pub struct Base(Vec<Image>);

/// What a differential is compared with.
pub struct OldImage {
    snapshot: Snapshot,
    /// Files are read from it where its index cannot show that they are unchanged.
    whole: Image,
}

impl Base {
    pub fn open(locations: &[PathBuf], context: &RunContext) -> Result<Self> {
        locations.iter().map(|location| Image::open(location, context)).collect::<Result<_>>().map(Self)
    }

    /// What a clone of these images has in `etc/flash/master`.
    pub fn master(&self) -> Option<Vec<u8>> {
        self.0.iter().rev().find_map(|image| image.identification().get(keyword::MASTER))
    }

    pub fn root(&self) -> Option<&Root> {
        self.0.first()?.root()
    }

    /// With `drops_acls`, a directory has the modes that an archive of it gave to its clones.
    pub fn snapshot(self, walk: &WalkOptions, drops_acls: bool, context: &RunContext) -> Result<Option<OldImage>> {
        let mut images = self.0.into_iter();
        let Some(mut first) = images.next() else { return Ok(None) };
        first.set_walk_options(walk.clone());
        let walked = if drops_acls { first.take_walk()? } else { None };
        let whole = match walked {
            Some((root, plan)) => Snapshot::of_plan_with_modes(&root, &plan, Entry::permissions_without_acl, context)?,
            None => Snapshot::of_image(&mut first, walk, None, context)?,
        };
        let snapshot = images.try_fold(whole, |snapshot, mut image| snapshot.updated_by(&mut image, context))?;
        Ok(Some(OldImage { snapshot, whole: first }))
    }
}

pub fn compare(
    old: OldImage,
    capture: &mut Capture,
    selection: &Selection,
    with_manifest: bool,
    context: &RunContext,
) -> Result<Option<ManifestBuilder>> {
    let snapshot = &Snapshot::of_plan(&capture.root, &capture.plan, context)?;
    let OldImage { snapshot: mut old, mut whole } = old;
    old.load_contents(&mut whole, snapshot, Depth::AnyChange, LARGEST_DIGESTED, context)?;
    drop(whole);
    let system = System::of(&mut CloneView::new(Some(capture.root.clone()))?);
    let master = Master { snapshot, selection, system, mounts: &capture.plan.crossed };
    let Differential { carried, changed, deleted, manifest } = Differential::new(&old, &master, context)?;
    let observer = &context.observer;
    observer.note(format_args!(
        "compared with {}: {} new or changed, {} deleted",
        old.name,
        counted(changed, "path"),
        deleted.count
    ));
    if !with_manifest {
        let kept = if deleted.count == 0 { String::new() } else { format!(", so clones will keep {deleted}") };
        observer.warn(format_args!(
            "-M leaves out the manifest; an install then does not check the clone or delete what the master \
             deleted{kept}"
        ));
    }
    capture.carried = Some(carried);
    Ok(with_manifest.then_some(manifest))
}
