//! `split`: writes an archive's sections as files.

mod earlier;

use std::collections::HashSet;
use std::io::{Read, Write};
use std::path::Path;

use crate::archive::text_section::{SECTION_LIST, digest_line};
use crate::archive::{Archive, Checks};
use crate::container::section;
use crate::context::RunContext;
use crate::entry::{Kind, Name, ReadContents};
use crate::image::Image;
use crate::image::unpack::{Owners, Unpacker, open_directory, own_entry};
use crate::report::{Context, Error, Examples, Location, Loss, Result, Summary, shown};
use crate::text::{counted, printable};
use crate::transport::{self, Store};
use crate::tree::write::{Merge, Outcome, Replace, Target};
use crate::tree::{Links, Root};

/// The files section holds the master's `etc/shadow`.
const FILES_MODE: u32 = 0o600;

pub enum Choice {
    /// The cookie, the identification, the files, and these.
    Usual(Vec<Vec<u8>>),
    Only(Vec<u8>),
    All,
}

pub struct Options {
    pub choice: Choice,
    /// Unpack the files section into a directory.
    pub unpack: bool,
}

/// Every section but the files, with its body.
fn text_sections(archive: &Archive) -> Vec<(Vec<u8>, Store)> {
    let first =
        [(section::COOKIE, archive.cookie.line()), (section::IDENTIFICATION, archive.identification.body().to_vec())];
    let first = first.into_iter().map(|(name, body)| (name.to_vec(), Store::of_bytes(body)));
    first.chain(archive.sections.iter().map(|found| (found.name.clone(), archive.body(found)))).collect()
}

fn no_such_section(archive: &Archive, name: &[u8]) -> Error {
    let names: Vec<String> = text_sections(archive).iter().map(|(name, _)| printable(name)).collect();
    Error::failed(format!(
        "{}: the archive has no section {}; its sections are {} and archive",
        archive.name,
        printable(name),
        names.join(", ")
    ))
}

/// Copies one section to a stream.
pub fn print(location: &Path, name: &[u8], out: &mut dyn Write, context: &RunContext) -> Result<()> {
    let mut archive = Archive::open(location, context)?;
    let mut body = match text_sections(&archive).into_iter().find(|(found, _)| found == name) {
        _ if name == section::FILES => archive.stored_bytes()?,
        found => found.ok_or_else(|| no_such_section(&archive, name))?.1.reader(),
    };
    transport::copy(&mut body, out)
        .and_then(|_| out.flush())
        .context(|| format!("cannot copy the section from {}", archive.name))
}

