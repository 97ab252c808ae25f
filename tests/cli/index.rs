//! The index is a shortcut, and never changes a result.

use crate::support::build::{files_offset, find, index};
use crate::support::tree::noise;
use crate::support::{Scratch, project};

fn with_five_files(way: &str) -> (Scratch, Vec<u8>) {
    let scratch = Scratch::new();
    (1..=5).for_each(|number| scratch.write(format!("master/f{number}"), noise(1_500_000, number)));
    scratch.flar(&format!("create -n x -R master {way} a.flar")).ok();
    let archive = scratch.read("a.flar");
    (scratch, archive)
}

#[test]
fn damage_is_traced_to_files_and_the_others_come_out() {
    for way in ["", "-c"] {
        let (scratch, mut archive) = with_five_files(way);
        let middle = (files_offset(&archive) + archive.len()) / 2;
        archive[middle..middle + 64].fill(0xff);
        scratch.write("a.flar", archive);
        let json = scratch.flar("verify --json a.flar").exits(4).says("\n    f3\n").json();
        assert_eq!(json[0]["damaged_files"], serde_json::json!([{ "path": "f3" }]));

        assert_eq!(scratch.listing("a.flar"), ["f1", "f2", "f3", "f4", "f5"]);
        assert!(scratch.flar("extract -O a.flar f5").ok().0.stdout == scratch.read("master/f5"));
        scratch.flar("extract -O a.flar f3").exits(1).says("f3: ");
        scratch.flar("extract -C out a.flar").exits(1).says("f3: ").never_says("f1");
        scratch.sh("for f in f1 f2 f4 f5; do cmp master/$f out/$f; done").ok();
    }
}

#[test]
fn a_damaged_newer_or_stale_index_is_ignored_and_lets_no_damage_through() {
    let (scratch, archive) = with_five_files("-c");
    let replace = |from: &[u8], to: &[u8]| {
        [&archive[..find(&archive, from)], to, &archive[find(&archive, from) + from.len()..]].concat()
    };
    scratch.sh("mkdir other; echo x >other/lie; flarcreate -n x -R other b.flar").ok();
    let section =
        |archive: &[u8]| archive[find(archive, b"section_begin=X-flar-index")..files_offset(archive)].to_vec();
    let cases = [
        (replace(b"\nmembers H4sI", b"\nmembers H4sJ"), 4, "index is damaged; the files section is whole"),
        (replace(b"flar-index 2\n", b"flar-index 3\n"), 0, "later version"),
        (replace(&section(&archive), &section(&scratch.read("b.flar"))), 0, "describes another files section"),
    ];
    for (mut bytes, status, finding) in cases {
        scratch.write("c.flar", &bytes);
        scratch.flar("verify c.flar").exits(status).says(finding);
        assert_eq!(scratch.listing("c.flar"), ["f1", "f2", "f3", "f4", "f5"]);
        scratch.sh("rm -rf clone; flar install -R clone c.flar; flar extract -O c.flar f1 | cmp - master/f1").ok();
        scratch.assert_same("master", "clone");
        let at = bytes.len() - 5000;
        bytes[at] ^= 1;
        scratch.write("c.flar", &bytes);
        scratch.flar("install -R clone c.flar").exits(4);
    }
}

#[test]
fn an_index_lists_what_the_stream_does() {
    let scratch = Scratch::new();
    scratch.varied_tree("master");
    scratch.sh("truncate -s 5m master/holes; echo >'master/new\nline %41'").ok();
    for way in ["-L cpio", "-L pax"] {
        scratch
            .sh(&format!("flarcreate -n x -R master {way} a.flar; flarcreate -n x -R master {way} --no-index b.flar"))
            .ok();
        assert_eq!(
            scratch.flar("info -l --json a.flar").ok().json(),
            scratch.flar("info -l --json b.flar").ok().json()
        );
    }
}

#[test]
fn the_archives_of_format_version_1_still_open() {
    let scratch = Scratch::new();
    crate::support::tree::copy(&project("testdata/formats"), &scratch.path("."));
    scratch.flar("verify index-1.flar").ok().prints("index matches");
    assert_eq!(
        scratch.listing("index-1.flar"),
        ["etc", "etc/motd", "etc/motd.link", "etc/old file", "lib", "usr", "usr/lib", "usr/lib/text", "usr/z"]
    );
    assert_eq!(scratch.flar("extract -O index-1.flar usr/z etc/motd.link").ok().out(), "Welcome\nlast\n");

    // They belong to root, which anyone else is told.
    let status = if crate::support::is_root() { 0 } else { 3 };
    scratch.flar("install -R clone index-1.flar").exits(status);
    scratch.flar("install -R clone manifest-1.flar").exits(status).says("deleted 1 path");
    assert_eq!(scratch.sh("ls clone/etc; cat clone/etc/new").ok().out(), "flash\nmotd\nmotd.link\nnew\nadded\n");
}

