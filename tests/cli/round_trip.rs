//! The main job: a master is captured, and its clone equals it.

use crate::support::build::{files_offset, files_section};
use crate::support::tree::{assert_equal, md5};
use crate::support::{Ran, Scratch};

pub const WAYS: [&str; 4] = ["-L cpio", "-L cpio -c", "-L pax", "-L pax -c"];

#[test]
fn a_clone_equals_its_master_in_all_four_ways() {
    let scratch = Scratch::new();
    scratch.varied_tree("master");
    for (number, way) in WAYS.iter().flat_map(|way| [way.to_string(), format!("{way} --no-index")]).enumerate() {
        scratch.flar(&format!("create -n gold -R master {way} a.flar")).ok().says("wrote a.flar");
        scratch.flar("verify a.flar").ok().prints("a.flar: OK");
        scratch.flar(&format!("install -R clone{number} a.flar")).ok().says("installed in");
        scratch.assert_same("master", &format!("clone{number}"));
        scratch.flar(&format!("diff master clone{number}")).ok();
    }
}

#[test]
fn installing_over_an_earlier_clone_gives_the_same_tree() {
    let scratch = Scratch::new();
    scratch.varied_tree("master");
    scratch.sh("flarcreate -n gold -R master -c a.flar; flar install -R clone a.flar").ok();
    scratch.sh("echo changed >clone/etc/passwd; rm clone/lib; flar install -R clone a.flar").ok();
    scratch.assert_same("master", "clone");
}

#[test]
fn paths_too_long_for_ustar_or_for_the_kernel_come_back() {
    let scratch = Scratch::new();
    let descend = format!("for step in $(seq 30); do mkdir -p {0}; cd -P {0}; done", "x".repeat(200));
    scratch
        .sh(&format!(
            "mkdir master; cd master; {descend}; echo deep >file; ln file link; ln -s {} far",
            "y".repeat(2000)
        ))
        .ok();
    scratch.flar("create -n deep -R master a.flar").ok().says("using pax").says("longer than 1,023 bytes");
    scratch.flar("install -R clone a.flar").ok();
    scratch.sh(&format!("cd clone; {descend}; [ file -ef link ]; cat file; readlink far")).ok().prints("deep\nyyy");
    scratch.flar("create -n deep -R master -L cpio b.flar").exits(1).says("cpio cannot hold");
    assert!(!scratch.has("b.flar"));
    scratch.sh("rm -rf master clone").ok();
}

#[test]
fn the_header_describes_the_files_section_exactly() {
    let scratch = Scratch::new();
    scratch.write("master/a", "12345");
    scratch.sh("ln master/a master/b").ok();
    scratch.write("master/c", "x".repeat(2_000_000));
    for way in ["", "--no-index", "-c", "-c --no-index"] {
        scratch.flar(&format!("create -n x -R master {way} a.flar")).ok();
        let archive = scratch.read("a.flar");
        let stored = files_section(&archive);
        let stream = if way.contains("-c") { oxiarc_lzw::z::decompress(stored).unwrap() } else { stored.to_vec() };
        assert_eq!(scratch.keyword("a.flar", "archive_id"), md5(&stream));
        assert_eq!(scratch.keyword("a.flar", "files_archived_size"), stored.len().to_string());
        assert_eq!(scratch.keyword("a.flar", "files_unarchived_size"), "2000005");
        assert!(archive.starts_with(b"FlAsH-aRcHiVe-1.0\nsection_begin=identification\narchive_id="));
    }
}

#[test]
fn an_independent_cpio_reader_finds_exact_link_counts_and_the_data_last() {
    let scratch = Scratch::new();
    scratch.write("master/a", "shared");
    scratch.sh("ln master/a master/z; ln master/a outside; flarcreate -n x -R master a.flar").ok();
    let archive = scratch.read("a.flar");
    let (mut rest, mut seen) = (files_section(&archive), Vec::new());
    loop {
        let reader = cpio::NewcReader::new(rest).unwrap();
        let entry = reader.entry();
        if entry.is_trailer() {
            break;
        }
        seen.push((entry.name().to_owned(), entry.nlink(), entry.file_size()));
        rest = reader.finish().unwrap();
    }
    assert_eq!(seen[1..], [("a".to_owned(), 2, 0), ("z".to_owned(), 2, 6)]);
}

#[test]
fn the_bytes_are_the_same_at_any_thread_count_and_through_a_pipe() {
    let scratch = Scratch::new();
    scratch.varied_tree("master");
    for way in ["-c", "-L pax", "-c --no-index", "-c -H -S --no-index"] {
        let create = format!("create -n x -R master {way}");
        scratch.flar(&format!("{create} -i 20010909014640 --threads 1 a.flar")).ok();
        let mut piped = scratch.command(crate::support::FLAR);
        piped.args(format!("{create} --threads 5 -").split_whitespace()).env("SOURCE_DATE_EPOCH", "1000000000");
        assert!(Ran::of(&mut piped, b"").ok().0.stdout == scratch.read("a.flar"), "{way}");
    }
}

