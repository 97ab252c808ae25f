//! Every verb that reads, on every kind of image, in every wrapper.

use super::ends::gzip;
use crate::support::Scratch;

/// The made-up Solaris root as a directory, and as an archive of each kind.
fn images() -> (Scratch, [&'static str; 3]) {
    let scratch = Scratch::with_master();
    scratch.age("master");
    scratch.flar("create -n g -R master g.flar").ok();
    scratch.flar("convert g.flar g.tar").ok();
    scratch.flar("convert g.flar g.cpio").ok();
    (scratch, ["g.flar", "g.tar", "g.cpio"])
}

fn assert_every_verb_reads(scratch: &Scratch, image: &str) {
    assert_eq!(scratch.listing(image), scratch.listing("g.flar"));
    assert_eq!(scratch.flar(&format!("extract -O {image} /etc/nodename")).ok().out(), "gold\n");
    scratch.flar(&format!("verify {image}")).ok().prints("OK");
    scratch.flar(&format!("diff {image} master")).ok();
    scratch.flar(&format!("system {image}")).ok().prints("gold");
    for verb in ["packages -l", "packages --check", "platform", "clustertoc"] {
        let answer = |image: &str| scratch.flar(&format!("{verb} {image}")).ok().out();
        assert_eq!(answer(image), answer("g.flar"));
    }
    scratch.flar(&format!("convert -n x {image} again.flar")).ok();
    scratch.flar("diff again.flar master").ok();
    scratch
        .flar(&format!("create -n u -m m -R master -A {image} u.flar"))
        .ok()
        .says("0 paths new or changed, 0 deleted");
    scratch.sh("rm -rf clone").ok();
    scratch.flar(&format!("install -R clone --arch sun4u {image}")).ok();
    scratch.assert_same("master", "clone");
}

#[test]
fn every_verb_reads_every_kind_of_image() {
    let (scratch, archives) = images();
    assert_every_verb_reads(&scratch, "master");
    for archive in archives {
        assert_every_verb_reads(&scratch, archive);
        scratch.write("wrapped", gzip(&gzip(&scratch.read(archive))));
        assert_every_verb_reads(&scratch, "wrapped");
    }
}

#[test]
fn install_says_which_checks_a_bare_image_does_not_allow() {
    let (scratch, _) = images();
    for image in ["g.tar", "master"] {
        scratch.flar(&format!("install -q -R clone {image}")).ok().says("cannot check its architecture, has no digest");
        assert!(!scratch.has("clone/etc/flash/master"));
    }
    scratch.write("cut.tar", &scratch.read("g.tar")[..3000]);
    scratch.flar("install -R cut cut.tar").exits(4).says("cut off");
    assert!(!scratch.has("cut"));
}

#[test]
fn a_directory_is_never_written_onto_itself_or_copied_into_itself_twice() {
    let (scratch, _) = images();
    let before = scratch.survey("master");
    scratch.flar("install -R master/. master").exits(2).says("both the image and the output directory");
    scratch.flar("extract -C master master etc").exits(2);
    assert_eq!(scratch.survey("master"), before);
    scratch.write("d/sub/sub/f", "inner");
    scratch.flar("extract -C d d/sub").exits(2).says("image's own files would be replaced");
    scratch.flar("extract -C master/copy master").ok();
    assert!(scratch.has("master/copy/etc/nodename") && !scratch.has("master/copy/copy"));
}

#[test]
#[ignore = "needs the compressors"]
fn every_compressor_is_read_serial_or_parallel() {
    let (scratch, archives) = images();
    for compressor in ["compress", "bzip2", "xz", "zstd"] {
        for archive in archives {
            scratch.sh(&format!("{compressor} -c <{archive} >packed")).ok();
            assert_every_verb_reads(&scratch, "packed");
        }
    }
    scratch.write("master/large", "Pack my box with five dozen liquor jugs.\n".repeat(60_000));
    scratch.sh("tar cf g.tar -C master .").ok();
    for compressor in [
        "pigz -i -b 32",
        "pbzip2 -b1",
        "lbzip2 -1",
        "xz -T2 --block-size=300k",
        "xz --x86 --lzma2 --check=sha256",
        "pixz -1",
        "pzstd -1 -p2",
        "zstd -T2 -B512k --long",
    ] {
        scratch.sh(&format!("{compressor} <g.tar >packed; cp packed padded; head -c 5001 /dev/zero >>padded")).ok();
        scratch.flar("diff packed master").ok();
        scratch.flar("verify padded").ok();
        scratch.sh("tar cf - g.cpio | gzip | cat packed - >joined; flar list joined g.cpio").ok();
        let packed = scratch.read("packed");
        scratch.write("cut", &packed[..packed.len() - 3]);
        scratch.flar("verify cut").exits(4).says("data is cut off or damaged");
    }
}

#[test]
#[ignore = "needs xz and zstd"]
fn a_window_past_the_limit_is_refused_by_name() {
    let (scratch, _) = images();
    for compressor in ["xz --lzma2=preset=0,dict=384MiB", "zstd --long=29"] {
        scratch.sh(&format!("cat g.tar | {compressor} >packed")).ok();
        scratch.flar("verify packed").exits(1).says("limit of 256 MiB; pipe it through").never_says("DAMAGED");
    }
}
