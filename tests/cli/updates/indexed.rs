//! `diff` and `create -A` give the same results from an index as from the whole files section.

use std::fs;
use std::os::unix::fs::FileExt;

use crate::support::Scratch;
use crate::support::build::{files_offset, index};
use crate::support::tree::noise;

const CREATE: &str = "flar create -q -n x -i 20260101000000 -R m";

fn with_master() -> Scratch {
    let scratch = Scratch::new();
    for number in 0..150 {
        scratch.write(format!("m/d{}/f{number}", number % 3), noise(1 + number * 613 % 9000, number as u64 + 1));
    }
    scratch.write("m/large", noise(1_300_000, 7));
    scratch.write("m/medium", noise(100_000, 8));
    scratch.write("m/zeros", [0; 9000]);
    scratch.sh("cd m; : >empty; echo x >holes; truncate -s 300k holes; ln d0/f3 z-link; ln d2/f5 a-link").ok();
    scratch
}

/// Changes one byte, and leaves the size and the time as they were.
fn tamper(scratch: &Scratch, name: &str, offset: u64) {
    let (file, mut byte) = (fs::File::options().read(true).write(true).open(scratch.path(name)).unwrap(), [0]);
    let time = file.metadata().unwrap().modified().unwrap();
    file.read_exact_at(&mut byte, offset).unwrap();
    file.write_all_at(&[byte[0] ^ 1], offset).unwrap();
    file.set_modified(time).unwrap();
}

/// `g.flar` has an index, and `plain.flar` is the same with none. Returns the names that differ from the master.
fn changed_names(scratch: &Scratch, way: &str) -> Vec<String> {
    scratch.sh(&format!("{CREATE} {way} now.flar; {CREATE} {way} --no-index now-plain.flar")).ok();
    let diff = |old: &str, new: &str| scratch.flar(&format!("diff --json {old} {new}")).exits(1).json();
    let (expected, reversed) = (diff("plain.flar", "m"), diff("m", "plain.flar"));
    for (old, new) in
        [("g.flar", "m"), ("g.flar", "now.flar"), ("g.flar", "now-plain.flar"), ("plain.flar", "now.flar")]
    {
        assert_eq!(diff(old, new), expected, "{old} {new}");
    }
    assert_eq!(diff("m", "g.flar"), reversed);
    scratch.sh(&format!("{CREATE} -A g.flar u.flar; {CREATE} -A plain.flar v.flar; cmp u.flar v.flar")).ok();
    expected["paths"].as_array().unwrap().iter().map(|path| path["path"].as_str().unwrap().to_owned()).collect()
}

fn capture(scratch: &Scratch, way: &str) {
    scratch.sh(&format!("{CREATE} {way} g.flar; {CREATE} {way} --no-index plain.flar; flar verify g.flar")).ok();
    assert!(!index::data(&scratch.read("g.flar"), "digests").is_empty());
    scratch.flar("diff g.flar m").ok();
}

#[test]
fn one_changed_byte_shows_although_size_and_time_are_the_same() {
    for way in ["-c --level 1", "-L pax"] {
        let scratch = with_master();
        capture(&scratch, way);
        for (name, offset) in [("d1/f70", 0), ("large", 1_299_999), ("zeros", 8999), ("holes", 200_000), ("z-link", 5)]
        {
            tamper(&scratch, &format!("m/{name}"), offset);
        }
        assert_eq!(changed_names(&scratch, way), ["d0/f3", "d1/f70", "holes", "large", "z-link", "zeros"]);
    }
}

#[test]
fn changes_of_names_links_and_metadata_give_the_same_result() {
    for way in ["-L cpio", "-L pax"] {
        let scratch = with_master();
        capture(&scratch, way);
        let script =
            "cd m; rm d0/f30; echo new >d0/f31; echo more >>d1/f40; chmod 600 d2/f50; touch -t 200101010000 medium
            cp -p d2/f5 copy; mv copy a-link; ln d1/f100 third; rm empty; mkdir empty; mv d0/f90 d0/f91";
        scratch.sh(script).ok();
        tamper(&scratch, "m/a-link", 0);
        let names = changed_names(&scratch, way);
        for name in ["a-link", "d0/f30", "d0/f91", "d1/f40", "d1/f100", "d2/f5", "d2/f50", "empty", "medium"] {
            assert!(names.contains(&name.to_owned()), "{name}");
        }
        tamper(&scratch, "m/d2/f53", 0);
        tamper(&scratch, "m/d1/f40", 0);
        let script =
            format!("{CREATE} -A g.flar -A u.flar a.flar; {CREATE} -A plain.flar -A u.flar b.flar; cmp a.flar b.flar");
        scratch.sh(&script).ok();
        assert_eq!(scratch.listing("a.flar"), ["d1", "d1/f40", "d2", "d2/f53"]);
    }
}

