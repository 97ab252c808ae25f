//! `packages`: the installed packages, and how two images differ in them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::{Files, Wanted, with_records};
use crate::context::RunContext;
use crate::report::{Error, Observer, Result};
use crate::sadm::{self, FileCounts, Package};
use crate::text::printable;

/// The packages that the command line named.
pub struct Chosen {
    pub packages: Vec<Package>,
    /// For operands that name none. It comes after the listing of the others, as in pkginfo(1).
    pub failure: Option<Error>,
}

pub struct Listing {
    pub chosen: Chosen,
    pub counts: BTreeMap<Vec<u8>, FileCounts>,
}

/// One instance that is not the same in two images.
pub struct PackageChange {
    pub instance: Vec<u8>,
    pub old: Option<Package>,
    pub new: Option<Package>,
}

/// With no `operands`, every package.
pub fn list(location: &Path, operands: &[Vec<u8>], counts_files: bool, context: &RunContext) -> Result<Listing> {
    let mut image = super::open(location, context)?;
    let wanted = if counts_files { Wanted { packages: true, ..Wanted::DATABASE } } else { Wanted::PACKAGES };
    let files = Files::of_image(&mut image, wanted, &context.observer)?;
    let chosen = Chosen::from(&files, operands, &image.name(), &context.observer)?;
    let counts = with_records(&files.database()?, &context.observer, |records| sadm::count_files(records));
    Ok(Listing { chosen, counts })
}

impl Chosen {
    /// Warns of the faults in the chosen packages' files.
    pub(super) fn from(files: &Files, operands: &[Vec<u8>], image: &str, observer: &Observer) -> Result<Self> {
        let sadm::Lenient { value: mut packages, warnings } = files.packages();
        if packages.is_empty() {
            return Err(Error::failed(format!(
                "{image}: it has no Solaris packages in {}; `flar system` says what it is",
                printable(sadm::PACKAGES)
            )));
        }
        packages.retain(|package| operands.is_empty() || operands.iter().any(|operand| package.is_named_by(operand)));
        let is_chosen = |file: &[u8]| packages.iter().any(|package| package.info.file == file);
        warnings.iter().filter(|warning| is_chosen(&warning.file)).for_each(|warning| observer.warn(warning));
        let unknown = operands.iter().filter(|operand| !packages.iter().any(|package| package.is_named_by(operand)));
        let unknown: Vec<String> = unknown.map(|operand| printable(operand)).collect();
        let failure = (!unknown.is_empty()).then(|| {
            Error::failed(format!("{image}: it has no package {}; `flar packages` lists them", unknown.join(", ")))
        });
        Ok(Self { packages, failure })
    }
}

/// What tells two installations of a package apart, each with its name. The date of installation does not.
pub fn traits(package: &Package) -> [(&'static str, Vec<u8>); 4] {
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
        .filter(|change| change.old.as_ref().map(traits) != change.new.as_ref().map(traits))
        .collect()
}
