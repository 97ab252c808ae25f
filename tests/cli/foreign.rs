//! Archives as Solaris and other tools wrote them. Those made by hand follow the published layouts.

use std::os::unix::fs::MetadataExt;

use crate::support::build::*;
use crate::support::tree::md5;
use crate::support::{Checked, Scratch};

const ACL: &str = "user::rw-,user:lp:--x:71,group::r--,mask:r-x,other:r--";

fn extracted(method: &str, files: &[u8], status: i32) -> (Scratch, Checked) {
    let scratch = Scratch::new();
    scratch.write("a.flar", flash(method, files));
    scratch.flar("verify a.flar").ok();
    let ran = scratch.flar("extract -C out a.flar").exits(status);
    (scratch, ran)
}

fn names(scratch: &Scratch) -> Vec<String> {
    scratch.survey("out").into_keys().skip(1).map(|name| name.display().to_string()).collect()
}

#[test]
fn hard_link_data_may_come_with_any_name() {
    for (magic, data) in [
        ("070701", ["d", "", ""]),
        ("070701", ["", "", "d"]),
        ("070701", ["", "d", ""]),
        ("070701", ["d"; 3]),
        ("070707", ["d"; 3]),
    ] {
        let members = [
            linked("a", 5, 3, data[0]),
            linked("unrelated", 5, 1, "u"),
            linked("b", 5, 3, data[1]),
            linked("c", 5, 3, data[2]),
        ];
        let (scratch, _) = extracted("cpio", &cpio_as(magic, &members), 0);
        assert_eq!(scratch.sh("cd out; [ a -ef b ]; [ a -ef c ]; cat c unrelated").ok().out(), "du");
        scratch.flar("convert a.flar indexed.flar").ok();
        for (archive, name) in
            ["a.flar", "indexed.flar"].into_iter().flat_map(|archive| ["a", "b", "c"].map(|name| (archive, name)))
        {
            assert_eq!(
                scratch.flar(&format!("extract -O {archive} {name}")).ok().out(),
                "d",
                "{data:?} {archive} {name}"
            );
        }
    }
}

#[test]
fn inode_numbers_that_collide_join_no_unrelated_files() {
    let members = [
        linked("a", 5, 2, ""),
        linked("b", 5, 2, "one"),
        linked("c", 5, 2, ""),
        linked("d", 5, 2, "two"),
        linked("lonely", 6, 9, ""),
    ];
    let (scratch, _) = extracted("cpio", &cpio(&members), 0);
    assert_eq!(scratch.sh("cd out; cat a b c d lonely").ok().out(), "oneonetwotwo");
}

#[test]
fn a_crc_sum_of_either_signedness_passes_and_a_wrong_one_does_not() {
    let with_sum = |check| cpio_as("070702", &[Cpio { check, ..member("f", FILE, [0xff, 1]) }]);
    extracted("cpio", &with_sum(256), 0);
    let (scratch, _) = extracted("cpio", &with_sum(0), 0);
    scratch.write("bad.flar", flash("cpio", &with_sum(7)));
    scratch.flar("verify bad.flar").exits(4).says("add up to 00000100");
}

#[test]
fn names_may_repeat_and_parents_come_late_or_never() {
    let members = [
        member("/d/f", FILE, "1"),
        member("./d/f", FILE, "2"),
        member("d", 0o040_500, ""),
        member("never/seen/f", FILE, "3"),
    ];
    let (scratch, _) = extracted("cpio", &cpio(&members), 0);
    assert_eq!(scratch.sh("cat out/d/f out/never/seen/f").ok().out(), "23");
    let directory = scratch.path("out/d").metadata().unwrap();
    assert_eq!((directory.mode() & 0o777, directory.mtime()), (0o500, TIME.into()));
}

#[test]
fn a_solaris_sparse_member_gets_its_holes() {
    let offsets = "1048576 1048580 3000000 3000000\0";
    let data = format!("{:>10} {:>20} {offsets}data", 32 + offsets.len(), 3_000_000);
    let (scratch, _) = extracted("cpio", &cpio(&[member("s", FILE | 0x10000, data), member("after", FILE, "x")]), 0);
    assert!(scratch.read("out/s") == [&vec![0; 1 << 20][..], b"data", &vec![0; 3_000_000 - 1_048_580]].concat());
    assert!(scratch.path("out/s").metadata().unwrap().blocks() < 100);
    assert_eq!(names(&scratch), ["after", "s"]);
}

