//! Streams from zfs-fuse and OpenZFS, against listings that were taken from the mounted datasets.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::support::{Scratch, project};

const CORPUS: &str = "../shared/corpus/zfs";

/// The streams that have no listing: what the refusal must name, or else the sizes of the files.
const UNLISTED: [(&str, Result<&[u64], &str>); 6] = [
    ("clone-without-origin", Err("origin")),
    ("openzfs-be-large-blocks", Ok(&[23_497, 8_536_949, 24_562_892])),
    ("openzfs-zstd", Err("zstd (bit 25)")),
    ("openzfs-be-redacted", Err("redaction (bit 21)")),
    ("openzfs-be-incremental", Err("embedded data (bit 16)")),
    ("openzfs-raw", Err("encrypted")),
];

fn escaped(bytes: &[u8]) -> String {
    let escape = |byte: &u8| match byte {
        b' '..=b'~' if *byte != b'\\' => char::from(*byte).to_string(),
        _ => format!("\\x{byte:02x}"),
    };
    bytes.iter().map(escape).collect()
}

/// The columns of a listing, by path.
fn survey(root: &Path) -> BTreeMap<String, Vec<String>> {
    let (mut rows, mut pending) = (BTreeMap::new(), vec![root.to_owned()]);
    while let Some(path) = pending.pop() {
        let (status, none) = (path.symlink_metadata().unwrap(), || "-".to_owned());
        // zfs-fuse stores Linux's whole device number where Solaris has the minor.
        let device = format!("{},{}", rustix::fs::major(status.rdev()), rustix::fs::minor(status.rdev()));
        let (kind, contents) = match status.file_type() {
            kind if kind.is_dir() => ("directory", none()),
            kind if kind.is_file() => ("file", hex::encode(Sha256::digest(fs::read(&path).unwrap()))),
            kind if kind.is_symlink() => ("symlink", escaped(fs::read_link(&path).unwrap().as_os_str().as_bytes())),
            kind if kind.is_char_device() => ("char_device", device),
            kind if kind.is_block_device() => ("block_device", device),
            kind if kind.is_fifo() => ("fifo", none()),
            _ => ("socket", none()),
        };
        let (mut size, mut links) = (status.size(), status.nlink().to_string());
        if status.is_dir() {
            pending.extend(fs::read_dir(&path).unwrap().map(|child| child.unwrap().path()));
            (size, links) = (0, none());
        }
        let (mode, uid, gid) = (status.mode() & 0o7777, status.uid(), status.gid());
        let row = format!("{kind}\t{mode:04o}\t{uid}\t{gid}\t{size}\t{contents}\t{links}\t{}", status.mtime());
        let name = escaped(path.strip_prefix(root).unwrap().as_os_str().as_bytes());
        rows.insert(if name.is_empty() { ".".to_owned() } else { name }, row.split('\t').map(str::to_owned).collect());
    }
    rows
}

fn assert_matches(scratch: &Scratch, stream: &str, root: &str, listing: &str) {
    let directory = format!("{listing}.{}", Path::new(stream).file_name().unwrap().display());
    scratch.flar(&format!("install --boot-env {root} -R {directory} {stream}")).ok();
    let mut found = survey(&scratch.path(directory));
    for line in fs::read_to_string(project(CORPUS).join(listing)).unwrap().lines().skip(1) {
        let (path, expected) = line.split_once('\t').unwrap();
        let actual = found.remove(path).unwrap_or_else(|| panic!("{stream} lacks {path}"));
        assert_eq!(actual.join("\t"), expected, "{path} in {stream}");
    }
    assert!(found.is_empty(), "{stream} also has {:?}", found.keys());
}

#[test]
#[ignore = "needs root and ../shared"]
fn every_stream_matches_its_listing_or_is_refused() {
    let (scratch, sources) = (Scratch::new(), fs::read_to_string(project(CORPUS).join("SOURCES.tsv")).unwrap());
    scratch.symlink(project(CORPUS), "corpus");
    let rows: Vec<Vec<&str>> = sources.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    assert!(rows.len() > UNLISTED.len());
    for row in rows {
        let stream = format!("corpus/{}", row[0]);
        match UNLISTED.iter().find(|(name, _)| row[0] == format!("{name}.zfs.gz")) {
            None => {
                scratch.flar(&format!("verify {stream}")).ok();
                for expected in row[5].split("; ") {
                    let (root, listing) = expected.split_once('=').unwrap();
                    assert_matches(&scratch, &stream, root, listing);
                }
            }
            Some((name, Ok(sizes))) => {
                scratch.flar(&format!("extract -C {name} {stream}")).ok();
                let files = survey(&scratch.path(name)).into_values().filter(|row| row[0] == "file");
                let mut found: Vec<u64> = files.map(|row| row[4].parse().unwrap()).collect();
                found.sort_unstable();
                assert_eq!(found, *sizes);
            }
            Some((_, Err(cause))) => {
                assert_eq!(scratch.flar(&format!("list {stream}")).exits(1).says(cause).out(), "");
                assert_ne!(scratch.flar(&format!("verify {stream}")).status, Some(0));
            }
        }
    }
}
