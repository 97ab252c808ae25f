//! What deploy writes, with scripts in place of GRUB.

use super::{add_kernel, assert_nothing_is_left, capture, in_clone, runnable_master, with_loop};

#[test]
#[ignore = "needs root, loop devices, sfdisk and mkfs.xfs"]
fn the_clone_names_its_own_disk_and_has_its_own_identity() {
    let scratch = runnable_master();
    scratch.write("master/etc/crypttab", "root_crypt UUID=old none luks\n");
    capture(&scratch);
    for kind in ["ext4", "xfs"] {
        let deploy = format!("deploy --disk {kind} --fs {kind} --size 1G --swap 8M --hostname web7 gold.flar");
        scratch.flar(&deploy).ok().says("nothing on the clone's disk is encrypted");
        let tag = |number: u32, tag: &str| {
            in_clone(&scratch, kind, &format!("blkid -p -o value -s {tag} ${{disk}}p{number}")).out().trim().to_owned()
        };
        let (swap, root) = (tag(2, "UUID"), tag(3, "UUID"));
        assert_eq!(tag(3, "TYPE"), kind);
        in_clone(
            &scratch,
            kind,
            "cat etc/fstab etc/crypttab etc/hostname etc/machine-id boot/grub/grub.cfg boot/initrd*",
        )
        .prints(&format!("\nUUID={root} / {kind} "))
        .prints(&format!("\nUUID={swap} none swap "))
        .prints("\n#UUID=old / ext4")
        .prints("\nnas:/home /home nfs")
        .prints("\n#root_crypt")
        .prints("\nweb7\n")
        .prints(&format!("root=UUID={root}\n"))
        .prints("made on the clone")
        .never_says("0123456789abcdef");
        scratch.sh(&format!("sfdisk --verify {kind}; stat -c '%s %a' {kind}")).ok().prints("1073741824 600");
    }
    assert_nothing_is_left(&scratch);
}

#[test]
#[ignore = "needs root, loop devices and sfdisk"]
fn the_programs_of_the_image_see_no_other_disk() {
    let scratch = runnable_master();
    capture(&scratch);
    scratch.sh("truncate -s 300M disk").ok();
    // Sectors of 4 KiB also try the arithmetic of the table.
    let script = "flar deploy --disk $disk --keep-identity gold.flar; mkdir clone; mount ${disk}p2 clone
        sed \"s|$disk|DISK|g; s|/dev/||g\" clone/boot/grub/devices; cat clone/etc/machine-id";
    let seen = with_loop(&scratch, "--sector-size 4096 disk", script).ok().lines();
    let devices = "disk fd full DISK DISKp1 DISKp2 null random stderr stdin stdout tty urandom zero";
    assert_eq!(seen, [devices, "0123456789abcdef0123456789abcdef"]);
}

#[test]
#[ignore = "needs sfdisk and mkfs.ext4"]
fn a_dry_run_prints_the_layout_and_each_step_and_writes_nothing() {
    let scratch = runnable_master();
    capture(&scratch);
    let printed = scratch.flar_unprivileged("deploy --disk web7.img --swap 1G --dry-run gold.flar").ok().out();
    let mut rest = printed.as_str();
    for part in [
        "layout: GPT, 3.00 GiB",
        "2  swap           1.00 GiB",
        "run: sfdisk ",
        "run: mkfs.ext4 ",
        "identity: etc/machine-id",
        "write: /etc/fstab",
        "#UUID=old / ext4",
        "run in the clone: /sbin/grub-install --target=i386-pc",
        "run in the clone: /sbin/update-initramfs -c -k 6.1",
        "check: /boot/grub/grub.cfg",
    ] {
        rest = rest.split_once(part).unwrap_or_else(|| panic!("{part:?} is missing or misplaced in:\n{printed}")).1;
    }
    assert!(!scratch.has("web7.img"));
}

#[test]
#[ignore = "needs root, loop devices and sfdisk"]
fn the_size_that_a_refusal_asks_for_is_enough_for_many_small_files() {
    let scratch = runnable_master();
    for number in 0..30_000 {
        scratch.write(format!("master/srv/{}/{number}", number % 100), if number % 2 == 0 { "" } else { "x" });
    }
    capture(&scratch);
    let refusal = scratch.flar("deploy --disk web7.img --size 100M gold.flar").exits(4).0.stderr;
    let size = refusal.split_once("use --size ").unwrap().1.split(' ').next().unwrap();
    scratch.flar(&format!("deploy --disk web7.img --size {size} gold.flar")).ok();
}

#[test]
#[ignore = "needs root, loop devices and sfdisk"]
fn archives_come_from_pipes_and_lie_over_each_other() {
    let scratch = runnable_master();
    scratch.flar("create -n gold -m gold -R master -c --no-index gold.flar").ok();
    add_kernel(&scratch, "6.2");
    scratch.sh("rm -r master/boot/*-6.1 master/lib/modules/6.1").ok();
    scratch.flar("create -n update -m gold -R master -A gold.flar update.flar").ok();
    let deploy = |flags: &str| {
        let feed = "rm -f fifo; mkfifo fifo; cat update.flar >fifo & gzip <gold.flar |";
        scratch.sh(&format!("{feed} flar deploy --disk web7.img {flags} - fifo")).ok()
    };
    assert!(!deploy("--dry-run").prints("update-initramfs -c -k 6.2").out().contains("-k 6.1"));
    deploy("");
    in_clone(&scratch, "web7.img", "cat boot/grub/grub.cfg").prints("vmlinuz-6.2").never_says("6.1");
}

#[test]
#[ignore = "needs root, loop devices, sfdisk and chattr"]
fn an_immutable_fstab_is_rewritten_and_stays_immutable() {
    let scratch = runnable_master();
    scratch
        .sh("trap 'chattr -i master/etc/fstab' EXIT; chattr +i master/etc/fstab; \
     flar create -n gold -R master gold.flar")
        .ok();
    scratch.flar("deploy --disk web7.img gold.flar").ok();
    in_clone(&scratch, "web7.img", "lsattr -l etc/fstab; cat etc/fstab").prints("Immutable").prints("#UUID=old");
}

#[test]
#[ignore = "needs root, loop devices and sfdisk"]
fn boot_may_be_an_absolute_link() {
    let scratch = runnable_master();
    scratch.sh("mv master/boot master/kernels-of-gold; ln -s /kernels-of-gold master/boot").ok();
    capture(&scratch);
    scratch.flar("deploy --disk web7.img gold.flar").ok();
    in_clone(&scratch, "web7.img", "cat kernels-of-gold/initrd.img-6.1").prints("made on the clone");
}
