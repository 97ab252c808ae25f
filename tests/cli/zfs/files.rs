//! The files of one dataset, in each form that a stream gives them.

use std::os::unix::fs::MetadataExt;

use serde_json::json;

use crate::support::Scratch;
use crate::support::build::{DIRECTORY, FILE, SYMLINK, find};
use crate::support::tree::noise;
use crate::support::zfs::{BLOCK, Dataset, Node, Order, ROOT, Records};

const FORMS: [(Order, u64); 4] = [(Order::Big, 1), (Order::Little, 4), (Order::Big, 5), (Order::Little, 5)];

#[test]
fn a_tree_comes_back_from_both_byte_orders_and_both_forms_of_metadata() {
    let scratch = Scratch::new();
    scratch.varied_tree("root");
    scratch.symlink("t".repeat(57), "root/long");
    (0..150).for_each(|number| scratch.write(format!("root/many/{number}"), number.to_string()));
    for (order, version) in FORMS {
        scratch.write("a.zfs", Dataset::of_directory(order, version, &scratch.path("root")).stream("tank/a@s"));
        scratch.flar(&format!("install -R {order:?}{version} a.zfs")).ok();
        scratch.assert_same("root", &format!("{order:?}{version}"));
        scratch.flar("diff root a.zfs").ok();
    }
}

#[test]
fn missing_blocks_are_holes_and_the_size_cuts_the_last_block() {
    let (scratch, mut dataset) = (Scratch::new(), Dataset::with(&[]));
    let data = [vec![0; 8 * BLOCK], noise(BLOCK + 1, 1), vec![0; 8 * BLOCK]].concat();
    dataset.add("sparse", Node::new(FILE, &data));
    dataset.add("short", Node { size: Some(3), ..Node::new(FILE, "abcdef") });
    dataset.add("huge", Node { size: Some(1 << 60), ..Node::new(FILE, "a") });
    scratch.write("a.zfs", dataset.stream("a@s"));
    scratch.flar("extract -C out a.zfs sparse short").ok();
    assert!(scratch.read("out/sparse") == data);
    assert!(scratch.path("out/sparse").metadata().unwrap().blocks() * 512 < 4 * BLOCK as u64);
    assert_eq!(scratch.text("out/short"), "abc");
    assert_eq!(scratch.flar("list --json a.zfs huge").ok().json()[0]["size"], json!(1u64 << 60));
}

#[test]
fn increments_change_remove_and_reuse_objects() {
    for (order, version) in FORMS {
        let (scratch, mut first) = (Scratch::new(), Dataset::new(order, version));
        first.add("same", Node::new(FILE, "same"));
        let gone = first.add("gone", Node::new(FILE, "gone"));
        let punched = first.add("punched", Node::new(FILE, noise(3 * BLOCK, 1)));
        let grown = first.add("grown", Node::new(FILE, "small"));
        let reused = first.add("reused", Node::new(SYMLINK, "t".repeat(200)));
        let mut second = first.clone();
        second.nodes.remove(&gone);
        second.node(ROOT).children.remove(&b"gone"[..]);
        second.node(punched).data[BLOCK..2 * BLOCK].fill(0);
        second.node(grown).data = [vec![0; BLOCK], b"large".to_vec()].concat();
        *second.node(reused) = Node { generation: 2, ..Node::new(FILE, "now a file") };
        scratch.write("a.zfs", [first.stream("a@1"), second.increment("a@2", "a@1", &first)].concat());

        assert_eq!(scratch.listing("a.zfs"), ["grown", "punched", "reused", "same"]);
        scratch.flar("extract -C out a.zfs").ok();
        for (name, number) in &second.nodes[&ROOT].children {
            assert!(scratch.read(format!("out/{}", name.escape_ascii())) == second.nodes[number].data, "{name:?}");
        }
        assert_eq!(scratch.flar("extract -O --boot-env a@1 a.zfs gone grown").ok().out(), "gonesmall");
        scratch.flar("list --boot-env a@3 a.zfs").exits(1).says("a has no snapshot 3; it has 1, 2");
    }
}

