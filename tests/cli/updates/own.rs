//! What is the clone's own outlives an update, and the admin is told.

use super::{Judge, small_fleet};
use crate::support::Scratch;
use crate::support::build::{FILE, cpio, find, flash_with, keywords, member};

super::judged!(
    a_clone_keeps_its_disks_and_keys_whatever_the_update_knows,
    kept_paths_are_found_as_excluded_ones_are,
    a_list_in_the_base_archive_counts_for_the_update_after_it,
    much_drift_fits_a_screen_and_only_working_remedies_are_offered,
    no_damage_to_the_manifest_changes_what_is_deleted,
    a_differential_follows_its_base,
);

fn booted_fleet() -> Scratch {
    let scratch = Scratch::new();
    for name in
        ["etc/fstab", "etc/ssh/ssh_host_rsa_key", "etc/crypttab", "boot/grub/grub.cfg", "boot/initrd.img-1", "usr/a"]
    {
        scratch.write(format!("m/{name}"), "old");
    }
    scratch.age("m");
    scratch.sh("flarcreate -n g -R m g.flar; flar install -R c g.flar").ok();
    scratch
}

fn a_clone_keeps_its_disks_and_keys_whatever_the_update_knows(judge: Judge) {
    for way in ["manifest", "-M", "sun"] {
        let scratch = booted_fleet();
        // The clone's versions have the size and the time of the master's.
        let own = "etc/fstab boot/grub/grub.cfg boot/grub/core.img boot/initrd.img-1";
        scratch.sh(&format!("cd c; for f in {own}; do printf own >$f; touch -r usr/a $f; done; rm etc/ssh/*")).ok();
        scratch
            .sh("cd m; rm boot/initrd*; for f in etc/*tab etc/ssh/* boot/grub/* usr/a; do printf new >$f; done")
            .ok();
        judge.create(&scratch, if way == "-M" { "-M" } else { "" });
        if way == "sun" {
            scratch.sh("flar split -u manifest -d parts u.flar; flar combine -d parts u.flar").ok();
        }
        scratch
            .flar("install -R c --forced-deployment u.flar")
            .ok()
            .says("kept etc/")
            .says("its own file system table");
        assert_eq!(scratch.sh(&format!("cd c; cat {own} usr/a; ls etc/ssh")).ok().out(), "ownownownownnew", "{way}");
        assert_eq!(scratch.text("c/etc/crypttab"), if way == "manifest" { "new" } else { "old" });
    }
}

fn kept_paths_are_found_as_excluded_ones_are(judge: Judge) {
    let scratch = small_fleet();
    scratch.sh("ln m/d/a m/d/z; ln m/d/a m/d/y; for f in d/a d/b etc/a usr/lib/l; do echo newer >m/$f; done").ok();
    judge.create(&scratch, "");
    scratch.sh("for f in d/a d/b etc/a usr/lib/l usr/lib/site.so; do echo own >c/$f; done").ok();
    scratch.write("c/etc/flash/keep_list", "\u{feff}# ours\r\n /lib/l \r\n/nowhere\r\n");
    let flags = "--keep $PWD/c/d/a --keep '/lib/*.so' --ignore-drift c/d/b --keep typo";
    let plan = scratch.sh(&format!("flar install -R c {flags} --dry-run --json u.flar")).ok().json();
    let step = |path: &str| plan["plan"].as_array().unwrap().iter().find(|step| step["path"] == path).unwrap().clone();
    assert_eq!((&step("d/a")["action"], &step("d/b")["discards_local_change"]), (&"keep".into(), &true.into()));
    scratch.sh(&format!("flar install -R c {flags} --dry-run u.flar")).ok().prints("write: etc/a: replaces");
    let ran = scratch.sh(&format!("flar install -R c {flags} u.flar")).ok().says("d/b: replaces");
    ran.says("--keep: typo matches nothing")
        .says("keep_list line 3: /nowhere matches nothing")
        .never_says("lib/l matches");
    let files = scratch.sh("cd c; [ d/y -ef d/z ]; cat d/a usr/lib/l usr/lib/site.so d/b d/z").ok().out();
    assert_eq!(files, "own\nown\nown\nnewer\nnewer\n");
    scratch.flar_with(&["install", "-R", "c", "--keep", " ", "u.flar"]).exits(2).says("empty path");
}

fn a_list_in_the_base_archive_counts_for_the_update_after_it(judge: Judge) {
    let scratch = small_fleet();
    scratch.sh("echo new >m/etc/a").ok();
    judge.create(&scratch, "");
    scratch.write("site/etc/flash/exclusion_list", "/srv\n");
    scratch.sh("mkdir site/srv; flarcreate -n s -R site s.flar").ok();
    for way in ["", "--stream"] {
        scratch.flar(&format!("install {way} -R fresh{way} g.flar s.flar u.flar")).ok();
        // Now the update meets what the archive after it has left.
        for _ in 0..2 {
            scratch.flar(&format!("install {way} -R c u.flar s.flar")).ok();
        }
    }
}

