//! Streams that are damaged, hostile, or of a kind that flar does not read.

use super::archive;
use crate::support::Scratch;
use crate::support::build::{DIRECTORY, FILE, SYMLINK, find, flash_with};
use crate::support::zfs::{Dataset, Node, Order, ROOT, Records, package, root_pool, zap};

/// `verify` and `install` refuse it with this cause, and write nothing.
#[track_caller]
fn assert_damaged(stream: &[u8], cause: &str) {
    let scratch = Scratch::new();
    scratch.write("a.zfs", stream);
    scratch.flar("verify a.zfs").exits(4).says(cause);
    scratch.flar("list a.zfs").exits(1).says(cause);
    scratch.flar("install -R clone a.zfs").exits(4).says(cause);
    assert!(!scratch.has("clone"));
}

fn changed(change: impl FnOnce(&mut Dataset)) -> Vec<u8> {
    let mut dataset = Dataset::with(&[("etc/passwd", "root")]);
    change(&mut dataset);
    dataset.stream("a@s")
}

fn with_records(add: impl FnOnce(&mut Records)) -> Vec<u8> {
    let mut records = Dataset::with(&[]).records("a@s");
    add(&mut records);
    records.end()
}

#[test]
fn verify_sees_every_cut_and_every_changed_byte() {
    let scratch = Scratch::new();
    let streams = ["a@s", "a/b@s"].map(|name| Dataset::with(&[("file", "data")]).stream(name));
    let whole = package(Order::Big, &["a@s", "a/b@s"], &streams);
    let is_damaged = |stream: &[u8]| {
        scratch.write("a.flar", flash_with("rootpool=a\n", "", stream));
        flar::verify(scratch.path("a.flar"), &flar::Observer::silent()).is_err()
    };
    assert!(!is_damaged(&whole));
    // An END record has room for more than its checksum, and nothing reads or covers that.
    let last = whole.len() - 312;
    let ends = [last, last - streams[1].len(), last - streams[1].len() - streams[0].len()];
    let is_unused =
        |at: usize| ends.iter().any(|end| (end - 308..end - 304).contains(&at) || (end - 272..end - 32).contains(&at));
    for at in (0..whole.len()).step_by(12) {
        let mut flipped = whole.clone();
        flipped[at] ^= 0x10;
        assert!(is_damaged(&whole[..at]) && (is_unused(at) || is_damaged(&flipped)), "{at}");
    }
    assert_damaged(&whole[..whole.len() / 3], "inside the ZFS stream of a@s");
    assert_damaged(&whole[..whole.len() - 312], "inside the ZFS package of a@s");
    assert_damaged(&package(Order::Big, &["a@s", "a/b@s"], &streams[..1]), "lacks the last snapshot of a/b");
    assert_damaged(&[&streams[0][..], b"text\n", &streams[1]].concat(), "neither padding nor another stream");
    assert_damaged(
        &flash_with("rootpool=a\n", "", &[b"text\n", &whole[..]].concat()),
        "does not begin with a ZFS stream",
    );
}

#[test]
fn extract_saves_the_datasets_that_are_whole_and_then_fails() {
    let (scratch, mut stream) = (Scratch::new(), root_pool());
    scratch.write("cut.zfs", &stream[..stream.len() - 1000]);
    let ran = scratch.flar("extract --boot-env new -C cut cut.zfs").exits(1);
    ran.says("cut off").says("rpool/export/home is left out");
    assert!(scratch.text("cut/etc/motd") == "upgraded\n" && !scratch.has("cut/export/home"));

    // The earlier snapshot is whole, and must not stand in for the last.
    scratch.write("cut.zfs", &stream[..find(&stream, b"rpool/ROOT/old@flash") + 1000]);
    scratch.flar("extract -O --boot-env old cut.zfs etc/nodename").exits(1).says("cut off").never_says("gold");

    let at = find(&stream, b"upgraded");
    stream[at] = b'U';
    scratch.write("changed.zfs", stream);
    let ran = scratch.flar("extract -O --boot-env new changed.zfs etc/motd").exits(1);
    ran.prints("Upgraded").says("checksum does not match in the ZFS stream of rpool/ROOT/new@flash");
    scratch.flar("convert --boot-env new changed.zfs a.tar").exits(1).says("checksum");
    assert!(!scratch.has("a.tar"));
}

