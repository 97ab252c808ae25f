//! What install checks before it writes. Each refusal gives the cause and both figures, and leaves the target alone.

use crate::support::Scratch;
use crate::support::build::{files_offset, files_section, find};
use crate::support::tree::{assert_equal, md5, noise};

fn with_target() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("master/data", [b"needle", &noise(3 << 20, 3)[..]].concat());
    scratch.write("target/data", "precious");
    scratch.age("target");
    scratch
}

#[test]
fn a_flipped_byte_is_refused_with_both_digests() {
    let scratch = with_target();
    let before = scratch.survey("target");
    for way in ["", "--no-index", "-L pax", "-c", "-c --no-index"] {
        scratch.flar(&format!("create -n x -R master {way} a.flar")).ok();
        let mut archive = scratch.read("a.flar");
        let middle = files_offset(&archive) + 2_000_000;
        archive[middle] ^= 1;
        scratch.write("bad.flar", &archive);
        let id = scratch.keyword("a.flar", "archive_id");
        for refusal in [scratch.flar("install -R target bad.flar"), scratch.flar_fed("install -R target -", &archive)] {
            let refusal = refusal
                .exits(4)
                .says("integrity check failed")
                .says(&id)
                .says("--no-verify")
                .says("nothing was written");
            if !way.contains("-c") {
                refusal.says(&md5(files_section(&archive)));
            }
        }
        scratch.flar("verify bad.flar").exits(4).prints("DAMAGED").says(&id);
        assert_equal(&before, &scratch.survey("target"));
    }
}

#[test]
fn a_cut_tail_is_refused_with_both_lengths() {
    let scratch = with_target();
    let before = scratch.survey("target");
    for way in ["", "-c", "-H -L pax"] {
        scratch.flar(&format!("create -n x -R master {way} a.flar")).ok();
        let archive = scratch.read("a.flar");
        scratch.write("cut.flar", &archive[..archive.len() - 100_000]);
        let whole = files_section(&archive).len();
        scratch
            .flar("install -R target cut.flar")
            .exits(4)
            .says("cut off")
            .says(&format!("is {whole} bytes, but {}", whole - 100_000));
        scratch.flar("install -R absent cut.flar").exits(4);
        // Streaming finds out too late, but still replaces no file with half of one.
        scratch.flar("install --stream -R target cut.flar").exits(1).says("cut off").says("incomplete");
        assert_eq!(scratch.survey("target")[std::path::Path::new("data")], before[std::path::Path::new("data")]);
    }
    assert!(!scratch.has("absent"));
}

#[test]
fn no_verify_installs_a_damaged_archive_and_stream_fails_at_its_end() {
    let scratch = with_target();
    for way in ["", "-H"] {
        scratch.flar(&format!("create -n x -R master {way} a.flar")).ok();
        let mut archive = scratch.read("a.flar");
        let at = find(&archive, b"needle");
        archive[at] = b'N';
        scratch.write("bad.flar", &archive);
        scratch.flar("install -R target bad.flar").exits(4);
        scratch.flar_fed("install --stream -R streamed -", &archive).exits(1);
        scratch.flar("install --no-verify -R target bad.flar").ok();
        assert!(scratch.read("target/data").starts_with(b"Needle"));
    }
}

#[test]
fn a_foreign_architecture_is_refused_until_it_is_named() {
    let scratch = with_target();
    let before = scratch.survey("target");
    scratch.flar("create -n x -R master -U content_architectures=sun4u,sun4v a.flar").ok();
    let machine = scratch.sh("uname -m").ok().out();
    scratch
        .flar("install -R target a.flar")
        .exits(4)
        .says("is for sun4u,sun4v")
        .says(machine.trim())
        .says("--arch sun4u");
    scratch.flar("install -R target --arch sun4 a.flar").exits(4);
    assert_equal(&before, &scratch.survey("target"));
    scratch.flar("install -R target --arch sun4v a.flar").ok();
}

#[test]
fn every_failed_check_is_reported_and_a_dry_run_writes_nothing() {
    let scratch = with_target();
    let before = scratch.survey("target");
    let keywords = format!("archive_id={}\nfiles_unarchived_size={}\ncontent_architectures=vax\n", md5(b""), u64::MAX);
    scratch.write("a.flar", crate::support::build::flash_with(&keywords, "", &crate::support::build::cpio(&[])));
    scratch
        .flar("install -R target a.flar")
        .exits(4)
        .says("architecture check")
        .says("integrity check")
        .says("space check")
        .says("--no-space-check");
    scratch.flar("install --dry-run -R target a.flar").exits(4).prints("space check: FAILED");
    scratch
        .sh("flarcreate -n x -R master b.flar; flar install --dry-run -R target b.flar")
        .ok()
        .prints("integrity check of b.flar: passed")
        .prints("needs");
    assert_equal(&before, &scratch.survey("target"));
    scratch.flar("install a.flar").exits(2).says("--root");
}

