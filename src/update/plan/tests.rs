//! Each case gives a manifest, a clone and flags in a few words, and the plan that must result.

use super::*;
use crate::container::manifest::{Expected, FileVersion, Line, ManifestFormat, ManifestWriter};
use crate::image::clone_view::{CloneView, MountKind};
use crate::transport::Store;
use crate::update::changes::Changes;
use crate::update::manifest::Manifest;
use crate::update::path_set::PathSet;

/// `d/` is a directory, `l@target` a link, and `f:3` a file of that size.
fn entries(tree: &str) -> Vec<Entry> {
    let entry = |word: &str| match (word.split_once('@'), word.split_once(':')) {
        (Some((name, target)), _) => Entry::new(Name::new(name.as_bytes()), Kind::Symlink(target.into()), 0o777),
        (_, Some((name, size))) => {
            Entry::new(Name::new(name.as_bytes()), Kind::File { size: size.parse().unwrap() }, 0o644)
        }
        _ => Entry::new(Name::new(word.as_bytes()), Kind::Directory, 0o755),
    };
    ["/"].into_iter().chain(tree.split_whitespace()).map(entry).collect()
}

fn changes(old: &str, new: &str, further: &[Line]) -> Changes {
    let (old, new, mut lines) = (entries(old), entries(new), further.to_vec());
    for entry in &old {
        let (name, after) = (entry.name.clone(), new.iter().find(|after| after.name == entry.name));
        if after.is_none_or(|after| after.kind.type_bits() != entry.kind.type_bits()) {
            lines.push(Line::Deleted(name.clone(), Expected::of(entry)));
        }
        if after == Some(entry) {
            lines.push(Line::Unchanged(name, Expected::of(entry)));
        } else {
            lines.push(Line::Was(name, FileVersion::of(entry)));
        }
    }
    for entry in new.iter().filter(|entry| !old.contains(entry)) {
        lines.extend([Line::Becomes(entry.name.clone(), FileVersion::of(entry)), Line::Carried(entry.name.clone())]);
    }
    let directories = old.iter().chain(&new).filter(|entry| entry.kind == Kind::Directory);
    lines.extend(directories.map(|entry| Line::Closed(entry.name.clone())));
    let body = |format, lines: &[Line]| {
        let mut writer = ManifestWriter::new(format, Vec::new());
        lines.iter().try_for_each(|line| writer.push(line)).unwrap();
        Store::of_bytes(<[Vec<u8>; 2]>::from(writer.finish()).concat())
    };
    let manifest = Manifest::new(body(ManifestFormat::Sun, &[]), Some(body(ManifestFormat::Extra, &lines)));
    Changes::new(Some(manifest.unwrap())).unwrap()
}

/// `masters` are the states of the master, in order. The plan is that of the first update.
fn planned(masters: &[&str], clone: &str, settings: &str) -> String {
    let mut view = CloneView::new(None).unwrap();
    entries(clone).into_iter().for_each(|entry| view.add(entry));
    let (keep, ignore_drift, mut further) = (PathSet::default(), PathSet::default(), Vec::new());
    let mut policy = Policy {
        checks_contents: true,
        checks_owners: true,
        is_forced: false,
        keep,
        ignore_drift,
        inputs: PathSet::default(),
    };
    for setting in settings.split_whitespace() {
        let (key, value) = setting.split_once('=').unwrap_or((setting, ""));
        let name = Name::new(value.as_bytes());
        match key {
            "forced" => policy.is_forced = true,
            "unchecked" => policy.checks_contents = false,
            "keep" => policy.keep.add(name),
            "ignore" => policy.ignore_drift.add(name),
            "exempt" => further.push(Line::Exempt(name)),
            "master-mount" => further.push(Line::Mount(name)),
            "mount" => view.add_mount(name, MountKind::Local),
            "nfs" => view.add_mount(name, MountKind::Network),
            _ => panic!("{setting}"),
        }
    }
    let updates: Vec<Changes> = masters.windows(2).map(|pair| changes(pair[0], pair[1], &further)).collect();
    let plan = plan(&updates[0], &Vec::from_iter(&updates[1..]), &mut view, &policy).unwrap();
    let word = |step: &Step| {
        let mark = if step.action.discards_local_change() { "!" } else { "" };
        format!("{}{mark} {}", step.action.verb(), step.name)
    };
    plan.steps.iter().map(word).collect::<Vec<_>>().join(", ")
}

