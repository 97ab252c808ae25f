//! The view of real archives, with no FUSE. The tests in `tests/cli/mount` compare whole mounts with installs.

use std::fs::{self, File};
use std::os::unix::fs::{FileExt, symlink};
use std::path::{Path, PathBuf};

use super::member::{Member, Rejection};
use super::tree::{NodeId, Tree};
use super::view::View;
use super::{ContentCheck, stack};
use crate::archive::keywords::Keywords;
use crate::codec::{Compression, CompressionSettings};
use crate::container::keyword;
use crate::context::RunContext;
use crate::entry::{Entry, Extent, Kind, Name, Timestamp};
use crate::image::Image;
use crate::ops::create;
use crate::payload::Archiver;
use crate::tree::write::Merge;

const HOLE: usize = 2 << 20;

fn create(root: &Path, archive: &Path, adjust: impl FnOnce(&mut create::Options)) {
    let mut keywords = Keywords::default();
    keywords.set(keyword::NAME, "a");
    let mut options = create::Options::new(root.to_owned(), keywords);
    adjust(&mut options);
    create::create(&options, archive, &RunContext::for_tests()).unwrap();
}

fn view_of(locations: &[&Path]) -> View {
    let context = RunContext { needs_random_access: true, ..RunContext::for_tests() };
    let images = locations.iter().map(|location| Image::open(location, &context).unwrap());
    stack(images.collect(), ContentCheck::Refuse, &context).unwrap()
}

fn member<'a>(view: &'a View, name: &str) -> &'a Member {
    &view.tree.get(view.tree.resolve(&Name::new(name.as_bytes())).unwrap()).unwrap().member
}

fn names(tree: &Tree) -> Vec<String> {
    let mut names: Vec<String> = tree.walk().map(|(name, _, node)| format!("{name}:{}", node.links)).collect();
    names.sort();
    names
}

/// A root with `usr/file`, which has a hole and then spans several chunks. Returns the file's bytes too.
fn master(scratch: &Path) -> (PathBuf, Vec<u8>) {
    let root = scratch.join("root");
    fs::create_dir_all(root.join("usr")).unwrap();
    symlink("/usr", root.join("lib")).unwrap();
    let data: Vec<u8> = (0u32..600_000).flat_map(|number| (number / 3).to_le_bytes()).collect();
    File::create(root.join("usr/file")).unwrap().write_all_at(&data, HOLE as u64).unwrap();
    fs::write(root.join("usr/last"), "last").unwrap();
    (root, [vec![0; HOLE], data].concat())
}

#[test]
fn a_file_reads_the_same_at_any_offset_in_each_kind_of_image() {
    let scratch = tempfile::tempdir().unwrap();
    let (root, expected) = master(scratch.path());
    let mut images = vec![root.clone()];
    let methods = [Compression::None, Compression::Compress, Compression::Zstd];
    for (method, index) in
        methods.into_iter().filter(|method| method.is_built_in()).flat_map(|method| [(method, true), (method, false)])
    {
        let archive = scratch.path().join(format!("{method:?}-{index}"));
        create(&root, &archive, |options| {
            options.compression = CompressionSettings::new(method, None).unwrap();
            (options.computed.index, options.archiver) = (index, Some(Archiver::Pax));
        });
        images.push(archive);
    }
    let wrapped = scratch.path().join("wrapped.Z");
    let plain = fs::read(scratch.path().join("None-false")).unwrap();
    fs::write(&wrapped, oxiarc_lzw::z::compress(&plain, 16).unwrap()).unwrap();
    images.push(wrapped);
    let on_disk = crate::os::Status::of_path(&root.join("usr/file")).unwrap();
    for image in images {
        let view = view_of(&[&image]);
        let file = member(&view, "lib/file");
        for offset in [expected.len() + 1, expected.len() - 5, HOLE + 1_000_000, HOLE - 10, 0] {
            let bytes = view.read(file, offset as u64, 200_000).unwrap();
            let end = expected.len().min(offset + 200_000);
            assert!(bytes == expected[offset.min(end)..end], "{image:?} at {offset}");
        }
        assert_eq!(
            view.mode_and_time(file).unwrap().mtime,
            Timestamp { seconds: on_disk.seconds, nanos: on_disk.nanos }
        );
        let start = if on_disk.allocated < on_disk.size { HOLE as u64 } else { 0 };
        assert_eq!(view.next_data(file, 5).unwrap(), Some(Extent { start, end: on_disk.size }), "{image:?}");
    }
}

