//! `--compression` and `--level`, and a files section in zstd.

use crate::support::Scratch;

#[test]
fn the_flags_that_choose_a_compression_must_agree() {
    let scratch = Scratch::with_master();
    let create = |flags: &str| scratch.flar(&format!("create -n x -i 20260101000000 -R master {flags}"));
    for (one, other) in
        [("-c", "--compression compress"), ("-c", "-c --compression COMPRESS"), ("", "--compression none")]
    {
        create(&format!("{one} a.flar")).ok();
        create(&format!("{other} b.flar")).ok();
        assert!(scratch.read("a.flar") == scratch.read("b.flar"), "{other}");
    }
    for (flags, reason) in [
        ("-c --compression zstd", "give either"),
        ("-c --compression none", "give either"),
        ("--level 3", "--level needs a compression"),
        ("-c --level 0", "the levels of compress are 1 to 9"),
        ("-c --level 10", "the levels of compress are 1 to 9"),
        ("-c --level 257", "the levels of compress are 1 to 9"),
        ("--compression gzip", "none, compress, zstd"),
    ] {
        create(&format!("{flags} c.flar")).exits(2).says(reason);
        scratch.flar(&format!("convert {flags} a.flar c.flar")).exits(2).says(reason);
    }
    scratch.flar("convert --level 3 a.flar c.tar").exits(2).says("--level applies only");
    scratch.flar("convert --compression zstd a.flar c.tar").exits(2).says("tar.zst");
    assert!(!scratch.has("c.flar") && !scratch.has("c.tar"));
}

#[test]
fn each_level_of_compress_is_the_same_on_any_number_of_threads() {
    let scratch = Scratch::with_master();
    scratch.sh("seq 25000 | sed 's/.*/line & of a long text, whose number is & and no other/' >master/numbers").ok();
    let sizes = [1, 3, 5].map(|level| {
        let create = format!("create -n x -i 20260101000000 -R master -c --level {level}");
        scratch.flar(&format!("{create} --threads 1 a.flar")).ok();
        scratch.flar(&format!("{create} --threads 3 b.flar")).ok();
        assert!(scratch.read("a.flar") == scratch.read("b.flar"), "level {level}");
        scratch.sh("flar verify a.flar; flar extract -O a.flar numbers | cmp - master/numbers").ok();
        scratch.read("a.flar").len()
    });
    assert!(sizes[0] > sizes[1] && sizes[1] >= sizes[2], "{sizes:?}");
}

#[cfg(not(feature = "zstd"))]
#[test]
fn a_build_without_zstd_says_so() {
    let scratch = Scratch::with_master();
    scratch.flar("create -n x -R master --compression zstd a.flar").exits(1).says("built without zstd");
    scratch.flar("convert master a.tar.zst").exits(1).says("built without zstd");
    scratch.write(
        "index-2-zstd.flar",
        std::fs::read(crate::support::project("testdata/formats/index-2-zstd.flar")).unwrap(),
    );
    for (verb, status) in [("verify", 1), ("list", 1), ("install -R clone", 4), ("extract -C out", 1)] {
        scratch.flar(&format!("{verb} index-2-zstd.flar")).exits(status).says("built without");
    }
}

#[cfg(feature = "zstd")]
mod zstd;
