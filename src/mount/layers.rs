//! Stacks images as `install` would write them, one after another, into an empty directory.

use std::collections::HashMap;

use super::member::{Member, Origin, Rejection};
use super::tree::{NodeId, Tree};
use super::view::View;
use crate::container::index::Listed;
use crate::context::RunContext;
use crate::entry::{Entry, Kind, Name, Timestamp, Xattr};
use crate::identity::table::{EXCLUSION_LIST, KEEP_LIST};
use crate::image::clone_view::CloneView;
use crate::image::rules::RootPrefixes;
use crate::image::{Image, Located, RandomAccess};
use crate::payload::Item;
use crate::report::{Context, Error, ErrorKind, Loss, Result};
use crate::text::counted;
use crate::tree::write::Merge;
use crate::tree::{Cause, LossGroups};
use crate::update::changes::Changes;
use crate::update::manifest::Manifest;
use crate::update::path_set::PathSet;
use crate::update::plan::{self, Action, Plan, Policy, Treatment};

/// How much uncompressed data stays in memory, for all the images together.
const CACHE_BYTES: usize = 64 << 20;
/// Each image needs room for a few of the largest chunks.
const SMALLEST_CACHE: usize = 16 << 20;

/// What happens to a differential that was not made against the images before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ContentCheck {
    Refuse,
    Skip,
}

/// Puts the items of one image into the tree.
struct LayerWriter<'a> {
    tree: &'a mut Tree,
    layer: usize,
    merge: Merge,
    plan: Plan,
    /// Members that the plan skips. Their other names may be wanted.
    skipped: HashMap<Name, NodeId>,
    /// They may come before their file.
    attributes: Vec<(Name, Xattr)>,
    losses: LossGroups,
}

pub fn stack(images: Vec<Image>, check: ContentCheck, context: &RunContext) -> Result<View> {
    let cache_bytes = (CACHE_BYTES / images.len().max(1)).max(SMALLEST_CACHE);
    let mut view = View::new(Tree::new(Timestamp::whole(chrono::Utc::now().timestamp())));
    for (layer, mut image) in images.into_iter().enumerate() {
        let is_differential = image.identification().is_differential();
        if is_differential && layer == 0 {
            context.observer.warn(format_args!(
                "{}: it is a differential, so it shows only the files that it changes; to see the whole system, name \
                 its base first",
                image.name()
            ));
        }
        let (access, losses) = if is_differential && layer > 0 {
            add_update(&mut view, &mut image, cache_bytes, check, context)?
        } else {
            let merge = if layer == 0 { Merge::Base } else { Merge::Overlay };
            let mut writer = LayerWriter::new(&mut view.tree, layer, merge, Plan::default());
            (image.locate(cache_bytes, |located| writer.add(located))?, writer.finish())
        };
        for loss in losses {
            context.observer.lose(&loss.about(image.name()));
        }
        view.layers.push(access);
    }
    Ok(view)
}

fn add_update(
    view: &mut View,
    image: &mut Image,
    cache_bytes: usize,
    check: ContentCheck,
    context: &RunContext,
) -> Result<(RandomAccess, Vec<Loss>)> {
    let manifest = image.flash().map_or(Ok(None), Manifest::of);
    let mut changes = manifest.and_then(Changes::new).context(|| image.name())?;
    let mut items = Vec::new();
    let access = image.locate(cache_bytes, |located| items.push(located))?;
    for Located { item, data_size, locator } in &mut items {
        let Item::Member(entry) = item else { continue };
        changes.add_member(&Listed::new(entry, entry.size().saturating_sub(*data_size), 0..0));
        // The plan treats a directory by its attributes, and may take only its time.
        if entry.kind == Kind::Directory
            && let Some(details) = access.extra_metadata(locator).context(|| image.name())?
        {
            entry.mtime = details.mtime;
            entry.attributes = details.attributes.as_deref().cloned().unwrap_or_default();
        }
    }
    if changes.manifest.is_none() {
        context.observer.warn(format_args!("{}: it has no manifest, so it deletes nothing", image.name()));
    }
    let plan = plan_update(view, &changes, check).context(|| image.name())?;
    let merge = if changes.manifest.is_some() { Merge::Update } else { Merge::Exact };
    let mut writer = LayerWriter::new(&mut view.tree, view.layers.len(), merge, plan);
    writer.delete();
    for located in items {
        writer.add(located);
    }
    Ok((access, writer.finish()))
}

