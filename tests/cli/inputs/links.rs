//! Hard links in any order, and names that lead through symbolic links.

use std::os::unix::fs::MetadataExt;

use crate::support::Scratch;
use crate::support::build::{flash, tar, tar_file, tar_member};

#[test]
fn a_hard_link_may_come_before_its_file() {
    let link = |name, file| tar_member(name, b'1', file, "");
    let members =
        [link("a", "b"), link("b", "c"), link("replaced", "c"), tar_file("replaced", "own"), tar_file("c", "data")];
    for input in [tar(&members), flash("pax", &tar(&members))] {
        let scratch = Scratch::new();
        scratch.write("in", input);
        scratch.flar("convert -n x in out.flar").ok();
        scratch.flar("verify out.flar").ok();
        for image in ["in", "out.flar"] {
            assert_eq!(scratch.flar(&format!("extract -O {image} a")).ok().out(), "data");
            scratch.flar(&format!("install -R clone {image}")).ok();
            assert_eq!(scratch.path("clone/a").metadata().unwrap().nlink(), 3);
            assert_eq!([scratch.text("clone/a"), scratch.text("clone/replaced")], ["data", "own"]);
            scratch.flar(&format!("diff {image} clone")).ok();
        }
    }
}

#[test]
fn a_hard_link_whose_file_never_comes_is_named() {
    let scratch = Scratch::new();
    scratch.write("in", tar(&[tar_member("a", b'1', "missing", ""), tar_file("c", "data")]));
    scratch.flar("extract -C out in").exits(3).says("a: not written: it is a hard link to missing");
    scratch.flar("extract -O in a").exits(3).says("hard link to missing");
    scratch.flar("verify in").exits(3).says("hard link to missing");
    scratch.flar("convert in out.tar").exits(3).says("a: left out: it is a hard link to missing");
}

fn merged_root() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("m/usr/bin/ls", "ls ");
    scratch.write("m/usr/bin/cp", "cp ");
    scratch.write("m/usr/lib/os-release", "ID=x");
    scratch.write("outside", "secret");
    for (target, name) in [
        ("usr/bin", "bin"),
        ("../usr/lib/os-release", "etc/os-release"),
        ("/bin/ls", "etc/alternatives/dir"),
        ("../../outside", "etc/escape"),
        ("loop", "etc/loop"),
    ] {
        scratch.symlink(target, &format!("m/{name}"));
    }
    scratch.sh("ln -P m/etc/os-release m/etc/same-link").ok();
    scratch.flar("create -n g -c -R m g.flar").ok();
    scratch.flar("convert m g.tar.gz").ok();
    scratch
}

#[test]
fn printing_follows_links_inside_the_image_and_never_out_of_it() {
    let scratch = merged_root();
    for image in ["g.flar", "g.tar.gz", "m"] {
        for (path, printed) in [
            ("/bin/ls", "ls "),
            ("/etc/os-release", "ID=x"),
            ("etc/same-link", "ID=x"),
            ("etc/alternatives/dir", "ls "),
            ("/bin/*", "cp ls "),
            ("etc/os-*", "ID=x"),
        ] {
            assert_eq!(scratch.flar(&format!("extract -O {image} {path}")).ok().out(), printed, "{image} {path}");
        }
        for path in ["etc/escape", "etc/loop"] {
            scratch.flar(&format!("extract -O {image} {path}")).exits(1).says("symbolic link").never_says("secret");
        }
    }
}

#[test]
fn list_takes_paths_and_globs_through_links() {
    let scratch = merged_root();
    for image in ["g.flar", "g.tar.gz", "m"] {
        let list = |arguments: &str| scratch.flar(&format!("ls {image} {arguments}")).ok();
        assert_eq!(list("").lines()[1..], scratch.listing(image));
        assert_eq!(list("/bin/ls usr/lib").lines(), ["usr/bin/ls", "usr/lib", "usr/lib/os-release"]);
        assert_eq!(list("bin/c*").lines(), ["usr/bin/cp"]);
        list("-l /bin").prints("bin -> usr/bin");
        assert_eq!(list("--json /bin/ls").json()[0]["size"], 3);
        scratch
            .flar(&format!("list {image} bin/ls bin/none"))
            .exits(1)
            .prints("usr/bin/ls")
            .says("nothing matches bin/none");
    }
    scratch.flar("extract -C out g.flar /bin/ls").ok();
    assert_eq!(scratch.text("out/usr/bin/ls"), "ls ");
}

#[test]
fn a_later_member_under_a_linked_directory_is_the_file_that_the_link_leads_to() {
    let scratch = Scratch::new();
    let base = tar(&[tar_member("bin", b'2', "usr/bin", ""), tar_file("usr/bin/ls", "old")]);
    let overlay = [
        tar_member("bin/", b'5', "", ""),
        tar_file("bin/ls", "new"),
        tar_file("bin/x", "x"),
        tar_member("y", b'1', "usr/bin/x", ""),
    ];
    scratch.write("in", [base, tar(&overlay)].concat());
    for (path, printed) in [("/bin/ls", "new"), ("usr/bin/ls", "new"), ("bin/x", "x"), ("y", "x")] {
        assert_eq!(scratch.flar(&format!("extract -O in {path}")).ok().out(), printed, "{path}");
    }
}
