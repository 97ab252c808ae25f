//! How two images differ in their Solaris packages.

use std::collections::{BTreeMap, BTreeSet};

use crate::image::inventory::Files;
use crate::sadm::{self, Package};

/// One instance that is not the same in two images.
pub struct PackageChange {
    pub instance: Vec<u8>,
    pub old: Option<Package>,
    pub new: Option<Package>,
}

/// What tells two installations of a package apart, each with its name. The date of installation does not.
pub fn compared_fields(package: &Package) -> [(&'static str, Vec<u8>); 4] {
    let value = |name: &str| package.info.get(name).unwrap_or_default().to_vec();
    [
        ("version", value("VERSION")),
        ("architecture", value("ARCH")),
        ("status", package.status.label().into()),
        ("patches", sadm::patches(std::slice::from_ref(package)).join(&b' ')),
    ]
}

pub fn changes(old: &Files, new: &Files) -> Vec<PackageChange> {
    let [mut old, mut new] = [old, new].map(|files| {
        BTreeMap::from_iter(files.packages().value.into_iter().map(|package| (package.instance.clone(), package)))
    });
    let instances: BTreeSet<Vec<u8>> = old.keys().chain(new.keys()).cloned().collect();
    instances
        .into_iter()
        .map(|instance| PackageChange { old: old.remove(&instance), new: new.remove(&instance), instance })
        .filter(|change| change.old.as_ref().map(compared_fields) != change.new.as_ref().map(compared_fields))
        .collect()
}
