//! Seeded random trees, through every verb and every format.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use rustix::fs::{AtFlags, CWD, FileType, Mode};

use crate::support::tree::noise;
use crate::support::{Scratch, is_root};

#[derive(Clone, Debug)]
enum Kind {
    Directory,
    File { length: usize },
    Sparse { hole: u64 },
    Symlink(Vec<u8>),
    Special(FileType, u32),
}

#[derive(Clone, Debug)]
struct Place {
    parent: Index,
    leaf: Vec<u8>,
}

#[derive(Clone, Debug)]
struct File {
    kind: Kind,
    mode: u32,
    /// One for each name. A directory takes only the first.
    places: Vec<Place>,
}

fn leaf() -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![8 => b'a'..=b'z', 1 => Just(b' '), 1 => Just(b'%'), 1 => 0xa0..=0xffu8];
    prop_oneof![4 => proptest::collection::vec(byte.clone(), 1..9), 1 => proptest::collection::vec(byte, 90..120)]
}

fn file(kind: impl Strategy<Value = Kind>, names: std::ops::Range<usize>) -> impl Strategy<Value = File> {
    let place = (any::<Index>(), leaf()).prop_map(|(parent, leaf)| Place { parent, leaf });
    (kind, 0..0o10000u32, proptest::collection::vec(place, names)).prop_map(|(kind, mode, places)| File {
        kind,
        mode,
        places,
    })
}

/// Every tree has a file of each type with several names, and then more files of any type.
fn tree() -> impl Strategy<Value = Vec<File>> {
    let special = |file_type| (0..500u32).prop_map(move |minor| Kind::Special(file_type, minor)).boxed();
    let kinds = vec![
        Just(Kind::Directory).boxed(),
        Just(Kind::File { length: 0 }).boxed(),
        (1..40_000usize).prop_map(|length| Kind::File { length }).boxed(),
        (4096..1_500_000u64).prop_map(|hole| Kind::Sparse { hole }).boxed(),
        leaf().prop_map(Kind::Symlink).boxed(),
        special(FileType::Fifo),
        special(FileType::CharacterDevice),
        special(FileType::BlockDevice),
    ];
    let linked: Vec<_> = kinds.iter().map(|kind| file(kind.clone(), 2..4)).collect();
    let more = proptest::collection::vec(file(proptest::strategy::Union::new(kinds), 1..3), 0..12);
    (linked, more).prop_map(|(linked, more)| [linked, more].concat()).prop_shuffle()
}

/// Only root can make devices, so for anyone else they are FIFOs.
fn build(root: &Path, files: &[File]) {
    let mut directories = vec![root.to_owned()];
    fs::create_dir(root).unwrap();
    for (number, File { kind, mode, places }) in files.iter().enumerate() {
        let path_of = |(name, place): (usize, &Place)| {
            let leaf = [&place.leaf[..], format!("{number}-{name}").as_bytes()].concat();
            place.parent.get(&directories).join(OsStr::from_bytes(&leaf))
        };
        let paths: Vec<PathBuf> = places.iter().enumerate().map(path_of).collect();
        let path = &paths[0];
        match kind {
            Kind::Directory => fs::create_dir(path).unwrap(),
            Kind::File { length } => fs::write(path, noise(*length, number as u64)).unwrap(),
            Kind::Sparse { hole } => fs::File::create(path).unwrap().write_all_at(b"after the hole", *hole).unwrap(),
            Kind::Symlink(target) => std::os::unix::fs::symlink(OsStr::from_bytes(target), path).unwrap(),
            Kind::Special(file_type, minor) => {
                let file_type = if is_root() { *file_type } else { FileType::Fifo };
                rustix::fs::mknodat(CWD, path, file_type, Mode::RUSR, rustix::fs::makedev(240, *minor)).unwrap();
            }
        }
        if !matches!(kind, Kind::Symlink(_)) {
            fs::set_permissions(path, fs::Permissions::from_mode(mode | 0o700)).unwrap();
        }
        if matches!(kind, Kind::Directory) {
            directories.push(path.clone());
            continue;
        }
        for link in &paths[1..] {
            rustix::fs::linkat(CWD, path, CWD, link, AtFlags::empty()).unwrap();
        }
    }
}

fn assert_holds_the_master(scratch: &Scratch, image: &str) {
    let master = scratch.survey("master");
    scratch.flar(&format!("verify {image}")).ok();
    let listing = scratch.flar(&format!("list {image}")).ok().0.stdout;
    let mut listed: Vec<&Path> =
        listing.split(|byte| *byte == b'\n').map(|line| Path::new(OsStr::from_bytes(line))).collect();
    listed.retain(|name| *name != Path::new("."));
    listed.sort();
    // The empty name after the last newline stands for the root.
    assert!(listed.iter().eq(master.keys()), "{image}: {listed:?}");
    scratch.flar(&format!("diff master {image}")).ok();
    for (directory, patterns) in [("all", ""), ("picked", "*")] {
        scratch.flar(&format!("extract -C {directory} {image} {patterns}")).ok();
        let mut extracted = scratch.survey(directory);
        // extract leaves the directory that it is given as it is.
        extracted.insert(PathBuf::new(), master[Path::new("")].clone());
        crate::support::tree::assert_equal(&master, &extracted);
        fs::remove_dir_all(scratch.path(directory)).unwrap();
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 6,
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(11),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn every_type_with_hard_links_survives_every_verb_and_format(files in tree()) {
        let scratch = Scratch::new();
        build(&scratch.path("master"), &files);
        scratch.age("master");
        for flags in ["-L cpio", "-L cpio -c --no-index", "-L pax -c", "-L pax --no-index"] {
            scratch.flar(&format!("create -n g -R master {flags} created.flar")).ok();
            assert_holds_the_master(&scratch, "created.flar");
        }
        // Each is converted from the one before, so that every reader feeds a writer.
        let mut input = "master";
        for (flags, output) in [
            ("", "a.cpio"),
            ("", "b.tar"),
            ("-n g -L cpio -c", "c.flar"),
            ("", "d.flar"),
            ("", "e.tar.gz"),
            ("-n g -L pax", "f.flar"),
            ("", "g.cpio"),
        ] {
            scratch.flar(&format!("convert {flags} {input} {output}")).ok();
            assert_holds_the_master(&scratch, output);
            input = output;
        }
    }
}
