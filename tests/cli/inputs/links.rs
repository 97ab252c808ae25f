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
    scratch.flar("convert in out.tar").exits(3).says("a: left out: it is a hard link to missing");
}
