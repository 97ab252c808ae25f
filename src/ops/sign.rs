//! `sign`: checks an archive, and writes it again with a signature.

use std::io::Write;
use std::path::Path;

use crate::archive::signed::{chunk_digests, matching_signature, signature_section};
use crate::archive::write::{ComputedFields, HeaderDraft, PayloadTotals, identification_lines};
use crate::archive::{Archive, Checks, IndexState, index_state, script_section};
use crate::codec::CompressionSettings;
use crate::container::index::{Index, MemberList, Unusable};
use crate::container::{keyword, section};
use crate::context::RunContext;
use crate::payload::Archiver;
use crate::report::{Context, Error, Findings, Result};
use crate::signature::SigningKey;
use crate::text::counted;
use crate::transport::{self, Destination, output_name};
use crate::update::manifest::Manifest;

/// With no `output` the archive is replaced, at a stroke, by one with the same owner, mode and ACL.
pub fn sign(location: &Path, output: Option<&Path>, key: &SigningKey, context: &RunContext) -> Result<()> {
    let mut archive = Archive::open(location, &context.for_spooling())?;
    let output = archive.rewritten_at(location, output)?;
    let writing = || output_name(output).after("cannot write");
    let destination = Destination::open(output, &context.access).context(writing)?;
    destination.keep_access_of(location, &context.observer).context(writing)?;
    if archive.section(section::SIGNATURE).is_some() {
        check_old_signature(&archive)?;
        context.observer.note("the new signature replaces the old one");
    }
    archive.make_local()?;
    let (index, totals) = check(&mut archive, context).map_err(|error| {
        let text = format!("{error}\n  flar does not sign a damaged archive");
        if error.is_damage() { error.reworded(text) } else { error }
    })?;
    if archive.stray_lines > 0 {
        context.observer.warn(format_args!("left out {} outside any section", counted(archive.stray_lines, "line")));
    }
    match index {
        Some(index) => copy_with_signature(&mut archive, &index, key, destination, context),
        None => write_with_index(&mut archive, totals, key, destination, context),
    }
    .context(writing)
}

/// Whoever replaces a key signs many archives again, and would not notice that one of them has been changed.
fn check_old_signature(archive: &Archive) -> Result<()> {
    matching_signature(archive.header(), &archive.sections).map(drop).context(|| &archive.name).map_err(|error| {
        let text = format!("{error}\n  if you made the change yourself, `flar convert --sign KEY` signs it again");
        if error.is_untrusted() { error.reworded(text) } else { error }
    })
}

/// Returns the index if it describes the files section, and in any case what a new one needs.
fn check(archive: &mut Archive, context: &RunContext) -> Result<(Option<Index>, PayloadTotals)> {
    let (index, losses_before) = (archive.claimed_index()?, context.observer.losses());
    let (mut members, mut findings) = (archive.member_check()?, Findings::default());
    let archiver = archive.identification.archiver().unwrap_or(Archiver::Cpio);
    let mut totals = PayloadTotals::new(archiver, MemberList::new(archiver));
    let mut state = IndexState::Absent;
    if let Some(Ok(index)) = &index {
        let scanned = archive.scan("Checking", Checks::Chunks, |found, reader| {
            Ok(members.as_mut().map_or(Ok(()), |members| members.observe(&found, reader))?)
        })?;
        state = index_state(index, members.is_none_or(|members| members.finish()), &scanned, &mut findings);
    }
    if state == IndexState::Unusable(Unusable::Damaged) || index == Some(Err(Unusable::Damaged)) {
        findings.add(Error::damaged(format!("{}; `flar convert` writes a new one", Unusable::Damaged)));
    }
    if state != IndexState::Matches && findings.is_empty() {
        archive.ignore_index();
        let scanned = archive.scan("Checking", Checks::Id, |found, reader| Ok(totals.observe(&found, reader)?))?;
        if archive.holds_zfs {
            totals.members = MemberList::unused();
        } else if archive.identification.archive_id().is_none() {
            archive.warn_of_missing_digest();
        }
        totals.end_scan(&scanned);
    }
    Manifest::check(archive, &mut findings)?;
    script_section::check_all(archive, &mut findings, context)?;
    if context.observer.losses() > losses_before {
        findings.add(Error::damaged("other data follows the end of the archive"));
    }
    findings.into_result().context(|| &archive.name)?;
    let index = index.and_then(Result::ok).filter(|_| state == IndexState::Matches);
    Ok((index.map(|index| Index::clone(&index)), totals))
}

fn copy_with_signature(
    archive: &mut Archive,
    index: &Index,
    key: &SigningKey,
    mut destination: Destination,
    context: &RunContext,
) -> Result<()> {
    let mut front = context.spool();
    front.write_all(&identification_lines(&archive.cookie, &archive.identification))?;
    archive.copy_sections(&mut front, &[section::SIGNATURE])?;
    let front = front.finish()?;
    archive.check_unchanged()?;
    let signature = signature_section(&front, key, context)?;
    context.observer.phase("Copying", None);
    front.copy_to(&mut destination)?;
    destination.write_all(&[&signature, section::FILES_BEGIN].concat())?;
    // The file may have changed while the user typed the passphrase.
    let mut files = transport::checked_stream(archive.stored_bytes()?, chunk_digests(index, &archive.name));
    transport::copy(&mut files, &mut destination)?;
    Ok(destination.finish()?)
}

/// The chunks of an index must each decode alone, so a compressed files section is compressed again.
fn write_with_index(
    archive: &mut Archive,
    mut totals: PayloadTotals,
    key: &SigningKey,
    destination: Destination,
    context: &RunContext,
) -> Result<()> {
    let mut sections = context.spool();
    archive.copy_sections(&mut sections, &section::OF_STORED_BYTES)?;
    // Sun measures this size in a way of its own, and a ZFS stream has no members to add up.
    totals.summary.bytes = archive.identification.size(keyword::UNARCHIVED_SIZE).unwrap_or(0);
    let draft = HeaderDraft {
        cookie: archive.cookie.clone(),
        identification: archive.identification.clone(),
        sections: sections.finish()?,
        compression: CompressionSettings::new(archive.compression, None)?,
        computed: ComputedFields::ALL,
        key: Some(key.clone()),
    };
    draft.publish_stream_of(archive, totals, destination, context).map(drop)
}