#[test]
fn what_the_target_cannot_hold_is_named_and_leaves_no_stray_path() {
    let nfs4 = solaris_acl('3', "owner@:rw-p--aARWcCos:-------:allow");
    let members = [
        member("d", 0xE080, nfs4),
        member("d", DIRECTORY, ""),
        member("/dev/null/SUNWattr_rw.hdr", 0xB1A4, solaris_attribute_header("d", "SUNWattr_rw", '0')),
        member("/dev/null/SUNWattr_rw", 0xB1A4, "nvlist"),
        member("d/door", 0xD124, ""),
        member("d/socket", 0xC1B6, ""),
    ];
    let (scratch, ran) = extracted("cpio", &cpio(&members), 3);
    ran.says("d: its NFSv4 ACL is not restored").says("d/door: not written").says("system attributes");
    assert_eq!(names(&scratch), ["d", "d/socket"]);
}

fn cpio_with_acls_and_attributes() -> Vec<u8> {
    let defaults = "user::rwx,group::r-x,other:r-x,defaultuser::rwx,defaultgroup::r-x,defaultgroup:sys:r-x:3,defaultmask:rwx,defaultother:---";
    let attribute = |file: &str, name: &str, flag, value: &str| {
        [
            member(format!("/dev/null/{name}.hdr"), 0xB1A4, solaris_attribute_header(file, name, flag)),
            member(format!("/dev/null/{name}"), 0xB1A4, value),
        ]
    };
    let members = [
        &[
            member("d", 0xE080, solaris_acl('1', defaults)),
            member("d", DIRECTORY, ""),
            member("d/plain", 0o100_444, "p"),
        ][..],
        &attribute("d/plain", ".", '5', ""),
        &attribute("d/plain", "after", '0', "late"),
        &attribute("d/a", "before", '0', "early"),
        &[
            linked("d/a", 9, 2, ""),
            Cpio { mode: 0xE080, ..linked("d/b", 9, 2, &solaris_acl('1', ACL)) },
            linked("d/b", 9, 2, "data"),
        ],
    ];
    cpio(&members.concat())
}

#[test]
#[ignore = "needs getfacl, getfattr and GNU tar"]
fn solaris_acls_and_attributes_become_linux_ones() {
    let (scratch, _) = extracted("cpio", &cpio_with_acls_and_attributes(), 0);
    scratch.flar("install -R clone a.flar").ok();
    scratch.flar_unprivileged("extract -C user a.flar d").ok();
    scratch.sh("mkdir gnu; flar convert a.flar - --to tar | tar -x --acls --xattrs -C gnu").ok();
    for root in ["out", "clone", "user", "gnu"] {
        let shown = scratch
            .sh(&format!(
                "cd {root}; [ d/a -ef d/b ]; [ ! -e dev ]; cat d/a; getfacl -n d d/a; getfattr -d d/plain d/b"
            ))
            .ok();
        shown
            .prints("data")
            .prints("default:group:3:r-x")
            .prints("user:71:--x")
            .prints("user.after=\"late\"")
            .prints("user.before=\"early\"");
    }
    assert_eq!(names(&scratch), ["d", "d/a", "d/b", "d/plain"]);

    let members = [
        tar_member("f", b'A', "", solaris_acl('1', ACL)),
        tar_file("f", "data"),
        tar_member("/dev/null/note.hdr", b'E', "", solaris_attribute_header("f", "note", '0')),
        tar_member("/dev/null/note", b'E', "", "value"),
    ];
    let (scratch, _) = extracted("pax", &tar(&members), 0);
    scratch.sh("getfacl -n out/f; getfattr -d out/f").ok().prints("user:71:--x").prints("user.note=\"value\"");
    assert_eq!(names(&scratch), ["f"]);
}

#[test]
fn solaris_extended_headers_apply_to_the_next_member() {
    let scratch = Scratch::new();
    let members = [
        records(b'X', &[("path", "long/name"), ("size", "4"), ("uid", "3000000"), ("mtime", "-1.5")]),
        padded([tar_head("short", b'0', "", 0), b"data".to_vec()].concat(), 512),
        records(b'X', &[("SUN.devmajor", "3000000"), ("SUN.devminor", "4000000")]),
        tar_head("device", b'3', "", 0),
        // The hint is wrong, and the stored bytes count.
        records(b'x', &[("SUN.holesdata", " 0 0 4 4")]),
        tar_file("hinted", "full"),
        tar_member("link", b'1', "hinted", "full"),
        tar_file("last", "!"),
    ];
    scratch.write("a.flar", flash("pax", &tar(&members)));
    let json = scratch.flar("info -l --json a.flar").ok().json();
    assert_eq!(
        (&json[0]["uid"], &json[0]["mtime"], &json[1]["minor"]),
        (&3_000_000.into(), &(-2).into(), &4_000_000.into())
    );
    assert_eq!(scratch.flar("extract -O a.flar long/name link last").ok().out(), "datafull!");
}

