//! Bad input: every cut, every flipped byte, the limits, and an install that is killed.

use crate::support::build::*;
use crate::support::tree::noise;
use crate::support::{FLAR, Ran, Scratch};

/// Verifies many variants of an archive in one run, and returns each verdict.
fn verdicts(scratch: &Scratch, variants: impl Iterator<Item = Vec<u8>>) -> Vec<serde_json::Value> {
    let names = variants.enumerate().map(|(number, bytes)| {
        scratch.write(format!("v/{number}"), bytes);
        format!("v/{number}")
    });
    let arguments: Vec<String> =
        ["verify", "--json", "--threads", "1"].map(str::to_owned).into_iter().chain(names).collect();
    scratch.flar_with(&arguments).exits(4).json().as_array().unwrap().clone()
}

fn small(scratch: &Scratch, way: &str) -> Vec<u8> {
    scratch
        .sh(&format!("mkdir -p m; echo one >m/a; ln -f m/a m/b; ln -sf a m/c; flarcreate -n x -R m {way} a.flar"))
        .ok();
    scratch.read("a.flar")
}

#[test]
fn a_cut_at_any_offset_is_damage() {
    let scratch = Scratch::new();
    for way in ["", "-c"] {
        let archive = small(&scratch, way);
        let verdicts = verdicts(&scratch, (0..archive.len()).map(|length| archive[..length].to_vec()));
        assert_eq!(verdicts.iter().position(|verdict| verdict["status"] != "damaged"), None, "{way}");
    }
}

#[test]
fn a_flip_of_any_payload_byte_is_damage() {
    let scratch = Scratch::new();
    for way in ["--no-index", "-H", "-c", "-c -L pax"] {
        let archive = small(&scratch, way);
        let flipped = |at: usize| [&archive[..at], &[archive[at] ^ 1 << (at % 8)], &archive[at + 1..]].concat();
        let verdicts = verdicts(&scratch, (files_offset(&archive)..archive.len()).map(flipped));
        assert_eq!(verdicts.iter().position(|verdict| verdict["status"] != "damaged"), None, "{way}");
    }
}

#[test]
fn extract_saves_the_whole_members_of_a_cut_archive_and_replaces_nothing_with_less() {
    let scratch = Scratch::new();
    ["a", "b", "c"]
        .iter()
        .zip([1000, 2 << 20, 1000])
        .for_each(|(name, size)| scratch.write(format!("master/{name}"), noise(size, 5)));
    for way in ["", "-c", "-L pax"] {
        scratch.sh(&format!("rm -rf out; mkdir out; echo mine >out/b; flarcreate -n x -R master {way} a.flar")).ok();
        scratch.write("cut.flar", &scratch.read("a.flar")[..1 << 20]);
        scratch.flar("extract -C out cut.flar").exits(1).says("cut off").says("inside b");
        assert_eq!(scratch.sh("cmp master/a out/a; ls -A out; cat out/b").ok().out(), "a\nb\nmine\n");
        assert!(scratch.flar("extract -O cut.flar a").exits(1).0.stdout == scratch.read("master/a"));
        scratch.flar("info -l cut.flar").exits(1).prints("a\nb\n");
    }
}

fn limited(scratch: &Scratch, arguments: &str) -> Ran {
    scratch.sh(&format!("ulimit -v 400000; exec flar {arguments} --threads 2"))
}

