//! Masters on which a plain walk would see the wrong thing, or too much.

use crate::support::Scratch;

#[test]
#[ignore = "needs root, to mount, /dev/fuse and setfattr"]
fn the_file_under_a_mount_is_captured_or_else_named() {
    let scratch = Scratch::new();
    for name in ["local", "memory", "remote"] {
        scratch.write(format!("master/{name}"), "underneath");
    }
    scratch.write("tuned", "on top");
    let mounts = "mkdir -p ram; mount -t tmpfs none ram; cp tuned ram; setfattr -n user.mark -v 1 master/local
        mount --bind tuned master/local; mount --bind ram/tuned master/memory
        exec 9<>/dev/fuse; mount -i -t fuse.sshfs -o fd=9,rootmode=100000,user_id=0,group_id=0 dead master/remote";
    let create = "timeout -s KILL 20 flarcreate -n x -R master a.flar";
    scratch.unshared(&format!("{mounts}; {create}")).ok().says("underneath the mounts at /local, /memory, /remote");
    scratch.sh("flar install -R clone a.flar; getfattr -d clone/local").ok().prints("user.mark");
    scratch.assert_same("master", "clone");

    scratch
        .unshared(&format!("{mounts}; setpriv --bounding-set -sys_admin {create}"))
        .exits(3)
        .says("local: another file is mounted over it, so the archive has the mounted file")
        .says("memory: another file is mounted over it, so the archive has an empty file")
        .says("remote: another file is mounted over it, so the archive has an empty file");
    assert_eq!(scratch.sh("flar extract -C out a.flar; cat out/local out/memory out/remote").ok().out(), "on top");
}

#[test]
#[ignore = "needs root, btrfs-progs and mksquashfs"]
fn snapshots_and_images_are_empty_unless_asked_for() {
    let scratch = Scratch::new();
    scratch.write("app/inside", "x");
    let script =
        "truncate -s 150m disk; mkfs.btrfs -q disk >/dev/null; mkdir master; mount -o loop disk master; cd master
        touch f; btrfs -q subvolume snapshot -r . snapshot; btrfs -q subvolume snapshot . writable
        btrfs -q subvolume create frozen; touch frozen/only; btrfs property set frozen ro true
        mksquashfs ../app ../app.snap -quiet -no-progress; mkdir snap; mount -o loop ../app.snap snap; cd ..
        flarcreate -n x -R master a.flar; flarcreate -q -n x -R master -y /snap -y /snapshot b.flar";
    scratch.unshared(script).ok().says("/snap (squashfs image), /snapshot (read-only snapshot)").says("-y");
    let files = |archive| {
        let mut names = scratch.listing(archive);
        names.retain(|name| name.contains('/') && name != "writable/snapshot");
        names
    };
    assert_eq!(files("a.flar"), ["frozen/only", "writable/f"]);
    assert_eq!(files("b.flar"), ["frozen/only", "snap/inside", "snapshot/f", "writable/f"]);
}

#[test]
#[ignore = "needs root, btrfs-progs and getfattr"]
fn a_setting_of_btrfs_is_kept_there_and_is_no_loss_elsewhere() {
    let script = "truncate -s 150m disk; mkfs.btrfs -q disk >/dev/null; mkdir top; mount -o loop disk top
        mkdir top/master; touch top/master/f; btrfs property set top/master/f compression zstd
        flarcreate -n x -R top/master -L cpio a.flar; flarcreate -n x -R top/master a.flar
        mkdir other; mount -t tmpfs none other; flar install -R other a.flar
        flar install -R top/clone a.flar; getfattr -d -m - top/clone/f";
    Scratch::new().unshared(script).ok().prints("btrfs.compression=\"zstd\"");
}

#[test]
#[ignore = "needs root, to mount"]
fn an_idle_automount_that_may_be_a_local_disk_is_a_loss() {
    let scratch = Scratch::new();
    scratch.write("master/etc/fstab", "UUID=1 /data ext4 x-systemd.automount\nnas:/x /nas nfs x-systemd.automount\n");
    // Few test machines can run an automounter, so the kernel's table is covered by one that lists some.
    let with = |point: &str, source: &str, flags: &str| {
        scratch.unshared(&format!(
            "mkdir -p master/{point}; mount -t tmpfs none /proc; mkdir /proc/self
            echo \"9 1 0:9 / $PWD/master/{point} rw - autofs {source} rw\" >/proc/self/mountinfo
            flarcreate -n x -R master {flags} a.flar"
        ))
    };
    for point in ["boot", "data", "unknown"] {
        with(point, "systemd-1", "").exits(3).says(&format!("{point}: left out: nothing is mounted on this automount"));
    }
    with("nas", "systemd-1", "").ok().says("/nas (autofs)");
    with("home", "auto.home", "").ok().says("/home (autofs)");
    with("boot", "systemd-1", "-x /boot").ok();
    with("boot", "systemd-1", "--one-file-system").ok();
}

