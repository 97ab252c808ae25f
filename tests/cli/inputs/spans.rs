//! The index and the stream agree on where each member lies.

use crate::support::build::{Cpio, cpio, flash, index, member};
use crate::support::{Scratch, project};

fn assert_links(scratch: &Scratch, root: &str) {
    let tree = scratch.survey(root);
    let facts = |name: &str| &tree[std::path::Path::new(name)];
    assert_eq!(facts("link").contents, "\"target\"");
    for (name, other) in [("link", "link2"), ("link", "link3"), ("pipe", "pipe2")] {
        assert_eq!(facts(name), facts(other));
    }
    assert_eq!(scratch.text(&format!("{root}/zz")), "last\n");
}

#[test]
fn a_link_or_a_fifo_with_several_names_verifies_and_extracts() {
    let scratch = Scratch::new();
    scratch.sh("mkdir m; cd m; ln -s target link; ln -P link link2; ln -P link link3; mkfifo pipe; ln pipe pipe2").ok();
    scratch.write("m/zz", "last\n");
    scratch.flar("create -n g -R m g.flar").ok();
    scratch.flar("verify g.flar").ok().prints("index matches");
    scratch.flar("extract -C all g.flar").ok();
    assert_links(&scratch, "all");
}

#[test]
fn the_first_release_listed_such_files_with_other_spans_and_its_archives_are_whole() {
    let scratch = Scratch::new();
    scratch.write("old.flar", std::fs::read(project("testdata/formats/index-1-linked-symlink.flar")).unwrap());
    scratch.flar("verify old.flar").ok().prints("index matches");
    scratch.flar("extract -C all old.flar").ok();
    assert_links(&scratch, "all");
    scratch.flar("extract -C some old.flar link* pipe* zz").ok();
    assert_links(&scratch, "some");
}

#[test]
fn a_full_extract_believes_the_files_section_and_not_the_member_list() {
    let scratch = Scratch::new();
    for name in ["a", "middle", "z"] {
        scratch.write(format!("m/{name}"), name);
    }
    scratch.flar("create -n g -R m g.flar").ok();
    let archive = scratch.read("g.flar");
    let list = index::member_list(&archive);
    for name in ["middle", "z"] {
        let line = list.lines().find(|line| line.contains(&format!(":{name} "))).unwrap();
        scratch.write("bad.flar", index::with_member_list(&archive, &list.replacen(line, "skip 128", 1)));
        assert!(!scratch.listing("bad.flar").contains(&name.to_owned()));
        assert_eq!(scratch.flar("extract -O bad.flar").ok().out(), "amiddlez");
        scratch.flar("verify bad.flar").exits(4);
    }
}

#[test]
fn a_file_that_follows_a_repeated_name_is_found_through_the_index() {
    let scratch = Scratch::new();
    let fifo = Cpio { inode: 7, links: 2, ..member("fifo", 0o010_644, "") };
    scratch.write("old.flar", flash("cpio", &cpio(&[fifo.clone(), fifo, member("file", 0o100_644, "found")])));
    scratch.flar("convert -c old.flar new.flar").ok();
    scratch.flar("extract -O new.flar file").ok().prints("found");
}