/// The old master, the new master, the clone, the settings, and the plan. A `!` marks the loss of a local change.
#[track_caller]
fn check(cases: &[[&str; 5]]) {
    for [old, new, clone, settings, expected] in cases {
        assert_eq!(planned(&[old, new], clone, settings), *expected, "{old} -> {new} on {clone} with {settings}");
    }
}

#[test]
#[rustfmt::skip]
fn ordinary_paths() {
    check(&[
        ["a:1 b:1 c:1", "a:1 b:2 d:1", "a:1 b:1 c:1", "",                 "write b, delete c, write d"],
        ["a:1 b:1 c:1", "a:1 b:2 d:1", "a:1 b:2 d:1", "",                 "write b, write d"],
        ["a:1",         "a:2",         "a:9",         "",                 "write! a"],
        ["",            "a:2",         "a:9",         "",                 "write! a"],
        ["a:1",         "a:1",         "a:9",         "forced",           "refuse a"],
        ["a:1",         "a:1",         "",            "forced",           "refuse a"],
        ["a:1",         "a:1",         "a:9 x:1",     "unchecked",        ""],
        ["",            "",            "x/ x/y:1",    "",                 "refuse x"],
        ["",            "",            "x/ x/y:1",    "forced",           "delete! x, delete! x/y"],
        ["a:1",         "",            "a:9",         "",                 "refuse a"],
        ["a:1",         "",            "a:9",         "forced",           "delete! a"],
        ["d/",          "",            "d/ d/x:1",    "",                 "delete d, refuse d/x"],
        ["d/",          "",            "d/ d/x:1",    "unchecked",        "delete d, delete! d/x"],
        ["d/ d/a:1",    "d:1",         "d/ d/a:1",    "",                 "delete d, write d, delete d/a"],
        ["tmp/",        "tmp/",        "tmp/ tmp/x:1", "forced",          ""],
        ["tmp/ tmp/a:1", "tmp/",       "tmp/ tmp/a:9", "",                "delete! tmp/a"],
    ]);
}

#[test]
#[rustfmt::skip]
fn what_the_clone_has_made_its_own() {
    let (old, new, own) = ("etc/ etc/fstab:1", "etc/ etc/fstab:2", "etc/ etc/fstab:9");
    check(&[
        [old,        new,        old,        "",                 "write etc/fstab"],
        [old,        new,        new,        "",                 "write etc/fstab"],
        [old,        new,        own,        "",                 "keep etc/fstab"],
        [old,        new,        own,        "ignore=etc",       "keep etc/fstab"],
        [old,        new,        own,        "exempt=etc/fstab", "keep etc/fstab"],
        [old,        new,        "etc/",     "",                 "keep etc/fstab"],
        [old,        old,        own,        "",                 ""],
        [old,        "etc/",     old,        "",                 "delete etc/fstab"],
        [old,        "",         own,        "forced",           "keep etc, keep etc/fstab"],
        ["",         "",         own,        "",                 ""],
        ["a:1",      "a:2",      "a:9",      "keep=a",           "keep a"],
        ["a:1",      "a:2",      "a:9",      "ignore=a",         "write! a"],
        ["a:1",      "",         "a:1",      "keep=a",           "delete a"],
        ["a:1",      "",         "a:1",      "keep=a ignore=a",  "keep a"],
        ["a:1",      "a/ a/b:1", "a:9",      "keep=a",           "keep a"],
        ["d/ d/a:1", "",         "d/ d/a:1 d/x:1", "exempt=d/x", "keep d, delete d/a, keep d/x"],
        ["d/",       "d:1",      "d/ d/x:1", "keep=d/x forced",  "refuse d, keep d/x"],
        ["d/",       "d:1",      "d/ d/x:1", "keep=d/x unchecked", "omit d, keep d/x"],
    ]);
}

