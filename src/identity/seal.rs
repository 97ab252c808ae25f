//! `create --unconfigure` and `convert --unconfigure`: keeps the master's identity out of an archive.

use std::collections::HashSet;

use bytes::Bytes;

use super::contents::{LOOPBACK_HOSTS, clear_root_password, map_lines, only_comments};
use super::reset::{Action, MACHINE_ID, NSSWITCH_FILES, Step, plan};
use crate::archive::Checks;
use crate::archive::write::Edits;
use crate::entry::{Entry, Kind, Name};
use crate::image::capture::Capture;
use crate::image::clone_view::CloneView;
use crate::image::{Choice, Image, Picked, read_small_file};
use crate::report::{Context, Error, Location, Observer, Result};
use crate::scripts::first_boot;
use crate::text;
use crate::tree::{LinkOrder, Links};

const SSHD_CONFIG: &[u8] = b"etc/ssh/sshd_config";
/// Secrets of one machine that stay, because nothing on a clone would make new ones.
const OTHER_SECRETS: [&str; 6] = [
    "etc/krb5.keytab",
    "etc/krb5/krb5.keytab",
    "etc/dropbear/dropbear_rsa_host_key",
    "etc/dropbear/dropbear_dss_host_key",
    "etc/dropbear/dropbear_ecdsa_host_key",
    "etc/dropbear/dropbear_ed25519_host_key",
];
const READ_BY_OTHERS: u32 = 0o004;

/// Whether the archive will have a name of the image.
type IsMember<'a> = &'a dyn Fn(&mut CloneView, &Name) -> bool;

/// A differential only leaves the identity out. A blank file in it would replace a running clone's own.
pub fn seal_capture(capture: &Capture, observer: &Observer) -> Result<Edits> {
    let (mut view, mut links) = (CloneView::new(Some(capture.root.clone()))?, Vec::new());
    for file in capture.plan.files(LinkOrder::Together) {
        links.extend(file.links.into_iter().map(|link| (link, file.entry.name.clone())));
    }
    check_is_system(&mut view).context(|| Location::of(capture.root.path()))?;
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
    settle_other_names(&mut edits, &links, &mut view, observer);
    let is_carried = |name: &Name| capture.carried.as_ref().is_none_or(|carried| carried.contains(name));
    warn_of_other_secrets(&edits, &mut view, &|_, name| capture.plan.contains(name) && is_carried(name), observer);
    Ok(edits)
}

/// The image must be local.
pub fn seal_image(image: &mut Image, observer: &Observer) -> Result<Edits> {
    let (mut view, mut links) = (CloneView::new(None)?, Vec::new());
    // tar stores a path as it was typed, with any link on the way.
    let mut through_links = Vec::new();
    image.list(Checks::Structure, |listed| {
        let real = view.place(&listed.entry.name);
        if real != listed.entry.name {
            through_links.push((listed.entry.name.clone(), real));
        }
        if let Kind::HardLink(file) = &listed.entry.kind {
            links.push((listed.entry.name.clone(), file.clone()));
        }
        view.add(listed.entry);
        Ok(())
    })?;
    check_is_system(&mut view).context(|| image.name())?;
    let steps = plan(&mut view, true, None)?;
    let rewritten = steps.into_iter().filter(|step| step.action != Action::Remove).map(|step| step.name);
    let mut needed: Vec<Name> =
        rewritten.chain([NSSWITCH_FILES, SSHD_CONFIG].map(|path| view.follow(&Name::new(path)))).collect();
    let stored = through_links.iter().filter(|(_, real)| needed.contains(real)).map(|(stored, _)| stored.clone());
    needed.extend(stored.collect::<Vec<_>>());
    read_texts(image, needed, &mut view)?;
    let steps = plan(&mut view, true, None)?;
    let exists = |view: &mut CloneView, name: &Name| matches!(view.entry(name, Links::Refuse), Ok(Some(_)));
    let mut edits = edits_of(&steps, &mut view, &exists, observer)?;
    for (stored, real) in through_links {
        if edits.omits(&real) {
            edits.omitted.insert(stored);
        } else if let Some(text) = edits.replaced.get(&real).cloned() {
            edits.replaced.insert(stored, text);
        }
    }
    settle_other_names(&mut edits, &links, &mut view, observer);
    warn_of_other_secrets(&edits, &mut view, &exists, observer);
    Ok(edits)
}