#[test]
fn the_spill_block_of_an_earlier_file_is_not_used() {
    let (scratch, mut first) = (Scratch::new(), Dataset::new(Order::Big, 5));
    let link = first.add("link", Node::new(SYMLINK, "old"));
    // The new link has its target as data, as after an upgrade from ZPL 4.
    let mut second = Dataset::new(Order::Big, 5);
    second.add("link", Node { generation: 2, ..Node::new(FILE, "new") });
    let mut increment = second.increment("a@2", "a@1", &first);
    let mode = find(&increment, &u64::from(FILE).to_be_bytes());
    increment[mode..mode + 8].copy_from_slice(&u64::from(SYMLINK).to_be_bytes());
    assert_eq!(second.find("link"), Some(link));
    scratch.write("a.zfs", [first.stream("a@1"), Records::reopen(Order::Big, &increment).end()].concat());
    scratch.flar("list -l a.zfs").ok().prints("link -> new");
}

#[test]
fn a_deduplicated_block_comes_from_an_earlier_stream() {
    let (scratch, mut first) = (Scratch::new(), Dataset { features: 1, ..Dataset::with(&[]) });
    let original = first.add("original", Node::new(FILE, "shared"));
    let mut second = Dataset { features: 1, ..Dataset::with(&[("first", "x")]) };
    let copy = second.add("copy", Node::new(FILE, [0; 6]));
    for (source, status) in [(original, 0), (original + 1, 1)] {
        let mut records = second.records("a/b@s");
        records.write_by_reference(copy, 0, 512, "a@s", source);
        scratch.write("a.zfs", [first.stream("a@s"), records.end()].concat());
        let ran = scratch.flar("extract -O a.zfs b/copy").exits(status);
        if status == 0 {
            assert_eq!(ran.out(), "shared");
        } else {
            ran.says("an earlier block that is not in the stream");
        }
    }
}

#[test]
fn attributes_acls_and_flags_reach_a_tar_archive() {
    for (order, version) in FORMS {
        let (scratch, mut dataset) = (Scratch::new(), Dataset::new(order, version));
        let mut hidden = Node::new(DIRECTORY, "");
        for name in ["note", "user.linux", "security.capability"] {
            hidden.children.insert(name.into(), dataset.add_unnamed(Node::new(FILE, "value")));
        }
        let attributes = dataset.add_unnamed(hidden);
        let acl = order.pack(24, &[(0, 2, 1), (2, 2, 3), (4, 4, 2), (8, 8, 100), (18, 2, 0x1000), (20, 4, 0x21)]);
        dataset.add("file", Node { attributes, acl, flags: 1 << 36, ..Node::new(FILE, "data") });
        dataset.add("disk", Node { rdev: 32 << 32 | 7, ..Node::new(0o060_600, "") });
        scratch.write("a.zfs", dataset.stream("a@s"));
        scratch.flar("convert a.zfs a.tar").ok();
        let tar = String::from_utf8_lossy(&scratch.read("a.tar")).into_owned();
        for record in [
            "SCHILY.xattr.user.note=value",
            "SCHILY.xattr.user.linux=value",
            "SCHILY.xattr.user.security.capability=value",
            "SCHILY.acl.ace=user:100:-w------------:fd-----:deny:100,owner@:r-x-----------:-------:allow\n",
            "SCHILY.fflags=schg",
        ] {
            assert!(tar.contains(record), "{record}");
        }
        let disk = &scratch.flar("list --json a.zfs disk").ok().json()[0];
        assert_eq!((&disk["major"], &disk["minor"]), (&json!(32), &json!(7)));
    }
}

#[test]
fn what_no_entry_can_hold_is_reported() {
    let (scratch, mut dataset) = (Scratch::new(), Dataset::with(&[]));
    dataset.add("windows", Node { owner: (1 << 32 | 500, 0), ..Node::new(FILE, "") });
    dataset.add("kept", Node { flags: 4 | 1 << 37, ..Node::new(FILE, "") });
    dataset.add("ordinary", Node { flags: 4 | 1 << 35 | 1 << 42, ..Node::new(FILE, "") });
    scratch.write("a.zfs", dataset.stream("a@s"));
    let ran = scratch.flar("convert a.zfs a.tar").exits(3);
    ran.says("windows: ").says("a Windows identity").says("kept: ").says("(nounlink)").never_says("ordinary");
}
