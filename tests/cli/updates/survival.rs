//! What an update could mistake for the master's, or for a remnant of its own.

use std::os::unix::fs::MetadataExt;

use super::{Judge, small_fleet};

#[test]
fn a_private_directory_is_kept_or_named() {
    let scratch = small_fleet();
    scratch.sh("chmod 770 m/d m/d/sub; mkdir -m 755 m/db m/made; touch m/made/a").ok();
    Judge::Nobody.create(&scratch, "");
    // `made` is as a killed run leaves it.
    scratch.sh("chmod 700 c/d/sub; chmod 711 c/d; mkdir -m 700 c/db c/made; touch c/db/own c/made/a").ok();
    let ran = scratch.flar("install -R c --keep d/sub --keep db --keep made u.flar").ok();
    ran.says("kept d/sub, db").says("d: replaces a version that was changed on the clone");
    let modes =
        ["d", "d/sub", "db", "made"].map(|name| scratch.path("c").join(name).metadata().unwrap().mode() & 0o777);
    assert_eq!(modes, [0o770, 0o700, 0o700, 0o755]);
}

#[test]
#[ignore = "needs root"]
fn a_rerun_gives_a_kept_directory_the_mode_that_follows_its_owner() {
    let scratch = small_fleet();
    scratch.sh("chown 6 m/d; chmod 710 m/d").ok();
    Judge::Nobody.create(&scratch, "");
    scratch.sh("chown 6 c/d; flar install -R c --keep d u.flar").ok().never_says("kept");
    assert_eq!(scratch.path("c/d").metadata().unwrap().mode() & 0o777, 0o710);
}

#[test]
fn the_archive_and_the_local_scripts_may_lie_on_the_clone() {
    let scratch = small_fleet();
    scratch.write("m/etc/a", "new");
    Judge::Nobody.create(&scratch, "");
    scratch.script("c/root/local/postdeployment/s", "echo script ran");
    scratch.sh("mv u.flar c/d").ok();
    for flag in ["", "--forced-deployment"] {
        scratch
            .flar(&format!("install -R c {flag} --local-customization c/root/local c/d/u.flar"))
            .ok()
            .says("script ran");
        assert!(scratch.has("c/d/u.flar") && scratch.text("c/etc/a") == "new");
    }
}

#[test]
fn a_rerun_deletes_a_temporary_file_that_was_complete() {
    let scratch = small_fleet();
    scratch.write("m/d/.flar-partial-replacement", "the master's");
    scratch.sh("flarcreate -n g -R m g.flar; flar install -R c g.flar; echo new | tee m/etc/a m/d/a").ok();
    Judge::Nobody.create(&scratch, "");
    let leftovers = ["c/etc/.flar-partial-replacement", "c/etc/flash/.flar-partial-replacement"];
    leftovers.iter().for_each(|name| scratch.write(name, "new"));
    scratch.flar("install -R c u.flar").ok().never_says("warning");
    assert!(leftovers.iter().all(|name| !scratch.has(name)));
    assert_eq!(scratch.text("c/d/.flar-partial-replacement"), "the master's");
}

#[test]
fn an_update_with_no_manifest_names_the_link_that_it_replaces() {
    let scratch = small_fleet();
    scratch.sh("echo new >m/d/a; mv c/d c/moved; ln -s moved c/d").ok();
    Judge::Nobody.create(&scratch, "-M");
    scratch.flar("install -R c --dry-run u.flar").ok().prints("discard: d");
    scratch.flar("install -R c u.flar").ok().says("d: a directory replaces this symbolic link");
    assert_eq!(scratch.text("c/moved/a"), "x");
}
