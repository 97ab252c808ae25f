//! `verify`: reads a whole archive, and checks its structure, its `archive_id` and its index.

use std::path::Path;

use crate::archive::{Archive, Checks, IndexState, Scanned, index_state, script_section, signed};
use crate::container::index::{Index, Unusable};
use crate::container::{ArchiveId, keyword, section};
use crate::context::RunContext;
use crate::entry::Name;
use crate::image::Image;
use crate::image::relations::Relations;
use crate::payload::Item;
use crate::payload::zfs::Tree;
use crate::report::{Context, Error, Findings, Result, Summary};
use crate::signature::Signer;
use crate::update::manifest::Manifest;

pub struct Verification {
    /// Each finding, with its figures. Empty if the archive is whole.
    pub findings: Findings,
    /// The members in chunks that differ from the index.
    pub touched: Vec<Name>,
    pub expected_id: Option<ArchiveId>,
    pub actual_id: Option<ArchiveId>,
    pub index: IndexState,
    pub signature: SignatureState,
    pub is_zfs: bool,
    pub summary: Summary,
}

pub enum SignatureState {
    Absent,
    /// Nobody said which keys to trust.
    NotChecked,
    /// It does not fit the header, so no key would make it trusted.
    Differs,
    Trusted(Signer),
}

/// Damage to the header, which leaves nothing to check, is an error.
pub fn verify(location: &Path, context: &RunContext) -> Result<Verification> {
    let mut image = Image::open(location, context)?;
    match image.archive_with_digests() {
        Some(archive) => check(archive, context),
        None => check_bare(&mut image, context),
    }
}

/// With no digest, all that can be checked is that every member can be read.
fn check_bare(image: &mut Image, context: &RunContext) -> Result<Verification> {
    let (mut summary, mut findings, losses_before) =
        (Summary::default(), Findings::default(), context.observer.losses());
    context.observer.warn(format_args!("{}: it is not a Flash archive, so there is no digest to check", image.name()));
    let mut relations = Relations::default();
    let scanned = findings.keep(image.scan("Verifying", Checks::Structure, |found, contents| {
        if let Item::Member(_) = found.item {
            relations.observe(&found.item);
        }
        if let Some(listed) = found.listed() {
            summary.count(&listed.entry, listed.data_size());
        }
        while contents.next_piece()?.is_some() {}
        Ok(())
    }))?;
    context.observer.lose_all(&relations.losses);
    summary.stored_bytes = scanned.map_or(0, |scanned| scanned.stored_length);
    summary.losses = context.observer.losses() - losses_before;
    Ok(Verification {
        findings,
        touched: Vec::new(),
        expected_id: None,
        actual_id: None,
        index: IndexState::Absent,
        signature: SignatureState::Absent,
        is_zfs: false,
        summary,
    })
}

fn check(archive: &mut Archive, context: &RunContext) -> Result<Verification> {
    let (index, losses_before) = (archive.claimed_index()?, context.observer.losses());
    let (mut summary, mut members) = (Summary::default(), archive.member_check()?);
    let (mut scanned, mut findings) = (Scanned::default(), Findings::default());
    findings.keep(archive.scan_into(&mut scanned, "Verifying", Checks::Chunks, |found, reader| {
        if let Some(listed) = found.listed() {
            summary.count(&listed.entry, listed.data_size());
        }
        Ok(members.as_mut().map_or(Ok(()), |members| members.observe(&found, reader))?)
    }))?;
    // The directories of damaged streams would only give further errors with the same cause.
    if let Some(zfs) = scanned.zfs.as_ref().filter(|zfs| zfs.are_whole) {
        summary = Tree::check_all(&zfs.streams, &*zfs.source, &mut findings).context(|| &archive.name)?;
    }
    (summary.stored_bytes, summary.losses) = (scanned.stored_length, context.observer.losses() - losses_before);
    let lists_the_same = members.is_none_or(|members| members.finish());

    let (mut touched, expected_id) = (Vec::new(), archive.identification.archive_id());
    let state = match index {
        None => IndexState::Absent,
        Some(Err(unusable)) => IndexState::Unusable(unusable),
        Some(Ok(index)) => {
            let state = index_state(&index, lists_the_same, &scanned, &mut findings);
            if state == IndexState::Differs && index.archiver().is_some() {
                touched = touched_members(archive, &index, &scanned.bad_chunks)?;
            }
            state
        }
    };
    match state {
        IndexState::Unusable(Unusable::Damaged) => {
            let files = if findings.is_empty() {
                "; the files section is whole, and `flar convert` writes a new index"
            } else {
                ""
            };
            findings.add(Error::damaged(format!("{}{files}", Unusable::Damaged)));
        }
        IndexState::Unusable(why) => context.observer.warn(format_args!("{}: {why}, and is ignored", archive.name)),
        _ => {}
    }
    // `archive_id` covers none of the sections that an install acts on.
    Manifest::check(archive, &mut findings)?;
    script_section::check_all(archive, &mut findings, context)?;
    let signature = signature_state(archive, context)?;
    let is_zfs = scanned.zfs.is_some();
    match expected_id {
        Some(_) => {}
        None if is_zfs && findings.is_empty() => warn_of_zfs_length(archive, scanned.stored_length, context),
        None if is_zfs => {}
        None => archive.warn_of_missing_digest(),
    }
    Ok(Verification {
        findings,
        touched,
        expected_id,
        actual_id: scanned.digest,
        index: state,
        signature,
        is_zfs,
        summary,
    })
}

fn touched_members(archive: &Archive, index: &Index, bad_chunks: &[usize]) -> Result<Vec<Name>> {
    let mut touched = Vec::new();
    let mut is_file_touched = false;
    for listed in archive.indexed_members() {
        let listed = listed?;
        let is_hit = index.chunks_of(&listed.span).any(|number| bad_chunks.binary_search(&number).is_ok());
        // The further names of a file follow it.
        is_file_touched = is_hit || (is_file_touched && matches!(listed.entry.kind, crate::entry::Kind::HardLink(_)));
        if is_file_touched {
            touched.push(listed.entry.name);
        }
    }
    Ok(touched)
}

fn signature_state(archive: &Archive, context: &RunContext) -> Result<SignatureState> {
    if let Some(signer) = &archive.signer {
        return Ok(SignatureState::Trusted(signer.clone()));
    }
    if archive.section(section::SIGNATURE).is_none() {
        return Ok(SignatureState::Absent);
    }
    match signed::matching_signature(archive.header(), &archive.sections).context(|| &archive.name) {
        Err(error) if error.is_untrusted() => {
            context.observer.warn(error);
            Ok(SignatureState::Differs)
        }
        result => result.map(|_| SignatureState::NotChecked),
    }
}

/// Without a digest, only the length can show a cut that falls exactly between two ZFS streams.
fn warn_of_zfs_length(archive: &Archive, stored: u64, context: &RunContext) {
    if let Some(declared) = archive.identification.size(keyword::ARCHIVED_SIZE).filter(|declared| *declared > stored) {
        context.observer.warn(format_args!(
            "{}: files_archived_size is {declared} bytes, but {stored} are present; the archive may be cut off",
            archive.name
        ));
    }
}
