//! What a capture keeps by default, and the archiver that it takes for that.

use std::io::{Read, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::process::Stdio;

use crate::support::build::{FILE, cpio, flash_with, keywords, member, records, tar, tar_file, tar_head};
use crate::support::{FLAR, Scratch};

#[test]
#[ignore = "needs root, setfacl, setfattr, setcap, GNU tar and bsdtar"]
fn attributes_acls_and_capabilities_survive_with_setuid_and_another_owner() {
    let scratch = Scratch::new();
    let make = "mkdir -p master/shared; cd master; echo x >ping; chown 1234:567 ping; chmod 4750 ping; setcap cap_net_raw+ep ping
        setfattr -n user.binary -v 0x000aff ping; setfattr -n security.selinux -v system_u:object_r:bin_t:s0 ping; setfacl -m u:4242:r ping
        echo x >shared/before; setfacl -m g:4343:rwx,d:u:4242:rw shared; ln -s ping link; setfattr -h -n trusted.mark -v 1 link
        mkfifo pipe; setfacl -m u:4242:w pipe; touch -h -d '2001-01-01 00:00:00.123456789' * shared/* .";
    scratch.sh(make).ok();
    let show = |root: &str| {
        scratch.sh(&format!("cd {root}; for f in link ping pipe shared shared/before; do stat -c '%n %a %u %g %y' $f; getfattr -h -d -m - -e hex $f | sort; done")).ok().out()
    };
    scratch
        .flar("create -n x -R master a.flar")
        .ok()
        .says("using pax, because cpio would lose the extended attributes");
    // The second time, new files would inherit the default ACL of `shared`.
    for _ in 0..2 {
        scratch.flar("install -R clone a.flar").ok();
        assert_eq!(show("clone"), show("master"));
    }
    scratch
        .sh("mkdir gnu; flar split -S archive -d - a.flar | tar -xp -C gnu --acls --xattrs --xattrs-include='*'")
        .ok();
    assert_eq!(show("gnu"), show("master"));
    for writer in ["tar -c --acls --xattrs --format=pax", "bsdtar -cf - --format pax"] {
        scratch
            .sh(&format!("rm -rf back; {writer} -C master . | flar convert -n x - b.flar; flar install -R back b.flar"))
            .ok();
        assert_eq!(show("back"), show("master"), "{writer}");
    }
    scratch.flar("create -n x -R master -L cpio b.flar").exits(3).says("ACLs of 4 files are left out");
    scratch.write("master/var/sadm/system/admin/INST_RELEASE", "OS=Solaris\nVERSION=10\n");
    scratch.flar("create -n x -R master b.flar").exits(3).says("the Solaris installer reads none");
}

#[test]
fn a_terabyte_of_holes_is_neither_read_nor_written_and_real_zeros_stay() {
    let scratch = Scratch::new();
    scratch.write("master/swap", vec![0; 2 << 20]);
    let lastlog = std::fs::File::create(scratch.path("master/lastlog")).unwrap();
    lastlog.set_len(1 << 40).unwrap();
    [0, 1 << 39].iter().for_each(|offset| lastlog.write_all_at(b"login", *offset).unwrap());
    scratch.flar("create -n x -R master a.flar").ok().says("using pax");
    assert!(scratch.keyword("a.flar", "files_unarchived_size").parse::<u64>().unwrap() < 3 << 20);
    scratch.sh("flar install -R clone a.flar; flar diff master clone; flar diff a.flar clone").ok();

    let (clone, mut word) = (std::fs::File::open(scratch.path("clone/lastlog")).unwrap(), [0; 6]);
    clone.read_exact_at(&mut word, 1 << 39).unwrap();
    assert_eq!((&word, clone.metadata().unwrap().len()), (b"login\0", 1 << 40));
    assert!(clone.metadata().unwrap().blocks() < 2000);
    assert!(
        scratch.path("clone/swap").metadata().unwrap().blocks()
            >= scratch.path("master/swap").metadata().unwrap().blocks()
    );
    scratch.flar("create -n x -R master -L cpio b.flar").exits(1).says("lastlog (it is 4 GiB or more)");
}

#[test]
#[ignore = "needs ../shared, python3, GNU tar and bsdtar"]
fn holes_are_written_as_each_kind_of_master_needs() {
    let scratch = Scratch::with_master();
    scratch.sh("mkdir linux; for root in master linux; do truncate -s 3m $root/s; echo data >>$root/s; truncate -s 9m $root/s; done").ok();
    for (root, record) in [("master", "SUN.holesdata"), ("linux", "GNU.sparse.major=1")] {
        scratch.sh(&format!("flarcreate -n x -R {root} a.flar; grep -qa {record} a.flar; rm -rf clone; flar install --arch sun4u -R clone a.flar")).ok();
        scratch.flarcheck("a.flar");
        scratch.assert_same(root, "clone");
        assert!(scratch.path("clone/s").metadata().unwrap().blocks() < 100);
        for peer in ["tar", "bsdtar"] {
            scratch.sh(&format!("flar split -S archive -d - a.flar | {peer} -xOf - s | cmp - {root}/s")).ok();
        }
    }
}

#[test]
fn what_cpio_cannot_hold_moves_the_capture_to_pax() {
    for (make, reason, fits_cpio) in [
        ("touch -t 196001010000 f", "before 1970", false),
        ("touch -t 204001010000 f", "after 2038", true),
        ("echo x >'TRAILER!!!'; echo y >z", "ends a cpio stream", false),
    ] {
        let scratch = Scratch::new();
        scratch.sh(&format!("mkdir master; cd master; {make}")).ok();
        scratch
            .sh("flarcreate -n x -R master a.flar; flar install -R clone a.flar")
            .ok()
            .says("using pax")
            .says(reason);
        scratch.assert_same("master", "clone");
        scratch.flar("create -n x -R master -L cpio b.flar").exits(i32::from(!fits_cpio));
        assert_eq!(scratch.has("b.flar"), fits_cpio);
    }
    let scratch = Scratch::new();
    scratch.write(
        "a.flar",
        crate::support::build::flash("cpio", &cpio(&[member("TRAILER!!!", FILE, ""), member("z", FILE, "")])),
    );
    assert_eq!(scratch.listing("a.flar"), ["TRAILER!!!", "z"]);
}

#[test]
#[ignore = "needs root"]
fn ids_past_the_fields_of_ustar_survive() {
    let scratch = Scratch::new();
    scratch.sh("mkdir master; touch master/a master/b; chown 2097152:2097151 master/a; chown 4294967294:3000000000 master/b").ok();
    for way in ["cpio", "pax"] {
        scratch.sh(&format!("flarcreate -n x -R master -L {way} a.flar; flar install -R {way} a.flar")).ok();
        scratch.assert_same("master", way);
    }
}

#[test]
#[ignore = "needs root, to mount overlayfs"]
fn inode_numbers_that_differ_only_in_their_high_half_stay_apart() {
    let scratch = Scratch::new();
    // With `xino`, overlayfs puts the layer's number in the top bits, and two fresh tmpfs count alike.
    let script = "mkdir one two master; for d in one two; do mount -t tmpfs none $d; echo $d >$d/$d; ln $d/$d $d/$d.link; done
        mount -t overlay -o lowerdir=one:two,xino=on none master; flarcreate -n x -R master a.flar; stat -c %i master/one master/two";
    let inodes: Vec<u64> = scratch.unshared(script).ok().lines().iter().map(|line| line.parse().unwrap()).collect();
    assert!(inodes[0] != inodes[1] && inodes[0] << 32 == inodes[1] << 32, "{inodes:x?}");
    assert_eq!(
        scratch.sh("flar install -R clone a.flar; cd clone; [ two -ef two.link ]; cat one.link two.link").ok().out(),
        "one\ntwo\n"
    );
}

#[test]
fn a_member_past_eight_gibibytes_streams_through_with_no_disk() {
    const SIZE: u64 = (8 << 30) + 1;
    let scratch = Scratch::new();
    let mut child = scratch
        .command(FLAR)
        .args(["extract", "-O", "-", "after"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    // As from Solaris: the size is in the X header alone.
    let head = [records(b'X', &[("size", &SIZE.to_string())]), tar_head("big", b'0', "", 0)].concat();
    input.write_all(&flash_with(&keywords("pax", "none"), "", &head)).unwrap();
    let zeros = vec![0; 1 << 20];
    (0..SIZE >> 20).for_each(|_| input.write_all(&zeros).unwrap());
    input.write_all(&[&zeros[..512], &tar(&[tar_file("after", "found")])].concat()).unwrap();
    drop(input);
    let mut printed = String::new();
    child.stdout.take().unwrap().read_to_string(&mut printed).unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(printed, "found");
}