#[test]
fn a_wrong_archive_id_is_refused_unless_the_user_says_otherwise() {
    let (scratch, stream) = (Scratch::new(), changed(|_| {}));
    scratch.write("a.flar", archive("", b"other", &stream));
    scratch.flar("verify a.flar").exits(4).says("archive_id is");
    scratch.flar("install --arch sun4u -R clone a.flar").exits(4).says("archive_id is");
    scratch.flar("install --no-verify --arch sun4u -R clone a.flar").ok();
    assert_eq!(scratch.text("clone/etc/passwd"), "root");
}

#[test]
fn names_and_directories_that_no_file_system_has_are_refused() {
    let with_name = |name: &[u8], object: u64| {
        changed(|dataset| {
            let etc = dataset.find("etc").unwrap();
            dataset.node(etc).children.insert(name.to_vec(), object);
        })
    };
    assert_damaged(&with_name(b"loop", ROOT), "etc/loop: it is a directory loop");
    assert_damaged(&with_name(b"../../escape", ROOT + 2), "\"../../escape\" in this directory has a slash in it");
    assert_damaged(&with_name(b"..", ROOT + 2), "is not allowed");
    assert_damaged(&with_name(&[b'n'; 256], ROOT + 2), "longer than 255 bytes");
    assert_damaged(&with_name(b"lost", 999), "etc/lost: object 999 is not in the stream");
    assert_damaged(&with_name(b"master", 1), "object 1 is not a file");
    assert_damaged(&changed(|dataset| dataset.node(ROOT).mode = FILE), "its root is not a directory");
    assert_damaged(&changed(|dataset| dataset.node(ROOT + 2).mode = 0o644), "its mode 644 does not fit");
    assert_damaged(&Dataset::with(&[]).stream("a/../b@s"), "not the name of a dataset");
    let twice = &zap::blocks(Order::Big, &[zap::entry("a", ROOT), zap::entry("a", ROOT)])[0];
    assert_damaged(&with_records(|records| records.write(ROOT, 0, twice)), "in this directory twice");
}

#[test]
fn huge_counts_are_refused_or_cost_nothing() {
    let huge_link = Node { size: Some(1 << 40), ..Node::new(SYMLINK, "a") };
    assert_damaged(&changed(|dataset| *dataset.node(ROOT + 2) = huge_link), "past the limit of 64 KiB");
    assert_damaged(&changed(|dataset| dataset.node(ROOT + 2).size = Some(u64::MAX)), "more than a file can have");
    assert_damaged(&with_records(|records| records.record(3, &[(32, 8, 1 << 62)], &[])), "past the limit of 16 MiB");
    assert_damaged(&with_records(|records| records.write(ROOT, u64::MAX - 5, &[0; 512])), "at the offset");
    assert_damaged(&with_records(|records| records.record(99, &[], &[])), "record of type 99");
    let deep = changed(|dataset| {
        (0..300).fold(ROOT, |parent, _| {
            let child = dataset.add_unnamed(Node::new(DIRECTORY, ""));
            dataset.node(parent).children.insert(vec![b'd'; 255], child);
            child
        });
    });
    assert_damaged(&deep, "a path is past the limit");

    let mut fat = Dataset::with(&[(&"n".repeat(60), "")]);
    let blocks = zap::blocks(Order::Big, &[zap::entry("n".repeat(60), fat.node(ROOT).children.values().sum())]);
    // The header's count, and then the name's length with its chunk leading back to itself.
    for (block, fields, cause) in [
        (0, &[(72, 8, u64::MAX)][..], "a ZAP should have 18446744073709551615 entries, and has 1"),
        (1, &[(zap::CHUNKS + 22, 2, 0), (zap::CHUNKS + 4 * 24 + 6, 2, 65_535)], "has a loop"),
    ] {
        let (mut records, mut bytes) = (fat.records("a@s"), blocks[block].clone());
        fields.iter().for_each(|(at, width, value)| Order::Big.put(&mut bytes, *at, *width, *value));
        records.write(ROOT, (block * zap::LEAF_SIZE) as u64, &bytes);
        assert_damaged(&records.end(), cause);
    }
}