#[test]
fn a_capture_pipes_into_an_install() {
    let scratch = Scratch::new();
    scratch.varied_tree("master");
    scratch.write("master/big", crate::support::tree::noise(9 << 20, 1));
    scratch.sh("flarcreate -n x -R master -c - | flar install -R spooled -").ok();
    scratch.sh("flarcreate -n x -R master -H -S --no-index --spool nowhere - | flar install --stream --spool nowhere -R streamed -").ok();
    scratch.assert_same("master", "spooled");
    scratch.assert_same("master", "streamed");
    assert_eq!(scratch.survey("spool").len(), 1);
    scratch.flar("create -n x -R master --spool nowhere -").exits(1).says("cannot spool in nowhere");
}

#[test]
#[ignore = "needs ../shared and python3"]
fn the_model_of_suns_installer_accepts_all_four() {
    let scratch = Scratch::with_master();
    scratch.varied_tree("linux");
    for (root, way) in ["master", "linux"].into_iter().flat_map(|root| WAYS.map(|way| (root, way))) {
        scratch.flar(&format!("create -n x -R {root} {way} a.flar")).ok();
        scratch.flarcheck("a.flar");
    }
}

#[test]
#[ignore = "needs root, ncompress, gzip, GNU cpio, GNU tar, pax and bsdtar"]
fn other_tools_unpack_the_same_tree() {
    let scratch = Scratch::new();
    scratch.varied_tree("master");
    for way in WAYS {
        scratch.flar(&format!("create -n x -R master {way} a.flar")).ok();
        let archive = scratch.read("a.flar");
        scratch.write("files", &archive[files_offset(&archive)..]);
        let decoders: &[&str] = if way.ends_with("-c") { &["compress -dc", "gzip -dc"] } else { &["cat"] };
        let native = if way.contains("cpio") { "cpio -idum" } else { "tar -xp --numeric-owner" };
        for (decoder, reader) in
            decoders.iter().flat_map(|decoder| [native, "pax -r -p e", "bsdtar -xpf -"].map(|reader| (decoder, reader)))
        {
            scratch.sh(&format!("rm -rf out; mkdir out; {decoder} <files | (cd out; {reader})")).ok();
            let (mut expected, mut actual) = (scratch.survey("master"), scratch.survey("out"));
            for tree in [&mut expected, &mut actual] {
                tree.remove(std::path::Path::new(""));
                // GNU cpio sets a directory's time before it fills it, and never that of a link.
                let loses_time = |mode: u32| reader.starts_with("cpio") && matches!(mode >> 12, 0o04 | 0o12);
                tree.values_mut().filter(|facts| loses_time(facts.mode)).for_each(|facts| facts.mtime = 0);
            }
            if way.contains("cpio") && reader.starts_with("pax") {
                // Debian's pax drops data that comes with the last link, from GNU cpio's archives too. Solaris needs it there.
                for name in ["etc/su", "usr/bin/su", "usr/bin/su2"] {
                    expected.get_mut(std::path::Path::new(name)).unwrap().contents = md5(b"");
                }
            }
            println!("{way}: {decoder} | {reader}");
            assert_equal(&expected, &actual);
        }
    }
}

#[test]
#[ignore = "needs root, ncompress, GNU cpio, GNU tar, pax and bsdtar"]
fn archives_from_other_tools_install() {
    let scratch = Scratch::new();
    scratch.varied_tree("master");
    // The older formats have eight bits for a minor number.
    scratch.sh("rm master/dev/sda").ok();
    let writers = [
        ("cpio", "find . | cpio -o -H newc"),
        ("cpio", "find . -depth | cpio -o -H crc"),
        ("cpio", "find . | cpio -o -H odc"),
        ("cpio", "find . | cpio -o -H bin"),
        ("cpio", "bsdtar -cf - --format newc ."),
        ("cpio", "pax -w -x sv4cpio ."),
        ("pax", "tar -c --format=pax ."),
        ("pax", "tar -c --format=gnu ."),
        ("pax", "bsdtar -cf - --format pax ."),
        ("pax", "pax -w -x ustar ."),
    ];
    for (method, writer) in writers {
        scratch.sh(&format!("(cd master; {writer}) >files; compress -cf <files >files.Z")).ok();
        let id = md5(&scratch.read("files"));
        for (compression, file) in [("none", "files"), ("compress", "files.Z")] {
            let keywords = format!("archive_id={id}\n{}", crate::support::build::keywords(method, compression));
            scratch.write("a.flar", crate::support::build::flash_with(&keywords, "", &scratch.read(file)));
            println!("{writer}, {compression}");
            scratch.sh("rm -rf clone; flar install -R clone a.flar").ok().never_says("warning");
            scratch.assert_same("master", "clone");
        }
    }
}
