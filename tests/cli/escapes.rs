//! One table of ways out of the target, run through every verb that writes, beside a decoy that must not change.

use std::os::unix::fs::MetadataExt;

use crate::support::Scratch;
use crate::support::build::*;

/// Each unpacks `a.flar` into `box/archive`.
const VERBS: [&str; 8] = [
    "flar install -R box/archive a.flar",
    "flar install --threads 1 --stream -R box/archive - <a.flar",
    "flar install --no-master-check -R box/archive update.flar",
    "flar extract -C box/archive a.flar",
    "flar extract -C box/archive a.flar '*'",
    "flar convert a.flar indexed.flar && flar extract -C box/archive indexed.flar",
    "flar split -f -d box a.flar",
    "flar install -R box/archive earlier.flar a.flar",
];

struct Case {
    what: &'static str,
    /// Run in the target beforehand.
    existing: &'static str,
    members: Vec<Vec<u8>>,
    /// Run in the target afterwards; it must succeed.
    then: &'static str,
}

fn link(name: &str, target: &str) -> Vec<u8> {
    [records(b'x', &[("linkpath", target)]), tar_member(name, b'2', "", "")].concat()
}

fn hard_link(name: &str, target: &str) -> Vec<u8> {
    [records(b'x', &[("linkpath", target)]), tar_member(name, b'1', "", "")].concat()
}

fn file(path: &str) -> Vec<u8> {
    [records(b'x', &[("path", path)]), tar_file("x", "new")].concat()
}

fn attacks(decoy: &str) -> Vec<Case> {
    let case = |what, existing, members: &[Vec<u8>]| Case { what, existing, members: members.to_vec(), then: "true" };
    let directory = |name| tar_member(name, b'5', "", "");
    let attribute = |file| {
        [tar_member("h", b'E', "", solaris_attribute_header(file, "a", '0')), tar_member("v", b'E', "", "v")].concat()
    };
    vec![
        case("dots", "", &[file("../decoy/f"), file("a/../../decoy/new"), directory(".."), directory("../decoy")]),
        case("an absolute name", "", &[file(&format!("{decoy}/f"))]),
        case(
            "links in this archive",
            "",
            &[link("up", "../decoy"), file("up/f"), link("abs", decoy), file("abs/f"), directory("abs")],
        ),
        case("a chain of links", "", &[link("a", "."), link("b", "a/.."), link("c", "b/decoy"), file("c/f")]),
        case("a link from an earlier archive", "ln -s ../decoy up", &[file("up/f"), directory("up"), file("early/f")]),
        case("a link under a file's name", "ln -s ../decoy/f f; ln -s ../decoy/new g", &[file("f"), file("g")]),
        case(
            "hard links to the outside",
            "",
            &[hard_link("a", "../decoy/f"), hard_link("b", &format!("{decoy}/f")), hard_link("c", ".."), file("a")],
        ),
        case(
            "a hard link through a link",
            "",
            &[link("up", "../decoy"), hard_link("a", "up/f"), link("s", "../decoy/f"), hard_link("b", "s"), file("b")],
        ),
        case("a hard link to an older file", "ln ../decoy/shared old", &[hard_link("a", "old"), attribute("old")]),
        case(
            "a directory swapped for a link",
            "",
            &[directory("d"), link("d", "../decoy"), directory("e/in"), link("e/in", decoy)],
        ),
        case("the target itself", "", &[link(".", "../decoy"), file("f")]),
        case("an attribute through a link", "", &[link("s", "../decoy/f"), attribute("s"), attribute("../decoy/f")]),
        case("install's own file", "", &[link("etc", "../decoy"), link("flash", decoy)]),
        case(
            "a path past PATH_MAX",
            "",
            &[link(&"x".repeat(99), "../decoy"), file(&format!("{}{}decoy/f", "d/".repeat(2100), "../".repeat(2101)))],
        ),
        Case { then: "[ -f fifo ]", ..case("a FIFO under a file's name", "mkfifo fifo", &[file("fifo")]) },
        Case {
            then: "[ -f null ]",
            ..case("a device under a file's name", "mknod null c 1 3 || mkfifo null", &[file("null")])
        },
        Case {
            then: "grep -q new old",
            ..case("a file with other hard links", "ln ../decoy/shared old", &[file("old")])
        },
    ]
}