#[test]
#[ignore = "needs root, user namespaces and setfacl"]
fn what_a_user_namespace_does_not_map_is_named() {
    let scratch = Scratch::new();
    let make = "mkdir master; cd master; touch mine shared; setfacl -m u:33:r,u:0:r shared
        for number in $(seq 20); do touch f$number; done; chown 33:33 f*";
    scratch.sh(make).ok();
    scratch
        .sh("unshare -Ur flarcreate -n x -R master a.flar")
        .exits(3)
        .says("f1: this user namespace does not map its owner")
        .says("affects 20 files")
        .says("shared: its ACL has entries")
        .never_says("mine");
    scratch.sh("flar install -R clone a.flar; getfacl -n clone/shared").ok().prints("user:0:r--");

    // Most containers map the id that stands in for the unmapped ones too.
    let script = "rm master/f?* master/shared; touch master/nobodys master/foreign; mkfifo ready go
        chown 65534:65534 master/nobodys; chown 70000:70000 master/foreign
        unshare -U sh -c 'echo >ready; read _ <go; exec flarcreate -n x -R master a.flar' &
        read _ <ready; for map in uid_map gid_map; do echo 0 0 65536 >/proc/$!/$map; done; echo >go; wait $!";
    scratch.sh(script).exits(3).says("foreign: this user namespace").never_says("nobodys");
}

#[test]
#[ignore = "needs fakeroot and GNU tar"]
fn fakeroot_is_refused_with_a_way_that_works() {
    let scratch = Scratch::new();
    scratch.write("master/f", "x");
    for command in ["flarcreate -n x -R master a.flar", "flar convert master a.tar"] {
        scratch.sh(&format!("fakeroot {command}")).exits(1).says("fakeroot simulates").says("| flar convert");
    }
    let script = "fakeroot sh -c 'mknod master/null c 1 3; tar -C master -c . | flar convert -n x - a.flar'";
    scratch.sh(&format!("{script}; flar info -lv a.flar")).ok().prints("crw");
}

#[test]
fn a_time_that_solaris_cpio_would_misread_is_named() {
    let scratch = Scratch::with_master();
    scratch.sh("mkdir linux; touch -t 204001010000 master/late linux/late").ok();
    scratch.flar("create -n x -R master -L cpio a.flar").exits(3).says("after 2038").says(": late");
    scratch.flar("create -n x -R linux -L cpio a.flar").ok().says("after 2038").says(": late");
    scratch.flar("create -n x -R master a.flar").ok().says("using pax");
}

#[test]
#[ignore = "needs setfacl"]
fn an_acl_that_cpio_leaves_out_does_not_leave_its_mask_to_the_group() {
    let scratch = Scratch::new();
    scratch.sh("mkdir master; touch master/f; chmod 600 master/f; setfacl -m u:33:rw master/f").ok();
    scratch.flar("create -n x -R master -L cpio a.flar").exits(3);
    scratch.sh("flar verify a.flar; flar install -R clone a.flar; ls -l clone/f").ok().prints("-rw------- ");
}

#[test]
fn an_archive_written_to_a_closed_output_is_a_failure() {
    let scratch = Scratch::with_master();
    scratch.sh("flarcreate -n x -R master a.flar; flar split -d parts a.flar").ok();
    for command in [
        "create -n x -R master -",
        "create -n x -R master /dev/stdout",
        "convert --to tar a.flar -",
        "edit -U X-a=b a.flar -",
        "combine -d parts -",
        "split -S archive -d - a.flar",
    ] {
        scratch.sh(&format!("flar {command} >&-")).exits(1).says("it is closed");
        scratch.sh(&format!("flar {command} 1<>/dev/null")).ok();
    }
    scratch.sh("flarcreate -n x -R master - >&-").exits(1).says("it is closed");
    scratch.sh("flarcreate -n x -R master b.flar >&-; flar verify b.flar >&-").ok();
}

#[test]
fn an_older_archive_in_the_master_is_warned_of() {
    let scratch = Scratch::with_master();
    scratch.flar("create -n x -R master master/old.flar").ok().never_says("is a Flash archive");
    scratch.flar("create -n x -R master a.flar").ok().says("old.flar is a Flash archive");
}

#[test]
#[ignore = "needs setfacl"]
fn a_mode_that_was_narrowed_for_a_lost_acl_is_no_drift() {
    let scratch = Scratch::new();
    scratch.sh("mkdir -p m/d; touch m/f; chmod 640 m/f; setfacl -m u:33:rwx m/f m/d; cp -a m old").ok();
    scratch.flar("create -n x -L cpio -R m a.flar").exits(3);
    scratch.write("m/new", "");
    for old in ["old", "a.flar"] {
        scratch.flar(&format!("create -n u -L cpio -R m -A {old} u.flar")).exits(3);
        scratch.sh("rm -rf clone; flar install -R clone a.flar u.flar; ls -l clone/f").ok().prints("-rw-r-----");
    }
}
