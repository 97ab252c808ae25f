//! `combine`: joins the files that `split` wrote into an archive. As Sun's does, it changes no keyword unless told to.

mod parts;

use std::io::Write;
use std::path::Path;

use crate::archive::write::identification_lines;
use crate::archive::{Archive, Checks, ChunkCheck, Scanned, buffered, signed};
use crate::container::index::Index;
use crate::container::{Identification, keyword, section};
use crate::context::RunContext;
use crate::image::capture::capture_directory;
use crate::report::{Context, Location, Result, Summary, shown};
use crate::text::printable;
use crate::transport::{Destination, Store, output_name};
use parts::Parts;

pub struct Options {
    pub user_sections: Vec<Vec<u8>>,
    /// Recompute the keywords that describe the files section.
    pub refresh: bool,
}

pub fn combine(directory: &Path, location: &Path, options: &Options, context: &RunContext) -> Result<Summary> {
    let parts = Parts::open(directory)?;
    let (cookie, mut identification) = (parts.cookie()?, parts.identification()?);
    let (mut sections, names) = (context.spool(), parts.section_names(&options.user_sections)?);
    for name in names.iter().filter(|name| !section::OF_STORED_BYTES.contains(&&name[..])) {
        parts.write_section(&mut sections, name)?;
    }
    let writing = || output_name(location).after("cannot write");
    let mut destination = Destination::open(location, &context.access).context(writing)?;
    let left_out = parts.left_out(&names, &destination.own_files()).context(|| Location::of(directory))?;
    if left_out.count > 0 {
        let directory = shown(directory);
        context.observer.warn(format_args!(
            "left out these files in {directory}: {left_out}; use -u SECTION to add one as a section"
        ));
    }
    let files_path = parts.path(section::FILES);
    let mut files = if files_path.is_dir() {
        capture_directory(&files_path, &identification, destination.own_files(), context)?
    } else {
        parts.store(section::FILES)?
    };

    let id_before = identification.archive_id();
    let summary = reconcile(&mut identification, &files, &Location::of(&files_path), options.refresh, context)?;
    let mut has_index = names.iter().any(|name| name == section::INDEX);
    if has_index {
        let index = parts.store(section::INDEX)?;
        has_index = id_before == identification.archive_id() && describes(&index, &identification, &files)?;
        if has_index {
            parts.write_section(&mut sections, section::INDEX)?;
        } else {
            context.observer.warn(
                "the index does not describe this files section, and is left out; `flar convert` writes a new one",
            );
        }
    }
    let sections = sections.finish()?;
    let header_with = |signature: Option<&Parts<'_>>| -> Result<Store> {
        let mut header = context.spool();
        header.write_all(&identification_lines(&cookie, &identification))?;
        sections.copy_to(&mut header)?;
        signature.map_or(Ok(()), |parts| parts.write_section(&mut header, section::SIGNATURE))?;
        header.write_all(section::FILES_BEGIN)?;
        Ok(header.finish()?)
    };
    let is_signed = names.iter().any(|name| name == section::SIGNATURE);
    let mut header = header_with(is_signed.then_some(&parts))?;
    if let Some(signers) = &context.trust {
        files = signed::trusted_files(&header, files, &Location::of(directory), signers)?;
    } else if is_signed && !(has_index && signed::has_matching_signature(&header)?) {
        context.observer.warn(signed::LEFT_OUT);
        header = header_with(None)?;
    }
    let written = header.copy_to(&mut destination).and_then(|_| files.copy_to(&mut destination));
    written.and_then(|_| destination.finish()).context(writing)?;
    Ok(Summary { losses: context.observer.losses(), ..summary })
}

/// Compares the keywords with the files section, and warns of each that is stale or, with `refresh`, corrects it.
fn reconcile(
    identification: &mut Identification,
    files: &Store,
    name: &Location,
    refresh: bool,
    context: &RunContext,
) -> Result<Summary> {
    let mut unchecked = identification.clone();
    unchecked.unset(keyword::ARCHIVE_ID);
    let mut archive = Archive::of_parts(name.clone(), unchecked, files.clone(), context)?;
    let mut summary = Summary { stored_bytes: files.length(), ..Summary::default() };
    let mut scanned = Scanned::default();
    let outcome = archive.scan_into(&mut scanned, "Reading", Checks::Digest, |found, _| {
        if let Some(listed) = found.listed() {
            summary.count(&listed.entry, listed.data_size());
        }
        Ok(())
    });
    let (digest, archiver) = (scanned.digest.map(hex::encode), scanned.archiver());
    match outcome {
        Err(error) if !error.is_damage() => return Err(error),
        Err(damage) if refresh => {
            return Err(damage)
                .context(|| "--refresh cannot recompute the keywords, because the files section is damaged");
        }
        Err(damage) => context.observer.warn(damage),
        Ok(()) => {}
    }
    let compression =
        archiver.map(|_| archive.compression).filter(|actual| identification.compression() != Some(*actual));
    // Sun measures the unarchived size in a way of its own, so only one that is too small is surely stale.
    let is_too_small = identification.size(keyword::UNARCHIVED_SIZE).is_some_and(|declared| declared < summary.bytes);
    let is_new_stream = identification.archive_id().map(hex::encode) != digest;
    let actual = [
        (keyword::ARCHIVE_ID, digest.filter(|_| is_new_stream)),
        (keyword::ARCHIVED_SIZE, Some(summary.stored_bytes.to_string())),
        (keyword::UNARCHIVED_SIZE, archiver.filter(|_| refresh || is_too_small).map(|_| summary.bytes.to_string())),
        (
            keyword::ARCHIVED_METHOD,
            archiver.filter(|actual| identification.archiver() != Some(*actual)).map(|actual| actual.to_string()),
        ),
        (keyword::COMPRESSED_METHOD, compression.map(|actual| actual.keyword().to_owned())),
    ];
    for (key, value) in actual.into_iter().filter_map(|(key, value)| Some((key, value?))) {
        match identification.get(key) {
            Some(declared) if declared == value.as_bytes() => {}
            _ if refresh && value == "0" => {
                identification.unset(key);
            }
            _ if refresh && key == keyword::ARCHIVE_ID => identification.set_first(key, value),
            _ if refresh => identification.set(key, value),
            Some(declared) => context.observer.warn(format_args!(
                "{key} is stale: its value is {}, but the correct value for this files section is {value}; \
                 --refresh corrects it",
                printable(&declared)
            )),
            None => {}
        }
    }
    for key in keyword::REQUIRED.into_iter().filter(|key| identification.get(key).is_none()) {
        context.observer.warn(format_args!("the identification section has no {key}, which Solaris needs"));
    }
    Ok(summary)
}

fn describes(index: &Store, identification: &Identification, files: &Store) -> Result<bool> {
    let index = Index::read(buffered(index))?.ok();
    let Some(index) = index
        .filter(|index| (index.archive_id, index.stored_length()) == (identification.archive_id(), files.length()))
    else {
        return Ok(false);
    };
    let mut check = ChunkCheck::new(index.into());
    files.copy_to(&mut check)?;
    Ok(check.finish().is_empty())
}