#[test]
#[rustfmt::skip]
fn machine_files_behind_links() {
    let tree = |size: u8| format!("efi@. etc/ etc/fstab@../p/t etc/ssh@/p p/ p/other:{size} p/ssh_host_key:{size} p/t:{size}");
    check(&[
        [&tree(1), &tree(2), &tree(9), "", "write! p/other, keep p/ssh_host_key, keep p/t"],
        [&tree(1), &tree(2), &tree(1), "", "write p/other, write p/ssh_host_key, write p/t"],
    ]);
}

#[test]
#[rustfmt::skip]
fn mounts() {
    let (filled, more) = ("m/ m/a:1", "m/ m/a:1 m/x:1");
    check(&[
        [filled,           "m/",       more,   "mount=m forced",                "keep m/a"],
        [filled,           "",         more,   "mount=m forced",                "omit m, keep m/a"],
        [filled,           filled,     more,   "mount=m",                       "refuse m/x"],
        [filled,           filled,     more,   "mount=m forced",                "keep m/x"],
        [filled,           filled,     more,   "mount=m master-mount=m forced", "delete! m/x"],
        [more,             filled,     more,   "mount=m",                       "delete m/x"],
        [more,             "m/ m/a:2", more,   "nfs=m master-mount=m forced",   "keep m/a, keep m/x"],
        ["",               "",         more,   "mount=m",                       ""],
        ["",               "",         "d/ d/m/ d/m/x:1 d/y:1", "mount=d/m forced", "keep d, keep d/m, delete! d/y"],
        ["m/ m/lost+found/", "m/ m/lost+found/", more, "mount=m master-mount=m forced", ""],
    ]);
}

#[test]
#[rustfmt::skip]
fn links_in_the_way() {
    check(&[
        ["",    "d/ d/a:1",     "d@x",   "",          "refuse d, write d, write d/a"],
        ["",    "d/ d/a:1",     "d@x",   "ignore=d",  "refuse d"],
        ["",    "d/ d/a:1",     "d@x",   "unchecked", "omit d"],
        ["",    "d/ d/a:1",     "d@x",   "keep=d",    "keep d"],
        ["",    "d/ d/a:1",     "d@x",   "forced",    "delete! d, write d, write d/a"],
        ["d@x", "d/ d/a:1",     "d@x",   "",          "delete d, write d, write d/a"],
        ["d@x", "d/ d/a:1",     "d@x",   "ignore=d",  "delete d, write d, write d/a"],
        ["tmp/", "tmp/ tmp/a:1", "tmp@x", "forced",   "keep tmp"],
    ]);
}

#[test]
#[rustfmt::skip]
fn a_clone_that_an_earlier_run_took_further() {
    for (masters, clone, expected) in [
        (["a:1 b:1", "a:1 b:1",  "a:2 c:1"], "a:2 c:1",     "keep c"),
        (["a:1 b:1", "a:1 b:1",  "a:2 c:1"], "a:9 b:1 c:9", "refuse a, refuse c"),
        (["d:1",     "d/ d/a:1", "d@x"],     "d@x",         "keep d"),
        (["d/",      "d:1",      "d/ d/a:1"], "d/ d/a:1",   "keep d, keep d/a"),
        (["a:1",     "",         "a:2"],     "a:2",         "keep a"),
    ] {
        assert_eq!(planned(&masters, clone, ""), expected, "{masters:?} on {clone}");
    }
}
