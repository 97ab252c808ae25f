//! Getting files out, with an index, without one, and through a pipe.

use crate::support::build::{FILE, cpio, flash, member};
use crate::support::tree::assert_equal;
use crate::support::{Ran, Scratch};

/// Calls `check` with a way to run `flar extract FLAGS ARCHIVE PATHS` for each kind of access.
fn for_each_access(check: impl Fn(&Scratch, &dyn Fn(&str, &str) -> Ran)) {
    let scratch = Scratch::new();
    scratch.varied_tree("master");
    for (way, is_piped) in [("-c", false), ("-L pax", false), ("-c --no-index", false), ("-L pax", true)] {
        scratch
            .sh(&format!(
                "chmod -R u+w .; rm -rf out; chmod 555 master/readonly; flarcreate -n x -R master {way} a.flar"
            ))
            .ok();
        check(&scratch, &|flags, paths| match is_piped {
            true => scratch.flar_fed(&format!("extract {flags} - {paths}"), &scratch.read("a.flar")),
            false => scratch.flar(&format!("extract {flags} a.flar {paths}")),
        });
    }
}

#[test]
fn everything_comes_out_and_the_directory_itself_is_left_alone() {
    for_each_access(|scratch, extract| {
        scratch.sh("mkdir -m 711 out").ok();
        extract("-C out", "").ok();
        let (mut expected, mut actual) = (scratch.survey("master"), scratch.survey("out"));
        expected.pop_first();
        assert_eq!(actual.pop_first().unwrap().1.mode & 0o777, 0o711);
        assert_equal(&expected, &actual);
    });
}

#[test]
fn three_spellings_are_one_name() {
    for_each_access(|_, extract| {
        for path in ["/etc/passwd", "etc/passwd", "./etc//passwd", "etc/passwd /etc/pass*"] {
            assert_eq!(extract("-O", path).ok().out(), "root:x:0:0::/:/sbin/sh\n");
        }
        extract("-O", "lib").ok().says("symbolic link to usr/lib");
    });
}

#[test]
fn a_directory_brings_its_contents_and_a_glob_its_matches() {
    for_each_access(|scratch, extract| {
        extract("-C out", "readonly/ pad/nn? */noise").ok();
        let names: Vec<_> = scratch.survey("out").into_keys().skip(1).map(|name| name.display().to_string()).collect();
        assert_eq!(names, ["pad", "pad/nnn", "readonly", "readonly/file", "usr", "usr/lib", "usr/lib/noise"]);
        assert!(scratch.read("out/usr/lib/noise") == scratch.read("master/usr/lib/noise"));
    });
}

#[test]
fn any_name_of_a_hard_linked_file_gives_its_contents() {
    for_each_access(|scratch, extract| {
        for path in ["etc/su", "usr/bin/su", "usr/bin/su2"] {
            assert_eq!(extract("-O", path).ok().out(), "setuid");
        }
        assert_eq!(extract("-O", "usr/bin").ok().out(), "setuidsetuid");
        extract("-C out", "usr/bin").ok();
        scratch
            .sh("[ out/usr/bin/su -ef out/usr/bin/su2 ]; [ -u out/usr/bin/su ]; [ ! -e out/etc ]; cat out/usr/bin/su2")
            .ok()
            .prints("setuid");
    });
}

#[test]
fn a_path_that_matches_nothing_fails_after_the_others_are_out() {
    for_each_access(|scratch, extract| {
        extract("-C out", "etc/pass").exits(1).says("nothing matches etc/pass;");
        assert!(!scratch.has("out"));
        extract("-C out", "nope etc/passwd").exits(1).says("nothing matches nope;");
        assert!(scratch.has("out/etc/passwd"));
    });
}

#[test]
fn of_a_name_that_repeats_the_last_wins_and_a_bracket_is_a_name() {
    let scratch = Scratch::new();
    scratch.write(
        "a.flar",
        flash("cpio", &cpio(&[member("a", FILE, "first"), member("bin/[", FILE, "test"), member("./a", FILE, "last")])),
    );
    assert_eq!(scratch.flar("extract -O a.flar a").ok().out(), "last");
    assert_eq!(scratch.flar("extract -O a.flar bin/[").ok().out(), "test");
}

#[test]
fn an_ordinary_user_gets_the_files_and_a_short_account_of_the_rest() {
    let scratch = Scratch::new();
    let foreign =
        |name: &str, mode, data| crate::support::build::Cpio { owner: (4321, 4321), ..member(name, mode, data) };
    let members = [
        foreign("ro", 0o040_500, ""),
        foreign("ro/in", 0o040_000, ""),
        foreign("ro/in/su", 0o106_555, "su"),
        foreign("ro/f", 0o100_400, "f"),
    ];
    scratch.write("a.flar", flash("cpio", &cpio(&members)));
    for _ in 0..2 {
        let ran = scratch
            .flar_unprivileged("extract -q -C out a.flar")
            .ok()
            .says("owner of 4 files")
            .says("bit of 1 file (such as ro/in/su)");
        assert_eq!(ran.0.stderr.lines().count(), 1);
    }
    scratch
        .sh("ls -ld out/ro out/ro/in; chmod 700 out/ro/in; ls -l out/ro/in/su")
        .ok()
        .prints("dr-x------")
        .prints("d---------")
        .prints("-r-xr-xr-x");
    scratch.flar_unprivileged("install -R clone a.flar").exits(3).says("only root can restore the owner");

    let mut device = cpio(&[member("null", 0o020_666, ""), member("f", FILE, "f")]);
    device[78..94].copy_from_slice(b"0000000100000003");
    scratch.write("b.flar", flash("cpio", &device));
    scratch.flar_unprivileged("extract -C out b.flar").exits(3).says("1 device (such as null)");
    assert!(scratch.has("out/f") && !scratch.has("out/null"));
}

#[test]
fn printing_a_fifo_warns_that_it_has_no_contents() {
    let scratch = Scratch::new();
    scratch.sh("mkdir -p m/d; mkfifo m/d/pipe; echo text >m/d/z; flarcreate -n x -R m a.flar").ok();
    assert_eq!(scratch.flar("extract -O a.flar d/pipe").ok().says("d/pipe is a FIFO, and has no contents").out(), "");
    assert_eq!(scratch.flar("extract -O a.flar d").ok().never_says("directory").out(), "text\n");
}

#[test]
fn an_index_finds_the_member_that_an_install_would_leave_under_a_path() {
    use crate::support::build::{tar, tar_file, tar_member};
    let scratch = Scratch::new();
    let members = [
        tar_file("usr/lib/twice", "first"),
        tar_file("usr/lib/twice", "second"),
        tar_file("usr/lib/through", "first"),
        tar_file("usr/lib/linked", "first"),
        tar_member("lib", b'2', "usr/lib", ""),
        tar_member("usr/lib/linked", b'1', "usr/lib/twice", ""),
        tar_file("lib/through", "second"),
    ];
    scratch.write("old.flar", flash("pax", &tar(&members)));
    scratch.flar("convert old.flar new.flar").ok();
    assert_eq!(scratch.listing("new.flar").len(), members.len());
    for path in ["usr/lib/twice", "usr/lib/through", "usr/lib/linked", "lib/twice"] {
        assert_eq!(scratch.flar(&format!("extract -O new.flar {path}")).ok().out(), "second", "{path}");
    }
}
