//! A mounted image equals its install, in each format.

use std::fs;
use std::os::unix::fs::{FileExt, MetadataExt};

use super::{Namespace, data_map, names_in};
use crate::support::build::{cpio, flash_with, keywords, member, records, tar, tar_file, tar_member};
use crate::support::tree::{assert_equal, md5, noise, survey};
use crate::support::zfs::{self, Dataset, Order};
use crate::support::{Scratch, project};

#[test]
#[ignore = "needs root and FUSE"]
fn each_kind_of_flash_archive_and_a_directory() {
    let scratch = Scratch::new();
    scratch.varied_tree("m");
    let space = Namespace::new(&scratch);
    let mut ways = vec!["", "-c", "-L pax", "-c -L pax", "--no-index", "-c --no-index", "-c -H --no-index -L pax"];
    if cfg!(feature = "zstd") {
        ways.extend(["--compression zstd", "--compression zstd --no-index"]);
    }
    for way in ways {
        scratch.flar(&format!("create -n x -R m {way} a.flar")).ok();
        space.assert_mount_equals_install("a.flar");
        space.sh("flar mount a.flar mnt; umount mnt").ok().says("mounted on mnt").never_says("temporary copy");
    }
    space.assert_mount_equals_install("m");
}

#[test]
#[ignore = "needs root, FUSE, cpio, compress, gzip and xz"]
fn the_archives_of_other_programs_and_streams_that_must_be_spooled() {
    let scratch = Scratch::new();
    scratch.varied_tree("m");
    let make = "tar -C m --format=pax -cf a.tar .; (cd m; find . -depth | cpio --quiet -o -H newc) >a.cpio
        (cd m; find . | cpio --quiet -o -H crc) >crc.cpio; compress -cf a.cpio >a.cpio.Z; compress -b 12 -cf a.tar >a.tar.Z
        flarcreate -n x -R m - | compress -cf >plain.flar.Z; flarcreate -n x -R m -c a.flar; gzip -k a.tar a.flar; xz -0 -k a.cpio
        mkdir early; echo microcode >early/file; (echo early/file | cpio --quiet -o -H newc; gzip <a.cpio) >initrd";
    scratch.sh(make).ok();
    let id = format!("archive_id={}\n{}", md5(&scratch.read("a.cpio")), keywords("cpio", "compress"));
    scratch.write("sun.flar", flash_with(&id, "", &scratch.read("a.cpio.Z")));
    let space = Namespace::new(&scratch);
    for image in ["a.tar", "a.cpio", "crc.cpio", "sun.flar", "a.cpio.Z", "a.tar.Z", "plain.flar.Z"] {
        space.assert_mount_equals_install(image);
        space.sh(&format!("flar mount {image} mnt; umount mnt")).ok().never_says("temporary copy");
    }
    for image in ["a.tar.gz", "a.cpio.xz", "a.flar.gz", "initrd"] {
        space.assert_mount_equals_install(image);
        space.sh(&format!("flar mount {image} mnt; umount mnt")).ok().says("temporary copy");
    }
    space.sh("cat sun.flar | flar mount - mnt").ok().says("temporary copy");
    assert_equal(&scratch.survey("m"), &survey(&space.path("mnt")));
}

#[test]
#[ignore = "needs root, FUSE, acl and attr"]
fn attributes_holes_flags_and_fractions_of_a_second() {
    let scratch = Scratch::new();
    scratch.varied_tree("m");
    let sparse = fs::File::create(scratch.path("m/sparse")).unwrap();
    sparse.set_len(9 << 20).unwrap();
    for offset in [1 << 20, 5 << 20] {
        sparse.write_all_at(&noise(64 << 10, offset), offset).unwrap();
    }
    let decorate = "cd m; setfattr -n user.a -v one etc/passwd usr; setfattr -n trusted.b -v 0x00ff usr/bin/su
        setfacl -m u:77:rw usr/lib/text; setfacl -d -m g:88:rx tmp; touch -d '1960-01-01 1:02:03.456789' usr/lib/noise etc";
    scratch.sh(decorate).ok();
    let space = Namespace::new(&scratch);
    for make in
        ["flarcreate -n x -R m -c a", "flarcreate -n x -R m --no-index a", "tar -C m -S --xattrs --acls -cf a ."]
    {
        scratch.sh(make).ok();
        space.assert_mount_equals_install("a");
        space.sh("flar mount a mnt; getfacl -n mnt/usr/lib/text").ok().prints("user:77:rw-");
        assert_eq!(data_map(&space.path("mnt/sparse")), data_map(&scratch.path("m/sparse")), "{make}");
        let blocks = space.path("mnt/sparse").metadata().unwrap().blocks();
        assert_eq!((blocks, space.path("mnt/usr").metadata().unwrap().nlink()), (256, 5));
        space.sh("umount mnt").ok();
    }
    scratch.write("flags.tar", tar(&[records(b'x', &[("SCHILY.fflags", "schg")]), tar_file("locked", "x")]));
    space.sh("flar mount flags.tar mnt; lsattr -l mnt/locked").ok().prints("Immutable");
}

