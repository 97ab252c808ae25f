//! Input that is something else than it should be.

use super::ends::gzip;
use crate::support::Scratch;
use crate::support::build::{flash_with, keywords, tar, tar_file};

fn assert_is_named(scratch: &Scratch, what: &str, advice: &str) {
    for verb in ["info in", "info -l in", "extract in", "convert -n x in out.flar", "system in"] {
        scratch.flar(verb).exits(1).says(what).says(advice);
    }
    scratch.flar("verify in").exits(1).says(what).prints("NOT CHECKED").never_says("DAMAGED").never_says("damaged");
    scratch.flar("install -R clone in").exits(4).says(what).never_says("--no-verify");
    assert!(!scratch.has("clone") && !scratch.has("out.flar"));
}

#[test]
fn other_formats_are_named_with_what_to_do() {
    let at = |offset: usize, mark: &[u8]| [&vec![0; offset][..], mark, &[0; 2000]].concat();
    let utf16 = [0xff, 0xfe].into_iter().chain(tar(&[tar_file("f", "x")]).into_iter().flat_map(|byte| [byte, 0]));
    for (bytes, what, advice) in [
        (at(24, &60_012u32.to_be_bytes()), "ufsdump", "ufsrestore"),
        (at(24, &60_012u32.to_le_bytes()), "ufsdump", "restore -rf"),
        (at(0, b"hsqs"), "squashfs", "unsquashfs"),
        (at(32_768, b"\x01CD001"), "ISO image", "mount"),
        (gzip(&at(32_768, b"\x01CD001")), "ISO image", "mount"),
        (at(0, b"PK\x03\x04"), "zip file", "unzip"),
        (at(0, b"\x04\x22\x4d\x18"), "lz4", "lz4 -dc"),
        (at(0, b"\xed\xab\xee\xdb"), "RPM", "rpm2cpio"),
        (utf16.collect(), "UTF-16", "PowerShell"),
    ] {
        let scratch = Scratch::new();
        scratch.write("in", bytes);
        assert_is_named(&scratch, what, advice);
    }
}

#[test]
#[ignore = "needs mksquashfs, lz4, bsdtar and mkfs.ext4"]
fn what_the_real_programs_write_is_named() {
    for (command, what) in [
        ("mksquashfs m in -quiet -no-progress", "squashfs"),
        ("tar cf - m | lz4 >in", "lz4"),
        ("bsdtar --format iso9660 -cf in m", "ISO image"),
        ("bsdtar --format zip -cf in m", "zip file"),
        ("mkfs.ext4 -q in 4M", "ext4"),
    ] {
        let scratch = Scratch::new();
        scratch.write("m/f", "x");
        scratch.sh(command).ok();
        assert_is_named(&scratch, what, "which flar does not read");
    }
}

#[test]
fn an_unknown_method_is_named_and_is_no_damage() {
    let scratch = Scratch::new();
    for (keywords, named) in [
        (keywords("zork", "none"), "files_archived_method is \"zork\""),
        (keywords("cpio", "zork"), "files_compressed_method is \"zork\""),
    ] {
        scratch.write("in", flash_with(&keywords, "", "junk\n".repeat(300).as_bytes()));
        scratch.flar("verify in").exits(1).says(named).never_says("DAMAGED");
        scratch.flar("install -R clone in").exits(4).says(named).never_says("--no-verify");
    }
}

#[test]
fn a_tar_archive_may_begin_with_a_name_that_looks_like_another_format() {
    let scratch = Scratch::new();
    for name in ["hsqs", "BZh91AY&SY", "070701", "XFSB"] {
        scratch.write("in", tar(&[tar_file(name, "x")]));
        assert_eq!(scratch.listing("in"), [name]);
    }
}

#[test]
fn a_root_below_the_top_or_a_bundle_of_layers_gets_a_warning() {
    let scratch = Scratch::new();
    for (names, warning) in [
        (&["root.x86_64/etc/os-release", "root.x86_64/usr/bin/sh"][..], Some("but root.x86_64 inside it is")),
        (&["metadata.yaml", "./rootfs/bin/sh", "./rootfs/etc/passwd"], Some("but rootfs inside it is")),
        (&["blobs/sha256/aa", "manifest.json", "oci-layout"], Some("docker save")),
        (&["0a1b/layer.tar", "manifest.json"], Some("docker save")),
        (&["opt/app/etc/app.conf", "opt/app/bin/app"], None),
        (&["zone/etc/passwd", "zone/usr/bin/sh", "etc/passwd"], None),
        (&["www/manifest.json", "manifest.json"], None),
    ] {
        scratch.write("in", tar(&names.iter().map(|name| tar_file(name, "x")).collect::<Vec<_>>()));
        for verb in ["convert -n x in out.flar", "install --dry-run -R clone out.flar", "install -R clone in"] {
            let said = scratch.flar(verb).ok().0.stderr;
            assert_eq!(said.matches("not the root of a system").count(), usize::from(warning.is_some()), "{said}");
            assert!(said.contains(warning.unwrap_or("")), "{said}");
        }
    }
}