#[test]
fn the_archive_of_format_version_2_still_opens() {
    let scratch = Scratch::new();
    crate::support::tree::copy(&project("testdata/formats"), &scratch.path("."));
    // The same stream with no compression, so that a build without zstd reads it too.
    let samples = if cfg!(feature = "zstd") { &["index-2.flar", "index-2-zstd.flar"][..] } else { &["index-2.flar"] };
    for sample in samples {
        scratch.flar(&format!("verify {sample}")).ok().prints("index matches");
        let names = ["etc", "etc/motd", "etc/motd.link", "etc/old file", "lib", "null", "usr", "usr/holes", "usr/z"];
        assert_eq!(scratch.listing(sample), names);
        assert_eq!(scratch.flar(&format!("extract -O {sample} usr/z etc/motd.link")).ok().out(), "Welcome\nlast\n");
        assert!(!index::data(&scratch.read(sample), "digests").is_empty());
        scratch.sh(&format!("flar convert {sample} same.tar; flar diff {sample} same.tar")).ok();
    }
}

#[test]
fn verify_checks_the_digests_of_contents_and_attributes() {
    let (scratch, archive) = with_five_files("");
    let (digests, list) = (index::data(&archive, "digests"), index::member_list(&archive));
    assert_eq!(digests.len(), 5 * 16);
    let mut flipped = digests.clone();
    flipped[70] ^= 1;
    let lies = [
        index::with_data(&archive, "digests", &flipped),
        index::with_data(&archive, "digests", &digests[..64]),
        index::with_data(&archive, "digests", &[&digests[..], &[0; 16]].concat()),
        index::with_data(&archive, "members", b"no gzip"),
        index::with_member_list(&archive, &list.replacen(" s\n", "\n", 1)),
        index::with_member_list(&archive, &list.replacen(" s\n", " a1 s\n", 1)),
    ];
    for lie in lies {
        scratch.write("bad.flar", lie);
        scratch.flar("verify bad.flar").exits(4).says("index is damaged; the files section is whole");
    }
    scratch.write("same.flar", index::with_member_list(&archive, &list));
    scratch.flar("verify same.flar").ok();
}

#[test]
fn the_index_of_many_small_files_is_small_and_has_few_lines() {
    let scratch = Scratch::new();
    for number in 0..3000 {
        scratch.write(format!("master/d{}/file-{number}", number / 100), noise(500 + number * 7919 % 1001, 1));
    }
    scratch.flar("create -n x -R master a.flar").ok();
    let index = scratch.flar("split -S X-flar-index -d - a.flar").ok().out();
    assert!(index.len() < 3000 * 8 && index.lines().count() < 40, "{index}");
}

#[test]
fn with_no_archive_id_every_reader_checks_the_chunks() {
    let scratch = Scratch::new();
    scratch.write("m/f", noise(9000, 1));
    scratch.flar("create -n x -H -R m a.flar").ok();
    let mut archive = scratch.read("a.flar");
    let inside_the_file = files_offset(&archive) + 5000;
    archive[inside_the_file] ^= 1;
    scratch.write("a.flar", &archive);
    let finding = "differs from the digests in its index";
    for (command, status) in
        [("diff @ m", 2), ("create -n u -R m -A @ u.flar", 1), ("convert @ u.flar", 1), ("convert @ u.tar", 1)]
    {
        scratch.flar(&command.replace('@', "a.flar")).exits(status).says(finding);
        scratch.flar_fed(&command.replace('@', "-"), &archive).exits(status).says(finding);
    }
    assert!(!scratch.has("u.flar") && !scratch.has("u.tar"));
}

#[test]
fn data_after_the_padding_is_found_in_a_pipe_too() {
    let scratch = Scratch::new();
    scratch.write("m/f", noise(100_000, 1));
    scratch.flar("create -n x -c -R m a.flar").ok();
    let padded = [scratch.read("a.flar"), vec![0; 70_000]].concat();
    scratch.flar_fed("diff - m", &padded).ok();
    scratch.flar_fed("diff - m", &[&padded[..], b"junk"].concat()).exits(2).says("neither padding nor an archive");
}

#[test]
fn a_member_list_cannot_hold_more_than_its_stream() {
    let scratch = Scratch::new();
    scratch.write("m/f", "x");
    scratch.flar("create -n x -R m a.flar").ok();
    let archive = scratch.read("a.flar");
    let list = index::member_list(&archive);
    for (more, finding) in [
        ("\n".to_owned(), "malformed"),
        ("align 4\n".to_owned(), "malformed"),
        ("h 0:l >f o0\n".repeat(100), "malformed"),
        (format!("d 0:{} o0\n", "x".repeat(2000)), "malformed"),
        ("d 0:d o600\n".to_owned(), "malformed"),
        ("skip 0\n".repeat(10_000), "too long"),
    ] {
        scratch.write("bad.flar", index::with_member_list(&archive, &format!("{list}{more}")));
        scratch.flar("list bad.flar").exits(1).says(finding);
    }
}
