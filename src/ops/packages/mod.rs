//! `packages`: the installed packages.

pub mod check;

use std::collections::BTreeMap;
use std::path::Path;

use crate::charset::Charset;
use crate::context::RunContext;
use crate::image::inventory::{self, Files, Wanted, with_records};
use crate::report::{Error, Location, Observer, Result};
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
    /// The encoding that the image declares.
    pub charset: Charset,
    pub counts: BTreeMap<Vec<u8>, FileCounts>,
}

/// With no `operands`, every package.
pub fn list(location: &Path, operands: &[Vec<u8>], counts_files: bool, context: &RunContext) -> Result<Listing> {
    let mut image = inventory::open(location, context)?;
    let wanted = if counts_files { Wanted { packages: true, ..Wanted::DATABASE } } else { Wanted::PACKAGES };
    let files = Files::of_image(&mut image, wanted, &context.observer)?;
    let chosen = Chosen::from(&files, operands, image.name(), &context.observer)?;
    let counts = with_records(&files.database()?, &context.observer, |records| sadm::count_files(records));
    Ok(Listing { chosen, counts, charset: files.charset() })
}

impl Chosen {
    /// Warns of the faults in the chosen packages' files.
    pub(super) fn from(files: &Files, operands: &[Vec<u8>], image: &Location, observer: &Observer) -> Result<Self> {
        let sadm::Lenient { value: mut packages, warnings } = files.packages();
        if packages.is_empty() {
            return Err(Error::failed(format!(
                "{image}: it has no Solaris packages in {}; `flar system` shows what kind of system it is",
                printable(sadm::PACKAGES)
            )));
        }
        packages.retain(|package| operands.is_empty() || operands.iter().any(|operand| package.is_named_by(operand)));
        let is_chosen = |file: &[u8]| packages.iter().any(|package| package.info.file == file);
        for warning in warnings.iter().filter(|warning| is_chosen(&warning.file)) {
            observer.warn(warning);
        }
        let unknown = operands.iter().filter(|operand| !packages.iter().any(|package| package.is_named_by(operand)));
        let unknown: Vec<String> = unknown.map(|operand| printable(operand)).collect();
        let failure = (!unknown.is_empty()).then(|| {
            Error::failed(format!("{image}: it has no package {}; `flar packages` lists them", unknown.join(", ")))
        });
        Ok(Self { packages, failure })
    }
}
