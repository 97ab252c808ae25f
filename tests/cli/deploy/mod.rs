//! `deploy` and `install --update-boot`. They write only to image files and loop devices that they make.

mod boot;
mod day_two;
mod guards;
mod refusals;
mod steps;

use crate::support::{Checked, Scratch};

/// The start of an x86-64 program.
const AMD64: &[u8] = b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0\x3e\0";

/// Stands in for grub-mkconfig. Like that, it names the root by UUID only if `/dev` has the link for it.
const MKCONFIG: &str = r#"
while read -r source point rest; do [ "$point" = / ] && root=$source; done </proc/self/mounts
for link in /dev/disk/by-uuid/*; do [ "$link" -ef "$root" ] && root=UUID=${link##*/}; done
menu=
for kernel in /boot/vmlinuz-*; do menu="linux $kernel root=$root
initrd /boot/initrd.img-${kernel#*-}
$menu"; done
printf %s "$menu" >"$2""#;

/// A master with all that deploy looks for, in which GRUB and the initrd tool are small scripts.
fn small_master() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("master/bin/sh", AMD64);
    scratch.write("master/etc/hostname", "gold\n");
    scratch.write("master/etc/machine-id", "0123456789abcdef0123456789abcdef\n");
    scratch.write("master/etc/fstab", "UUID=old / ext4 defaults 0 1\nnas:/home /home nfs defaults 0 0\n");
    scratch.write("master/boot/grub/grub.cfg", "linux /boot/vmlinuz-6.1 root=UUID=old\n");
    add_kernel(&scratch, "6.1");
    for file in ["kernel.img", "ext2.mod", "xfs.mod"] {
        scratch.write(format!("master/usr/lib/grub/i386-pc/{file}"), "");
    }
    scratch.script("master/sbin/grub-install", "echo /dev/* >/boot/grub/devices");
    scratch.script("master/sbin/grub-mkconfig", MKCONFIG);
    scratch.script("master/sbin/mkinitramfs", "");
    scratch.script("master/sbin/update-initramfs", r#"echo "made on the clone" >"/boot/initrd.img-$3""#);
    scratch
}

fn add_kernel(scratch: &Scratch, version: &str) {
    scratch.write(format!("master/boot/vmlinuz-{version}"), "kernel");
    scratch.write(format!("master/boot/initrd.img-{version}"), "made on the master\n");
    scratch.write(format!("master/lib/modules/{version}/modules.dep"), "");
}

/// As [`small_master`], with a shell that can run those scripts.
fn runnable_master() -> Scratch {
    let scratch = small_master();
    let libraries = "$(ldd /bin/sh /bin/sleep | grep -o '[[:space:]]/[^ ]*')";
    scratch.sh(&format!("rm master/bin/sh; cp -L --parents /bin/sh /bin/sleep {libraries} master")).ok();
    scratch
}

fn capture(scratch: &Scratch) {
    scratch.flar("create -n gold -m gold -R master gold.flar").ok();
}

/// Runs a script in a private namespace, with `$disk` a loop device over `image`.
fn with_loop(scratch: &Scratch, image: &str, script: &str) -> crate::support::Ran {
    let attach = format!("disk=$(losetup --find --show --partscan {image}); trap 'losetup --detach $disk' EXIT");
    scratch.unshared(&format!("{attach}\n{script}"))
}

/// Runs a script with the last partition of `image` mounted on `clone`.
fn with_root(scratch: &Scratch, image: &str, script: &str) -> crate::support::Ran {
    let mount = "partx --update $disk; mkdir -p clone; mount $(ls ${disk}p* | tail -n 1) clone";
    with_loop(scratch, image, &format!("{mount}\n{script}"))
}

fn in_clone(scratch: &Scratch, image: &str, script: &str) -> Checked {
    with_root(scratch, image, &format!("cd clone; {script}")).ok()
}

/// No loop device, mount or directory of a run is left.
#[track_caller]
fn assert_nothing_is_left(scratch: &Scratch) {
    let folder = scratch.path("").display().to_string();
    // Another test's namespace may hold a copy of a mount, or udev the device, for a moment.
    let wait = format!("for try in $(seq 100); do losetup --all | grep -qF '{folder}' || break; sleep 0.1; done");
    scratch.sh(&format!("{wait}; losetup --all; cat /proc/self/mounts")).ok().never_says(&folder);
    assert_eq!(scratch.sh("ls -A spool; find . -maxdepth 1 -name '.flar-*'").ok().out(), "");
}
