//! Differential archives and layers.

use std::path::Path;

use super::{Judge, small_fleet};
use crate::support::Scratch;
use crate::support::build::{cpio, flash_with, keywords};
use crate::support::tree::assert_equal;

super::judged!(
    the_clone_equals_the_new_master_after_one_update_or_two,
    an_update_that_was_cut_short_is_finished_by_running_it_again,
    all_drift_is_listed_and_nothing_changes,
    forced_deployment_deletes_strangers_but_nothing_tolerated,
    an_update_from_another_master_is_refused,
    without_a_manifest_nothing_is_deleted,
    what_the_selection_leaves_out_is_neither_deleted_nor_drift,
    a_deleted_directory_does_not_take_protected_paths_with_it,
    an_update_leaves_a_tolerated_link_and_stops_at_a_directory_in_its_way,
    an_update_is_checked_against_layers_as_they_will_lie,
    names_and_links_that_mislead_solaris_are_listed_so_that_they_do_not,
);

const CHANGES: &str = "cd new
    echo added >etc/added; rm pad/n; rm -r usr/share/ddd*; chmod 600 etc/passwd
    rm pad/nn; mkdir pad/nn; echo in >pad/nn/f; rm -r tmp; ln -s var/tmp tmp; rm lib; mkdir lib; rm etc/absolute; ln -s elsewhere etc/absolute
    rm usr/bin/su2; ln pad/nnn pad/third; printf yyyy >pad/nnnn; touch -r ../old/pad/nnnn pad/nnnn
    rm -r 'usr/share/with blank' etc/odd*";

/// `old` and `new` masters, `full.flar` of the one, `update.flar` to the other, and a `clone` of the old.
fn fleet(against: &str, judge: Judge) -> Scratch {
    let scratch = Scratch::new();
    scratch.varied_tree("old");
    ["etc/odd\tname", "etc/odd;rm", "etc/kept\nname", "var/log/messages"]
        .iter()
        .for_each(|name| scratch.write(format!("old/{name}"), "x"));
    scratch.age("old");
    scratch.sh(&format!("cp -Rp old new; rm new/etc/su new/usr/bin/su2 new/usr/empty; cd new; ln usr/bin/su etc/su; ln usr/bin/su usr/bin/su2; ln etc/empty usr/empty; cd ..; (true; {CHANGES})")).ok();
    scratch.sh("flarcreate -n full -R old -c full.flar; flar install -R clone full.flar").ok();
    scratch.flar(&format!("create -n update -R new -A {against} update.flar")).ok().says("Solaris will not: ");
    judge.check(&scratch, "clone", "update.flar");
    scratch
}

fn the_clone_equals_the_new_master_after_one_update_or_two(judge: Judge) {
    for against in ["old", "full.flar"] {
        let scratch = fleet(against, judge);
        assert_eq!(
            (scratch.keyword("update.flar", "type"), scratch.text("clone/etc/flash/master")),
            ("DIFFERENTIAL".into(), scratch.keyword("full.flar", "creation_master"))
        );
        let listing = scratch.listing("update.flar");
        assert!(
            listing.contains(&"pad/nnnn".to_owned()) && !listing.contains(&"usr/lib/noise".to_owned()),
            "{listing:?}"
        );
        scratch.sh("touch clone/usr/lib/passing; rm clone/usr/lib/passing").ok();
        for _ in 0..2 {
            scratch.flar("install -R clone update.flar").ok();
            scratch.assert_same("new", "clone");
        }
        scratch.flar("install -R fresh full.flar update.flar").ok();
        scratch.assert_same("new", "fresh");
    }
}

fn an_update_that_was_cut_short_is_finished_by_running_it_again(judge: Judge) {
    let scratch = fleet("old", judge);
    scratch.script("local/predeployment/stop", "kill -9 $PPID");
    assert_eq!(scratch.flar("install -R clone --local-customization local update.flar").status, None);
    let update = scratch.read("update.flar");
    scratch.flar_fed("install --stream -R clone -", &update[..update.len() - 1100]).exits(1);
    scratch.flar("install -R clone update.flar").ok();
    scratch.assert_same("new", "clone");
}

