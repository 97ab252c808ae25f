//! Keeps `testdata/master` consistent, and shows how the pieces fit together.

use std::fs;
use std::path::{Path, PathBuf};

use super::joined;
use crate::sadm::*;

fn located(path: &[u8]) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata/master").join(std::str::from_utf8(path).unwrap())
}

fn read(path: &[u8]) -> Vec<u8> {
    fs::read(located(path)).unwrap()
}

fn clean<T>(read: Lenient<T>) -> T {
    assert_eq!(read.warnings, []);
    read.value
}

fn packages() -> Vec<Package> {
    let mut files = PackageFiles::default();
    for directory in fs::read_dir(located(PACKAGES)).unwrap() {
        for file in fs::read_dir(directory.unwrap().path()).unwrap() {
            let file = file.unwrap().path();
            let path = file.strip_prefix(located(b"")).unwrap().to_str().unwrap().as_bytes();
            if PackageFiles::wants(path) {
                files.add(path, &read(path));
            }
        }
    }
    clean(files.finish())
}

#[test]
fn the_system_is_described() {
    let packages = packages();
    assert_eq!(Release::parse(INST_RELEASE, &read(INST_RELEASE)).unwrap().version, b"10");
    assert_eq!(joined(first_line(NODENAME, &read(NODENAME)).unwrap()), "gold");
    assert_eq!(joined(patches(&packages)), "900001-01 900001-03 900002-02");
    assert_eq!(joined(packages.iter().filter(|it| it.status == Status::Partial).map(|it| &it.instance)), "EXMPlogs");
    assert!(packages.iter().all(|package| package.info.check().is_empty()));

    let table = clean(Clustertoc::parse(CLUSTERTOC, &read(CLUSTERTOC)).unwrap());
    assert_eq!(table.check(), []);
    let members = table.expand(&metacluster(CLUSTER, &read(CLUSTER)).unwrap(), |_| false).unwrap();
    let drift = ClusterDifference::between(&members, &packages);
    assert_eq!([drift.added, drift.missing].map(joined), ["EXMPhello EXMPhello.2 EXMPlogs", "SUNWtnetr"]);

    let mut platforms = Platforms::default();
    assert_eq!(platforms.add_file(PLATFORM, &read(PLATFORM)), []);
    assert_eq!([platforms.declared_groups(), kernel_groups(&packages)].map(joined), ["sun4u", "sun4u"]);
    assert_eq!(platforms.resolve(Some(b"FJSV,GPUZC-M"), Some(b"sun4us")).unwrap().group, b"sun4u");
}

#[test]
fn the_files_are_as_the_database_says() {
    let bytes = read(CONTENTS);
    let contents = Contents::new(CONTENTS, &bytes).unwrap();
    for record in contents.records().map(Result::unwrap) {
        assert_eq!(located(record.path).is_dir(), record.kind == Kind::Directory);
        if record.kind.has_data() {
            let (data, mut checksum) = (read(record.path), Checksum::default());
            checksum.update(&data);
            assert_eq!(record.compare(data.len() as u64, checksum.value()), [], "{}", joined([record.path]));
        }
    }
    assert_eq!(
        joined(count_files(contents.records().flatten()).keys()),
        joined(packages().iter().map(|it| &it.instance))
    );
}