#[test]
#[ignore = "needs setfattr, setfacl and a file system that takes them"]
fn changes_of_attributes_give_the_same_result() {
    let scratch = with_master();
    let script = "cd m; setfattr -n user.a -v 1 d0/f3 d0/f6 d0/f9; setfattr -n user.empty large
        setfacl -m u:7:r d1/f4 d1/f7; setfacl -d -m g:8:rx d1 d2";
    scratch.sh(script).ok();
    capture(&scratch, "");
    let script = "cd m; setfattr -n user.a -v 2 d0/f6; setfattr -x user.a d0/f9; setfattr -n user.b medium
        setfacl -m u:8:r d1/f4; setfacl -k d2";
    scratch.sh(script).ok();
    assert_eq!(changed_names(&scratch, ""), ["d0/f6", "d0/f9", "d1/f4", "d2", "medium"]);
}

#[test]
fn the_digests_are_used_and_convert_writes_the_same_ones() {
    let scratch = with_master();
    capture(&scratch, "");
    let digests = |archive: &str| index::data(&scratch.read(archive), "digests");
    scratch.sh("flar convert -c plain.flar kept.flar; flar convert -L pax g.flar pax.flar").ok();
    scratch.sh("flar verify kept.flar pax.flar; flar diff pax.flar m").ok();
    assert_eq!(digests("kept.flar"), digests("g.flar"));

    tamper(&scratch, "m/large", 0);
    scratch.sh(&format!("{CREATE} now.flar")).ok();
    scratch.write("forged.flar", index::with_data(&scratch.read("g.flar"), "digests", &digests("now.flar")));
    scratch.flar("diff g.flar m").exits(1);
    scratch.flar("diff forged.flar m").ok();
    scratch.flar("verify forged.flar").exits(4);
}

#[test]
fn a_damaged_archive_is_not_compared_by_its_index() {
    let scratch = with_master();
    capture(&scratch, "");
    let archive = scratch.read("g.flar");
    tamper(&scratch, "g.flar", (files_offset(&archive) + archive.len()) as u64 / 2);
    scratch.flar("diff g.flar m").exits(2).says("archive_id");
    scratch.sh(&format!("{CREATE} -A g.flar u.flar")).exits(1).says("archive_id");
}

#[test]
fn a_member_list_that_does_not_cover_the_stream_is_not_believed() {
    for way in ["-L cpio", "-L pax"] {
        let scratch = Scratch::new();
        scratch.sh(&format!("mkdir -p m/z; echo a >m/a; {CREATE} {way} g.flar")).ok();
        let archive = scratch.read("g.flar");
        let list = index::member_list(&archive);
        let short = &list[..=list.trim_end().rfind('\n').unwrap()];
        for lie in [short, &format!("{list}d 0:phantom o0\n"), &format!("{list}d 0:phantom o40\n"), "", "align 4\n"] {
            scratch.write("bad.flar", index::with_member_list(&archive, lie));
            scratch.flar("diff bad.flar m").ok();
            scratch.flar("create -n u -R m -A bad.flar u.flar").ok().says("0 paths new or changed, 0 deleted");
            scratch.flar("verify bad.flar").exits(4);
        }
    }
}

#[test]
fn a_path_below_thousands_of_unlisted_directories_is_refused() {
    use crate::support::build::{records, tar, tar_file};
    let scratch = Scratch::new();
    for depth in [512, 20_000] {
        let path = format!("{}f", "d/".repeat(depth));
        scratch.write(
            format!("{depth}.tar"),
            tar(&[tar_file("a", ""), records(b'x', &[("path", &path)]), tar_file("f", "")]),
        );
    }
    scratch.flar("diff 512.tar 512.tar").ok();
    scratch.flar("diff 20000.tar 512.tar").exits(2).says("20000.tar: a member is past the limit of 512");
}