#[test]
#[ignore = "needs root and FUSE"]
fn data_where_solaris_hints_at_a_hole_is_not_hidden() {
    let scratch = Scratch::new();
    let data = [vec![1; 4096], vec![0; 4096], vec![2; 4096], vec![3; 4096]].concat();
    let hint = records(b'x', &[("SUN.holesdata", " 0 4096 8192 12288")]);
    scratch.write("a.tar", tar(&[hint, tar_member("file", b'0', "", &data)]));
    let space = Namespace::new(&scratch);
    space.sh("flar mount a.tar mnt; cp mnt/file copy").ok();
    assert_eq!(data_map(&space.path("mnt/file")), [(0, 4096), (8192, 16_384)]);
    assert!(scratch.read("copy") == data);
}

#[test]
#[ignore = "needs root and FUSE"]
fn a_large_directory_is_listed_in_the_order_of_the_archive() {
    let scratch = Scratch::new();
    let names: Vec<String> = (0..3000).map(|number| format!("file-{}", number * 7 % 3000)).collect();
    scratch.write("a.cpio", cpio(&names.iter().map(|name| member(name, 0o100_644, name)).collect::<Vec<_>>()));
    let space = Namespace::new(&scratch);
    space.sh("flar mount a.cpio mnt").ok();
    assert_eq!(names_in(&space.path("mnt")), names);
}

#[test]
#[ignore = "needs root, FUSE and ../shared"]
fn the_corpus() {
    let scratch = Scratch::new();
    let space = Namespace::new(&scratch);
    let mut compared = 0;
    for folder in ["archives", "solaris-tools"] {
        for path in fs::read_dir(project("../shared/corpus").join(folder)).unwrap().map(|file| file.unwrap().path()) {
            let name = path.file_name().unwrap().to_str().unwrap();
            if ["SOURCES.tsv", "text-large.txt.Z", "pax-big-10g.tar.bz2"].contains(&name) {
                continue;
            }
            fs::copy(&path, scratch.path(name)).unwrap();
            space.assert_mount_equals_install(name);
            let converted = scratch.flar(&format!("convert -n x -c {name} indexed.flar"));
            assert!(matches!(converted.status, Some(0 | 3)), "{}", converted.stderr);
            space.assert_mount_equals_install("indexed.flar");
            compared += 1;
        }
    }
    assert!(compared > 30);
}

#[test]
#[ignore = "needs root, FUSE, compress and gzip"]
fn zfs_streams() {
    let scratch = Scratch::new();
    scratch.varied_tree("m");
    scratch.write("a.zfs", Dataset::of_directory(Order::Big, 5, &scratch.path("m")).stream("tank/a@s"));
    scratch.write("pool.zfs", zfs::root_pool());
    scratch.sh("compress -cf a.zfs >a.zfs.Z; gzip -k a.zfs").ok();
    let identification = format!("archive_id={}\n{}", md5(&scratch.read("a.zfs")), keywords("cpio", "compress"));
    scratch.write("zfs.flar", flash_with(&identification, "", &scratch.read("a.zfs.Z")));
    let space = Namespace::new(&scratch);
    for image in ["a.zfs", "a.zfs.Z", "zfs.flar", "--boot-env old pool.zfs", "--boot-env new pool.zfs"] {
        space.assert_mount_equals_install(image);
        space.sh(&format!("flar mount {image} mnt; umount mnt")).ok().never_says("temporary copy");
    }
    space.assert_mount_equals_install("a.zfs.gz");
    space.sh("head -c 2000000 a.zfs >cut.zfs; flar mount cut.zfs mnt").exits(1).says("cut.zfs");
}

#[test]
#[ignore = "needs root, FUSE and ../shared"]
fn the_zfs_corpus() {
    let scratch = Scratch::new();
    let space = Namespace::new(&scratch);
    for name in ["churn-zpl5", "one-be-zpl5-be-0x24", "openzfs-dedup", "plain-zpl1-be", "plain-zpl4", "sun-pool-v1"] {
        fs::copy(project(&format!("../shared/corpus/zfs/{name}.zfs.gz")), scratch.path(name)).unwrap();
        space.assert_mount_equals_install(name);
    }
}
