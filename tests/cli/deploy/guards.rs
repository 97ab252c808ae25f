//! What keeps deploy from destroying data, and what it leaves behind when it is stopped.

use super::{assert_nothing_is_left, capture, in_clone, runnable_master, with_loop};
use crate::support::Scratch;

fn captured() -> Scratch {
    let scratch = runnable_master();
    capture(&scratch);
    scratch
}

/// A disk with a file system in its first partition and swap in its second.
const USED_DISK: &str = "truncate -s 400M disk; printf 'label: gpt\n,64M\n,16M\n' | sfdisk -q disk";
const FORMAT: &str = "partx --update $disk; mkfs.ext4 -q -L photos ${disk}p1; mkswap -q ${disk}p2";

fn with_used_disk() -> Scratch {
    let scratch = captured();
    scratch.sh(USED_DISK).ok();
    with_loop(&scratch, "disk", FORMAT).ok();
    scratch
}

#[test]
#[ignore = "needs root, loop devices and sfdisk"]
fn a_disk_with_data_needs_erase_and_the_refusal_shows_the_data() {
    let scratch = with_used_disk();
    let before = scratch.sh("cksum disk").ok().out();
    for target in ["disk", "$disk"] {
        let script = format!("flar deploy --disk {target} gold.flar");
        let ran = if target == "disk" { scratch.sh(&script) } else { with_loop(&scratch, "disk", &script) };
        ran.exits(4).says("gpt").says("partition 1, 64.00 MiB: ext4 LABEL=photos").says("swap").says("--erase");
    }
    with_loop(&scratch, "disk", "flar deploy --disk $disk --erase --dry-run gold.flar").ok().prints("LABEL=photos");
    with_loop(&scratch, "disk", "flar deploy --disk $disk --erase --size 1G gold.flar").exits(2);
    with_loop(&scratch, "disk", "partx -u $disk; flar deploy --disk ${disk}p1 --erase gold.flar")
        .exits(2)
        .says("whole");
    assert_eq!(scratch.sh("cksum disk").ok().out(), before);

    with_loop(&scratch, "disk", "partx --update $disk; flar deploy --disk $disk --erase gold.flar").ok();
    in_clone(&scratch, "disk", "cat etc/hostname").prints("gold");
    assert_nothing_is_left(&scratch);
}

#[test]
#[ignore = "needs root, loop devices and sfdisk"]
fn a_file_of_any_kind_needs_erase_unless_it_is_blank() {
    let scratch = captured();
    scratch.write("notes", "not a disk at all");
    scratch.flar("deploy --disk notes gold.flar").exits(4).says("not a raw disk image");
    assert_eq!(scratch.text("notes"), "not a disk at all");
    scratch.flar("deploy --disk gold.flar --erase gold.flar").exits(2).says("both an archive and the disk");

    scratch.sh("truncate -s 5G blank; chmod 644 blank").ok();
    scratch.flar("deploy --disk blank gold.flar").ok();
    assert_eq!(scratch.sh("stat -c '%s %a' blank").ok().out(), format!("{} 600\n", 5u64 << 30));
}

#[test]
#[ignore = "needs root, loop devices and sfdisk"]
fn a_disk_in_use_is_refused_even_with_erase() {
    let scratch = with_used_disk();
    scratch.mkdir("point");
    let deploy = "flar deploy --erase gold.flar --disk";
    let elsewhere = "mkfifo ready done; unshare -m sh -c \"mount ${disk}p1 point; echo >ready; cat done\" & cat ready";
    for (hold, target, release, reason) in [
        ("mount ${disk}p1 point", "$disk", "umount point", "p1 is mounted on"),
        ("swapon ${disk}p2", "$disk", "swapoff ${disk}p2", "p2 is in use as swap"),
        (elsewhere, "$disk", "echo >done; wait", "the kernel reports the device as busy"),
        ("upper=$(losetup --find --show ${disk}p1)", "$disk", "losetup --detach $upper", "p1 is attached to /dev/loop"),
        ("exec 7<$disk", "$disk", "exec 7<&-", "is open in process"),
        ("twin=$(losetup --find --show disk)", "$disk", "losetup --detach $twin", "/disk is attached to /dev/loop"),
        ("exec 7<disk", "$disk", "exec 7<&-", "/disk is open in process"),
        (
            "mount ${disk}p1 point; upper=$(losetup --find --show --partscan $disk)",
            "$upper",
            "losetup --detach $upper; umount point",
            "p1 is mounted on",
        ),
        (":", "disk", ":", "it is attached to /dev/loop"),
    ] {
        let script = format!("partx --update $disk; {hold}; {deploy} {target} || status=$?; {release}; exit $status");
        with_loop(&scratch, "disk", &script).exits(4).says("is in use").says(reason);
    }
    scratch.sh(&format!("exec 7<disk; {deploy} disk")).exits(4).says("is open in process");
    with_loop(&scratch, "disk", "partx --update $disk; blkid --probe ${disk}p1").ok().prints("photos");
}

