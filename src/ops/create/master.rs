//! What a master says about itself: the keywords that describe it, and the files that its packages own.

use std::collections::{BTreeSet, HashSet};

use crate::archive::keywords::one_line;
use crate::container::{Identification, keyword};
use crate::disk::architecture;
use crate::entry::Name;
use crate::image::clone_view::CloneView;
use crate::image::inventory::{Files, Wanted, with_records};
use crate::report::{Context, Error, ErrorKind, Examples, Observer, Result};
use crate::text::{counted, printable};
use crate::tree::{Mounts, Plan, Root, Skip};
use crate::{os, sadm};

/// A file that cannot be read costs only a keyword, so it is a warning.
fn read(root: &mut Root, wanted: Wanted, observer: &Observer) -> Files {
    let files = Files::of_root(root, wanted);
    for loss in files.unreadable.iter() {
        observer.warn(loss);
    }
    files
}

/// Adds the seven keywords from `uname`, or what a root that is not running can tell of them.
pub fn describe(root: &mut Root, identification: &mut Identification, observer: &Observer) {
    let values = if root.is_live() {
        let os::Uname { node, machine, platform, processor, release, os_name, os_version } = os::uname();
        [node, machine, platform, processor, release, os_name, os_version]
    } else {
        let paths = &[sadm::NODENAME, sadm::HOSTNAME, sadm::INST_RELEASE, sadm::OLD_INST_RELEASE];
        let files = read(root, Wanted { paths, packages: false }, observer);
        let (node, release) = (files.node_name(observer), files.release(observer));
        let (version, os_name) = release.map(|release| (release.version, release.os)).unwrap_or_default();
        [node.unwrap_or_default(), vec![], vec![], vec![], version, os_name, vec![]]
    };
    for (key, value) in keyword::FROM_UNAME.iter().zip(values) {
        identification.set(key, one_line(&value));
    }
}

/// The default for `content_architectures`. Empty if the root does not say.
pub fn architectures(root: &mut Root, observer: &Observer) -> Vec<u8> {
    let platforms = read(root, Wanted::PLATFORM, observer).platforms(observer);
    let groups: Vec<Vec<u8>> = platforms.declared_groups().iter().map(|group| one_line(group)).collect();
    if !groups.is_empty() {
        groups.join(&b',')
    } else if root.is_live() {
        os::uname().machine
    } else {
        let view = CloneView::new(Some(root.clone()))
            .inspect_err(|error| observer.warn(format_args!("cannot find the architecture of the root: {error}")));
        view.ok().and_then(|mut view| architecture::of_linux_root(&mut view)).unwrap_or_default().into()
    }
}

/// Sun's integrity check: the selection must not leave out a file that is present and belongs to a package.
pub fn check_integrity(root: &mut Root, plan: &Plan, mounts: &Mounts, observer: &Observer) -> Result<()> {
    let by_choice = plan
        .skipped
        .iter()
        .filter(|skipped| matches!(skipped.why, Skip::Excluded | Skip::OtherFileSystem | Skip::Dataset));
    let left_out: HashSet<&[u8]> = by_choice.map(|skipped| skipped.name.as_bytes()).collect();
    if left_out.is_empty() {
        return Ok(());
    }
    let (files, checking) =
        (Files::of_root(root, Wanted::DATABASE), || "cannot check the integrity of the packages (-I skips this check)");
    if let Some(loss) = files.unreadable.first() {
        return Err(loss.clone().into_error()).context(checking);
    }
    let (mut paths, mut packages) = (Examples::default(), BTreeSet::new());
    with_records(&files.database().context(checking)?, observer, |records| {
        for record in records {
            let registered = Name::new(record.path);
            if plan.contains(&registered) || mounts.is_off_limits(&registered) {
                continue;
            }
            let real = root.real_name(&registered).ok().flatten().filter(|name| !plan.contains(name));
            if real.is_some_and(|name| name.lineage().any(|path| left_out.contains(path))) {
                paths.add(printable(&registered.absolute()));
                packages.extend(record.owners().map(|owner| printable(owner.instance)));
            }
        }
    });
    if paths.count == 0 {
        return Ok(());
    }
    Err(Error::new(
        ErrorKind::Refused,
        format!(
            "integrity check: the selection leaves out {} that the package database lists, so clones would have \
             broken packages\n  packages: {}\n  paths: {paths}\n  -I overrides this check",
            counted(paths.count, "file"),
            packages.into_iter().collect::<Vec<_>>().join(", "),
        ),
    ))
}