#[test]
fn a_small_stream_cannot_expand_without_end() {
    let mut dataset = Dataset::with(&[]);
    let value = dataset.add_unnamed(Node { size: Some(60 << 20), ..Node::new(FILE, "") });
    let attributes =
        dataset.add_unnamed(Node { children: [(b"a".to_vec(), value)].into(), ..Node::new(DIRECTORY, "") });
    for number in 0..10 {
        dataset.add(&number.to_string(), Node { attributes, ..Node::new(FILE, "") });
    }
    assert_damaged(&dataset.stream("a@s"), "past the limit of 256 MiB plus 4 times the size of the stream");
}

#[test]
fn a_stream_is_never_taken_for_a_tar_archive() {
    let (scratch, stream) = (Scratch::new(), changed(|_| {}));
    // The signed bytes of a tar header, with blanks for its checksum, add up to that checksum. Here it is empty.
    let mut excess = 256 + stream[..512].iter().map(|byte| i32::from(byte.cast_signed())).sum::<i32>();
    let mut stream = stream;
    for byte in &mut stream[200..300] {
        let part = i8::try_from(-excess.clamp(-100, 100)).unwrap();
        (*byte, excess) = (part.cast_unsigned(), excess + i32::from(part));
    }
    let stream = Records::reopen(Order::Big, &stream).end();
    for input in [archive("", &stream, &stream), stream] {
        scratch.write("input", input);
        assert_eq!(scratch.listing("input"), ["etc", "etc/passwd"]);
    }
}

#[test]
fn a_missing_origin_is_named() {
    let old = Dataset::with(&[("a", "b")]);
    assert_damaged(&old.increment("p/clone@s", "p/origin@s", &old), "p/clone@s holds only the changes since another");
}

#[test]
fn other_features_and_versions_are_refused_by_name() {
    let scratch = Scratch::new();
    for (stream, cause) in [
        (changed(|dataset| dataset.features = 1 << 24 | 1 << 17), "lz4 (bit 17), raw or encrypted blocks (bit 24)"),
        (changed(|dataset| dataset.features = 1 << 6), "a vendor's own feature (bit 6)"),
        (changed(|dataset| dataset.features = 1 << 61), "an unknown feature (bit 61)"),
        (changed(|dataset| dataset.version = 6), "ZPL version 6"),
    ] {
        scratch.write("a.zfs", stream);
        scratch.flar("verify a.zfs").exits(1).prints("NOT CHECKED").says(cause);
        assert_eq!(scratch.flar("list a.zfs").exits(1).says(cause).out(), "");
    }
    scratch.write("a.zfs", Records::begin_volume(Order::Little, "a@s").end());
    scratch.flar("list a.zfs").exits(1).says("a volume has no files");
}

#[test]
fn an_unrelated_stream_does_not_replace_one_of_the_same_name() {
    let first = Dataset::with(&[("first", "")]).stream("a@s");
    // The GUID is made from the name, so the stream gets its name only afterwards.
    let mut second = Dataset::with(&[("second", "")]).stream("a@t");
    let name = crate::support::build::find(&second, b"a@t");
    second[name + 2] = b's';
    assert_damaged(&[first, second].concat(), "two unrelated ZFS streams have the name a@s");
}
