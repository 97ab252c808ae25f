//! `split`, `combine` and `edit`.

use crate::keywords::as_people_save_it;
use crate::support::Scratch;
use crate::support::build::{cpio, files_section, flash_with, keywords};
use crate::support::tree::noise;

fn with_archive() -> Scratch {
    let scratch = Scratch::with_master();
    scratch.script("master/etc/flash/postdeployment/hello", "true");
    scratch.write("X-z", "zed\n");
    scratch.write("X-a", "aye\n");
    scratch.sh("flarcreate -n gold -R master -c -u 'X-z X-a' a.flar").ok();
    scratch
}

fn files_in(scratch: &Scratch, directory: &str) -> Vec<String> {
    scratch.sh(&format!("LC_ALL=C ls -A {directory}")).ok().lines()
}

#[test]
fn split_writes_suns_three_and_names_the_rest() {
    let scratch = with_archive();
    scratch
        .flar("-s -d usual a.flar")
        .ok()
        .says("not written: predeployment, postdeployment, reboot, summary, X-z, X-a, X-flar-index");
    assert_eq!(files_in(&scratch, "usual"), ["archive", "cookie", "identification"]);
    assert_eq!(scratch.text("usual/cookie"), "FlAsH-aRcHiVe-2.0\n");
    assert_eq!(scratch.text("usual/identification"), scratch.flar("info a.flar").ok().out());
    assert!(scratch.read("usual/archive") == files_section(&scratch.read("a.flar")));

    scratch.flar("split -d more -u X-a a.flar").ok();
    assert_eq!(files_in(&scratch, "more"), ["X-a", "archive", "cookie", "identification"]);
    scratch.flar("-c -d more -u X-a b.flar").ok().never_says("warning");
    assert_eq!(scratch.flar("split -S X-a -d - b.flar").ok().out(), "aye\n");
    scratch.flar("split -d one -S X-z a.flar").ok();
    assert_eq!(files_in(&scratch, "one"), ["X-z"]);
    scratch.flar("split -d none -S X-q a.flar").exits(1).says("no section X-q");
}

#[test]
fn split_all_then_combine_gives_the_original_bytes() {
    let scratch = with_archive();
    let untidy = format!("{}content_description=a \n\n  b\n", keywords("cpio", "none"));
    scratch.write("sun.flar", flash_with(&untidy, "section_begin=X-dos\nline\r\nsection_end=X-dos\n", &cpio(&[])));
    for archive in ["a.flar", "sun.flar"] {
        scratch
            .sh(&format!("rm -rf parts; flar split --all -d parts - <{archive}; flar combine -d parts again.flar"))
            .ok()
            .never_says("warning");
        assert!(scratch.read("again.flar") == scratch.read(archive), "{archive}");
    }
}

#[test]
fn a_sections_name_is_checked_before_it_names_a_file() {
    let scratch = Scratch::new();
    for name in ["../escaped", "/tmp/escaped", "..", "cookie"] {
        scratch.write("a.flar", flash_with("", &format!("section_begin={name}\nx\nsection_end={name}\n"), &cpio(&[])));
        scratch.flar("split --all -d parts a.flar").exits(1).says("cannot name a section");
        assert!(!scratch.has("parts") && !scratch.has("escaped"));
    }
    scratch.write("a.flar", flash_with("", "", &cpio(&[])));
    scratch.write("decoy", "precious");
    scratch.symlink("../decoy", "parts/cookie");
    scratch.flar("split -d parts a.flar").ok();
    assert_eq!(scratch.text("decoy"), "precious");
}

#[test]
fn combine_warns_of_stale_keywords_and_refresh_corrects_them() {
    let scratch = with_archive();
    scratch.flar("split --all -f -d parts a.flar").ok();
    scratch.assert_same("master", "parts/archive");
    // A few bytes could leave the compressed size as it was.
    scratch.write("parts/archive/etc/added", noise(10_000, 1));
    scratch
        .flar("combine -d parts stale.flar")
        .ok()
        .says("archive_id is stale")
        .says("files_archived_size is stale")
        .says("index does not describe");
    assert_eq!(scratch.flar("info stale.flar").ok().out(), scratch.flar("info a.flar").ok().out());
    scratch.flar("verify stale.flar").exits(4);

    scratch.flar("combine -d parts --refresh fresh.flar").ok().never_says("stale");
    scratch.flar("install --arch sun4u -R clone fresh.flar").ok();
    scratch.assert_same("parts/archive", "clone");
    assert_eq!(scratch.keyword("fresh.flar", "files_compressed_method"), "compress");
}

#[test]
fn a_hand_edited_identification_is_read_as_people_save_it() {
    let scratch = with_archive();
    scratch.flar("split --all -d parts a.flar").ok();
    let tidy = scratch.text("parts/identification").replace("=sun4u", "=sun4u,sun4v");
    for saved in as_people_save_it(&format!("\n {}", tidy.replace('\n', " \n\n"))) {
        scratch.write("parts/identification", saved);
        scratch.flar("combine -d parts b.flar").ok().never_says("warning");
        assert_eq!(scratch.flar("info b.flar").ok().out(), tidy);
        scratch.flar("verify b.flar").ok().prints("index matches");
    }
    for (line, cause) in
        [("oops", "line 1: expected KEYWORD=VALUE"), ("section_begin=archive", "line 1: it is a section marker")]
    {
        scratch.write("parts/identification", format!("{line}\n{tidy}"));
        scratch.flar("combine -d parts c.flar").exits(1).says(cause);
    }
    scratch.flar("combine -d master c.flar").exits(1).says("cookie is missing");
}

#[test]
fn edit_changes_only_the_keywords_and_keeps_the_index() {
    let scratch = with_archive();
    let before = String::from_utf8_lossy(&scratch.read("a.flar")).into_owned();
    scratch.sh("chmod 644 a.flar; ln -s a.flar link; flar edit -U content_architectures=sun4u,sun4v link; [ -L link ]; ls -l a.flar").ok().prints("-rw-r--r--");
    assert!(String::from_utf8_lossy(&scratch.read("a.flar")) == before.replacen("=sun4u\n", "=sun4u,sun4v\n", 1));
    scratch.flar("verify a.flar").ok().prints("index matches");

    scratch
        .sh("flar edit -U X-new=1 --unset content_architectures - <a.flar | flar info -")
        .ok()
        .prints("X-new=1")
        .never_says("sun4u");
    scratch.flar("edit --unset archive_id a.flar b.flar").ok().says("index would not be valid");
    scratch.flar("verify b.flar").ok().never_says("index");
    for refused in [
        "-U archive_id=1",
        "-U files_compressed_method=none",
        "-U creation_node=x",
        "--unset content_name",
        "-U creation_date=1",
        "",
    ] {
        scratch.flar(&format!("edit {refused} a.flar")).exits(2);
    }
    scratch.flar("verify a.flar").ok();
}