#[test]
#[ignore = "needs root, setfattr, ../shared and python3"]
fn owners_and_attributes_count_as_changes_and_solaris_would_take_the_result() {
    let scratch = fleet("old", Judge::Solaris);
    scratch
        .sh("setfattr -n user.gone -v 1 old/usr/lib; flarcreate -n f -R old full.flar; flar install -R clone full.flar")
        .ok();
    scratch.sh("chown 77 new/usr/lib/text; setfattr -n user.new -v 1 new/usr/lib/noise; flarcreate -n u -R new -c -A full.flar update.flar").ok();
    Judge::Solaris.check(&scratch, "clone", "update.flar");
    scratch
        .sh("flar install -R clone update.flar; getfattr -Rd clone/usr/lib")
        .ok()
        .prints("user.new")
        .never_says("user.gone");
    scratch.assert_same("new", "clone");
}

fn all_drift_is_listed_and_nothing_changes(judge: Judge) {
    let scratch = fleet("old", judge);
    scratch
        .sh("cd clone; echo x >stranger; echo x >>usr/lib/text; rm etc/initpipe; echo x >>pad/n; chmod 700 usr/lib")
        .ok();
    let before = scratch.survey("clone");
    let refusal = scratch
        .flar("install -R clone update.flar")
        .exits(4)
        .says("drifted in 5 paths")
        .says("stranger: not on the master");
    refusal
        .says("usr/lib/text: size 1640002, not 1640000")
        .says("etc/initpipe: missing")
        .says("pad/n: to be deleted, but changed")
        .says("usr/lib: mode 0700");
    scratch.flar("install -R clone --forced-deployment update.flar").exits(4).says("drifted in 3 paths");
    scratch.flar("install -R clone --no-content-check --dry-run update.flar").ok().prints("delete: pad/n\n");
    assert_equal(&before, &scratch.survey("clone"));

    scratch.flar("install -R clone --no-content-check update.flar").ok();
    assert!(scratch.has("clone/stranger") && !scratch.has("clone/pad/n"));
}

fn forced_deployment_deletes_strangers_but_nothing_tolerated(judge: Judge) {
    let scratch = fleet("old", judge);
    let tolerated = [
        "var/log/new",
        "var/log/messages",
        "run/pid",
        "etc/machine-id",
        "etc/ssh/ssh_host_rsa_key",
        "lost+found/1",
        "srv/data/a",
        "usr/mine.db",
    ];
    tolerated
        .iter()
        .chain(&["stranger/deep/f"])
        .for_each(|name| scratch.write(format!("clone/{name}"), "the clone's own"));
    scratch.write("clone/etc/flash/exclusion_list", "# ours\r\n/srv/data\r\n");
    scratch
        .flar("install -R clone --ignore-drift usr/*.db update.flar")
        .exits(4)
        .says("drifted in 1 path:")
        .says("stranger");
    scratch.flar("install -R clone --ignore-drift usr/*.db --forced-deployment update.flar").ok();
    assert!(!scratch.has("clone/stranger") && tolerated.iter().all(|name| scratch.has(&format!("clone/{name}"))));
}

fn an_update_from_another_master_is_refused(judge: Judge) {
    let scratch = fleet("old", judge);
    scratch.write("clone/etc/flash/master", "elsewhere\n");
    scratch.flar("install -R clone update.flar").exits(4).says("installed from elsewhere").says("--no-master-check");
    scratch.flar("install -R empty update.flar").exits(4).says("master is none");
    scratch.flar("install -R clone --no-master-check update.flar").ok();
    scratch.flar("create -n x -R new -A update.flar b.flar").exits(1).says("a whole image is needed");
}

fn without_a_manifest_nothing_is_deleted(judge: Judge) {
    let scratch = fleet("old", judge);
    scratch
        .flar("create -n u -R new -A old -M update.flar")
        .ok()
        .says("-M leaves out the manifest")
        .says("clones will keep etc/odd");
    scratch.flar("install -R clone update.flar").ok().says("nothing is deleted");
    assert!(scratch.has("clone/pad/n") && scratch.has("clone/etc/added"));
}

