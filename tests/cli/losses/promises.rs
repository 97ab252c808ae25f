//! The statements of `docs/safety.md` that no test of a single feature holds flar to.

use crate::support::Scratch;
use crate::support::build::*;
use crate::support::tree::noise;

#[test]
fn an_unchecked_install_replaces_a_file_only_with_a_whole_one() {
    let scratch = Scratch::new();
    scratch.write("master/f", noise(2 << 20, 1));
    scratch.flar("create -n x -R master a.flar").ok();
    scratch.write("cut.flar", &scratch.read("a.flar")[..1 << 20]);
    scratch.write("clone/f", "mine");
    for way in ["--stream", "--no-verify --no-space-check"] {
        scratch.flar(&format!("install {way} -R clone cut.flar")).exits(1).says("cut off");
        assert_eq!(scratch.sh("ls -A clone; cat clone/f").ok().out(), "f\nmine");
    }
}

#[test]
fn a_directory_with_files_in_it_is_never_replaced() {
    let scratch = Scratch::new();
    scratch.write("a.flar", flash("cpio", &cpio(&[member("d", FILE, "new")])));
    scratch.write("out/d/mine", "x");
    for verb in ["install -R", "extract -C"] {
        scratch.flar(&format!("{verb} out a.flar")).exits(3).says("exists and is not empty");
        assert_eq!(scratch.text("out/d/mine"), "x");
    }
}

#[test]
fn the_number_of_sections_and_the_size_of_the_package_database_have_limits() {
    let scratch = Scratch::with_master();
    for (count, status) in [(10_000, 0), (10_001, 4)] {
        let sections: String = (0..count).map(|at| format!("section_begin=X{at}\nsection_end=X{at}\n")).collect();
        scratch.write("a.flar", flash_with(&keywords("cpio", "none"), &sections, &cpio(&[])));
        scratch.flar("verify a.flar").exits(status);
    }
    scratch.sh("truncate -s 513m master/var/sadm/install/contents").ok();
    scratch.flar("create -n x -R master -x /etc a.flar").exits(1).says("limit of 512 MiB");
}

#[test]
#[ignore = "needs root, to mount"]
fn a_stream_has_its_blocks_counted_only_if_it_has_an_index() {
    let scratch = Scratch::new();
    for number in 0..300 {
        scratch.write(format!("master/{number}"), "x");
    }
    for (way, status) in [("", 4), ("--no-index", 1)] {
        let script = format!(
            "flarcreate -n x -R master {way} a.flar; mkdir -p top; mount -t tmpfs -o size=1m none top
            cat a.flar | flar install --stream -R top -"
        );
        scratch.unshared(&script).exits(status).says("/top");
    }
}
