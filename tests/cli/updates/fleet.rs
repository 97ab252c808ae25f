//! Differential archives and layers.

use std::path::Path;

use crate::support::Scratch;
use crate::support::build::{cpio, flash_with, keywords};
use crate::support::tree::assert_equal;

const CHANGES: &str = "cd new
    echo added >etc/added; rm pad/n; rm -r usr/share/ddd*; chmod 600 etc/passwd
    rm pad/nn; mkdir pad/nn; echo in >pad/nn/f; rm -r tmp; ln -s var/tmp tmp; rm lib; mkdir lib; rm etc/absolute; ln -s elsewhere etc/absolute
    rm usr/bin/su2; ln pad/nnn pad/third; printf yyyy >pad/nnnn; touch -r ../old/pad/nnnn pad/nnnn
    rm -r 'usr/share/with blank' etc/odd*";

/// `old` and `new` masters, `full.flar` of the one, `update.flar` to the other, and a `clone` of the old.
fn fleet(against: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.varied_tree("old");
    ["etc/odd\tname", "etc/odd;rm", "etc/kept\nname", "var/log/messages"]
        .iter()
        .for_each(|name| scratch.write(format!("old/{name}"), "x"));
    scratch.age("old");
    scratch.sh(&format!("cp -Rp old new; rm new/etc/su new/usr/bin/su2 new/usr/empty; cd new; ln usr/bin/su etc/su; ln usr/bin/su usr/bin/su2; ln etc/empty usr/empty; cd ..; (true; {CHANGES})")).ok();
    scratch.sh("flarcreate -n full -R old -c full.flar; flar install -R clone full.flar").ok();
    scratch.flar(&format!("create -n update -R new -A {against} update.flar")).ok().says("Solaris will not: ");
    scratch
}