fn what_the_selection_leaves_out_is_neither_deleted_nor_drift(judge: Judge) {
    for against in ["old", "full.flar"] {
        let scratch = fleet("old", judge);
        scratch.write("clone/pad/own", "x");
        scratch.flar(&format!("create -n u -R new -A {against} -x pad -y pad/third -x etc/odd;rm update.flar")).ok();
        judge.check(&scratch, "clone", "update.flar");
        scratch.flar("install -R clone --forced-deployment update.flar").ok();
        assert!(
            ["pad/own", "pad/n", "pad/third", "etc/odd;rm"].iter().all(|name| scratch.has(&format!("clone/{name}")))
        );
    }
}

fn deleting(paths: &[&str]) -> Vec<u8> {
    let lines: String = paths.iter().map(|path| format!("{path}\tO\tMNAD@@@@\t@@@@@@@@\t@@@@@@@@\td\n")).collect();
    let manifest = format!("section_begin=manifest\nchecklist\n{lines}section_end=manifest\n");
    flash_with(&format!("{}type=DIFFERENTIAL\n", keywords("cpio", "none")), &manifest, &cpio(&[]))
}

#[test]
fn deletions_never_follow_a_link_or_leave_the_target() {
    let scratch = Scratch::new();
    ["decoy/f", "clone/real/f"].iter().for_each(|name| scratch.write(name, "precious"));
    scratch.sh("cd clone; ln -s ../decoy out; ln -s real in; mkdir d; ln -s ../../decoy d/out").ok();
    let install =
        |paths: &[&str]| scratch.flar_fed("install -R clone --no-master-check --no-content-check -", &deleting(paths));
    install(&["/out/f", "/in/f", "/d"]).ok();
    install(&["/../decoy"]).exits(4).says("with \"..\" in it");
    install(&["/"]).exits(3).says("not deleted");
    assert!(scratch.has("decoy/f") && scratch.has("clone/real/f") && !scratch.has("clone/d"));
}

#[test]
#[ignore = "needs root, to mount"]
fn deletions_never_cross_a_mount() {
    let scratch = Scratch::new();
    ["decoy/f", "clone/d/f", "clone/d/mount/under"].iter().for_each(|name| scratch.write(name, "precious"));
    scratch.write("u.flar", deleting(&["/d", "/d/mount", "/d/mount/f"]));
    let install = "mount --bind decoy clone/d/mount; flar install -R clone --no-master-check --no-content-check u.flar";
    scratch.unshared(install).exits(3).says("d/mount: not deleted: a file system is mounted there");
    assert!(scratch.has("decoy/f") && !scratch.has("clone/d/f"));
}

#[test]
fn layers_are_all_checked_first_and_go_through_the_targets_links() {
    let scratch = Scratch::new();
    scratch.varied_tree("base");
    scratch.write("layer/lib/x", "layered");
    scratch.sh("chmod 700 layer layer/lib; flarcreate -n b -R base base.flar; flarcreate -n l -R layer layer.flar; head -c 1000 layer.flar >cut.flar").ok();
    scratch.flar("install -R clone base.flar cut.flar").exits(4).says("cut.flar");
    assert!(!scratch.has("clone"));
    scratch.flar("install -R clone base.flar layer.flar").ok();
    assert_eq!(scratch.text("clone/usr/lib/x"), "layered");
    let (base, clone) = (scratch.survey("base"), scratch.survey("clone"));
    ["", "lib", "usr/lib"].map(Path::new).iter().for_each(|name| assert_eq!(clone[*name].mode, base[*name].mode));
}

fn a_deleted_directory_does_not_take_protected_paths_with_it(judge: Judge) {
    for (selection, flags, kept, gone) in [
        ("-x /d/sub -x /data/db", "", "d/sub/mine", "d/a"),
        ("-F -f list -y etc", "", "d/b", "d/a"),
        ("", "--ignore-drift d/sub/mine --ignore-drift */db --forced-deployment", "d/sub/mine", "d/sub/s"),
    ] {
        let scratch = small_fleet();
        scratch.sh("echo d/a >list; rm -r m/d").ok();
        judge.create(&scratch, selection);
        ["c/d/sub/mine", "c/data/db"].iter().for_each(|name| scratch.write(name, "the clone's own"));
        scratch.flar(&format!("install -R c {flags} u.flar")).ok();
        assert!(
            scratch.has(&format!("c/{kept}")) && scratch.has("c/data/db") && !scratch.has(&format!("c/{gone}")),
            "{selection}{flags}"
        );
    }
}

