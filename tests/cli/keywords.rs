//! The identification section and user sections, as `create` writes and `info` prints them.

use crate::support::build::{FILE, cpio, flash, member};
use crate::support::{Ran, Scratch};

#[test]
fn every_flag_sets_its_keyword_in_suns_order() {
    let scratch = Scratch::with_master();
    scratch.sh("flarcreate -n 'gold one' -R master -c -i 20000131221409 -m tower -a 'A <a@b>' -e text -T server -U X-dept=a=b a.flar").ok();
    let lines = scratch.flar("info a.flar").ok().lines();
    let keys: Vec<&str> = lines.iter().map(|line| line.split('=').next().unwrap()).collect();
    assert_eq!(keys[..5], ["archive_id", "files_archived_method", "creation_date", "creation_master", "content_name"]);
    for expected in [
        "files_archived_method=cpio",
        "files_compressed_method=compress",
        "creation_date=20000131221409",
        "creation_master=tower",
        "content_name=gold one",
        "content_author=A <a@b>",
        "content_description=text",
        "content_type=server",
        "X-dept=a=b",
        "creation_node=gold",
        "creation_os_name=Solaris",
        "creation_release=10",
        "creation_hardware_class=UNKNOWN",
        "creation_platform=UNKNOWN",
        "creation_processor=UNKNOWN",
        "creation_os_version=UNKNOWN",
        "content_architectures=sun4u",
    ] {
        assert!(lines.iter().any(|line| line == expected), "{expected} in {lines:?}");
    }
    assert_eq!(scratch.flar("-i a.flar").ok().lines(), lines);
    assert_eq!(scratch.flar("-ik CONTENT_NAME a.flar").ok().out(), "gold one\n");
    scratch.flar("info -k X-none a.flar").exits(1).says("no keyword X-none");
    assert_eq!(scratch.flar("info --json a.flar").ok().json()["keywords"]["X-dept"], "a=b");
}

#[test]
fn optional_keywords_are_left_out() {
    let scratch = Scratch::new();
    scratch.write("master/empty", "");
    scratch.flar("create -n x -R master a.flar").ok();
    scratch
        .flar("info a.flar")
        .ok()
        .never_says("content_arch")
        .never_says("files_unarchived_size")
        .prints("creation_node=UNKNOWN");
    scratch.flar("create -n x -R master -H -S a.flar").ok();
    scratch.flar("info a.flar").ok().never_says("archive_id").never_says("_size");
    scratch.flar("verify a.flar").ok().says("no digest to check");
}

#[test]
fn the_date_is_in_gmt_whatever_the_time_zone() {
    let scratch = Scratch::with_master();
    let [before, date, after] = scratch
        .sh("date -u +%Y%m%d%H%M%S; TZ=XYZ-9 flarcreate -n x -R master a.flar; flar info -k creation_date a.flar; date -u +%Y%m%d%H%M%S")
        .ok()
        .lines()
        .try_into()
        .unwrap();
    assert!(before <= date && date <= after, "{before} {date} {after}");
}

#[test]
fn no_value_can_forge_structure() {
    let scratch = Scratch::with_master();
    let create =
        |flag: &str, value: &str| scratch.flar_with(&["create", "-n", "x", "-R", "master", flag, value, "a.flar"]);
    for flag in ["-n", "-m", "-a", "-T"] {
        create(flag, "a\nsection_end=identification").exits(2).says("line break");
    }
    create("-U", "X-a=b\nc").exits(2).says("line break");
    create("-U", "X\na=b").exits(2).says("control character");
    create("-U", "section_end=identification").exits(2).says("must begin with X");
    create("-U", "creation_node=a").exits(2).says("cannot be overridden");
    create("-U", "X-a").exits(2).says("its value");
    create("-i", "20001331221409").exits(2).says("YYYYMMDDhhmmss");
    create("-n", "").exits(2).says("cannot be empty");
    create("-n", &"é".repeat(257)).exits(2).says("257 characters");
    assert!(!scratch.has("a.flar"));

    create("-n", &"é".repeat(256)).ok();
    create("-e", "one\nsection_begin=archive\nC:\\new").ok();
    assert_eq!(scratch.keyword("a.flar", "content_description"), r"one\nsection_begin=archive\nC:\\new");
    let json = scratch.flar("info --json a.flar").ok().json();
    assert_eq!(json["keywords"]["content_description"], "one\nsection_begin=archive\nC:\\new");
}

