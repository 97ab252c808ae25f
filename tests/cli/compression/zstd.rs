//! A files section in zstd, through every verb.

use crate::support::Scratch;
use crate::support::build::files_offset;
use crate::support::tree::noise;

const CREATE: &str = "flar create -n x -i 20260101000000 -R master";

/// Three frames, of which the second lies wholly inside `b`.
fn with_three_frames(flags: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("master/a", "a line of text\n".repeat(200_000));
    scratch.write("master/b", noise(5_500_000, 1));
    scratch.write("master/c", "last\n");
    scratch.sh(&format!("{CREATE} --compression zstd {flags} z.flar")).ok().never_says("Solaris");
    scratch
}

#[test]
fn every_verb_reads_it_with_and_without_the_index() {
    for flags in ["", "--no-index", "-L pax -H", "-H -S --no-index"] {
        let scratch = with_three_frames(flags);
        assert_eq!(scratch.keyword("z.flar", "files_compressed_method"), "zstd");
        assert!(scratch.read("z.flar").len() < 5_600_000);
        assert_eq!(scratch.listing("z.flar"), ["a", "b", "c"]);
        scratch.sh(&format!("{CREATE} --compression zstd {flags} --threads 1 - | cmp - z.flar")).ok();
        scratch.sh("(cat z.flar; head -c 70000 /dev/zero) >padded.flar").ok();
        for archive in ["z.flar", "padded.flar"] {
            let script = format!(
                "flar verify {archive}; cat {archive} | flar verify -; flar diff {archive} master
                flar extract -O {archive} b | cmp - master/b
                rm -rf clone piped; flar install -R clone {archive}; cat {archive} | flar install --stream -R piped -"
            );
            scratch.sh(&script).ok().never_says("left out");
            scratch.assert_same("master", "clone");
            scratch.assert_same("master", "piped");
        }
    }
}

#[test]
fn tapes_split_combine_and_edit_keep_it() {
    let scratch = with_three_frames("");
    scratch.sh("flar split --all -d parts z.flar; flar combine -d parts again.flar; cmp z.flar again.flar").ok();
    scratch.sh("flar edit -U X-a=b again.flar; flar verify again.flar").ok().prints("index matches");
    scratch
        .sh("flar split -f -d tree z.flar; flar combine --refresh -d tree anew.flar; flar diff anew.flar master")
        .ok();
    assert_eq!(scratch.keyword("anew.flar", "files_compressed_method"), "zstd");
    scratch.sh(&format!(": >tape; {CREATE} --compression zstd -t tape; flar install -t -R clone tape")).ok();
    scratch.assert_same("master", "clone");
}

#[test]
fn damage_a_cut_and_appended_data_are_told_apart() {
    for flags in ["", "--no-index", "-H -S --no-index"] {
        let scratch = with_three_frames(flags);
        let archive = scratch.read("z.flar");
        let mut flipped = archive.clone();
        flipped[files_offset(&archive) + 3_000_000] ^= 1;
        for bytes in [&flipped, &archive[..archive.len() / 2], &archive[..archive.len() - 1]] {
            scratch.write("bad.flar", bytes);
            scratch.flar("verify bad.flar").exits(4);
            scratch.flar("install -R clone bad.flar").exits(4);
            scratch.flar("extract -C out bad.flar").exits(1);
            scratch.sh("cmp out/a master/a; rm -r out; [ ! -e clone/a ]").ok();
        }
        scratch.write("long.flar", [&archive[..], b"appended"].concat());
        scratch.flar("verify long.flar").exits(3).says("left out");
    }
}

