//! What a master says about itself: the keywords that describe it, and the files that its packages own.

use std::collections::{BTreeSet, HashSet};

use crate::container::{Identification, keyword};
use crate::entry::Name;
use crate::ops::keywords::one_line;
use crate::ops::{Context, Error, ErrorKind, Examples, Observer, Result};
use crate::os;
use crate::payload::Dialect;
use crate::sadm::{self, Contents, Platforms, Release};
use crate::text::{counted, printable};
use crate::tree::{Links, Mounts, Plan, Root, Skip};

pub fn dialect(root: &mut Root) -> Dialect {
    let has_release = matches!(root.entry(&Name::new(sadm::INST_RELEASE), Links::Follow), Ok(Some(_)));
    if has_release || (root.is_live() && os::IS_SUNOS) { Dialect::Solaris } else { Dialect::Gnu }
}

/// A file that cannot be read costs only a keyword, so it is a warning.
fn read(root: &mut Root, path: &[u8], observer: &Observer) -> Option<Vec<u8>> {
    let name = Name::new(path);
    root.read(&name, sadm::SIZE_LIMIT).unwrap_or_else(|error| {
        observer.warn(format_args!("{name} cannot be read: {error}"));
        None
    })
}

/// Adds the seven keywords from `uname`, or what a root that is not running can tell of them.
pub fn describe(root: &mut Root, identification: &mut Identification, observer: &Observer) {
    let values = if root.is_live() {
        let os::Uname { node, machine, platform, processor, release, os_name, os_version } = os::uname();
        [node, machine, platform, processor, release, os_name, os_version]
    } else {
        let node = [sadm::NODENAME, sadm::HOSTNAME].into_iter().find_map(|path| {
            sadm::first_line(path, &read(root, path, observer)?).inspect_err(|error| observer.warn(error)).ok()?
        });
        let release = [sadm::INST_RELEASE, sadm::OLD_INST_RELEASE].into_iter().find_map(|path| {
            Release::parse(path, &read(root, path, observer)?).inspect_err(|error| observer.warn(error)).ok()
        });
        let (version, os_name) = release.map(|release| (release.version, release.os)).unwrap_or_default();
        [node.unwrap_or_default(), vec![], vec![], vec![], version, os_name, vec![]]
    };
    keyword::FROM_UNAME.iter().zip(values).for_each(|(key, value)| identification.set(key, one_line(&value)));
}

/// The default for `content_architectures`. Empty if the root does not say.
pub fn architectures(root: &mut Root, observer: &Observer) -> Vec<u8> {
    let mut platforms = Platforms::default();
    if let Some(bytes) = read(root, sadm::PLATFORM, observer) {
        platforms.add_file(sadm::PLATFORM, &bytes).iter().for_each(|warning| observer.warn(warning));
    }
    let groups: Vec<Vec<u8>> = platforms.declared_groups().iter().map(|group| one_line(group)).collect();
    if groups.is_empty() && root.is_live() { os::uname().machine } else { groups.join(&b',') }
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
    let mut read = |path: &[u8]| {
        let name = Name::new(path);
        root.read(&name, u64::MAX)
            .map(Option::unwrap_or_default)
            .context(|| format!("cannot check integrity (-I skips that): {name}"))
    };
    let (database, log) = (read(sadm::CONTENTS)?, read(sadm::PKGLOG)?);
    let contents = Contents::new(sadm::CONTENTS, &database).and_then(|contents| contents.with_log(sadm::PKGLOG, &log));
    let contents =
        contents.map_err(|error| Error::failed(format!("cannot check integrity (-I skips that): {error}")))?;

    let (mut paths, mut packages, mut bad_lines) = (Examples::default(), BTreeSet::new(), Examples::default());
    for record in contents.records().filter_map(|record| record.inspect_err(|error| bad_lines.add(error)).ok()) {
        let registered = Name::new(record.path);
        if plan.contains(&registered) || mounts.is_off_limits(&registered) {
            continue;
        }
        let Some(name) = root.real_name(&registered).ok().flatten().filter(|name| !plan.contains(name)) else {
            continue;
        };
        if name.lineage().any(|path| left_out.contains(path)) {
            paths.add(printable(&registered.absolute()));
            packages.extend(record.owners().map(|owner| printable(owner.instance)));
        }
    }
    if bad_lines.count > 0 {
        observer.warn(format_args!("the integrity check passed over {bad_lines}"));
    }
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
