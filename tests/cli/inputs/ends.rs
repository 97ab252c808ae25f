//! What can follow the end of an archive: padding, another archive, or something else. And an end that is missing.

use std::io::Write;

use crate::support::Scratch;
use crate::support::build::{FILE, cpio, files_offset, find, flash, member, padded, tar, tar_file};
use crate::support::tree::noise;

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

const FLASH_FLAGS: [&str; 8] =
    ["", "-c", "-L pax", "-H", "-c -H", "--no-index", "-c --no-index", "-c -S --no-index -L pax"];

fn flash_archive(scratch: &Scratch, flags: &str) -> Vec<u8> {
    scratch.write("m/etc/file", "GOOD-CONTENT");
    scratch.flar(&format!("create -n g -R m {flags} g.flar")).ok();
    scratch.read("g.flar")
}

#[test]
fn joined_archives_are_read_on() {
    let [first_cpio, second_cpio, third_cpio] =
        ["first", "second", "third"].map(|name| cpio(&[member(name, FILE, name)]));
    let [first_tar, second_tar, third_tar] = ["first", "second", "third"].map(|name| tar(&[tar_file(name, name)]));
    for parts in [
        [first_cpio.clone(), second_cpio.clone(), third_cpio.clone()],
        [first_cpio.clone(), gzip(&second_cpio), third_cpio.clone()],
        [padded(gzip(&first_cpio), 512), second_cpio, gzip(&third_cpio)],
        [padded(first_tar.clone(), 10_240), second_tar.clone(), third_tar.clone()],
        [gzip(&first_tar), gzip(&second_tar), gzip(&third_cpio)],
    ] {
        let scratch = Scratch::new();
        scratch.write("joined", parts.concat());
        assert_eq!(scratch.listing("joined"), ["first", "second", "third"]);
        scratch.flar("extract -O joined").ok().prints("firstsecondthird");
        scratch.flar_fed("convert -n x - out.flar", &parts.concat()).ok();
        assert_eq!(scratch.flar("extract -O out.flar third").ok().out(), "third");
    }
}

#[test]
fn other_data_after_a_bare_archive_is_named() {
    let (tar, cpio) = (tar(&[tar_file("f", "data")]), cpio(&[member("f", FILE, "data")]));
    let junk = b"\0\0junk\n";
    for input in [
        [&tar[..], junk].concat(),
        [&cpio[..], junk].concat(),
        [&gzip(&tar)[..], junk].concat(),
        [&cpio[..], &gzip(b"junk")].concat(),
    ] {
        let scratch = Scratch::new();
        scratch.write("in", &input);
        for verb in ["info -l in", "extract -C all in", "extract -O in f", "convert in out.tar", "install -R clone in"]
        {
            let said = scratch.flar(verb).exits(3).says("neither padding nor an archive").0.stderr;
            assert_eq!(said.matches(" follows ").count(), 1, "{said}");
        }
        assert_eq!([scratch.text("all/f"), scratch.text("clone/f")], ["data", "data"]);
    }
}

#[test]
fn the_stale_end_of_solaris_tars_last_record_is_padding_with_or_without_zeros_after_it() {
    // With the second length, the stale bytes begin with the header of b.
    for length in [1000, 2560] {
        let scratch = Scratch::new();
        let mut archive = tar(&[tar_file("a", &"x".repeat(length)), tar_file("b", &"x".repeat(8704))]);
        archive.extend_from_within(archive.len() - 10_240..10_240);
        for input in [archive.clone(), flash("pax", &archive)] {
            for input in [padded(input.clone(), 64 << 10), gzip(&input), input] {
                scratch.write("in", input);
                assert_eq!(scratch.listing("in"), ["a", "b"]);
                assert_eq!(scratch.flar("extract -O in").ok().out(), "x".repeat(length + 8704));
            }
        }
    }
}

#[test]
fn data_that_only_ends_like_a_record_is_no_padding() {
    let scratch = Scratch::new();
    let first = padded(tar(&[tar_file("a", &"x".repeat(11_000))]), 10_240);
    scratch.write("in", [&first[..], &noise(5120, 1)].concat());
    scratch.flar("verify in").exits(3).prints("INCOMPLETE");
    scratch.write("in", [&first[..], &tar_file("b", &"x".repeat(9000))[..5120]].concat());
    scratch.flar("verify in").exits(4).says("inside b");
}

#[test]
fn a_join_is_reported_and_zeros_that_look_like_damage_get_a_warning() {
    let scratch = Scratch::new();
    let mut members = tar(&(0..12).map(|number| tar_file(&format!("f{number}"), "x")).collect::<Vec<_>>());
    scratch.write("in", [vec![0; 10_240], members.clone()].concat());
    scratch.flar("verify in").ok().prints("12 files").says("another archive begins at byte 10240");
    members[4096..8192].fill(0);
    scratch.write("in", members);
    scratch.flar("extract -q -C out in").ok().says("warning: in: more files follow a block of zeros");
}