fn honest_cases() -> Vec<Case> {
    let case = |what, existing, members: &[Vec<u8>], then| Case { what, existing, members: members.to_vec(), then };
    vec![
        case(
            "absolute links",
            "",
            &[link("l", "/usr/f"), link("bin", "/usr"), file("bin/f")],
            "[ $(readlink l) = /usr/f ]; grep -q new usr/f",
        ),
        case(
            "lib -> usr/lib",
            "mkdir -p usr/lib; ln -s usr/lib lib",
            &[file("lib/x"), hard_link("y", "lib/x")],
            "[ -L lib ]; [ y -ef usr/lib/x ]",
        ),
        case("two dots in a name", "", &[file("a..b/..c"), file("...")], "[ -f a..b/..c ]; [ -f ... ]"),
        case("a link that climbs within", "", &[link("a/b/up", "../.."), file("a/b/up/top")], "[ -f top ]"),
        case(
            "a path past PATH_MAX",
            "",
            &[file(&format!("{}f", format!("{}/", "d".repeat(99)).repeat(50)))],
            "find . -name f | grep -q .",
        ),
    ]
}

/// Everything that a write could change, the change time included. `shared` loses a name when its twin is replaced.
fn decoy_state(scratch: &Scratch) -> String {
    let status = |path: &str| {
        scratch
            .path(path)
            .symlink_metadata()
            .map(|status| (status.ctime(), status.ctime_nsec(), status.nlink()))
            .unwrap()
    };
    let shared_links = scratch.path("box/decoy/shared").metadata().unwrap().nlink();
    format!(
        "{:?}",
        (
            scratch.survey("box/decoy"),
            status("box/decoy"),
            status("box/decoy/f"),
            shared_links <= 2,
            scratch.path("box").metadata().unwrap().mode()
        )
    )
}

fn run(cases: impl Fn(&str) -> Vec<Case>, statuses: &[i32]) {
    let scratch = Scratch::new();
    ["f", "shared"].iter().for_each(|name| scratch.write(format!("box/decoy/{name}"), "precious"));
    scratch.sh("chmod 700 box/decoy").ok();
    scratch.write("earlier.flar", flash("pax", &tar(&[link("early", "../decoy")])));
    for case in cases(scratch.path("box/decoy").to_str().unwrap()) {
        let files = tar(&case.members);
        scratch.write("a.flar", flash("pax", &files));
        scratch
            .write("update.flar", flash_with(&format!("{}type=DIFFERENTIAL\n", keywords("pax", "none")), "", &files));
        for verb in VERBS {
            println!("{}: {verb}", case.what);
            scratch.sh(&format!("rm -rf box/archive; mkdir box/archive; cd box/archive; {}", case.existing)).ok();
            let before = decoy_state(&scratch);
            let ran = scratch.sh(verb);
            assert!(statuses.contains(&ran.status.unwrap()), "{}", ran.stderr);
            assert_eq!(decoy_state(&scratch), before);
            scratch
                .sh(&format!(
                    "rm -f box/cookie box/identification; [ $(ls box | wc -l) = 2 ]; cd box/archive; {}",
                    case.then
                ))
                .ok();
        }
    }
    scratch.sh("rm -rf box").ok();
}

#[test]
fn nothing_outside_the_target_changes() {
    run(attacks, &[0, 3]);
}

#[test]
fn the_honest_twin_of_each_escape_works() {
    run(|_| honest_cases(), &[0]);
}

#[test]
fn a_refused_member_is_named() {
    let scratch = Scratch::new();
    scratch.write(
        "a.flar",
        flash(
            "pax",
            &tar(&[file("../f"), hard_link("h", "absent"), link("loop", "loop"), file("loop/f"), file("good")]),
        ),
    );
    scratch
        .flar("extract -C out a.flar")
        .exits(3)
        .says("../f: not written")
        .says("h: not written")
        .says("loop/f: not written");
    assert_eq!(scratch.text("out/good"), "new");
    scratch.flar("convert a.flar a.tar").exits(3).says("left out: ../f");
}
