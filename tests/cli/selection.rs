//! What `-x -y -X -z -f -F -D` and `--dry-run` choose.

use std::os::unix::ffi::OsStrExt;

use crate::keywords::as_people_save_it;
use crate::support::Scratch;

const WORKED_EXAMPLE: [&str; 6] = ["aaa", "aaa/bbb", "aaa/bbb/ccc", "aaa/bbb/ccc/ddd", "aaab", "aaab/f"];

fn master() -> Scratch {
    let scratch = Scratch::new();
    ["aaa/f", "aaa/bbb/f", "aaa/bbb/ccc/ddd", "aaab/f"]
        .iter()
        .for_each(|path| scratch.write(format!("master/{path}"), "x"));
    scratch
}

fn captured(scratch: &Scratch, flags: &str) -> Vec<String> {
    scratch.flar(&format!("create -n x -R master {flags} a.flar")).ok().never_says("warning");
    scratch.listing("a.flar")
}

#[test]
fn the_most_specific_path_wins_whatever_the_order_or_spelling() {
    let scratch = master();
    let root = scratch.path("master").display().to_string();
    for flags in [
        "-x /aaa -y /aaa/bbb/ccc",
        "-y /aaa/bbb/ccc -x /aaa",
        "-x aaa/ -y .//aaa/bbb//ccc/",
        "-x master/aaa -y aaab/../aaa/bbb/ccc",
        &format!("-x {root}/aaa -y {root}//aaa/bbb/ccc"),
    ] {
        assert_eq!(captured(&scratch, flags), WORKED_EXAMPLE, "{flags}");
    }
    assert_eq!(captured(&scratch, "-x /aaa/bbb/ccc -y /aaa/bbb -x /"), ["aaa", "aaa/bbb", "aaa/bbb/f"]);
}

#[test]
fn a_path_through_a_link_excludes_what_it_leads_to() {
    let scratch = master();
    scratch.symlink("/aaa/bbb", "master/short");
    assert!(!captured(&scratch, "-x /short/f").contains(&"aaa/bbb/f".to_owned()));
}

#[test]
fn lists_are_read_as_people_save_them() {
    let scratch = master();
    let lists = [
        as_people_save_it("\n  /aaa \t\n# why\n"),
        as_people_save_it("aaa/bbb/ccc\n\n"),
        as_people_save_it("+ /aaa/bbb/ccc\n\n -\t/aaa \n"),
    ];
    for form in 0..lists[0].len() {
        ["out", "in", "both"].iter().zip(&lists).for_each(|(name, saved)| scratch.write(name, &saved[form]));
        assert_eq!(captured(&scratch, "-X out -f in"), WORKED_EXAMPLE);
        assert_eq!(captured(&scratch, "-z both"), WORKED_EXAMPLE);
        assert_eq!(captured(&scratch, "-f in -F"), WORKED_EXAMPLE[..4]);
    }
    scratch.write("master/aaa/café", "x");
    scratch.write("in", b"aaa/caf\xe9\n");
    assert_eq!(captured(&scratch, "-f in -F"), ["aaa", "aaa/café"]);
    scratch.flar("create -n x -R master -X /dev/null a.flar").ok().says("is empty");
    scratch.write("both", "- /aaa\n/aaab\n");
    scratch.flar("create -n x -R master -z both b.flar").exits(1).says("both line 2: expected + or -");
}

#[test]
fn a_list_from_find_may_hold_any_name() {
    let scratch = master();
    for name in [&b"caf\xe9"[..], b"ends in a blank ", b"#hash"] {
        scratch.write(std::path::Path::new("master/odd").join(std::ffi::OsStr::from_bytes(name)), "x");
    }
    for print in ["-print", "-print0"] {
        scratch
            .sh(&format!("(cd master; find odd -type f {print}) | flarcreate -n x -R master -f - -F a.flar"))
            .ok()
            .never_says("warning");
        assert_eq!(
            scratch.flar("info -l a.flar").ok().0.stdout,
            b".\nodd\nodd/#hash\nodd/caf\xe9\nodd/ends in a blank \n"
        );
    }
}

#[test]
fn rules_that_cannot_be_meant_are_named() {
    let scratch = master();
    scratch
        .flar("create -n x -R master -x /typo -y /aaa/*.c -D tank/none a.flar")
        .ok()
        .says("-x: /typo matches nothing")
        .says("not a pattern")
        .says("-D tank/none");
    scratch.flar_with(&["create", "-n", "x", "-R", "master", "-x", "", "b.flar"]).exits(2).says("empty path");
    scratch.flar("create -n x -R master -x ../aaa b.flar").exits(2).says("leads out of the root");
    scratch.flar("create -n x -R master -x / b.flar").exits(1).says("leaves nothing");
    scratch.flar("create -n x -R master -f /dev/null -F b.flar").exits(1).says("leaves nothing");
    scratch.flar("create -n x -R master -X missing b.flar").exits(1).says("missing: No such file");
    scratch.flar("create -n x -R master -F b.flar").exits(2);
    scratch.flar("create -n x -R absent b.flar").exits(1).says("cannot capture absent");
    assert!(!scratch.has("b.flar"));
}

#[test]
fn a_dry_run_prints_what_a_real_one_captures() {
    let scratch = master();
    scratch.sh("ln master/aaab/f master/a").ok();
    let dry = scratch
        .flar("create -n x -R master -x aaa/bbb --dry-run a.flar")
        .ok()
        .says("would skip aaa/bbb: excluded")
        .says("6 files, 2 bytes");
    assert!(!scratch.has("a.flar"));
    scratch.flar("create -n x -R master -x aaa/bbb a.flar").ok().says("left out (excluded): /aaa/bbb");
    assert_eq!(dry.out(), scratch.flar("info -l a.flar").ok().out());
}

#[test]
#[ignore = "needs root, to mount"]
fn a_dataset_is_left_out_by_its_name_in_the_mount_table() {
    let scratch = master();
    // No ZFS is at hand, so the kernel's table is covered by one that calls a bind mount a dataset.
    let script = r#"mount --bind master/aaab master/aaa
        echo "9 1 0:9 / $PWD/master/aaa rw - zfs tank/home rw" >table
        mount -t tmpfs none /proc; mkdir /proc/self; cp table /proc/self/mountinfo
        flarcreate -n x -R master -D tank/home a.flar"#;
    scratch.unshared(script).ok().says("/aaa (excluded dataset)");
    assert_eq!(scratch.listing("a.flar"), ["aaa", "aaab", "aaab/f"]);
}