#[test]
fn an_archive_that_is_appended_to_a_flash_archive_is_left_out() {
    for flags in ["", "--no-index", "-H --no-index", "-H -S --no-index -L pax"] {
        let scratch = Scratch::new();
        let archive = flash_archive(&scratch, flags);
        scratch.write("in", [archive, tar(&[tar_file("appended", "x")])].concat());
        for verb in ["verify in", "list in", "install -R clone in"] {
            scratch.flar(verb).exits(3).says("follows the end").never_says("appended");
        }
        assert!(!scratch.has("clone/appended"));
    }
}

#[test]
fn a_wiped_files_section_is_damage_even_with_no_digest() {
    let scratch = Scratch::new();
    let mut archive = flash_archive(&scratch, "-H --no-index");
    let start = files_offset(&archive);
    archive[start..].fill(0);
    scratch.flar_fed("verify -", &archive).exits(4);
}

#[test]
fn zeros_after_a_flash_archive_are_no_damage() {
    for flags in FLASH_FLAGS {
        let scratch = Scratch::new();
        let archive = flash_archive(&scratch, flags);
        let verdict = scratch.flar_fed("verify -", &archive).ok().out();
        for input in
            [padded(archive.clone(), 64 << 10), padded(gzip(&archive), 10_240), gzip(&padded(archive.clone(), 700))]
        {
            scratch.write("in", &input);
            assert_eq!(scratch.flar_fed("verify -", &input).ok().out(), verdict, "{flags}");
            assert_eq!(scratch.flar("verify in").ok().out().strip_prefix("in"), verdict.strip_prefix("-"), "{flags}");
            scratch.flar("install -R clone in").ok();
            scratch.flar_fed("install --stream -R clone -", &input).ok();
            scratch.assert_same("m", "clone");
            scratch.flar("convert in out.flar").ok();
            if !flags.contains("-H") {
                assert_eq!(scratch.keyword("out.flar", "archive_id"), scratch.keyword("g.flar", "archive_id"));
            }
        }
    }
}

#[test]
fn zeros_after_a_flash_archive_turn_no_digest_off() {
    for flags in ["", "-H", "--no-index", "-S --no-index"] {
        let scratch = Scratch::new();
        let mut input = padded(flash_archive(&scratch, flags), 64 << 10);
        let at = find(&input, b"GOOD-CONTENT");
        input[at] ^= 1;
        scratch.write("in", &input);
        scratch.flar("verify in").exits(4);
        scratch.flar_fed("verify -", &input).exits(4);
        scratch.flar("install -R clone in").exits(4);
        scratch.flar("extract -O in").exits(1);
        scratch.flar_fed("install --stream -R clone -", &input).exits(1);
    }
}

#[test]
fn other_data_after_a_flash_archive_is_named_and_its_files_are_whole() {
    for flags in ["", "-c", "-c -H", "--no-index", "-c --no-index"] {
        let scratch = Scratch::new();
        let archive = flash_archive(&scratch, flags);
        for input in [[&archive[..], &noise(3000, 5)].concat(), [&gzip(&archive)[..], b"junk"].concat()] {
            scratch.write("in", &input);
            for verb in ["verify in", "info -l in", "extract -C all in", "install -R clone in", "convert in out.flar"] {
                scratch.flar(verb).exits(3).says(" follows ");
            }
            scratch.assert_same("m", "clone");
            scratch.flar("verify out.flar").ok();
        }
        scratch.write("in", [padded(archive, 1 << 17), b"far behind".to_vec()].concat());
        for verb in ["verify in", "extract -C all in", "install -R clone in"] {
            scratch.flar(verb).exits(3).says(" follows ");
        }
    }
}

#[test]
fn a_bare_tar_may_lack_its_trailer_but_not_part_of_a_member() {
    let scratch = Scratch::new();
    let members = [tar_file("a", "1"), tar_file("b", "2")].concat();
    for zeros in [0, 512] {
        scratch.write("in.tar", [members.clone(), vec![0; zeros]].concat());
        let said = scratch.flar("convert -n x in.tar out.flar").ok().0.stderr;
        assert_eq!(said.matches("warning: in.tar: the archive lacks the two blocks").count(), 1, "{said}");
        assert_eq!(scratch.flar("extract -O out.flar").ok().out(), "12");
    }
    for length in [1100, 1536] {
        scratch.write("in.tar", &members[..length]);
        scratch.flar("convert -n x in.tar cut.flar").exits(1).says("the archive is cut off");
    }
    assert!(!scratch.has("cut.flar"));
}
