//! Each verb on a ZFS-root archive, in each wrapping.

use super::archive;
use crate::support::build::{FILE, cpio, member};
use crate::support::zfs::{Dataset, Order, root_pool};
use crate::support::{Scratch, project};

const KEYWORDS: &str = "rootpool=rpool\nbootfs=rpool/ROOT/old\n";

fn master_stream(scratch: &Scratch) -> Vec<u8> {
    // Late Solaris 10 sets the feature bit 5.
    let dataset = Dataset::of_directory(Order::Big, 5, &scratch.path("master"));
    Dataset { features: 0x24, ..dataset }.stream("rpool/ROOT/s10@flash")
}

#[test]
fn the_bytes_say_that_it_is_zfs() {
    let scratch = Scratch::with_master();
    let stream = master_stream(&scratch);
    let compressed = oxiarc_lzw::z::compress(&stream, 16).unwrap();
    let padded = [&stream[..], &[0; 5000]].concat();
    let inputs = [
        archive("rootpool=rpool\n", &stream, &stream),
        archive("", &stream, &stream),
        archive("", &stream, &compressed),
        archive("rootpool=rpool\nfiles_compressed_method=compress\n", &stream, &compressed),
        archive("", &stream, &padded),
        compressed,
        padded,
    ];
    for (number, input) in inputs.iter().enumerate() {
        scratch.write("input", input);
        scratch.flar("verify input").ok().prints("OK (a ZFS stream, ");
        scratch.flar("diff master input").ok();
        scratch.flar_fed(&format!("install --arch sun4u -R clone{number} -"), input).ok();
        assert_eq!(scratch.read(format!("clone{number}/etc/shadow")), scratch.read("master/etc/shadow"));
        assert_eq!(scratch.flar_fed("extract -O - etc/nodename", input).ok().out(), "gold\n");
    }
    scratch.flar("install --dry-run -R clone input").ok().prints("matches its checksum").never_says("no digest");
    let files = cpio(&[member("a", FILE, "")]);
    scratch.write("files.flar", archive("rootpool=rpool\n", &files, &files));
    assert_eq!(scratch.listing("files.flar"), ["a"]);
}

#[test]
fn the_verbs_answer_as_they_do_for_the_same_files() {
    let scratch = Scratch::with_master();
    let stream = master_stream(&scratch);
    scratch.write("z.flar", archive("rootpool=rpool\n", &stream, &stream));
    for verb in ["list -l", "packages -l", "platform", "clustertoc"] {
        let [zfs, directory] = ["z.flar", "master"].map(|image| scratch.flar(&format!("{verb} {image}")));
        assert!(!zfs.stdout.is_empty(), "{verb}: {}", zfs.stderr);
        assert_eq!(
            (zfs.status, zfs.stdout.escape_ascii().to_string()),
            (directory.status, directory.stdout.escape_ascii().to_string())
        );
    }
    scratch.flar("packages --check z.flar").ok().says("8 packages and 25 paths: 0 problems");
    scratch.flar("install --stream --arch sun4u -R clone z.flar").ok();
    scratch.write("master/etc/added", "new");
    scratch.flar("diff z.flar master").exits(1).prints("etc/added");
    scratch.flar("create -n update -m gold -R master -A z.flar update.flar").ok();
    scratch.flar("install --arch sun4u -R clone update.flar").ok();
    assert_eq!(scratch.text("clone/etc/added"), "new");

    let mut names = Vec::new();
    let opened = flar::Archive::open(scratch.path("z.flar")).unwrap();
    opened.for_each_member(|member| names.push(member.path().display().to_string())).unwrap();
    assert_eq!(names[1..], scratch.listing("z.flar"));
}

#[test]
fn the_container_is_split_combined_and_edited_with_its_stream_untouched() {
    let (scratch, stream) = (Scratch::new(), root_pool());
    let whole = archive(KEYWORDS, &stream, &stream);
    scratch.write("z.flar", &whole);
    scratch.flar("split -d parts z.flar").ok();
    scratch.flar("combine -d parts again.flar").ok();
    assert!(scratch.read("again.flar") == whole);
    scratch.flar("edit -U X-site=north z.flar").ok();
    assert!(scratch.flar("split -S archive -d - z.flar").ok().0.stdout == stream);
    scratch.flar("split -f -d files z.flar").ok();
    assert_eq!(scratch.text("files/archive/etc/nodename"), "gold\n");

    scratch.write("parts/archive", Dataset { features: 1 << 24, ..Dataset::with(&[]) }.stream("a@s"));
    scratch.flar("combine --refresh -d parts raw.flar").ok();
    scratch.write("parts/archive", &stream[..stream.len() / 2]);
    scratch.flar("combine --refresh -d parts cut.flar").exits(1).says("cut off");
    scratch.write("a.zfs", stream);
    scratch.flar("info a.zfs").exits(1).says("it is a bare ZFS stream");
}

fn converted() -> Scratch {
    let (scratch, stream) = (Scratch::new(), root_pool());
    scratch.write("z.flar", archive(KEYWORDS, &stream, &stream));
    scratch.flar("convert z.flar files.flar").ok();
    scratch
}

#[test]
fn convert_gives_an_archive_of_files() {
    let scratch = converted();
    scratch.flar("info files.flar").ok().prints("files_archived_method=cpio").never_says("rpool");
    scratch.flar("verify files.flar").ok().prints("files, archive_id matches, index matches");
    scratch.flar("diff z.flar files.flar").ok();
    let shadow = std::fs::read(project("testdata/master/etc/shadow")).unwrap();
    assert_eq!(scratch.flar("extract -O files.flar etc/shadow").ok().0.stdout, shadow);
}

#[test]
#[ignore = "needs ../shared"]
fn the_zone_installer_would_take_a_converted_archive() {
    let scratch = converted();
    scratch.flarcheck("files.flar");
    scratch.symlink(project("../shared/corpus/zfs/rpool-be.zfs.gz"), "pool.gz");
    let ran = scratch.flar("convert -n pool -c -U content_architectures=sun4u --boot-env s10b pool.gz pool.flar");
    ran.exits(3).says("dev/sock");
    scratch.flarcheck("pool.flar");
}

#[test]
fn deploy_gives_the_advice_for_solaris() {
    let (scratch, stream) = (Scratch::new(), root_pool());
    for keywords in [KEYWORDS, "rootpool=rpool\ncreation_os_name=SunOS\n"] {
        scratch.write("z.flar", archive(keywords, &stream, &stream));
        let ran = scratch.flar("deploy --dry-run --disk disk.img --size 1G z.flar").exits(4);
        ran.says("JumpStart").says("archive_location nfs SERVER:/PATH/z.flar").says("pool rpool");
    }
    assert!(!scratch.has("disk.img"));
}