#[test]
fn input_past_a_limit_is_refused_by_name_in_little_memory() {
    let scratch = Scratch::new();
    let huge = 1 << 30;
    let mut long_name = member("n", FILE, "").head("070701", 0);
    long_name[94..102].copy_from_slice(b"7fffffff");
    let sparse = [
        records(b'x', &[("GNU.sparse.major", "1"), ("GNU.sparse.realsize", "9")]),
        tar_file("s", &format!("{:<512}", "999999999999\n")),
    ]
    .concat();
    for (method, files, limit) in [
        ("cpio", long_name, "a path is 2147483646 bytes, past the limit of 64 KiB"),
        ("cpio", member("l", SYMLINK, "").head("070701", huge), "a link target"),
        ("cpio", member("f", 0xE080, "").head("070701", huge), "an ACL"),
        ("cpio", member("f", 0xB1A4, "").head("070701", huge), "an attribute"),
        (
            "cpio",
            [member("f", FILE | 0x10000, "").head("070701", huge), format!("{:>10} {:>20} ", 999_999_999, 1).into()]
                .concat(),
            "a hole map",
        ),
        (
            "pax",
            tar_head("x", b'x', "", 1 << 40),
            "an extended header is 1099511627776 bytes, past the limit of 64 MiB",
        ),
        ("pax", tar_head("l", b'L', "", 1 << 20), "a path"),
        ("pax", [records(b'x', &[("path", &"p".repeat(65_537))]), tar_file("f", "")].concat(), "a path"),
        ("pax", sparse, "a hole map"),
    ] {
        scratch.write("a.flar", flash(method, &padded(files, 4096)));
        limited(&scratch, "verify a.flar").exits(4).says(limit).says("past the limit");
        limited(&scratch, "extract -C out a.flar").exits(1).says(limit);
    }
    scratch.write("a.flar", flash_with(&"X-a=b\n".repeat(3 << 20), "", b""));
    limited(&scratch, "info a.flar").exits(1).says("limit of 16 MiB");
    scratch.write("a.flar", flash("pax", &tar_head("f", b'0', "", 1 << 60)));
    limited(&scratch, "install -R out a.flar").exits(4).says("cut off");
}

#[test]
fn a_huge_section_and_a_huge_expansion_take_little_memory() {
    let scratch = Scratch::with_master();
    scratch.sh("truncate -s 1g master/zeros; flarcreate -n x -R master -c -L cpio -H --no-index a.flar").ok();
    assert!(scratch.read("a.flar").len() < 20 << 20);
    limited(&scratch, "verify a.flar").ok();
    let endless_line = "printf 'FlAsH-aRcHiVe-1.0\\nsection_begin=identification\\nsection_end=identification\\nsection_begin=X\\n'; head -c 500000000 /dev/zero";
    scratch
        .sh(&format!("({endless_line}) | (ulimit -v 400000; flar info -l -)"))
        .exits(1)
        .says("cut off at byte 5000000");
}

#[test]
fn an_install_that_was_killed_is_finished_by_running_it_again() {
    let scratch = Scratch::new();
    scratch.varied_tree("master");
    scratch.flar("create -n x -R master a.flar").ok();
    let archive = scratch.read("a.flar");
    for _ in 0..2 {
        let mut child = scratch
            .command(FLAR)
            .args(["install", "--stream", "-R", "clone", "-"])
            .stdin(std::process::Stdio::piped())
            .spawn()
            .unwrap();
        std::io::Write::write_all(child.stdin.as_mut().unwrap(), &archive[..archive.len() - 200_000]).unwrap();
        while !scratch.has("clone/usr/lib/text") {
            std::thread::yield_now();
        }
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success());
    }
    scratch.flar("install -R clone a.flar").ok();
    scratch.assert_same("master", "clone");
}

#[test]
#[ignore = "needs strace"]
fn a_finished_install_and_a_finished_archive_are_synced() {
    let scratch = Scratch::with_master();
    let calls = |command: &str| {
        scratch.sh(&format!("strace -f -qq -e trace=fsync,syncfs,/^rename -e signal=none -o calls flar {command}; grep -oE '[a-z2]+\\(' calls")).ok().out()
    };
    let order = calls("create -n x -R master a.flar");
    assert!(order.starts_with("fsync(\nrename") && order.ends_with("fsync(\n"), "{order}");
    assert!(calls("install --arch sun4u -R clone a.flar").ends_with("syncfs(\n"));
}

#[test]
fn few_descriptors_are_enough() {
    let scratch = Scratch::new();
    (0..600).for_each(|number| scratch.write(format!("master/{}/{number}", "d/".repeat(number % 40)), "x"));
    scratch
        .sh("ulimit -n 100; flarcreate -n x -R master --threads 2 a.flar; flar install --threads 2 -R clone a.flar")
        .ok();
    scratch.assert_same("master", "clone");
}
