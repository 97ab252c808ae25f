//! `packages --check`: holds pkginfo files against pkginfo(4), and installed files against the contents database.

use std::path::Path;

use super::Chosen;
use crate::charset::Charset;
use crate::context::RunContext;
use crate::entry::Name;
use crate::image::inventory::{self, FileFacts, with_records};
use crate::report::{Error, Loss, Result};
use crate::sadm::{self, Breach, Difference, Mark, Record};
use crate::text::printable;

pub struct Report {
    /// The encoding that the image declares.
    pub charset: Charset,
    pub packages: u64,
    pub paths: u64,
    pub breaches: Vec<Breach>,
    pub faults: Vec<ChangedFile>,
    /// As [`Chosen::failure`].
    pub failure: Option<Error>,
}

/// A path that is not as it was installed.
pub struct ChangedFile {
    pub name: Name,
    pub kind: sadm::Kind,
    pub packages: Vec<Vec<u8>>,
    pub differences: Vec<Difference>,
}

pub fn check(location: &Path, operands: &[Vec<u8>], context: &RunContext) -> Result<Report> {
    let (mut image, observer) = (inventory::open(location, context)?, &context.observer);
    let image_name = image.name().clone();
    let (files, mut facts) = FileFacts::of(&mut image, |record| is_expected(record, operands))?;
    observer.lose_all(&files.unreadable);
    let Chosen { packages, failure } = Chosen::from(&files, operands, &image_name, observer)?;
    if files.get(sadm::CONTENTS).is_none() {
        let text = format!("it has no {}, so no file is checked", printable(sadm::CONTENTS));
        observer.lose(&Loss::of_error(Error::failed(text).about(&image_name)));
    }
    let breaches = packages.iter().flat_map(|package| package.info.check()).collect();
    let mut report = Report {
        charset: files.charset(),
        packages: packages.len() as u64,
        paths: 0,
        breaches,
        faults: Vec::new(),
        failure,
    };
    observer.phase("Checking", None);
    with_records(&files.database()?, observer, |records| {
        for record in records.filter(|record| is_expected(record, operands)) {
            let name = Name::new(record.path);
            match facts.compare(&name, &record) {
                Ok(differences) if differences.is_empty() => {}
                Ok(differences) => {
                    let packages = record.owners().map(|owner| owner.instance.to_vec()).collect();
                    report.faults.push(ChangedFile { name, kind: record.kind, packages, differences });
                }
                Err(error) => observer.lose(&Loss::caused_by(&name, "not checked", error)),
            }
            report.paths += 1;
        }
    });
    Ok(report)
}

/// Whether a chosen package expects the path on this system.
fn is_expected(record: &Record<'_>, operands: &[Vec<u8>]) -> bool {
    record.owners().filter(|owner| owner.mark != Some(Mark::Served)).any(|owner| {
        operands.is_empty() || operands.iter().any(|operand| sadm::names_instance(operand, owner.instance))
    })
}
