//! `create --unconfigure` and `convert --unconfigure`: keeps the master's identity out of an archive.

use bytes::Bytes;

use super::contents::{LOOPBACK_HOSTS, clear_root_password, map_lines, only_comments};
use super::reset::{Action, NSSWITCH_FILES, Step, plan};
use crate::archive::Checks;
use crate::archive::write::Edits;
use crate::entry::{Entry, Kind, Name};
use crate::image::capture::Capture;
use crate::image::clone_view::CloneView;
use crate::image::{Choice, Image, Picked, read_small_file};
use crate::report::{Context, Observer, Result};
use crate::scripts::first_boot;
use crate::tree::{LinkOrder, Links};

/// A differential only leaves the identity out. A blank file in it would replace a running clone's own.
pub fn seal_capture(capture: &Capture, observer: &Observer) -> Result<Edits> {
    let (mut view, mut links) = (CloneView::new(Some(capture.root.clone()))?, Vec::new());
    for file in capture.plan.files(LinkOrder::Together) {
        links.extend(file.links.into_iter().map(|link| (link, file.entry.name.clone())));
    }
    let mut steps = plan(&mut view, true, None)?;
    steps
        .retain(|step| matches!(step.action, Action::KeygenUnit | Action::Create) || capture.plan.contains(&step.name));
    if capture.carried.is_some() {
        steps.retain(|step| !matches!(step.action, Action::KeygenUnit | Action::Create));
        for step in &mut steps {
            step.action = Action::Remove;
        }
    }
    let mut edits = edits_of(&steps, &mut view, &|_, name| capture.plan.contains(name), observer)?;
    keep_other_names(&mut edits, &links, &mut view, observer);
    Ok(edits)
}

/// The image must be local.
pub fn seal_image(image: &mut Image, observer: &Observer) -> Result<Edits> {
    let (mut view, mut links) = (CloneView::new(None)?, Vec::new());
    image.list(Checks::Structure, |listed| {
        if let Kind::HardLink(file) = &listed.entry.kind {
            links.push((listed.entry.name.clone(), file.clone()));
        }
        view.add(listed.entry);
        Ok(())
    })?;
    let steps = plan(&mut view, true, None)?;
    let rewritten = steps.into_iter().filter(|step| step.action != Action::Remove).map(|step| step.name);
    let needed: Vec<Name> = rewritten.chain([view.follow(&Name::new(NSSWITCH_FILES))]).collect();
    read_texts(image, needed, &mut view)?;
    let steps = plan(&mut view, true, None)?;
    let exists = |view: &mut CloneView, name: &Name| matches!(view.entry(name, Links::Refuse), Ok(Some(_)));
    let mut edits = edits_of(&steps, &mut view, &exists, observer)?;
    keep_other_names(&mut edits, &links, &mut view, observer);
    Ok(edits)
}

fn read_texts(image: &mut Image, names: Vec<Name>, view: &mut CloneView) -> Result<()> {
    // With no patterns nothing is chosen, and the catalog is all that is wanted.
    let Choice { catalog, outcome, .. } = image.choose::<()>(&[], Checks::Structure, |_, _, _| None)?;
    outcome?;
    image.read_picks("Reading", catalog.pick(names), |picked, contents| {
        let Picked::File { entry, names } = picked else { return Ok(()) };
        let text = read_small_file(&entry, contents).context(|| &entry.name)?;
        for name in names {
            view.set_text(&name, text.clone());
        }
        Ok(())
    })
}

/// `is_member` says whether the archive will have a name of the image.
fn edits_of(
    steps: &[Step],
    view: &mut CloneView,
    is_member: &dyn Fn(&mut CloneView, &Name) -> bool,
    observer: &Observer,
) -> Result<Edits> {
    let mut edits = Edits::default();
    for step in steps {
        let name = &step.name;
        let mut read = |name: &Name| {
            let real = view.follow(name);
            view.read(&real).map(Option::unwrap_or_default).context(|| name.clone())
        };
        let text = match &step.action {
            Action::Remove => {
                observer.note(format_args!("identity: {name}: left out"));
                edits.omitted.insert(name.clone());
                continue;
            }
            Action::NewMachineId => {
                observer.note(format_args!("identity: {name}: emptied, so that each clone makes its own id at boot"));
                edits.replaced.insert(name.clone(), Bytes::new());
                continue;
            }
            Action::Create => Vec::new(),
            Action::KeygenUnit => first_boot::KEYGEN_UNIT_TEXT.into(),
            Action::LoopbackOnly => LOOPBACK_HOSTS.to_vec(),
            Action::CommentsOnly => only_comments(&read(name)?),
            Action::FilesOnly => read(&Name::new(NSSWITCH_FILES))?,
            Action::ClearRootPassword => map_lines(&read(name)?, clear_root_password),
            Action::SetName(_) | Action::ReplaceName(_) => continue,
        };
        observer.note(format_args!("identity: {step}"));
        let name = view.place(name);
        if is_member(view, &name) {
            edits.replaced.insert(name, text.into());
        } else {
            let kind = Kind::File { size: text.len() as u64 };
            add(&mut edits, Entry::new(name, kind, 0o644), Some(text.into()), view, is_member)?;
        }
        if step.action == Action::KeygenUnit {
            let link = view.place(&Name::new(first_boot::unit_link(first_boot::KEYGEN_UNIT).as_bytes()));
            let kind = Kind::Symlink(format!("../{}", first_boot::KEYGEN_UNIT).into());
            if !is_member(view, &link) {
                add(&mut edits, Entry::new(link, kind, 0o777), None, view, is_member)?;
            }
        }
    }
    Ok(edits)
}

/// Adds the directories above it too. All are dated like the nearest one that exists, so the bytes can be reproduced.
fn add(
    edits: &mut Edits,
    entry: Entry,
    text: Option<Bytes>,
    view: &mut CloneView,
    is_member: &dyn Fn(&mut CloneView, &Name) -> bool,
) -> Result<()> {
    let (mut missing, mut mtime) = (Vec::new(), entry.mtime);
    for parent in entry.name.lineage().skip(1).map(Name::new) {
        if parent.is_root() || is_member(view, &parent) {
            mtime = view.entry(&parent, Links::Refuse)?.map_or(mtime, |existing| existing.mtime);
            break;
        }
        if !edits.added.iter().any(|(added, _)| added.name == parent) {
            missing.push(parent);
        }
    }
    for parent in missing.into_iter().rev() {
        edits.added.push((Entry { mtime, ..Entry::new(parent, Kind::Directory, 0o755) }, None));
    }
    edits.added.push((Entry { mtime, ..entry }, text));
    Ok(())
}

fn keep_other_names(edits: &mut Edits, links: &[(Name, Name)], view: &mut CloneView, observer: &Observer) {
    for (link, file) in links {
        let Some(other) = edits.add_link(link, file) else { continue };
        if view.entry(other, Links::Refuse).ok().flatten().is_none_or(|entry| entry.size() > 0) {
            observer.warn(format_args!(
                "{other} is a hard link to an identity file, and stays in the archive with the master's contents"
            ));
        }
    }
}