#[test]
#[ignore = "needs root, to mount, ../shared and python3"]
fn what_is_mounted_on_the_masters_empty_directory_is_the_clones_own() {
    let scratch = small_fleet();
    scratch.write("outside/db", "precious");
    let before = scratch.survey("outside");
    scratch.write("m/etc/new", "new");
    Judge::Solaris.create(&scratch, "");
    scratch.unshared("mount --bind outside c/mnt; flar install -R c --forced-deployment u.flar").ok();
    assert_eq!(scratch.survey("outside"), before);
}

fn an_update_leaves_a_tolerated_link_and_stops_at_a_directory_in_its_way(judge: Judge) {
    let scratch = small_fleet();
    scratch.sh("echo >m/var/log/n; echo >m/new").ok();
    judge.create(&scratch, "");
    scratch.sh("mv c/var/log c/tmp; ln -s ../tmp c/var/log; mkdir c/new; echo >c/new/data").ok();
    scratch.flar("install -R c u.flar").exits(4).says("new: a directory, where the update has a file");
    scratch
        .sh("flar install -R c --forced-deployment u.flar; [ -L c/var/log ]; [ ! -e c/tmp/n ]; [ -f c/new ]")
        .ok()
        .says("deleted 2 paths")
        .says("kept var/log");
    scratch.flar("install -R typo u.flar").exits(4).says("the target does not exist");
    scratch.flar("create -n u -R m -A g.flar g.flar").exits(2).says("would replace");
}

fn an_update_is_checked_against_layers_as_they_will_lie(judge: Judge) {
    let scratch = small_fleet();
    scratch.write("layer/lib/x", "layered");
    scratch
        .sh("flarcreate -n l -R layer l.flar; flar install -R old g.flar l.flar; cp -Rp old new; echo >new/etc/b")
        .ok();
    scratch.sh("flarcreate -n u -R new -A old -x etc/flash u.flar; flar install -R fresh g.flar l.flar u.flar").ok();
    judge.check(&scratch, "old", "u.flar");
    scratch.assert_same("new", "fresh");
}

#[test]
#[ignore = "needs root, to mount, ../shared and python3"]
fn a_forced_deletion_enters_only_the_mounts_that_the_master_has() {
    let scratch = small_fleet();
    let create = "mount --bind m/usr m/usr; flarcreate -n u -R m -A g.flar u.flar";
    scratch.unshared(create).ok();
    Judge::Solaris.check(&scratch, "c", "u.flar");
    let install = "echo >c/usr/own; echo >c/d/own; mount --bind c/usr c/usr; mount --bind c/d c/d
        flar install -R c --forced-deployment u.flar";
    scratch.unshared(install).ok().says("kept d/own");
    assert!(scratch.has("c/d/own") && !scratch.has("c/usr/own"));
}

fn names_and_links_that_mislead_solaris_are_listed_so_that_they_do_not(judge: Judge) {
    let scratch = Scratch::new();
    for name in ["opt/y/sub/g", "opt/a\tb", "srv/new\nline", "var/log/messages", "etc/hostname"] {
        scratch.write(format!("m/{name}"), "x");
    }
    scratch.sh("ln -s y m/opt/x; flarcreate -n g -R m g.flar; flar install -R c --hostname web g.flar").ok();
    scratch.sh("rm m/opt/x; mkdir -p m/opt/x/sub c/run; echo >>c/var/log/messages; echo >c/var/log/new").ok();
    judge.create(&scratch, "");
    scratch.sh("flar install -R c u.flar; [ -d c/opt/x/sub ]; [ ! -L c/opt/x ]; [ -f c/opt/y/sub/g ]").ok();
    // What only Solaris is told to pass over, flar still checks.
    scratch.sh("echo >>c/srv/new*; echo >>c/opt/a*b; flar install -R c u.flar").exits(4).says("drifted in 2 paths");
}