#[test]
fn the_clone_equals_the_new_master_after_one_update_or_two() {
    for against in ["old", "full.flar"] {
        let scratch = fleet(against);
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

#[test]
fn an_update_that_was_cut_short_is_finished_by_running_it_again() {
    let scratch = fleet("old");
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
    let scratch = fleet("old");
    scratch.flarcheck("update.flar");
    scratch
        .sh("setfattr -n user.gone -v 1 old/usr/lib; flarcreate -n f -R old full.flar; flar install -R clone full.flar")
        .ok();
    scratch.sh("chown 77 new/usr/lib/text; setfattr -n user.new -v 1 new/usr/lib/noise; flarcreate -n u -R new -c -A full.flar update.flar").ok();
    scratch.flarcheck("update.flar");
    scratch
        .sh("flar install -R clone update.flar; getfattr -Rd clone/usr/lib")
        .ok()
        .prints("user.new")
        .never_says("user.gone");
    scratch.assert_same("new", "clone");
}

#[test]
fn all_drift_is_listed_and_nothing_changes() {
    let scratch = fleet("old");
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

#[test]
fn forced_deployment_deletes_strangers_but_nothing_tolerated() {
    let scratch = fleet("old");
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

#[test]
fn an_update_from_another_master_is_refused() {
    let scratch = fleet("old");
    scratch.write("clone/etc/flash/master", "elsewhere\n");
    scratch.flar("install -R clone update.flar").exits(4).says("installed from elsewhere").says("--no-master-check");
    scratch.flar("install -R empty update.flar").exits(4).says("master is none");
    scratch.flar("install -R clone --no-master-check update.flar").ok();
    scratch.flar("create -n x -R new -A update.flar b.flar").exits(1).says("a whole image is needed");
}

#[test]
fn without_a_manifest_nothing_is_deleted() {
    let scratch = fleet("old");
    scratch
        .flar("create -n u -R new -A old -M update.flar")
        .ok()
        .says("-M leaves out the manifest")
        .says("clones will keep etc/odd");
    scratch.flar("install -R clone update.flar").ok().says("nothing is deleted");
    assert!(scratch.has("clone/pad/n") && scratch.has("clone/etc/added"));
}

#[test]
fn what_the_selection_leaves_out_is_neither_deleted_nor_drift() {
    for against in ["old", "full.flar"] {
        let scratch = fleet("old");
        scratch.write("clone/pad/own", "x");
        scratch.flar(&format!("create -n u -R new -A {against} -x pad -y pad/third -x etc/odd;rm update.flar")).ok();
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

/// A small master `m`, its archive `g.flar`, and its clone `c`.
fn small_fleet() -> Scratch {
    let scratch = Scratch::new();
    ["etc/a", "d/a", "d/b", "d/sub/s", "usr/lib/l", "var/log/l"]
        .iter()
        .for_each(|name| scratch.write(format!("m/{name}"), "x"));
    scratch.sh("mkdir m/mnt; ln -s usr/lib m/lib; flarcreate -n g -R m g.flar; flar install -R c g.flar").ok();
    scratch
}

const UPDATE: &str = "flarcreate -n u -R m -A g.flar u.flar";

#[test]
fn a_deleted_directory_does_not_take_protected_paths_with_it() {
    for (selection, flags, kept, gone) in [
        ("-x /d/sub -x /data/db", "", "d/sub/mine", "d/a"),
        ("-F -f list -y etc", "", "d/b", "d/a"),
        ("", "--ignore-drift d/sub/mine --ignore-drift */db --forced-deployment", "d/sub/mine", "d/sub/s"),
    ] {
        let scratch = small_fleet();
        ["c/d/sub/mine", "c/data/db"].iter().for_each(|name| scratch.write(name, "the clone's own"));
        scratch.sh(&format!("echo d/a >list; rm -r m/d; {UPDATE} {selection}; flar install -R c {flags} u.flar")).ok();
        assert!(
            scratch.has(&format!("c/{kept}")) && scratch.has("c/data/db") && !scratch.has(&format!("c/{gone}")),
            "{selection}{flags}"
        );
    }
}

#[test]
#[ignore = "needs root, to mount"]
fn what_is_mounted_on_the_masters_empty_directory_is_the_clones_own() {
    let scratch = small_fleet();
    scratch.write("outside/db", "precious");
    let before = scratch.survey("outside");
    scratch
        .unshared(&format!(
            "echo >m/etc/new; {UPDATE}; mount --bind outside c/mnt; flar install -R c --forced-deployment u.flar"
        ))
        .ok();
    assert_eq!(scratch.survey("outside"), before);
}

#[test]
fn an_update_leaves_a_tolerated_link_and_stops_at_a_directory_in_its_way() {
    let scratch = small_fleet();
    scratch.sh(&format!("mv c/var/log c/tmp; ln -s ../tmp c/var/log; mkdir c/new; echo >c/new/data; echo >m/var/log/n; echo >m/new; {UPDATE}")).ok();
    scratch.flar("install -R c u.flar").exits(4).says("new: a directory, where the update has a file");
    scratch
        .sh("flar install -R c --forced-deployment u.flar; [ -L c/var/log ]; [ ! -e c/tmp/n ]; [ -f c/new ]")
        .ok()
        .says("deleted 2 paths")
        .says("kept var/log");
    scratch.flar("install -R typo u.flar").exits(4).says("the target does not exist");
    scratch.flar("create -n u -R m -A g.flar g.flar").exits(2).says("would replace");
}

#[test]
fn an_update_is_checked_against_layers_as_they_will_lie() {
    let scratch = small_fleet();
    scratch.write("layer/lib/x", "layered");
    scratch
        .sh("flarcreate -n l -R layer l.flar; flar install -R old g.flar l.flar; cp -Rp old new; echo >new/etc/b")
        .ok();
    scratch.sh("flarcreate -n u -R new -A old -x etc/flash u.flar; flar install -R fresh g.flar l.flar u.flar").ok();
    scratch.assert_same("new", "fresh");
}
