//! The pass over an archive before anything is written: its integrity, its members and its scripts.

use std::collections::HashMap;

use super::Options;
use super::check::CheckResult::{self, Failed, Passed, Skipped};
use crate::archive::{Checks, script_section};
use crate::container::index::Listed;
use crate::container::scripts::Stage;
use crate::context::RunContext;
use crate::entry::{Entry, Name, Piece};
use crate::identity::table::{EXCLUSION_LIST, KEEP_LIST};
use crate::image::{Image, Integrity, Visitor};
use crate::report::{ErrorKind, Findings, Result};
use crate::sadm;

/// What the pass found.
pub struct Reading {
    pub integrity: (CheckResult, String),
    pub scripts: Vec<Name>,
    /// Whether the archive can be read again, and is whole as far as is known.
    pub can_be_read: bool,
    pub has_listed: bool,
}

/// Hands over each member if that can be done. Only with `reads_twice` is the files section read for it.
pub fn read(
    image: &mut Image,
    reads_twice: bool,
    options: &Options,
    context: &RunContext,
    mut visit: impl FnMut(Listed) -> Result<()>,
) -> Result<Reading> {
    if reads_twice {
        image.make_local()?;
    }
    let mut has_listed = reads_twice;
    let mut integrity = members(image, reads_twice, options.verify, |listed| {
        has_listed = true;
        visit(listed)
    })?;
    let mut scripts = Vec::new();
    for stage in Stage::ALL {
        let Some(archive) = image.flash() else { break };
        match script_section::list(archive, stage, context) {
            Ok(names) => scripts.extend(names),
            Err(error) if error.kind() != ErrorKind::Damaged => return Err(error),
            Err(error) if options.run_scripts => {
                integrity = (Failed, format!("{error}\n  you can install the files without --run-scripts"))
            }
            Err(error) => context.observer.warn(format_args!("{}: {error}", image.name())),
        }
    }
    Ok(Reading { can_be_read: reads_twice && integrity.0 != Failed, integrity, scripts, has_listed })
}

fn members(
    image: &mut Image,
    can_read: bool,
    verifies: bool,
    mut visit: impl FnMut(Listed) -> Result<()>,
) -> Result<(CheckResult, String)> {
    let needs_digest = verifies && !image.has_own_checksums();
    if let Some(archive) = image.flash().filter(|archive| needs_digest && archive.identification.archive_id().is_none())
    {
        archive.warn_of_missing_digest();
    }
    if !can_read {
        image.list_without_reading(visit)?;
        return Ok((Skipped, if verifies { "--stream checks while it installs" } else { "--no-verify" }.to_owned()));
    }
    let mut findings = Findings::default();
    if !verifies {
        findings.keep(image.list(Checks::Structure, visit))?;
        return Ok((Skipped, "--no-verify".to_owned()));
    }
    let integrity = findings.keep(image.check_integrity(&mut visit))?;
    if let Err(damage) = findings.into_result() {
        return Ok((Failed, format!("{damage}\n  --no-verify skips this check and installs the archive anyway")));
    }
    Ok(match integrity {
        Some(Integrity::IndexMatches) => (Passed, "every chunk matches the index".to_owned()),
        Some(Integrity::IdMatches(id)) => {
            (Passed, format!("the MD5 of the files section is its archive_id, {}", hex::encode(id)))
        }
        Some(Integrity::ChecksumsMatch) => (Passed, "every ZFS stream matches its checksum".to_owned()),
        Some(Integrity::StructureOnly) => {
            (Passed, "the structure is whole, and there is no digest to check".to_owned())
        }
        Some(Integrity::NotCheckable) | None => (Skipped, "a directory has no digest".to_owned()),
    })
}

/// Whether a file on the clone says what later updates must protect.
pub fn is_list(name: &Name) -> bool {
    [EXCLUSION_LIST, KEEP_LIST].iter().any(|list| list.as_bytes() == name.as_bytes())
}

/// The texts of an image's lists.
#[derive(Default)]
pub struct Lists(pub HashMap<Name, Vec<u8>>);

impl Visitor for Lists {
    fn member(&mut self, entry: &Entry) -> bool {
        let is_wanted = is_list(&entry.name) && entry.size() <= sadm::SIZE_LIMIT;
        if is_wanted {
            self.0.insert(entry.name.clone(), Vec::new());
        }
        is_wanted
    }

    fn piece(&mut self, entry: &Entry, piece: &Piece) {
        self.0.entry(entry.name.clone()).or_default().extend_from_slice(&piece.bytes);
    }
}
