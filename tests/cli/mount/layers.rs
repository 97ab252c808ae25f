//! Several images on one mount point.

use super::Namespace;
use crate::support::Scratch;
use crate::support::build::{tar, tar_file, tar_member};
use crate::support::tree::{assert_equal, survey};

const FIRST_CHANGE: &str = "cd m; echo new >etc/passwd; rm -r pad lib etc/su; mkdir lib; echo x >lib/own; echo y >pad
    echo more >>usr/bin/su; ln usr/lib/text etc/text; chmod 700 usr/share; echo z >usr/share/new; echo web >etc/hostname";
const SECOND_CHANGE: &str =
    "cd m; rm -r lib readonly etc/text; ln -s usr/bin lib; chown 5 usr/empty; echo db >etc/hostname";

#[test]
#[ignore = "needs root, FUSE and attr"]
fn a_base_with_its_differentials_shows_the_updated_system() {
    for way in ["-c", "-L pax", "-c --no-index"] {
        let scratch = Scratch::new();
        scratch.varied_tree("m");
        scratch.sh(&format!("flarcreate -n x -R m {way} 0.flar; ({FIRST_CHANGE})")).ok();
        scratch.sh(&format!("flarcreate -n x -R m {way} -A 0.flar 1.flar; ({SECOND_CHANGE})")).ok();
        scratch
            .sh(&format!("setfattr -n user.a -v b m/usr; flarcreate -n x -R m {way} -A 0.flar -A 1.flar 2.flar"))
            .ok();
        let space = Namespace::new(&scratch);
        space.assert_mount_equals_install("0.flar 1.flar");
        space.assert_mount_equals_install("0.flar 1.flar 2.flar");
        space.sh("flar mount 0.flar 1.flar 2.flar mnt").ok();
        assert_equal(&scratch.survey("m"), &survey(&space.path("mnt")));
    }
}

#[test]
#[ignore = "needs root and FUSE"]
fn a_differential_out_of_place_is_refused_and_one_alone_shows_what_it_carries() {
    let scratch = Scratch::new();
    scratch.varied_tree("m");
    scratch.sh(&format!("flarcreate -n x -R m 0.flar; ({FIRST_CHANGE}); flarcreate -n x -R m -A 0.flar 1.flar")).ok();
    scratch.sh("flarcreate -n x -R m -M -A 0.flar bare.flar").ok();
    scratch.sh(&format!("({SECOND_CHANGE}); flarcreate -n x -R m -A 0.flar -A 1.flar 2.flar")).ok();
    let space = Namespace::new(&scratch);
    space.sh("flar mount 0.flar 2.flar mnt").exits(4).says("2.flar: it was not made against the images before it");
    space
        .sh("test ! -e mnt/etc; flar mount --no-content-check 0.flar 2.flar mnt; test ! -e mnt/readonly; umount mnt")
        .ok();
    space
        .sh("flar mount 1.flar mnt; test ! -e mnt/tmp; cat mnt/etc/passwd; umount mnt")
        .ok()
        .says("name its base first")
        .prints("new");
    space.assert_mount_equals_install("0.flar bare.flar");
}

#[test]
#[ignore = "needs root, FUSE and attr"]
fn a_layer_goes_through_links_and_replaces_files_as_in_an_install() {
    let scratch = Scratch::new();
    scratch.varied_tree("m");
    scratch.sh("setfattr -n user.kept -v yes m/usr; flarcreate -n x -R m -c base.flar").ok();
    let members = [
        tar_member(".", b'5', "", ""),
        tar_member("usr", b'5', "", ""),
        tar_member("lib", b'5', "", ""),
        tar_file("lib/added", "through the link"),
        tar_file("usr/bin/su", "one name of three"),
        tar_member("etc/again", b'1', "lib/text", ""),
        tar_file("tmp", "in place of an empty directory"),
        tar_member("etc/empty", b'5', "", ""),
        tar_member("dangling", b'2', "/../made/up", ""),
        tar_file("dangling/file", "its directories are made"),
    ];
    scratch.write("layer.tar", tar(&members));
    scratch.write("lossy.tar", tar(&[tar_file("pad", "onto a full directory"), tar_file("../out", "")]));
    let space = Namespace::new(&scratch);
    space.assert_mount_equals_install("base.flar layer.tar");
    space.assert_mount_equals_install("m layer.tar lossy.tar");
    space.sh("flar mount m lossy.tar mnt").exits(3).says("lossy.tar: pad: not shown").says("../out: not shown");
}
