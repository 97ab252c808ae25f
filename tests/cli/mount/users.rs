//! Who can mount, and who can read what. The namespace gets a `/dev` of its own, so the machine's is not changed.

use super::Namespace;
use crate::support::build::{records, tar, tar_file};
use crate::support::{FLAR, Scratch};

const AS_USER: &str = "setpriv --reuid 65534 --regid 65534 --clear-groups";
const AS_OTHER: &str = "setpriv --reuid 77 --regid 0 --clear-groups";

fn own_devices(fuse_mode: Option<&str>) -> String {
    let fuse = fuse_mode.map(|mode| format!("mknod -m {mode} /dev/fuse c 10 229")).unwrap_or_default();
    format!("mount -t tmpfs -o mode=755 none /dev; mknod -m 666 /dev/null c 1 3; {fuse}")
}

/// With `a.flar` and a copy of flar that everybody can reach.
fn shared_scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.varied_tree("m");
    scratch
        .sh("cp /usr/bin/id m/id; chmod 4755 m/id; echo for 77 >m/acl; chmod 600 m/acl; setfacl -m u:77:r m/acl")
        .ok();
    scratch.sh(&format!("flarcreate -n x -R m -c a.flar; cp '{FLAR}' flar; chmod a+rX . a.flar")).ok();
    scratch
}

#[test]
#[ignore = "needs root, FUSE, fuse3 and acl"]
fn an_ordinary_user_mounts_reads_every_file_and_unmounts() {
    let scratch = shared_scratch();
    let space = Namespace::new(&scratch);
    space.sh(&format!("{}; chown 65534 mnt; {AS_USER} ./flar mount a.flar mnt", own_devices(Some("666")))).ok();
    space.sh("grep fuse.flar /proc/mounts").ok().prints("a.flar ").prints(" ro,nosuid,nodev");
    let as_user = |script: &str| space.sh(&format!("{AS_USER} sh -ec '{script}'"));
    as_user("stat -c %u:%a mnt/etc/passwd; grep -r root: mnt/etc").ok().prints("0:640").prints("/sbin/sh");
    as_user("test -x mnt/id; test ! -x mnt/etc/passwd; mnt/id -u").ok().prints("65534");
    as_user("cat mnt/dev/null").exits(1).says("Permission denied");
    as_user("touch mnt/new").exits(1).says("Read-only file system");
    space.sh(&format!("{AS_OTHER} ls mnt")).exits(2).says("Permission denied");
    as_user("fusermount3 -u mnt; test ! -e mnt/etc").ok();
}

#[test]
#[ignore = "needs root and FUSE"]
fn a_user_cannot_swap_a_file_of_a_mounted_directory_for_one_of_roots() {
    let scratch = Scratch::new();
    let space = Namespace::new(&scratch);
    let make = "mkdir -p m/own; echo secret >m/secret; chmod 600 m/secret; chmod a+rx . m; cd m/own
                for name in symbolic hard longer; do echo public >$name; touch -r ../secret $name; done; chown -R 65534 .";
    space.sh(&format!("({make}); flar mount --allow-other m mnt")).ok();
    space
        .sh("cd m/own; ln -sf ../secret symbolic; ln -f ../secret hard; echo more >>longer; touch -r hard longer")
        .ok();
    for name in ["symbolic", "hard", "longer"] {
        space.sh(&format!("{AS_USER} cat mnt/own/{name}")).exits(1).says("Input/output error").never_says("secret");
    }
}

#[test]
#[ignore = "needs root and FUSE"]
fn an_nfs4_acl_that_denies_somebody_closes_the_file_to_other_users() {
    let scratch = Scratch::new();
    let acl = records(b'x', &[("SCHILY.acl.ace", "user:nobody:r::deny:65534,everyone@:r::allow")]);
    scratch.write("a.tar", tar(&[acl, tar_file("denied", "secret"), tar_file("plain", "public")]));
    let space = Namespace::new(&scratch);
    space.sh("chmod a+rx .; flar mount --allow-other a.tar mnt").exits(3).says("denied: its NFSv4 ACL is not shown");
    space.sh(&format!("{AS_USER} cat mnt/plain mnt/denied")).exits(1).prints("public").says("Permission denied");
}

#[test]
#[ignore = "needs root, FUSE and acl"]
fn with_allow_other_modes_and_acls_apply() {
    let scratch = shared_scratch();
    let space = Namespace::new(&scratch);
    space.sh("flar mount --allow-other a.flar mnt").ok();
    space.sh(&format!("{AS_USER} cat mnt/readonly/file; {AS_OTHER} cat mnt/acl")).ok().prints("keptfor 77");
    space.sh(&format!("{AS_USER} cat mnt/etc/passwd")).exits(1).says("Permission denied");
    space.sh("setpriv --reuid 78 --regid 0 --clear-groups cat mnt/acl").exits(1).says("Permission denied");
}

#[test]
#[ignore = "needs root and acl"]
fn with_no_fuse_it_says_what_to_install() {
    let scratch = shared_scratch();
    let space = Namespace::new(&scratch);
    let mount = format!("{AS_USER} ./flar mount a.flar mnt");
    space.sh(&format!("{}\nflar mount a.flar mnt", own_devices(None))).exits(1).says("install the package fuse3");
    space.sh(&format!("{}\n{mount}", own_devices(Some("600")))).exits(1).says("its usual mode, 0666");
    let hide = "mount --bind /dev/null $(readlink -f $(command -v fusermount3))";
    space.sh(&format!("{}; {hide}; {mount}", own_devices(Some("666")))).exits(1).says("needs the program fusermount3");
}
