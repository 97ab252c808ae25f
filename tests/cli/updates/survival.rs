//! What an update could mistake for the master's, or for a remnant of its own.

use std::os::unix::fs::MetadataExt;

use super::{Judge, small_fleet};
use crate::support::Scratch;

#[test]
fn a_private_directory_is_kept_or_named() {
    let scratch = small_fleet();
    scratch.sh("chmod 770 m/d m/d/sub; mkdir -m 755 m/db m/empty m/made; touch m/made/a").ok();
    Judge::Nobody.create(&scratch, "");
    // `made` is as a killed run leaves it.
    scratch.sh("chmod 700 c/d/sub; chmod 711 c/d; mkdir -m 700 c/db c/empty c/made; touch c/db/own c/made/a").ok();
    let ran = scratch.flar("install -R c --keep d/sub --keep db --keep empty u.flar").ok();
    ran.says("kept d/sub, db, empty").says("d: replaces a version that was changed on the clone").never_says("made");
    let modes = ["d", "d/sub", "db", "empty", "made"]
        .map(|name| scratch.path("c").join(name).metadata().unwrap().mode() & 0o777);
    assert_eq!(modes, [0o770, 0o700, 0o700, 0o700, 0o755]);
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

#[test]
fn a_kept_link_that_the_clone_removed_stays_removed() {
    let scratch = Scratch::new();
    scratch.sh("mkdir -p m/wants; ln -s a m/wants/unit; flarcreate -n g -R m g.flar; flar install -R c g.flar").ok();
    scratch.sh("rm c/wants/unit; ln -sfn longer m/wants/unit; flarcreate -n u -R m -A g.flar u.flar").ok();
    scratch.flar("install -R c --keep wants u.flar").ok().says("kept wants/unit");
    assert_eq!(scratch.sh("ls -A c/wants").ok().out(), "");
}

#[test]
#[ignore = "needs root and strace"]
fn a_rerun_after_a_kill_at_any_call_gives_kept_links_and_missing_parents() {
    let scratch = Scratch::new();
    let fleet = "mkdir -p m/keep m/var/cache/apt; echo 1 | tee m/a >m/var/cache/apt/f; ln m/a m/keep/hard
        ln -s a m/keep/soft; mkfifo m/keep/pipe; chown 5:6 m/var/cache/apt
        flarcreate -n g -R m g.flar; flar install -R start g.flar; rm -r start/var/cache/apt
        echo 22 | tee m/a >m/var/cache/apt/f; ln -sfn longer m/keep/soft; chmod 600 m/keep/pipe
        flarcreate -n u -R m -A g.flar u.flar";
    scratch.sh(fleet).ok();
    let install = "flar install -q --threads 1 -R c --keep keep u.flar";
    let state = |top: &str| {
        let script = format!("cd {top}; find a keep var -printf '%p %y %m %U %G %n %l\\n' | sort; cat keep/hard");
        scratch.sh(&script).ok().out()
    };
    for call in ["linkat", "symlinkat", "mknodat", "mkdirat", "unlinkat", "renameat", "fchownat", "fchown", "fchmod"] {
        let kills = (1..).take_while(|number| {
            let strace = format!("strace -f -o trace -e trace={call} -e inject={call}:signal=KILL:when={number}");
            scratch.sh(&format!("rm -rf c; cp -a start c; {strace} {install} || true; {install}")).ok();
            assert_eq!(state("c"), state("m"), "killed at {call} {number}");
            scratch.text("trace").contains("killed by SIGKILL")
        });
        assert!(kills.count() > 0, "the update never calls {call}");
    }
}
