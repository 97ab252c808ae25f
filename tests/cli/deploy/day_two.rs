//! Updates of a clone that boots, and the warning of plain `install` about its fstab.

use super::{
    add_kernel, assert_nothing_is_left, capture, in_clone, runnable_master, small_master, with_loop, with_root,
};
use crate::support::Scratch;

/// A deployed `web7.img`, and an `update.flar` that brings the kernel 6.2 and may delete 6.1.
fn deployed(deletes_kernel: bool) -> Scratch {
    let scratch = runnable_master();
    capture(&scratch);
    scratch.flar("deploy --disk web7.img gold.flar").ok();
    add_kernel(&scratch, "6.2");
    scratch.write("master/boot/grub/grub.cfg", "linux /boot/vmlinuz-6.2 root=UUID=old\n");
    if deletes_kernel {
        scratch.sh("rm -r master/boot/*-6.1 master/lib/modules/6.1").ok();
    }
    scratch.flar("create -n update -m gold -R master -A gold.flar update.flar").ok();
    scratch
}

#[test]
#[ignore = "needs root, loop devices and sfdisk"]
fn an_update_that_brings_a_kernel_says_what_to_run() {
    let scratch = deployed(false);
    with_root(&scratch, "web7.img", "flar install -R clone update.flar")
        .ok()
        .says("/sbin/update-initramfs -c -k 6.2")
        .says("/sbin/grub-mkconfig -o /boot/grub/grub.cfg")
        .says("--update-boot");
    in_clone(&scratch, "web7.img", "cat boot/grub/grub.cfg").prints("vmlinuz-6.1").never_says("6.2");

    with_root(&scratch, "web7.img", "flar install -R clone --update-boot update.flar").ok().never_says("warning");
    let uuid = in_clone(&scratch, "web7.img", "blkid -p -o value -s UUID ${disk}p2").out();
    in_clone(&scratch, "web7.img", "cat boot/grub/grub.cfg boot/initrd.img-6.2")
        .prints(&format!("linux /boot/vmlinuz-6.2 root=UUID={uuid}"))
        .prints("made on the clone");
    assert_nothing_is_left(&scratch);
}

#[test]
#[ignore = "needs root, loop devices and sfdisk"]
fn an_update_that_deletes_the_booted_kernel_needs_update_boot() {
    let scratch = deployed(true);
    let install = |flags: &str| with_root(&scratch, "web7.img", &format!("flar install -R clone {flags} update.flar"));
    install("").exits(4).says("boot/vmlinuz-6.1").says("--update-boot");
    install("--forced-deployment --no-content-check").exits(4);
    install("--no-boot-check --dry-run").ok();
    install("--update-boot --dry-run").ok().prints("run in the clone: /sbin/update-initramfs -c -k 6.2");
    in_clone(&scratch, "web7.img", "ls boot").prints("vmlinuz-6.1").never_says("6.2");

    install("--update-boot").ok();
    in_clone(&scratch, "web7.img", "ls boot; cat boot/grub/grub.cfg").prints("vmlinuz-6.2").never_says("6.1");
}

#[test]
#[ignore = "needs root"]
fn update_boot_needs_the_mount_point_of_a_disk() {
    let scratch = small_master();
    capture(&scratch);
    scratch.mkdir("clone");
    scratch.flar("install -R clone --update-boot gold.flar").exits(4).says("no disk is mounted on");
    assert!(!scratch.has("clone/etc"));
}

#[test]
#[ignore = "needs root and loop devices"]
fn update_boot_refuses_a_bind_mount_of_a_directory() {
    let scratch = deployed(true);
    let script =
        "mkdir clone/inner bound; mount --bind clone/inner bound; flar install -R bound --update-boot gold.flar";
    with_root(&scratch, "web7.img", script).exits(4).says("is a bind mount of the directory /inner");
    assert_eq!(in_clone(&scratch, "web7.img", "ls -A inner").out(), "");
}

#[test]
fn install_warns_of_an_fstab_that_names_another_root() {
    let scratch = small_master();
    capture(&scratch);
    scratch.flar("install -R clone --arch x86_64 gold.flar").ok().says("warning: the clone's /etc/fstab has UUID=old");
    scratch.write("master/etc/fstab", "# UUID=old / ext4\nproc /proc proc\n");
    capture(&scratch);
    scratch.flar("install -R other --arch x86_64 gold.flar").ok().never_says("fstab");
}

#[test]
#[ignore = "needs root and loop devices"]
fn the_fstab_warning_knows_the_device_of_the_target() {
    const UUID: &str = "5a0e8c1e-3c2b-4f6d-9d53-7d1f6c2b9a10";
    let scratch = small_master();
    scratch.sh(&format!("mkdir clone; truncate -s 16M disk; mkfs.ext4 -q -U {UUID} -L system disk")).ok();
    for (root, is_wrong) in
        [(&*format!("UUID={UUID}"), false), ("LABEL=system", false), ("$disk", false), ("UUID=0", true)]
    {
        let script = format!(
            "echo {root} / ext4 >master/etc/fstab; flar create -qn gold -R master gold.flar
            mount $disk clone; flar install -R clone gold.flar"
        );
        let ran = with_loop(&scratch, "disk", &script).ok();
        if is_wrong {
            ran.says("the target is /dev/loop").says(UUID)
        } else {
            ran.never_says("fstab")
        };
    }
}

#[test]
#[ignore = "needs root, loop devices and sfdisk"]
fn update_boot_refuses_a_clone_that_is_not_ready_before_it_writes() {
    let scratch = deployed(false);
    let install = "flar install -R clone --update-boot --no-content-check update.flar";
    with_root(&scratch, "web7.img", &format!("rmdir clone/run; ln -s var/run clone/run; {install}"))
        .exits(4)
        .says("/run is not a directory");
}
