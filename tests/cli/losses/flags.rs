//! Immutable and append-only files. They are made on a tmpfs of the test's own, which goes with its namespace.

use crate::support::Scratch;
use crate::support::build::{flash, records, tar, tar_file};

const MASTER: &str = "mkdir box; mount -t tmpfs none box; cd box; mkdir -p master/etc master/sealed
    for name in locked log sealed/in etc/hostname; do echo old >master/$name; done; ln master/locked master/twin
    chattr +i master/locked master/sealed master/etc/hostname; chattr +a master/log
    flags() { (cd $1; shift; lsattr -d \"$@\" | tr -d -- - | xargs); }
    ";
const ALL: &str = "locked twin log sealed sealed/in";
const ALL_FLAGS: &str = "i locked i twin a log i sealed sealed/in\n";

#[test]
#[ignore = "needs root, chattr and bsdtar"]
fn flags_reach_the_clone_and_are_exchanged_with_bsdtar() {
    let script = format!(
        "{MASTER} flarcreate -n x -R master a.flar
        flar install -R clone a.flar; flags clone {ALL}
        flar install -R clone --hostname web7 a.flar; flags clone {ALL}; flags clone etc/hostname; cat clone/etc/hostname
        flar install --stream -R clone a.flar; flags clone {ALL}; flar diff master clone
        mkdir bsd; flar convert a.flar - --to tar | bsdtar -xpf - --fflags -C bsd log; flags bsd log
        bsdtar -cf - --format pax --fflags -C master . | flar install -R back -; flags back {ALL}"
    );
    let ran = Scratch::new().unshared(&script).ok().says("cpio would lose the immutable or append-only flags");
    assert_eq!(ran.out(), format!("{ALL_FLAGS}{ALL_FLAGS}i etc/hostname\nweb7\n{ALL_FLAGS}a log\n{ALL_FLAGS}"));
}

#[test]
#[ignore = "needs root and chattr"]
fn an_update_changes_flagged_files_and_spares_their_names_outside_the_target() {
    let script = format!(
        "{MASTER} flarcreate -n x -R master a.flar; flar install -R clone a.flar
        chattr -a clone/log; ln clone/log outside; chattr +a outside
        chattr -ia master/locked master/log master/sealed; echo new >master/locked; echo new >master/log
        echo new >master/sealed/added; chattr +i master/locked master/sealed
        flarcreate -n x -R master -A a.flar b.flar; flar install -R clone b.flar; flar diff master clone
        flags clone {ALL}; flags . outside; cat outside"
    );
    let ran = Scratch::new().unshared(&script).ok().says("although they were immutable or append-only: log");
    assert_eq!(ran.out(), "i locked i twin log i sealed sealed/in\na outside\nold\n");
}

#[test]
#[ignore = "needs root and chattr"]
fn a_second_update_in_one_run_takes_a_flag_away() {
    let script = format!(
        "{MASTER} flarcreate -n x -R master a.flar
        touch master/new; flarcreate -n x -R master -A a.flar b.flar
        chattr -a master/log; echo newer >master/log; flarcreate -n x -R master -A a.flar -A b.flar c.flar
        flar install -R clone a.flar b.flar c.flar; flags clone locked log"
    );
    assert_eq!(Scratch::new().unshared(&script).ok().out(), "i locked log\n");
}

#[test]
#[ignore = "needs root and chattr"]
fn an_update_deletes_flagged_files_and_directories() {
    let script = format!(
        "{MASTER} flarcreate -n x -R master a.flar; flar install -R clone a.flar
        chattr -i master/locked master/sealed; rm -r master/locked master/twin master/sealed
        flarcreate -n x -R master -A a.flar b.flar; flar install -R clone b.flar; ls clone"
    );
    assert_eq!(Scratch::new().unshared(&script).ok().lines(), ["etc", "log"]);
}

#[test]
#[ignore = "needs root and chattr"]
fn flags_that_are_left_out_or_in_the_way_of_extract_are_named() {
    Scratch::new()
        .unshared(&format!("{MASTER} flarcreate -n x -R master -L cpio a.flar"))
        .exits(3)
        .says("immutable or append-only flags of 4 files are left out")
        .says("locked");
    Scratch::new()
        .unshared(&format!("{MASTER} flarcreate -n x -R master a.flar; flar extract -C master a.flar log"))
        .exits(3)
        .says("log: not written")
        .says("lsattr");
}

#[test]
fn an_ordinary_user_is_told_of_flags_that_need_root() {
    let scratch = Scratch::new();
    let members = [records(b'x', &[("SCHILY.fflags", "nodump,schg")]), tar_file("locked", "x")];
    scratch.write("a.flar", flash("pax", &tar(&members)));
    scratch.flar_unprivileged("extract -C out a.flar").exits(3).says("locked");
    assert_eq!(scratch.text("out/locked"), "x");
}