#[test]
#[ignore = "needs root, loop devices and sfdisk"]
fn every_check_comes_before_the_first_write() {
    let scratch = with_used_disk();
    let before = scratch.sh("cksum disk").ok().out();
    let mut archive = scratch.read("gold.flar");
    let middle = archive.len() / 2;
    archive[middle] ^= 1;
    scratch.write("damaged.flar", &archive);
    scratch.write("cut.flar", &archive[..middle]);
    for (arguments, reason) in [
        ("damaged.flar", "integrity"),
        ("cut.flar", "cut.flar"),
        ("--arch sun4u gold.flar", "the architecture check failed"),
        ("--swap 300M gold.flar", "the space check failed"),
        ("--swap 1G --no-space-check gold.flar", "use a larger disk"),
    ] {
        with_loop(&scratch, "disk", &format!("flar deploy --disk $disk --erase {arguments}")).exits(4).says(reason);
    }
    let hide = "for name in sfdisk mkfs.ext4; do mount --bind gold.flar $(command -v $name); done";
    with_loop(&scratch, "disk", &format!("{hide}; flar deploy --disk $disk --erase gold.flar"))
        .exits(4)
        .says("install the packages: e2fsprogs fdisk");
    assert_eq!(scratch.sh("cksum disk").ok().out(), before);
}

#[test]
#[ignore = "needs root, loop devices and sfdisk"]
fn a_failure_leaves_the_old_file_and_nothing_else() {
    let scratch = runnable_master();
    scratch.write("old.img", "the old image");
    for (program, body, reason) in [
        ("grub-mkconfig", "echo linux /boot/vmlinuz-6.1 root=/dev/loop0p2 >$2", "has root=/dev/loop0p2"),
        ("update-initramfs", "sleep 600 >/dev/null 2>&1 & echo left a child; exit 1", "left a child"),
        ("grub-install", "echo no room to embed >&2; exit 3", "no room to embed"),
    ] {
        scratch.script(&format!("master/sbin/{program}"), body);
        capture(&scratch);
        scratch.flar("deploy --disk old.img --erase gold.flar").exits(1).says(reason).says("old.img was not written");
        assert_eq!(scratch.text("old.img"), "the old image");
        assert_nothing_is_left(&scratch);
    }
}

#[test]
#[ignore = "needs root, loop devices and sfdisk"]
fn a_signal_leaves_no_image_mount_or_loop_device() {
    let scratch = runnable_master();
    scratch.script("master/sbin/update-initramfs", "sleep 600 & : >/started; wait");
    capture(&scratch);
    for (signal, status) in [("TERM", 143), ("KILL", 137)] {
        let script = format!(
            "flar deploy --disk web7.img gold.flar & flar=$!
            until ls /proc/$flar/root$TMPDIR/*/root/started 2>/dev/null; do kill -0 $flar; sleep 0.1; done
            if [ -e web7.img ] || grep -F $TMPDIR /proc/self/mounts; then early=yes; fi
            kill -{signal} $flar; [ -z \"$early\" ]; wait $flar"
        );
        scratch.sh(&script).exits(status);
        assert!(!scratch.has("web7.img"));
        if signal == "KILL" {
            scratch.sh("rmdir spool/flar-deploy-*").ok();
        }
        assert_nothing_is_left(&scratch);
    }
}

#[test]
#[ignore = "needs root, loop devices and sfdisk"]
fn links_in_the_image_lead_no_write_or_mount_out_of_the_clone() {
    let scratch = runnable_master();
    scratch.write("outside/fstab", "the host's own");
    scratch.sh("ln -sf $PWD/outside/fstab master/etc/fstab; ln -s $PWD/outside master/run").ok();
    capture(&scratch);
    scratch.flar("deploy --disk web7.img gold.flar").exits(4).says("/run is not a directory");
    scratch.sh("rm master/run").ok();
    capture(&scratch);
    scratch
        .script("local/postdeployment/link", &format!("ln -s '{}' $FLASH_ROOT/run", scratch.path("outside").display()));
    scratch
        .flar("deploy --disk web7.img --local-customization local gold.flar")
        .exits(1)
        .says("/run is not a directory");
    scratch.flar("deploy --disk web7.img gold.flar").ok();
    assert_eq!(scratch.sh("ls outside; cat outside/fstab").ok().out(), "fstab\nthe host's own");
}

#[test]
#[ignore = "needs root, loop devices and sfdisk"]
fn a_signal_says_that_the_device_is_incomplete() {
    let scratch = runnable_master();
    scratch.script("master/sbin/update-initramfs", "kill -TERM $PPID; sleep 600");
    capture(&scratch);
    scratch.sh("truncate -s 300M disk").ok();
    with_loop(&scratch, "disk", "flar deploy --disk $disk gold.flar")
        .exits(143)
        .says("is incomplete, and may not boot");
    assert_nothing_is_left(&scratch);
}
