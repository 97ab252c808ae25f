//! Public archives from other projects, read from `../shared/corpus` and held against bsdtar and GNU tar.

use std::path::Path;

use crate::support::build::{flash, flash_with, keywords};
use crate::support::tree::{assert_equal, md5};
use crate::support::{Scratch, project};

/// Those that no other tool reads rightly, or that are no archive of files. Each has a test of its own.
const SPECIAL: [&str; 7] = [
    "SOURCES.tsv",
    "text-large.txt.Z",
    "pax-big-10g.tar.bz2",
    "sol-tar-acl.tar",
    "star-acl-posix.tar",
    "star-acl-nfs4.tar",
    "go-pax-global.tar",
];

fn wrap(name: &str) -> Scratch {
    let (scratch, path) = (Scratch::new(), project("../shared/corpus/archives").join(name));
    let stored = std::fs::read(&path).unwrap();
    let stream = if name.ends_with(".Z") { oxiarc_lzw::z::decompress(&stored).unwrap() } else { stored.clone() };
    let keywords = keywords(
        if name.contains("cpio") { "cpio" } else { "pax" },
        if name.ends_with(".Z") { "compress" } else { "none" },
    );
    scratch.write("a.flar", flash_with(&format!("archive_id={}\n{keywords}", md5(&stream)), "", &stored));
    scratch.write("stream", stream);
    scratch
}

#[test]
#[ignore = "needs ../shared, root, bsdtar and GNU tar"]
fn every_archive_lists_and_extracts_as_another_reader_has_it() {
    let names = std::fs::read_dir(project("../shared/corpus/archives"))
        .unwrap()
        .map(|found| found.unwrap().file_name().into_string().unwrap());
    let names: Vec<String> = names.filter(|name| !SPECIAL.contains(&name.as_str())).collect();
    assert!(names.len() >= 26, "{names:?}");
    for name in names {
        println!("{name}");
        let scratch = wrap(&name);
        // GNU tar cannot read extents that are not whole blocks.
        let peer = if name.contains("cpio") || name.contains("sparse") {
            "bsdtar -xpf ../stream --numeric-owner"
        } else {
            "tar -xpf ../stream --numeric-owner"
        };
        scratch.sh(&format!("mkdir peer; cd peer; {peer}; cd ..; flar verify a.flar; flar convert -c a.flar indexed.flar; flar verify indexed.flar")).ok();
        let listed = scratch.flar("info -l a.flar").ok().0.stdout;
        let is_listed =
            |path: &Path| listed.split(|byte| *byte == b'\n').any(|line| line == path.as_os_str().as_encoded_bytes());
        for archive in ["a.flar", "indexed.flar"] {
            scratch.sh(&format!("rm -rf ours; flar extract -C ours {archive}")).ok();
            let (mut expected, mut actual) = (scratch.survey("peer"), scratch.survey("ours"));
            // Directories with no member of their own are dated when they are made.
            for tree in [&mut expected, &mut actual] {
                tree.retain(|path, facts| facts.mode >> 12 != 0o04 || (is_listed(path) && path != Path::new("")));
                assert!(tree.keys().all(|path| is_listed(path)) && !tree.is_empty());
            }
            assert_equal(&expected, &actual);
        }
    }
}

#[test]
#[ignore = "needs ../shared, root and getfacl"]
fn acls_in_the_corpus_are_set_or_named() {
    let scratch = wrap("sol-tar-acl.tar");
    scratch.flar("extract -C out a.flar").exits(3).says("NFSv4 ACL is not restored");
    assert_eq!(scratch.listing("a.flar").len(), scratch.survey("out").len() - 1);
    let acls = scratch.sh("getfacl -nE out/file-with-posix-acls out/dir-with-posix-acls").ok();
    acls.prints("user:71:--x\nuser:666:r--\nuser:1000:rwx\n")
        .prints("default:user:2:rwx")
        .prints("default:group:3:r-x");

    let scratch = wrap("star-acl-nfs4.tar");
    scratch.flar("extract -C out a.flar").exits(3).says("NFSv4 ACL is not restored");
    assert_eq!(scratch.listing("a.flar").len(), scratch.survey("out").len() - 1);

    // These ACLs have names and no numbers, so the target's own accounts decide.
    let scratch = wrap("star-acl-posix.tar");
    scratch.flar("extract -C nameless a.flar").exits(3).says("names user77");
    scratch.write("out/etc/passwd", "user77:x:77:1::/:\nuser78:x:78:1::/:\n");
    scratch.write("out/etc/group", "group78:x:78:\n");
    scratch
        .sh("flar extract -C out a.flar; getfacl -RnE out")
        .ok()
        .prints("user:77:r--")
        .prints("group:78:rwx")
        .prints("default:user:77:");
}

#[test]
#[ignore = "needs ../shared"]
fn global_records_last_until_an_empty_value_withdraws_them() {
    let json = wrap("go-pax-global.tar").flar("info -l --json a.flar").ok().json();
    let seen: Vec<_> = json
        .as_array()
        .unwrap()
        .iter()
        .map(|member| (member["path"].as_str().unwrap(), member["mtime"].as_i64().unwrap()))
        .collect();
    assert_eq!(
        seen,
        [("global1", 1_500_000_000), ("file2", 1_500_000_000), ("file3", 1_500_000_000), ("file4", 1_400_000_000)]
    );
}

#[test]
#[ignore = "needs ../shared and bzip2"]
fn ten_gibibytes_stream_through() {
    let scratch = Scratch::new();
    scratch.write("header", flash_with(&keywords("pax", "none"), "", b""));
    let source = project("../shared/corpus/archives/pax-big-10g.tar.bz2");
    let script = format!(
        "mkfifo copy; flar info -lv copy >listing & (cat header; bzip2 -dc '{}') | tee copy | flar extract -O - | wc -c; wait $!",
        source.display()
    );
    let printed: u64 = scratch.sh(&script).ok().out().trim().parse().unwrap();
    let sizes: Vec<u64> =
        scratch.text("listing").lines().map(|line| line.split_whitespace().nth(3).unwrap().parse().unwrap()).collect();
    assert_eq!((sizes[0], sizes.iter().sum()), (10 << 30, printed));
}

#[test]
#[ignore = "needs ../shared"]
fn compressed_text_is_decoded_and_found_to_be_no_archive() {
    let scratch = wrap("text-large.txt.Z");
    let json = scratch.flar("verify --json a.flar").exits(4).says("neither a cpio nor a tar header").json();
    assert_eq!(json[0]["computed_id"], "1e7209f78151f1492449c548e13e7d6b");
    scratch.write("b.flar", flash("cpio", &scratch.read("stream")));
    scratch.flar("extract -C out b.flar").exits(1);
}