/// The plan that `install` would make for a clone of the images so far.
fn plan_update(view: &View, changes: &Changes, check: ContentCheck) -> Result<Plan> {
    let mut clone = CloneView::new(None)?;
    for (name, _, node) in view.tree.walk() {
        let Member { permissions, uid, gid, mtime, .. } = node.member;
        clone.add(Entry { uid, gid, mtime, ..Entry::new(name, node.member.kind.clone(), permissions) });
    }
    let mut paths_in = |list: &str| {
        let name = Name::new(list.as_bytes());
        if let Some(text) = view.read_small_file(&name).context(|| &name)? {
            clone.set_text(&name, text);
        }
        PathSet::gather(("", &[]), list, &RootPrefixes::of("/".as_ref()), &mut clone)
    };
    let policy = Policy {
        checks_contents: check == ContentCheck::Refuse,
        checks_owners: true,
        is_forced: false,
        keep: paths_in(KEEP_LIST)?,
        ignore_drift: paths_in(EXCLUSION_LIST)?,
        inputs: PathSet::default(),
    };
    let plan = plan::plan(changes, &[], &mut clone, &policy)?;
    if let Some((name, drift)) = plan.drift().next() {
        let text = format!(
            "it was not made against the images before it, which differ in {}, such as {name}: {drift}\n  check that \
             no image is missing or out of order; --no-content-check mounts them as they are",
            counted(plan.drift().count() as u64, "path")
        );
        return Err(Error::new(ErrorKind::Refused, text));
    }
    Ok(plan)
}

impl<'a> LayerWriter<'a> {
    fn new(tree: &'a mut Tree, layer: usize, merge: Merge, plan: Plan) -> Self {
        Self {
            tree,
            layer,
            merge,
            plan,
            skipped: HashMap::new(),
            attributes: Vec::new(),
            losses: LossGroups::default(),
        }
    }

    /// Carries out the deletions of the plan, and reports what the plan cannot do.
    fn delete(&mut self) {
        for step in self.plan.steps.iter().filter(|step| matches!(step.action, Action::Omit(_))) {
            lose(&mut self.losses, &step.name, step.action.reason());
        }
        for name in self.plan.deletions().rev() {
            if let Err(why) = self.tree.remove(name) {
                lose(&mut self.losses, name, format!("not deleted: {why}"));
            }
        }
    }

    fn add(&mut self, Located { item, data_size, locator }: Located) {
        match item {
            Item::Member(entry) => {
                let member = Member::new(&entry, data_size, Some(Origin { layer: self.layer, locator }));
                if let Err(why) = self.add_member(&entry, member) {
                    lose(&mut self.losses, &entry.name, format!("not shown: {why}"));
                } else if entry.attributes.nfs4_acl.is_some() {
                    lose(&mut self.losses, &entry.name, "its NFSv4 ACL is not shown".to_owned());
                }
            }
            Item::Attribute { file, xattr } => self.attributes.push((file, xattr)),
            Item::Unusable { file, what } => {
                let cause = Cause::new(&what, "only the system that wrote the archive can restore this");
                self.losses.add(cause, Loss::new(&file, format!("not shown: {what}")));
            }
        }
    }

    fn add_member(&mut self, entry: &Entry, member: Member) -> Result<(), Rejection> {
        match (self.plan.treatment(entry), &entry.kind) {
            (Treatment::RestoreTime, _) => self.restore_time(&entry.name, entry.mtime),
            (Treatment::Skip | Treatment::SkipWithContents, Kind::Directory | Kind::HardLink(_)) => {}
            (Treatment::Skip | Treatment::SkipWithContents, _) => {
                self.skipped.insert(entry.name.clone(), self.tree.put_unnamed(member)?);
            }
            (_, Kind::HardLink(file)) => {
                let file = self.find(file)?;
                self.tree.link(&entry.name, file)?;
            }
            _ => self.tree.put(&entry.name, member, self.merge)?,
        }
        Ok(())
    }

    fn find(&mut self, file: &Name) -> Result<NodeId, Rejection> {
        self.skipped.get(file).copied().or_else(|| self.tree.find_member(file)).ok_or(Rejection::NoFile)
    }

    /// A directory's own member wins over a time alone.
    fn restore_time(&mut self, name: &Name, mtime: Timestamp) {
        let Some(directory) = self.tree.find(name) else { return };
        let member = self.tree.member_mut(directory);
        if member.kind == Kind::Directory && member.layer() != Some(self.layer) {
            (member.mtime, member.amend().mtime) = (mtime, Some(mtime));
        }
    }

    fn finish(mut self) -> Vec<Loss> {
        for (name, mtime) in std::mem::take(&mut self.plan.directory_times) {
            self.restore_time(&name, mtime);
        }
        for (file, xattr) in std::mem::take(&mut self.attributes) {
            if self.plan.skips(&file) && !self.skipped.contains_key(&file) {
                continue;
            }
            match self.find(&file) {
                Ok(id) => self.tree.member_mut(id).amend().attributes.push(xattr),
                Err(why) => lose(&mut self.losses, &file, format!("an attribute is not shown: {why}")),
            }
        }
        self.losses.into_losses()
    }
}

fn lose(losses: &mut LossGroups, name: &Name, text: String) {
    losses.add(Cause::new(&text, "`flar list` shows every member"), Loss::new(name, text));
}
