//! Tests over whole sets of files, and what the parsers' own tests share.

mod corpus;
mod master;

use super::{Package, Pkginfo, Status};
use crate::text::printable;

pub fn messages(findings: &[impl ToString]) -> Vec<String> {
    findings.iter().map(ToString::to_string).collect()
}

pub fn joined(names: impl IntoIterator<Item = impl AsRef<[u8]>>) -> String {
    names.into_iter().map(|name| printable(name.as_ref())).collect::<Vec<_>>().join(" ")
}

pub fn package(instance: &str, pkginfo: &[u8]) -> Package {
    Package { instance: instance.into(), status: Status::Complete, info: Pkginfo::parse(b"f", pkginfo).unwrap().value }
}
