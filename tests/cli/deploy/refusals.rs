//! What is refused for its archives or its arguments. None of this needs root.

use super::{AMD64, capture, small_master};
use crate::support::Scratch;

#[test]
fn a_solaris_archive_gets_the_jumpstart_lines_and_the_zoneadm_command() {
    let scratch = Scratch::with_master();
    capture(&scratch);
    scratch
        .flar("deploy --disk web7.img gold.flar")
        .exits(4)
        .says("install_type flash_install")
        .says("archive_location nfs SERVER:/PATH/gold.flar")
        .says("zoneadm -z ZONE install -u -a /PATH/gold.flar");
    assert!(!scratch.has("web7.img"));
}

#[test]
fn a_master_that_cannot_boot_is_told_what_it_lacks() {
    let scratch = small_master();
    scratch.sh("rm master/sbin/grub-mkconfig master/sbin/update-initramfs").ok();
    capture(&scratch);
    let refusal = scratch.flar("deploy --disk web7.img gold.flar").exits(4);
    refusal.says("grub2-common").says("initramfs-tools or dracut").says("flar install -R").never_says("a kernel in");
}

#[test]
fn a_linux_root_records_the_architecture_of_its_programs() {
    let scratch = small_master();
    scratch.sh("rm master/bin/sh; ln -s /opt/shell master/bin/sh").ok();
    scratch.write("master/opt/shell", [&AMD64[..18], b"\xf3\0"].concat());
    capture(&scratch);
    assert_eq!(scratch.keyword("gold.flar", "content_architectures"), "riscv64");
    scratch.flar("install -R clone --arch x86_64 gold.flar").exits(4).says("the archive is for riscv64");

    scratch.sh("rm master/bin/sh; mv master/opt/shell master/bin/sh").ok();
    capture(&scratch);
    scratch.flar("deploy --disk web7.img gold.flar").exits(4).says("it is for riscv64");

    // The programs of Solaris look the same, and `uname -m` there says something else.
    scratch.write("master/etc/vfstab", "");
    capture(&scratch);
    scratch.flar("info gold.flar").ok().never_says("content_architectures");
}

#[test]
fn a_differential_needs_its_full_archive() {
    let scratch = small_master();
    capture(&scratch);
    scratch.flar("create -n update -R master -A gold.flar update.flar").ok();
    scratch.flar("deploy --disk web7.img update.flar").exits(4).says("put the full archive before it");
}

#[test]
fn a_disk_that_cannot_be_one_is_a_usage_error() {
    let scratch = small_master();
    capture(&scratch);
    scratch.symlink("nowhere", "link");
    for (disk, reason) in [
        ("master", "neither a block device nor a regular file"),
        ("absent/web7.img", "its directory does not exist"),
        ("link", "link to a path that does not exist"),
        ("-", "pipe"),
    ] {
        scratch.flar(&format!("deploy --disk {disk} gold.flar")).exits(2).says(reason);
    }
    scratch.flar("deploy --disk web7.img --size 20 gold.flar").exits(2).says("like 512M");
    scratch.flar("deploy --disk web7.img --hostname a/b gold.flar").exits(2).says("not a valid host name");
}

#[test]
fn only_root_deploys() {
    let scratch = small_master();
    capture(&scratch);
    scratch.flar_unprivileged("deploy --disk web7.img gold.flar").exits(4).says("the machine check failed");
    assert!(!scratch.has("web7.img"));
}