fn much_drift_fits_a_screen_and_only_working_remedies_are_offered(judge: Judge) {
    let scratch = small_fleet();
    judge.create(&scratch, "");
    (0..300).for_each(|number| scratch.write(format!("c/usr/lib/{number}"), "own"));
    let ran = scratch.flar("install -R c u.flar").exits(4).says("usr/lib/: 300 paths").says("--forced-deployment");
    assert!(ran.0.stderr.lines().count() < 12);
    scratch
        .sh("rm c/d/a; flar install -R c u.flar")
        .exits(4)
        .says("d/a: missing")
        .says("--keep")
        .never_says("--forced");
    assert_eq!(scratch.flar("install -R c --dry-run u.flar").exits(4).out().matches("refuse: ").count(), 301);
}

fn no_damage_to_the_manifest_changes_what_is_deleted(judge: Judge) {
    let scratch = small_fleet();
    scratch.sh("rm m/d/a").ok();
    judge.create(&scratch, "-x d/sub");
    let (archive, before) = (scratch.read("u.flar"), scratch.survey("c"));
    let texts = ["- /d/sub", "a\tO", "n_begin=manifest", "n_begin=X-flar-man", "manifest\nflar-m", "DIFFERENTIAL"];
    for text in texts.into_iter().chain(["\n- /", "\nflar-manifest", "\nsection_begin=X-flar-man"]) {
        let mut damaged = archive.clone();
        damaged[find(&archive, text.as_bytes())] ^= 1;
        scratch.write("bad.flar", damaged);
        scratch.flar("install -R c --forced-deployment bad.flar").exits(4).says("manifest");
        assert_eq!(scratch.survey("c"), before, "{text}");
    }
}

fn a_differential_follows_its_base(judge: Judge) {
    let scratch = Scratch::new();
    ["first", "second"].iter().for_each(|name| scratch.script(&format!("m/etc/flash/reboot/{name}"), "true"));
    scratch.sh("flarcreate -n g -m gold -R m m/g.flar; flar install -R c m/g.flar; cp m/g.flar m/copy").ok();
    scratch.script("m/etc/flash/reboot/second", "false");
    scratch.flar("create -n u -R m -A m/g.flar --dry-run").ok().says("copy is a Flash archive");
    scratch.flar("create -n u -R m -A m/g.flar 1.flar").ok().says("copy is a Flash archive");
    assert!(!scratch.listing("1.flar").contains(&"g.flar".to_owned()));
    judge.check(&scratch, "c", "1.flar");
    scratch.flar("install -R c --dry-run 1.flar").ok().prints("script: reboot/second").never_says("reboot/first");
    scratch
        .sh("flar install -R c 1.flar; rm m/copy; flarcreate -n u -R m -A m/g.flar -A 1.flar 2.flar")
        .ok()
        .says("1 deleted");
    judge.check(&scratch, "c", "2.flar");
    assert_eq!(scratch.keyword("2.flar", "creation_master"), "gold");
    scratch.flar("install -R c --dry-run 2.flar").ok().prints("delete: copy\n").never_says("script:");
    scratch.flar("create -n u -R m -A m/g.flar -A 2.flar 3.flar").ok().says("is missing or out of order");
    scratch.flar("create -n u -R m -A m/g.flar -A m/g.flar 3.flar").exits(2).says("must be a differential archive");
}

#[test]
fn the_sample_of_manifest_version_2_applies() {
    let scratch = Scratch::new();
    let install = |sample: &str| {
        let sample = crate::support::project(&format!("testdata/formats/{sample}"));
        // Its files belong to root, which anyone else is told.
        scratch
            .flar_with(&[std::path::Path::new("install"), "-R".as_ref(), "c".as_ref(), &sample])
            .exits(if crate::support::is_root() { 0 } else { 3 })
    };
    install("index-1.flar");
    // Only the stored digest can tell this file from the master's.
    scratch.sh("cp -p c/usr/z z; echo 'own!' >c/usr/z; touch -r z c/usr/z; echo own >c/etc/vfstab").ok();
    scratch
        .sh(&format!("flar install -R c '{}'", crate::support::project("testdata/formats/manifest-2.flar").display()))
        .exits(4)
        .says("other contents");
    scratch.sh("cp -p z c/usr/z").ok();
    install("manifest-2.flar").says("deleted 2 paths").says("kept etc/vfstab");
    assert_eq!(scratch.sh("cd c; cat etc/vfstab etc/new usr/z/f").ok().out(), "own\nadded\nin\n");
}

#[test]
fn a_member_with_no_directory_goes_through_a_link_but_not_past_a_rule() {
    let scratch = small_fleet();
    let members = cpio(&[member("lib/l", FILE, "new"), member("lib/added", FILE, "new")]);
    scratch.write("u.flar", flash_with(&format!("{}type=DIFFERENTIAL\n", keywords("cpio", "none")), "", &members));
    scratch.flar("install -R c --no-master-check --keep usr/lib/l u.flar").ok().says("kept lib/l");
    assert_eq!((scratch.text("c/usr/lib/l"), scratch.text("c/usr/lib/added")), ("x".into(), "new".into()));
}