#[test]
fn convert_goes_both_ways_and_writes_tar_zst() {
    let scratch = with_three_frames("");
    let script = format!(
        "{CREATE} plain.flar; flar convert z.flar back.flar; cmp plain.flar back.flar
        flar convert --compression zstd plain.flar again.flar; cmp z.flar again.flar
        flar convert -c z.flar c.flar; flar diff c.flar master
        flar convert z.flar a.tar.zst; flar convert --to tar.zst --level 3 z.flar - | cmp - a.tar.zst
        flar diff a.tar.zst master"
    );
    scratch.sh(&script).ok();
    assert!(scratch.read("a.tar.zst").starts_with(b"\x28\xb5\x2f\xfd"));
    assert_eq!(scratch.keyword("c.flar", "files_compressed_method"), "compress");
}

#[test]
fn a_higher_level_is_smaller() {
    let scratch = Scratch::new();
    scratch.write("master/text", include_bytes!("../../../man/flar.1"));
    let size = |level: u32| {
        scratch.sh(&format!("{CREATE} --compression zstd --level {level} a.flar; flar verify a.flar")).ok();
        scratch.keyword("a.flar", "files_archived_size").parse::<u64>().unwrap()
    };
    assert!(size(19) < size(3) && size(3) < size(1));
    scratch.sh(&format!("{CREATE} --compression zstd --level 20 a.flar")).exits(2).says("1 to 19");
}

#[test]
fn a_solaris_master_gets_a_warning_and_its_scripts_stay_in_compress() {
    let scratch = Scratch::with_master();
    scratch.script("master/etc/flash/predeployment/hello", "echo hello");
    for command in [format!("{CREATE} z.flar"), format!("{CREATE} --dry-run"), "flar convert z.flar again.flar".into()]
    {
        scratch.sh(&format!("{command} --compression zstd")).ok().says("Solaris installer cannot read zstd");
    }
    scratch.sh(&format!("{CREATE} -c c.flar")).ok().never_says("zstd");
    let scripts = |archive: &str| scratch.flar(&format!("split -S predeployment -d - {archive}")).ok().out();
    assert_eq!(scripts("z.flar"), scripts("c.flar"));
}

#[test]
fn the_library_takes_a_compression_and_a_level() {
    let scratch = Scratch::with_master();
    let (archive, observer) = (scratch.path("a.flar"), flar::Observer::silent());
    let mut options = flar::CreateOptions::new("x", scratch.path("master"));
    (options.compress, options.compression, options.level) = (true, Some(flar::Compression::Zstd), Some(12));
    flar::create(&archive, &options, &observer).unwrap();
    assert_eq!(scratch.keyword("a.flar", "files_compressed_method"), "zstd");
    options.compression = None;
    assert_eq!(flar::create(&archive, &options, &observer).unwrap_err().kind(), flar::ErrorKind::Usage);
}

#[test]
#[ignore = "needs zstd, cpio and tar"]
fn the_zstd_program_reads_what_flar_writes_and_flar_reads_its_frames() {
    let scratch = with_three_frames("");
    let id = scratch.keyword("z.flar", "archive_id");
    scratch.sh("flar split -S archive -d - z.flar | zstd -d | md5sum").ok().prints(&id);
    scratch.sh("flar split -S archive -d - z.flar | zstd -d | cpio -i --to-stdout b | cmp - master/b").ok();
    scratch.sh("flar convert z.flar a.tar.zst; zstd -dc a.tar.zst | tar -xO b | cmp - master/b").ok();
    for packer in ["zstd -9 --long=27", "pzstd -p 2"] {
        let script = format!(
            "flar split -d parts z.flar; zstd -d <parts/archive | {packer} >frames; mv frames parts/archive
            flar combine --refresh -d parts theirs.flar; flar verify theirs.flar; flar diff theirs.flar master"
        );
        scratch.sh(&script).ok();
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_solaris_installer_refuses_it_by_its_keyword() {
    let scratch = Scratch::with_master();
    scratch.sh(&format!("{CREATE} --compression zstd z.flar; flar convert -c z.flar c.flar")).ok();
    let mut check = scratch.command("python3");
    check.arg(crate::support::project("../shared/tools/flarcheck")).arg("z.flar");
    crate::support::Ran::of(&mut check, b"").exits(1).prints("files_compressed_method");
    scratch.flarcheck("c.flar");
}
