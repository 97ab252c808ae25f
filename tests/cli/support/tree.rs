//! Trees on disk: made, copied and compared with `std` alone.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use md5::{Digest, Md5};

use super::{Scratch, is_root};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Facts {
    pub mode: u32,
    pub owner: (u32, u32),
    pub mtime: i64,
    pub device: u64,
    /// The MD5 of a file, or the target of a link.
    pub contents: String,
    /// The first name of the same file.
    pub same_as: PathBuf,
}

pub type Tree = BTreeMap<PathBuf, Facts>;

pub fn md5(bytes: &[u8]) -> String {
    hex::encode(Md5::digest(bytes))
}

/// Everything under `root` but the `etc/flash/master` that install adds, and the directories made to hold it.
pub fn survey(root: &Path) -> Tree {
    let (mut tree, mut first_names, mut pending) = (Tree::new(), BTreeMap::new(), vec![PathBuf::new()]);
    while let Some(name) = pending.pop() {
        let path = root.join(&name);
        let status = path.symlink_metadata().unwrap();
        let contents = if status.is_dir() {
            let mut children: Vec<_> =
                fs::read_dir(&path).unwrap().map(|child| name.join(child.unwrap().file_name())).collect();
            children.sort();
            pending.extend(children);
            String::new()
        } else if status.is_symlink() {
            format!("{:?}", fs::read_link(&path).unwrap())
        } else if status.is_file() {
            md5(&fs::read(&path).unwrap())
        } else {
            String::new()
        };
        let same_as = first_names.entry(status.ino()).or_insert_with(|| name.clone()).clone();
        let owner = (status.uid(), status.gid());
        tree.insert(
            name,
            Facts { mode: status.mode(), owner, mtime: status.mtime(), device: status.rdev(), contents, same_as },
        );
    }
    if tree.remove(Path::new("etc/flash/master")).is_some() {
        for directory in ["etc/flash", "etc"].map(Path::new) {
            if tree.keys().filter(|name| name.starts_with(directory)).count() == 1 {
                tree.remove(directory);
            }
        }
    }
    tree
}

#[track_caller]
pub fn assert_equal(expected: &Tree, actual: &Tree) {
    for name in expected.keys().chain(actual.keys()) {
        assert_eq!(expected.get(name), actual.get(name), "at {name:?}");
    }
}

impl Scratch {
    pub fn survey(&self, root: &str) -> Tree {
        survey(&self.path(root))
    }

    #[track_caller]
    pub fn assert_same(&self, expected: &str, actual: &str) {
        assert_equal(&self.survey(expected), &self.survey(actual));
    }

    /// A tree with every kind of member that cpio and plain ustar hold. Root also gets devices and other owners.
    pub fn varied_tree(&self, root: &str) {
        let at = |path: &str| format!("{root}/{path}");
        self.write(at("etc/passwd"), "root:x:0:0::/:/sbin/sh\n");
        self.write(at("etc/empty"), "");
        self.write(at("usr/bin/su"), "setuid");
        self.write(at("usr/lib/text"), "Pack my box with five dozen liquor jugs.\n".repeat(40_000));
        self.write(at("usr/lib/noise"), noise(1_500_001, 7));
        self.write(at(&format!("usr/share/{}/{}", "d".repeat(90), "f".repeat(90))), "long");
        self.write(at("usr/share/with blank/a..b"), "dots");
        self.write(Path::new(root).join(OsStr::from_bytes(b"caf\xe9")), "Latin-1");
        (1..=4).for_each(|length| self.write(at(&format!("pad/{}", "n".repeat(length))), "x".repeat(length)));
        self.write(at("readonly/file"), "kept");
        self.mkdir(&at("tmp"));
        self.symlink("usr/lib", &at("lib"));
        self.symlink("/etc/passwd", &at("etc/absolute"));
        for (file, link) in [("usr/bin/su", "etc/su"), ("usr/bin/su", "usr/bin/su2"), ("etc/empty", "usr/empty")] {
            fs::hard_link(self.path(at(file)), self.path(at(link))).unwrap();
        }
        self.sh(&format!("cd {root}; mkfifo etc/initpipe")).ok();
        if is_root() {
            self.sh(&format!("cd {root}; mkdir dev; mknod dev/null c 1 3; mknod dev/sda b 8 300; chown -h 1234:567 lib pad usr/bin/su")).ok();
        }
        for (path, mode) in [
            ("usr/bin/su", 0o4755),
            ("tmp", 0o1777),
            ("readonly/file", 0o444),
            ("readonly", 0o555),
            ("etc/passwd", 0o640),
        ] {
            self.chmod(&at(path), mode);
        }
        self.age(root);
    }

    /// Dates a whole tree in the past, so that a time which is not restored shows.
    pub fn age(&self, root: &str) {
        self.sh(&format!("find {root} -exec touch -h -t 200109090146.40 {{}} +")).ok();
    }
}

/// Seeded bytes that do not compress.
pub fn noise(length: usize, mut seed: u64) -> Vec<u8> {
    let mut next = || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        seed.to_be_bytes()[0]
    };
    (0..length).map(|_| next()).collect()
}

pub fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for child in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if child.file_type().unwrap().is_dir() {
            copy(&child.path(), &to.join(child.file_name()));
        } else {
            fs::copy(child.path(), to.join(child.file_name())).unwrap();
        }
    }
}
