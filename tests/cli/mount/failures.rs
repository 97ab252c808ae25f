//! Damage, wrong arguments, and how a mount ends.

use std::fs;

use super::Namespace;
use crate::support::Scratch;
use crate::support::build::files_offset;
use crate::support::tree::noise;

/// Five files that each fill chunks of their own.
fn five_files() -> Scratch {
    let scratch = Scratch::new();
    (0..5).for_each(|number| scratch.write(format!("m/d/{number}"), noise(2_200_000, number)));
    scratch
}

fn damage_the_middle(scratch: &Scratch) {
    let mut archive = scratch.read("a.flar");
    let middle = files_offset(&archive).midpoint(archive.len());
    archive[middle] ^= 1;
    scratch.write("a.flar", archive);
}

#[test]
#[ignore = "needs root and FUSE"]
fn a_damaged_chunk_is_an_io_error_on_its_files_alone() {
    let scratch = five_files();
    let space = Namespace::new(&scratch);
    for way in ["", "-c -L pax"] {
        scratch.flar(&format!("create -n x -R m {way} a.flar")).ok();
        damage_the_middle(&scratch);
        space.sh("flar mount a.flar mnt; stat mnt/d/*").ok();
        assert_eq!(fs::read(space.path("mnt/d/2")).unwrap_err().raw_os_error(), Some(libc::EIO));
        space.sh("for n in 0 1 3 4; do cmp m/d/$n mnt/d/$n; done; umount mnt").ok();
    }
    let script = "flar mount --foreground a.flar mnt & until mountpoint -q mnt; do kill -0 $!; sleep 0.05; done
        cat mnt/d/2 >/dev/null && exit 9; umount mnt; wait $!";
    space.sh(script).ok().says("cannot read d/2: a.flar: bytes");
}

#[test]
#[ignore = "needs root and FUSE"]
fn with_no_index_damage_stops_the_mount_and_a_later_write_is_an_io_error() {
    let scratch = five_files();
    let space = Namespace::new(&scratch);
    for way in ["", "-c"] {
        scratch.flar(&format!("create -n x -R m --no-index {way} a.flar")).ok();
        space.sh("flar mount a.flar mnt").ok();
        damage_the_middle(&scratch);
        assert_eq!(fs::read(space.path("mnt/d/2")).unwrap_err().raw_os_error(), Some(libc::EIO));
        space.sh("umount mnt; flar mount a.flar mnt").exits(1).says("a.flar");
        space.sh("! mountpoint mnt").ok();
    }
    space.sh("flar mount m mnt; echo changed 1<>m/d/1; cat mnt/d/1").exits(1).says("Input/output error");
}

#[test]
#[ignore = "needs root and FUSE"]
fn wrong_arguments_are_explained() {
    let scratch = Scratch::with_master();
    scratch.flar("create -n x -R master a.flar").ok();
    let space = Namespace::new(&scratch);
    space.sh("flar mount a.flar").exits(2);
    space.sh("flar mount a.flar absent").exits(1).says("cannot mount on absent: it does not exist");
    space.sh("flar mount mnt a.flar").exits(1).says("it is not a directory");
    space.sh("flar mount absent.flar mnt").exits(1).says("absent.flar");
    space.sh("flar mount . mnt").exits(2).says("the mount point lies inside");
    space.sh("flar mount - - mnt").exits(2).says("only one archive");
}

#[test]
#[ignore = "needs root and FUSE"]
fn a_signal_unmounts_and_unmounting_ends_the_server() {
    let scratch = Scratch::with_master();
    scratch.flar("create -n x -R master a.flar").ok();
    let space = Namespace::new(&scratch);
    let start = "flar mount --foreground a.flar mnt & until mountpoint -q mnt; do kill -0 $!; sleep 0.05; done";
    space.sh(&format!("{start}; kill $!; wait $! && exit 9; test ! -e mnt/etc; ls mnt")).ok();
    let script = "is_served() { ls -l /proc/[0-9]*/fd 2>/dev/null | grep -qF \"$(pwd -P)/a.flar\"; }
                  flar mount a.flar mnt; is_served; umount mnt
                  for try in $(seq 600); do is_served || exit 0; sleep 0.1; done; exit 9";
    space.sh(script).ok();
    space.sh(&format!("{start}; kill -9 $!; wait $! && exit 9; flar mount a.flar mnt")).exits(1).says("fusermount3 -u");
}

#[test]
#[ignore = "needs root, FUSE and ssh-keygen"]
fn under_trust_only_signed_bytes_are_shown() {
    let scratch = five_files();
    let sign = r#"ssh-keygen -q -t ed25519 -N '' -f key; echo "ops $(cat key.pub)" >signers
        flarcreate -n x -R m -c --sign key a.flar; flarcreate -n x -R m unsigned.flar"#;
    scratch.sh(sign).ok();
    damage_the_middle(&scratch);
    let space = Namespace::new(&scratch);
    for images in ["unsigned.flar", "m", "a.flar unsigned.flar"] {
        space.sh(&format!("flar mount --trust signers {images} mnt")).exits(4);
    }
    space.sh("flar mount --trust signers a.flar mnt; cmp m/d/4 mnt/d/4").ok();
    assert_eq!(fs::read(space.path("mnt/d/2")).unwrap_err().raw_os_error(), Some(libc::EIO));
}

#[test]
#[ignore = "needs root, FUSE and flock"]
fn the_server_does_not_keep_its_callers_lock() {
    let scratch = five_files();
    let space = Namespace::new(&scratch);
    space.sh("flar create -n x -R m a.flar; (flock 9; flar mount /dev/fd/8 mnt 8<a.flar) 9>lock").ok();
    space.sh("flock -n lock cmp m/d/1 mnt/d/1").ok();
}
