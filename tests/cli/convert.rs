//! `convert` and `diff`.

use crate::support::Scratch;
use crate::support::build::{FILE, cpio, files_section, flash, member, solaris_acl};

#[test]
fn a_tree_survives_every_format_and_the_way_back() {
    let scratch = Scratch::new();
    scratch.varied_tree("master");
    scratch.flar("create -n x -R master -c a.flar").ok();
    for output in ["b.tar", "b.tar.gz", "b.cpio"] {
        scratch.flar(&format!("convert a.flar {output}")).ok();
        scratch.flar(&format!("convert {output} nameless.flar")).exits(2).says("-n");
        scratch
            .sh(&format!("cat {output} | flar convert -n back -U X-k=v -c - - | flar install -R clone-{output} -"))
            .ok();
        scratch.assert_same("master", &format!("clone-{output}"));
    }
    assert!(scratch.read("b.tar.gz").starts_with(b"\x1f\x8b") && scratch.read("b.cpio").starts_with(b"070701"));
    scratch.flar("convert a.flar -").exits(2).says("--to");
    scratch.flar("convert -c a.flar c.tar").exits(2);
}

#[test]
fn an_ordinary_user_keeps_owners_and_devices() {
    let scratch = Scratch::new();
    let device = crate::support::build::Cpio { owner: (12, 34), ..member("null", 0o020_666, "") };
    scratch.write("a.flar", flash("cpio", &cpio(&[device])));
    scratch.flar_unprivileged("convert -L pax a.flar b.flar").ok();
    assert_eq!(
        scratch.flar("info -lv b.flar").ok().prints("12    34").out(),
        scratch.flar("info -lv a.flar").ok().out()
    );
}

#[test]
fn an_old_archive_gets_an_index_and_keeps_its_bytes() {
    let scratch = Scratch::new();
    let files = cpio(&[member("f", 0xE080, solaris_acl('3', "owner@:r:-:allow")), member("f", FILE, "data")]);
    scratch.write("old.flar", flash("cpio", &files));
    scratch
        .sh("flar convert -c old.flar new.flar; flar convert new.flar new.flar; flar verify new.flar")
        .ok()
        .prints("index matches");
    assert!(files_section(&scratch.read("new.flar")) == files);
    let kept = scratch.flar("info new.flar").ok().lines();
    assert!(scratch.flar("info old.flar").ok().lines().iter().all(|line| kept.contains(line)));
}

#[test]
fn a_damaged_input_gives_no_output() {
    let scratch = Scratch::with_master();
    scratch.sh("flarcreate -n x -R master a.flar; head -c 9000 a.flar >cut.flar").ok();
    assert_eq!(scratch.flar("convert cut.flar - --to tar").exits(1).says("cut off").out(), "");
    scratch.flar("convert cut.flar b.tar").exits(1);
    assert!(!scratch.has("b.tar"));
}

#[test]
#[ignore = "needs root, GNU tar, GNU cpio, ../shared and python3"]
fn other_tools_read_what_convert_writes_and_it_reads_theirs() {
    let scratch = Scratch::new();
    scratch.varied_tree("master");
    scratch.script("master/etc/flash/postdeployment/hello", "echo hello from the script");
    scratch.sh("echo text >X-note; flarcreate -n x -R master -u X-note a.flar; mkdir out; flar convert a.flar - --to tar.gz | tar -xpz --delay-directory-restore -C out").ok().says("not the sections");
    scratch.assert_same("master", "out");
    scratch.sh("flar convert -L pax -c a.flar b.flar; flar split -S X-note -d - b.flar; flar install --run-scripts -R clone b.flar").ok().prints("text").says("hello from");
    scratch.flarcheck("b.flar");
    for writer in ["tar -cz .", "find . -depth | cpio -o -H crc"] {
        scratch.sh(&format!("(cd master; {writer}) | flar convert -n x - c.flar; flar diff c.flar master")).ok();
        scratch.flarcheck("c.flar");
    }
}

#[test]
fn the_root_is_a_bare_dot_in_a_flash_archive_and_has_a_slash_in_tar() {
    let scratch = Scratch::new();
    scratch.write("master/file", "text");
    scratch.age("master");
    scratch.sh("flarcreate -n x -R master -L pax a.flar; flar convert a.flar a.tar").ok();
    assert_eq!(&files_section(&scratch.read("a.flar"))[..3], b".\0\0");
    assert_eq!(&scratch.read("a.tar")[..3], b"./\0");
}

#[test]
#[ignore = "needs root and squashfs-tools"]
fn mksquashfs_takes_what_convert_writes() {
    let scratch = Scratch::new();
    scratch.varied_tree("master");
    scratch.sh("flarcreate -n x -R master a.flar; flar convert a.flar - --to tar | mksquashfs - a.squashfs -tar; unsquashfs -d out a.squashfs").ok();
    // mksquashfs makes a root directory of its own.
    scratch.sh("chmod --reference=master out; touch -r master out").ok();
    scratch.assert_same("master", "out");
}

#[test]
fn diff_says_what_changed_between_any_two_kinds_of_image() {
    let scratch = Scratch::new();
    for root in ["old", "new"] {
        ["same", "contents", "mode", "type", "linked"]
            .iter()
            .for_each(|name| scratch.write(format!("{root}/{name}"), "one"));
        scratch.symlink(root, &format!("{root}/link"));
    }
    scratch.sh("chmod 644 */mode; echo >old/gone; cd new; printf two >contents; chmod 600 mode; rm type; mkdir type; ln linked more").ok();
    ["old", "new"].iter().for_each(|root| scratch.age(root));
    scratch.sh("flarcreate -n x -R old -c old.flar; flarcreate -n x -R new -L pax new.flar").ok();
    let expected = "changed contents: contents\nremoved gone\nchanged link: target old -> new\nchanged linked: hard links\n\
                    changed mode: mode 0644 -> 0600\nadded   more\nchanged type: type file -> directory\n";
    for images in ["old new", "old.flar new", "old new.flar", "old.flar new.flar"] {
        assert_eq!(scratch.flar(&format!("diff {images}")).exits(1).out(), expected);
    }
    let json = scratch.flar("diff --json old.flar new").exits(1).json();
    assert_eq!((&json["paths"][4]["what"][0], &json["paths"][4]["new"]["mode"]), (&"mode".into(), &"0600".into()));
    assert_eq!(scratch.flar("diff --json old.flar old").ok().json()["paths"], serde_json::json!([]));

    scratch.sh("flar install -R clone old.flar; flar diff old.flar clone; touch clone/same; echo >clone/gone").ok();
    scratch.flar("diff old.flar clone").exits(1).prints("changed same: time 2001-");
    scratch.flar("diff --ignore-times -x /gone old.flar clone").ok();
    scratch.flar("diff old.flar missing").exits(2).says("missing");
}
