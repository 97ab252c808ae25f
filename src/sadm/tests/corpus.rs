//! Files from real systems, which are not ours to distribute.

use std::collections::BTreeMap;

use super::{joined, messages, package};
use crate::sadm::*;

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../shared/corpus/sadm/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn pkginfo_files() {
    let cases: [(_, _, _, _, &[&str]); 11] = [
        ("KALTshmux", "KALTshmux", "", "", &["ARCH is mandatory", "VERSION is mandatory"]),
        ("SUNWcakr.u", "SUNWcakr", "sparc.sun4u", "sun4u", &[]),
        ("SUNWcakr.v", "SUNWcakr", "sparc.sun4v", "sun4v", &[]),
        ("SUNWcsr", "SUNWcsr", "ISA", "", &[]),
        ("SUNWdtrt", "SUNWdtrt", "ISA", "", &["CATEGORY `internal`"]),
        ("SUNWfixes", "SUNWfixes", "i386", "", &[]),
        ("SUNWkvm.v", "SUNWkvm", "sparc.sun4v", "sun4v", &[]),
        ("SUNWlxr", "SUNWlxr", "ISA", "", &[]),
        ("TRIBpkgview", "TRIBpkgview", "i386 sparc", "", &[]),
        ("cfg", "cfg", "", "", &["ARCH is mandatory"]),
        ("heirloom-pkgtools", "heirloom-pkgtools", "IA32 i386", "", &["CATEGORY `utilities`"]),
    ];
    for (name, pkg, arch, kernel, expected) in cases {
        let bytes = sample(&format!("source-{name}.pkginfo"));
        assert_eq!(Pkginfo::parse(b"f", &bytes).unwrap().warnings, [], "{name}");
        let package = package(pkg, &bytes);
        assert_eq!([joined(package.info.get("PKG")), joined(package.info.items("ARCH"))], [pkg, arch]);
        let breaches = messages(&package.info.check());
        assert_eq!(breaches.len(), expected.len(), "{name}: {breaches:?}");
        assert!(breaches.iter().zip(expected).all(|(breach, part)| breach.contains(part)), "{name}: {breaches:?}");
        assert_eq!(joined(kernel_groups(&[package])), kernel);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn release_files() {
    for (name, headline) in [
        ("solaris10-1-13-sparc.release", "Oracle Solaris 10 1/13 s10s_u11wos_24a SPARC"),
        ("solaris10-1-13-x86.release", "Oracle Solaris 10 1/13 s10x_u11wos_24a X86"),
        ("solaris8-2-02.release", "Solaris 8 2/02 s28s_u7wos_08a SPARC"),
    ] {
        assert_eq!(joined(first_line(b"f", &sample(name)).unwrap()), headline);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_opensolaris_cluster_table() {
    let bytes = sample("slim_install.clustertoc");
    let Lenient { value: table, warnings } = Clustertoc::parse(b"f", &bytes).unwrap();
    assert_eq!(warnings, []);
    assert!(table.clusters()[0].default);
    let packages = table.expand(b"slim_install", |_| false).unwrap();
    assert_eq!((packages.len(), packages[0]), (537, &b"BRCMbnx"[..]));
    assert_eq!(messages(&table.check()), ["f:1: METACLUSTER `slim_install` must hold only letters, digits, + and -"]);
    assert_eq!(resolve_conditions(b"f", &bytes, |_| false).unwrap().value, bytes);
}

#[test]
#[ignore = "needs ../shared"]
fn the_long_listing_of_solaris_10() {
    let real = String::from_utf8(sample("pkginfo-l-solaris10.txt")).unwrap();
    let figures = [("SUNWgtar", 6, 4, 2, 0, 711), ("SUNWauda", 7, 3, 4, 0, 669), ("SUNWbip", 5, 3, 2, 1, 259)];
    let (mut packages, mut counts) = (Vec::new(), BTreeMap::new());
    for (entry, (instance, installed, shared, executables, set_id, blocks)) in real.split("\n\n").zip(figures) {
        // A colon ends a name as `=` does, so the listing is its own pkginfo file once the indents are gone.
        packages.push(package(instance, entry.lines().map(str::trim).collect::<Vec<_>>().join("\n").as_bytes()));
        let files =
            FileCounts { installed, shared, directories: shared, executables, set_id, blocks, ..FileCounts::default() };
        counts.insert(instance.into(), files);
    }
    assert_eq!(list(&packages, Layout::Long(&counts), crate::sadm::Package::charset), real + "\n");
}