pub fn split(location: &Path, directory: &Path, options: &Options, context: &RunContext) -> Result<Summary> {
    let mut archive = Archive::open(location, context)?;
    let is_wanted = |name: &[u8]| match &options.choice {
        Choice::Usual(extra) => {
            [section::COOKIE, section::IDENTIFICATION, section::FILES].contains(&name)
                || extra.iter().any(|extra| extra == name)
        }
        Choice::Only(only) => only == name,
        Choice::All => true,
    };
    let (mut wanted, passed_over): (Vec<_>, Vec<_>) =
        text_sections(&archive).into_iter().partition(|(name, _)| is_wanted(name));
    check_choice(&archive, &options.choice, &is_wanted)?;
    if let Choice::All = options.choice {
        let lines: Vec<Vec<u8>> =
            wanted.iter().map(|(name, body)| digest_line(name, body)).collect::<Result<_, _>>()?;
        wanted.push((SECTION_LIST.to_vec(), Store::of_bytes([lines.join(&b'\n'), vec![b'\n']].concat())));
        if archive.stray_lines > 0 {
            let text = format!("left out: {} outside any section", counted(archive.stray_lines, "line"));
            context.observer.lose(&Loss::of_error(Error::failed(text).about(&archive.name)));
        }
    }

    let mut root = open_directory(directory)?;
    let stale = earlier::stale_parts(&archive, directory, &mut root, options, &is_wanted, &context.observer)?;
    let mut writer =
        Unpacker::new(Target::new(root.clone(), Replace::WhenWhole, Merge::Overlay, None)?, &context.observer);
    // The files section is the part most likely to fail, and an older one must not be left among the new parts.
    let files_go_first = is_wanted(section::FILES)
        && !options.unpack
        && root.entry(&Name::new(section::FILES), Links::Refuse).context(|| Location::of(directory))?.is_some();
    if files_go_first {
        write_file(&mut writer, section::FILES, FILES_MODE, archive.stored_bytes()?, directory)?;
    }
    for name in &stale {
        writer.target.remove(name)?;
    }
    if !stale.is_empty() {
        let names = Examples::from_iter(&stale);
        context.observer.note(format_args!("deleted the sections that an earlier split left: {names}"));
    }
    if let Choice::Usual(_) = options.choice {
        // It would make `combine` take in the sections of whatever was split here before.
        writer.target.remove(&Name::new(SECTION_LIST))?;
    }
    for (name, body) in &wanted {
        write_file(&mut writer, name, 0o644, body.reader(), directory)?;
    }
    let mut summary = Summary::default();
    match (is_wanted(section::FILES) && !files_go_first, options.unpack) {
        (false, _) => {}
        (true, false) => write_file(&mut writer, section::FILES, FILES_MODE, archive.stored_bytes()?, directory)?,
        (true, true) => summary = unpack(&mut Image::of_archive(archive, context), &root, context)?,
    }
    writer.report_losses();
    if !passed_over.is_empty() && matches!(options.choice, Choice::Usual(_)) {
        let names: Vec<String> = passed_over.iter().map(|(name, _)| printable(name)).collect();
        context
            .observer
            .warn(format_args!("sections not written: {}; -u SECTION or --all writes them", names.join(", ")));
    }
    Ok(Summary { losses: context.observer.losses(), ..summary })
}

/// Runs before anything is written, since each name from the archive is about to become that of a file.
fn check_choice(archive: &Archive, choice: &Choice, is_wanted: &dyn Fn(&[u8]) -> bool) -> Result<()> {
    let asked = match choice {
        Choice::Usual(names) => &names[..],
        Choice::Only(name) => std::slice::from_ref(name),
        Choice::All => &[],
    };
    let present: Vec<Vec<u8>> = text_sections(archive).into_iter().map(|(name, _)| name).collect();
    if let Some(missing) = asked.iter().find(|name| *name != section::FILES && !present.contains(name)) {
        return Err(no_such_section(archive, missing));
    }
    let mut seen = HashSet::from([SECTION_LIST]);
    for name in archive.sections.iter().map(|found| &found.name[..]).filter(|name| is_wanted(name)) {
        section::check_name(name).map_err(Error::failed).context(|| &archive.name)?;
        if !seen.insert(name) {
            return Err(Error::failed(format!(
                "{}: two sections would be written to the file {}",
                archive.name,
                printable(name)
            )));
        }
    }
    Ok(())
}

fn write_file(writer: &mut Unpacker, name: &[u8], permissions: u32, body: impl Read, directory: &Path) -> Result<()> {
    // With no holes to leave, the size need not be known beforehand.
    let entry = own_entry(Name::new(name), Kind::File { size: 0 }, permissions);
    match writer.own_file(entry, &mut ReadContents::new(body))? {
        Outcome::Written => Ok(()),
        Outcome::Lost => {
            Err(Error::failed(format!("cannot write the section {} in {}", printable(name), shown(directory))))
        }
    }
}

fn unpack(image: &mut Image, parent: &Root, context: &RunContext) -> Result<Summary> {
    let path = parent.path_of(&Name::new(section::FILES));
    let target = Target::new(open_directory(&path)?, Replace::WhenWhole, Merge::Base, Some(context.threads))?;
    let mut unpacker = Unpacker::new(target, &context.observer);
    let outcome = unpacker.everything(image, "Unpacking", Checks::Id);
    let summary = unpacker.finish(Owners::AreBestEffort);
    outcome.and(summary)
}