/// If the system lies below the top, all of its secrets would stay.
fn check_is_system(view: &mut CloneView) -> Result<()> {
    match view.entry(&Name::new(b"etc"), Links::Refuse)? {
        Some(_) => Ok(()),
        None => Err(Error::failed(
            "--unconfigure needs the root of a system, but there is no etc directory at the top level",
        )),
    }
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

fn edits_of(steps: &[Step], view: &mut CloneView, is_member: IsMember<'_>, observer: &Observer) -> Result<Edits> {
    let (mut edits, machine_id) = (Edits::default(), view.follow(&Name::new(MACHINE_ID)));
    for step in steps {
        let name = &step.name;
        let mut read = |name: &Name| {
            let real = view.follow(name);
            view.read(&real).map(Option::unwrap_or_default).context(|| name.clone())
        };
        let text = match &step.action {
            Action::NewMachineId if *name == machine_id => {
                observer.note(format_args!("identity: {name}: emptied, so that each clone makes its own id at boot"));
                edits.replaced.insert(name.clone(), Bytes::new());
                continue;
            }
            // D-Bus makes its own copy of the id if that is missing, and fails if it is empty.
            Action::Remove | Action::NewMachineId => {
                observer.note(format_args!("identity: {name}: left out"));
                edits.omitted.insert(name.clone());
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
    is_member: IsMember<'_>,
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

/// A hard link to a private identity file is the same secret, and goes too. Any other keeps the file's contents.
fn settle_other_names(edits: &mut Edits, links: &[(Name, Name)], view: &mut CloneView, observer: &Observer) {
    let mut entry_of = |name: &Name| {
        let real = view.place(name);
        view.entry(&real, Links::Refuse).ok().flatten()
    };
    let mut secrets = HashSet::new();
    for (link, file) in links {
        if (edits.touches(link) || edits.touches(file))
            && entry_of(file).is_some_and(|entry| entry.size() > 0 && entry.permissions & READ_BY_OTHERS == 0)
        {
            secrets.insert(file);
        }
    }
    for name in links.iter().filter(|(_, file)| secrets.contains(file)).flat_map(|(link, file)| [link, file]) {
        if !edits.touches(name) {
            observer.warn(format_args!("{name} is a hard link to a private identity file, so flar leaves it out too"));
            edits.omitted.insert(name.clone());
        }
    }
    for (link, file) in links {
        let Some(other) = edits.add_link(link, file) else { continue };
        if entry_of(other).is_none_or(|entry| entry.size() > 0) {
            observer.warn(format_args!(
                "{other} is a hard link to an identity file, and stays in the archive with the master's contents"
            ));
        }
    }
}

fn warn_of_other_secrets(edits: &Edits, view: &mut CloneView, is_member: IsMember<'_>, observer: &Observer) {
    let config = view.follow(&Name::new(SSHD_CONFIG));
    let config = view.read(&config).ok().flatten().unwrap_or_default();
    for path in OTHER_SECRETS.into_iter().map(str::as_bytes).chain(host_key_paths(&config)) {
        let name = view.follow(&Name::new(path));
        if is_member(view, &name) && !edits.omits(&name) {
            observer.warn(format_args!(
                "{name} is a secret of the master, and stays in the archive because a clone cannot generate a new \
                 one; use `create -x` to leave it out"
            ));
        }
    }
}

/// The values of the `HostKey` lines of an `sshd_config`.
fn host_key_paths(config: &[u8]) -> impl Iterator<Item = &[u8]> {
    text::lines(config).filter_map(|(_, line)| {
        let mut words = line.split(|byte| b" \t=\"".contains(byte)).filter(|word| !word.is_empty());
        words.next().filter(|keyword| keyword.eq_ignore_ascii_case(b"HostKey")).and(words.next())
    })
}