#[test]
fn a_tar_stream_with_no_trailer_is_whole_only_if_its_digest_says_so() {
    let (scratch, _) = extracted("pax", &tar_file("f", "x"), 0);
    assert_eq!(scratch.listing("a.flar"), ["f"]);
    scratch.write("b.flar", flash_with(&keywords("pax", "none"), "", &tar_file("f", "x")));
    scratch.flar("verify b.flar").exits(4).says("before its trailer");
}

#[test]
fn identification_is_read_as_it_occurs_and_the_payload_outranks_it() {
    let scratch = Scratch::new();
    let files = cpio(&[member("f", FILE, "x")]);
    let compressed = oxiarc_lzw::z::compress(&files, 12).unwrap();
    let install = |cookie: &str, lines: &[u8], stored: &[u8]| {
        let parts: [&[u8]; 5] = [
            cookie.as_bytes(),
            b"\nsection_begin=identification\n",
            lines,
            b"section_end=identification\n\nsection_begin=archive\n",
            stored,
        ];
        scratch.write("a.flar", parts.concat());
        scratch.sh("rm -rf clone; flar install -R clone a.flar; cat clone/f").ok().prints("x")
    };
    let id = format!("ARCHIVE_ID={}\n", md5(&files).to_uppercase());
    install("FlAsH-aRcHiVe-1.9", format!("{id}files_archived_size=99999\nnovel=1\n").as_bytes(), &files)
        .never_says("warning");
    install("FlAsH-aRcHiVe-2.1.3", format!("{id}Files_Compress_Method=COMPRESS\n").as_bytes(), &compressed)
        .never_says("warning");
    install("FlAsH-aRcHiVe-2.0", keywords("pax", "none").as_bytes(), &compressed)
        .says("says pax, but the files section is cpio")
        .says("is compressed");
    let latin = b"archive_id=FlAsH-ARcHive-2.0\ncontent_author=J\xf6rg\ncontent_description=one\ntwo\n";
    install("FlAsH-aRcHiVe-1.0", latin, &files).says("not 32 hex digits, so there is no digest");
    let json = scratch.flar("info --json a.flar").ok().json();
    assert_eq!(
        (&json["keywords"]["content_author"], &json["keywords"]["content_description"]),
        (&"Jörg".into(), &"one\ntwo".into())
    );
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_whole_archive_may_be_wrapped() {
    let scratch = Scratch::with_master();
    scratch.flar("create -n x -R master -c a.flar").ok();
    let archive = scratch.read("a.flar");
    for wrapped in [gzip(&archive), oxiarc_lzw::z::compress(&archive, 16).unwrap()] {
        scratch.write("wrapped", &wrapped);
        scratch
            .sh("rm -rf clone; flar verify wrapped; flar install --arch sun4u -R clone wrapped; \
         flar extract -O wrapped etc/nodename")
            .ok()
            .prints("gold");
        scratch.assert_same("master", "clone");
        scratch.flar("edit -U X-a=1 wrapped").exits(2).says("name an output");
        scratch.write("wrapped", &wrapped[..wrapped.len() - 900]);
        scratch.flar("verify wrapped").exits(4);
        scratch.flar("install --arch sun4u -R clone wrapped").exits(4).says("cut off");
    }
}

#[test]
fn near_misses_get_their_cause_named() {
    let scratch = Scratch::new();
    let archive = flash("cpio", &cpio(&[]));
    let cases: [(Vec<u8>, &str); 7] = [
        (String::from_utf8_lossy(&archive).replace('\n', "\r\n").into(), "text-mode"),
        (Vec::new(), "it is empty"),
        ("\n<!DOCTYPE html>\n<title>404</title>".into(), "HTML"),
        (vec![0; 50_000], "begins with zeros"),
        (b"\xfd7zXZ\0....".to_vec(), "xz data is cut off"),
        ([b"\xef\xbb\xbf", &archive[..]].concat(), "byte-order mark"),
        ("hello\n".into(), "begins with \"hello\""),
    ];
    for (bytes, cause) in cases {
        scratch.write("a.flar", bytes);
        scratch.flar("info a.flar").exits(1).says(cause);
        scratch.flar("install -R t a.flar").exits(4).says(cause);
    }
    for (bytes, cause) in [(tar(&[tar_file("f", "x")]), "bare tar"), (gzip(&cpio(&[])), "bare cpio")] {
        scratch.write("a.flar", bytes);
        scratch.flar("info a.flar").exits(1).says(cause);
    }
    scratch.write("a.flar", "FlAsH-aRcHiVe-3.0\n");
    scratch.flar("info a.flar").exits(1).says("version 3.0");
    scratch.flar("info spool").exits(1).says("it is a directory");
    scratch.flar("verify missing.flar").exits(1).says("missing.flar: No such file");
}