#[test]
fn a_damaged_chunk_fails_only_the_reads_that_need_it() {
    let scratch = tempfile::tempdir().unwrap();
    let ((root, expected), archive) = (master(scratch.path()), scratch.path().join("a.flar"));
    create(&root, &archive, |_| {});
    let mut bytes = fs::read(&archive).unwrap();
    let place = memchr::memmem::find(&bytes, &expected[HOLE + 1_200_000..][..64]).unwrap();
    bytes[place] ^= 1;
    fs::write(&archive, bytes).unwrap();
    let view = view_of(&[&archive]);
    assert!(view.read(member(&view, "usr/file"), HOLE as u64 + 1_200_000, 1).unwrap_err().is_damage());
    assert!(view.read(member(&view, "usr/file"), HOLE as u64, 100).unwrap() == expected[HOLE..][..100]);
    assert_eq!(view.read(member(&view, "usr/last"), 0, 100).unwrap(), "last");
}

#[test]
fn a_differential_deletes_and_replaces() {
    let scratch = tempfile::tempdir().unwrap();
    let ((root, _), [base, update]) = (master(scratch.path()), ["0", "1"].map(|name| scratch.path().join(name)));
    create(&root, &base, |_| {});
    fs::remove_file(root.join("usr/file")).and_then(|()| fs::remove_file(root.join("lib"))).unwrap();
    fs::create_dir(root.join("lib")).and_then(|()| fs::write(root.join("lib/last"), "new")).unwrap();
    create(&root, &update, |options| options.old_images = vec![base.clone()]);
    let view = view_of(&[&base, &update]);
    assert_eq!(names(&view.tree), [".:4", "lib/last:1", "lib:2", "usr/last:1", "usr:2"]);
    assert_eq!(["lib/last", "usr/last"].map(|name| view.read(member(&view, name), 0, 9).unwrap()), ["new", "last"]);
}

#[test]
fn the_tree_takes_what_the_confined_writer_takes() {
    let (file, link) = (|| Kind::File { size: 0 }, |target: &str| Kind::Symlink(target.into()));
    let long = "n".repeat(256);
    let members = [
        ("a/b/file", file(), Ok(())),
        ("up", link("../../a"), Ok(())),
        ("up", Kind::Directory, Ok(())),
        ("up/through", file(), Ok(())),
        ("loop", link("loop"), Ok(())),
        ("loop/file", file(), Err(Rejection::Loop)),
        ("a/b", file(), Err(Rejection::NotEmpty)),
        ("a/b/file/under", file(), Err(Rejection::NoDirectory)),
        ("a/../out", file(), Err(Rejection::Dotdot)),
        ("..", Kind::Directory, Err(Rejection::Dotdot)),
        (".", file(), Err(Rejection::Root)),
        (&long, file(), Err(Rejection::BadName)),
        ("empty", link(""), Err(Rejection::BadTarget)),
        ("door", Kind::Door, Err(Rejection::Door)),
        ("a/was-directory", Kind::Directory, Ok(())),
        ("a/was-directory", file(), Ok(())),
    ];
    let mut tree = Tree::new(Timestamp::default());
    for (name, kind, expected) in members {
        let entry = Entry::new(Name::new(name.as_bytes()), kind, 0o755);
        assert_eq!(tree.put(&entry.name, Member::new(&entry, 0, None), Merge::Base), expected, "{name}");
    }
    let id = tree.find_member(&Name::new(b"up/b/file")).unwrap();
    let links = [("again", id), ("a/b/file", id), ("root", NodeId::ROOT)];
    let linked = links.map(|(name, id)| tree.link(&Name::new(name.as_bytes()), id));
    assert_eq!(linked, [Ok(()), Ok(()), Err(Rejection::NoFile)]);
    let expected = ".:3 a/b/file:2 a/b:2 a/through:1 a/was-directory:1 a:3 again:2 loop:1 up:1";
    assert_eq!(names(&tree).join(" "), expected);
}