pub fn as_people_save_it(text: &str) -> [Vec<u8>; 5] {
    let windows = text.replace('\n', "\r\n");
    let wide = |encode: fn(u16) -> [u8; 2]| format!("\u{feff}{windows}").encode_utf16().flat_map(encode).collect();
    [
        windows.clone().into(),
        format!("\u{feff}{text}").into(),
        text.trim_end().into(),
        wide(u16::to_le_bytes),
        wide(u16::to_be_bytes),
    ]
}

#[test]
fn descriptions_and_sections_are_read_as_people_save_them() {
    let scratch = Scratch::with_master();
    for saved in as_people_save_it("café\n\nbar\n") {
        scratch.write("texts/X-notes", &saved);
        scratch.flar("create -n x -R master -E texts/X-notes -u X-notes -d texts a.flar").ok();
        assert_eq!(scratch.keyword("a.flar", "content_description"), r"café\n\nbar");
        assert_eq!(scratch.flar("split -S X-notes -d - a.flar").ok().out(), "café\n\nbar\n");
    }
}

#[test]
fn a_section_with_a_nul_or_a_marker_is_refused_by_line() {
    let scratch = Scratch::with_master();
    for (text, cause) in [
        ("a\nb\0\n", "line 2 has a NUL"),
        ("a\n\nsection_begin=archive\n", "line 3 is a section marker"),
        ("section_end=X-a", "line 1"),
    ] {
        scratch.write("X-a", text);
        scratch.flar("create -n x -R master -u X-a a.flar").exits(1).says(cause);
    }
    for name in ["../X-a", "archive", "manifest", "X-flar-index", "X=a"] {
        scratch.flar(&format!("create -n x -R master -u {name} a.flar")).exits(2).says("cannot name a");
    }
    scratch.flar("create -n x -R master -u X-missing a.flar").exits(1).says("X-missing");
    assert!(!scratch.has("a.flar"));
}

#[test]
fn listings_show_every_field_and_lose_no_byte() {
    let scratch = Scratch::new();
    let setuid = crate::support::build::Cpio { owner: (2, 3), ..member(b"caf\xe9", 0o104_754, "abc") };
    scratch.write("a.flar", flash("cpio", &cpio(&[setuid, member("l", 0o120_777, "there")])));
    let long = scratch.flar("info -l -v a.flar").ok().0.stdout;
    assert!(long.starts_with(b"-rwsr-xr--     2     3          3 2001-09-09 01:46:40 caf\xe9\nlrwxrwxrwx"), "{long:?}");
    assert!(long.ends_with(b" l -> there\n"));
    let json = scratch.flar("info -l --json a.flar").ok().json();
    assert_eq!(
        (&json[0]["path_hex"], &json[0]["mode"], &json[1]["target"]),
        (&"636166e9".into(), &"4754".into(), &"there".into())
    );
}

#[test]
fn a_listing_ends_quietly_when_its_reader_leaves_and_a_capture_does_not() {
    let scratch = Scratch::new();
    let members: Vec<_> = (0..9000).map(|number| member(format!("{number:0>99}"), FILE, "")).collect();
    scratch.write("master/a.flar", flash("cpio", &cpio(&members)));
    let listed = scratch.sh("(flar info -l master/a.flar; echo status $? >&2) | head -n 1").ok();
    assert_eq!(listed.0.stderr, "status 0\n");
    scratch
        .sh("(flarcreate -n x -R master - || echo status $? >&2) | head -c 1")
        .ok()
        .says("Broken pipe")
        .says("status 1");
}

#[test]
#[ignore = "needs script(1) from util-linux"]
fn a_terminal_gets_a_progress_bar_and_no_control_characters() {
    let scratch = Scratch::new();
    scratch.write("master/evil\x1b]0;title\x07", crate::support::tree::noise(3 << 20, 1));
    let on_a_terminal =
        |line: &str| Ran::of(scratch.command("script").env("TERM", "xterm").args(["-qec", line, "/dev/null"]), b"");
    on_a_terminal("flarcreate -n x -R master -H -S --no-index - | (sleep 1; cat >a.flar)")
        .ok()
        .prints("Archiving [")
        .prints(" left");
    on_a_terminal("flar info -l a.flar").ok().prints(r"evil\033]0;title\007").never_says("\x07");
    on_a_terminal("flarcreate -n x -R master -").exits(1).prints("it is a terminal");
}