#[test]
#[ignore = "needs root, to mount"]
fn a_small_target_is_refused_and_replaced_files_count_as_room() {
    let scratch = with_target();
    scratch.sh("flarcreate -n x -R master a.flar; flarcreate -n x -R master -S --no-index bare.flar").ok();
    let small = "mount -t tmpfs -o size=2m none target";
    scratch
        .unshared(&format!("{small}; flar install -R target a.flar || echo status $?; ls -A target"))
        .ok()
        .says("3145734")
        .says("2097152")
        .prints("status 4");
    assert_eq!(
        scratch
            .unshared(&format!("{small}; flar install -R target bare.flar || echo $?; ls -A target"))
            .ok()
            .says("needs 3149824")
            .out(),
        "4\n"
    );
    scratch
        .unshared(&format!("{small}; flar install --no-space-check -R target a.flar"))
        .exits(1)
        .says("/target: No space left");
    scratch
        .unshared("mount -t tmpfs -o size=4m none target; flar install -R target a.flar; flar install -R target a.flar")
        .ok();
}

#[test]
#[ignore = "needs root, to mount"]
fn each_file_system_under_the_target_is_counted_in_blocks_and_inodes() {
    let scratch = Scratch::new();
    (0..300).for_each(|number| scratch.write(format!("master/var/{number}"), "x"));
    scratch.sh("mkdir -p target/var; ln master/var/0 master/link; flarcreate -n x -R master a.flar").ok();
    let install = |options: &str| {
        scratch.unshared(&format!("mount -t tmpfs -o {options} none target/var; flar install -R target a.flar"))
    };
    install("size=1m").exits(4).says("/target/var needs").says("1048576");
    install("nr_inodes=100").exits(4).says("/target/var needs 299 inodes, and has 99 free");
    assert_eq!(scratch.survey("target").len(), 2);
    install("size=2m").exits(3).says("a mount lies between them");
}

#[test]
fn an_architecture_matches_its_aliases() {
    let scratch = with_target();
    scratch.flar("create -n x -R master -U content_architectures=x86_64,arm64 a.flar").ok();
    for (arch, status) in [("amd64", 0), ("aarch64", 0), ("i686", 4), ("i86pc", 4)] {
        scratch.flar(&format!("install -R target --dry-run --arch {arch} a.flar")).exits(status);
    }
}

#[test]
#[ignore = "needs root, to mount"]
fn a_read_only_file_system_is_refused_if_the_install_would_change_it() {
    let scratch = with_target();
    scratch
        .sh("mkdir -p master/usr target/usr target/cdrom; echo >master/usr/f; flarcreate -n x -R master a.flar")
        .ok();
    let before = scratch.survey("target");
    let install = |mount: &str| {
        scratch.unshared(&format!("mount -o bind,ro {mount} {mount}; flar install -R target --no-space-check a.flar"))
    };
    for mount in ["target", "target/usr"] {
        install(mount).exits(4).says(&format!("{mount} is read-only")).says("nothing was written");
    }
    assert_equal(&before, &scratch.survey("target"));
    install("target/cdrom").ok();
}

#[test]
fn an_interrupted_install_says_what_to_do() {
    let scratch = with_target();
    scratch.flar("create -n x -R master a.flar").ok();
    for signal in ["INT", "TERM"] {
        // The script outlives flar, and lets go of the pipe that the test reads to its end.
        let wait = "exec sleep 10 >/dev/null 2>&1";
        scratch.script("local/predeployment/stop", &format!("kill -{signal} $PPID; {wait}"));
        let ran = scratch.flar("install -q -R target --local-customization local a.flar");
        assert!(ran.status.is_none() && ran.stderr.contains("target is incomplete; run the same"), "{}", ran.stderr);
    }
    scratch.flar("install -R target a.flar").ok().never_says("incomplete");
}

#[test]
fn bytes_that_change_after_the_check_fail_the_install() {
    for way in ["", "--no-index"] {
        let scratch = with_target();
        scratch.flar(&format!("create -n x -R master {way} a.flar")).ok();
        let mut archive = scratch.read("a.flar");
        let needle = find(&archive, b"needle");
        archive[needle] ^= 1;
        scratch.write("bad.flar", archive);
        scratch.script("local/predeployment/swap", "cd ../..; touch -r a.flar bad.flar; cp -p bad.flar a.flar");
        scratch.flar("install -R target --local-customization local a.flar").exits(1).says("incomplete");
        assert!(way == "--no-index" || scratch.text("target/data") == "precious");
    }
}
