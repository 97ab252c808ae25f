//! `combine`: joins the files that `split` wrote into an archive. As Sun's does, it changes no keyword unless told to.

use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::path::Path;

use crate::archive::text_section::{self, SECTION_LIST, digest_line};
use crate::archive::write::identification_lines;
use crate::archive::{Archive, Checks, ChunkCheck, Scanned, buffered};
use crate::container::index::Index;
use crate::container::{Cookie, Identification, keyword, section};
use crate::context::RunContext;
use crate::entry::Name;
use crate::image::capture::capture_directory;
use crate::os::{self, Identity, Status};
use crate::report::{Context, Error, Examples, Location, Result, Summary, shown};
use crate::text::{self, printable};
use crate::transport::{Destination, Store, output_name, saved_text};

pub struct Options {
    pub user_sections: Vec<Vec<u8>>,
    /// Recompute the keywords that describe the files section.
    pub refresh: bool,
}

/// The files of a split archive.
struct Parts<'a> {
    directory: &'a Path,
    /// The lines of the list that `split --all` left, if it did.
    listed: Vec<Vec<u8>>,
}

pub fn combine(directory: &Path, location: &Path, options: &Options, context: &RunContext) -> Result<Summary> {
    let parts = Parts::open(directory)?;
    let (cookie, mut identification) = (parts.cookie()?, parts.identification()?);
    let (mut sections, names) = (context.spool(), parts.section_names(&options.user_sections)?);
    for name in names.iter().filter(|name| *name != section::INDEX) {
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
    let files = if files_path.is_dir() {
        capture_directory(&files_path, &identification, destination.own_files(), context)?
    } else {
        parts.store(section::FILES)?
    };

    let id_before = identification.archive_id();
    let summary = reconcile(&mut identification, &files, &Location::of(&files_path), options.refresh, context)?;
    if names.iter().any(|name| name == section::INDEX) {
        let index = parts.store(section::INDEX)?;
        if id_before == identification.archive_id() && describes(&index, &identification, &files)? {
            parts.write_section(&mut sections, section::INDEX)?;
        } else {
            context.observer.warn(
                "the index does not describe this files section, and is left out; `flar convert` writes a new one",
            );
        }
    }
    let write = || -> std::io::Result<()> {
        let mut out = BufWriter::new(&mut destination);
        out.write_all(&identification_lines(&cookie, &identification))?;
        sections.finish()?.copy_to(&mut out)?;
        out.write_all(section::FILES_BEGIN)?;
        files.copy_to(&mut out)?;
        out.flush()
    };
    write().and_then(|()| destination.finish()).context(writing)?;
    Ok(Summary { losses: context.observer.losses(), ..summary })
}

impl<'a> Parts<'a> {
    fn open(directory: &'a Path) -> Result<Self> {
        let parts = Self { directory, listed: text_section::read_list(directory)? };
        match [section::COOKIE, section::IDENTIFICATION, section::FILES]
            .into_iter()
            .find(|name| !parts.path(name).exists())
        {
            Some(name) => Err(Error::failed(format!(
                "{} is missing; combine needs the files cookie, identification and archive that `flar split` writes; \
                 give their directory with -d",
                shown(&parts.path(name))
            ))),
            None => Ok(parts),
        }
    }

    fn path(&self, name: &[u8]) -> std::path::PathBuf {
        self.directory.join(os::path(name))
    }

    /// The names in the directory that are neither `sections`, the usual parts, nor the archive that is being written.
    fn left_out(&self, sections: &[Vec<u8>], own_files: &[Identity]) -> std::io::Result<Examples> {
        let usual = [section::COOKIE, section::IDENTIFICATION, section::FILES, SECTION_LIST];
        let mut names = Vec::new();
        for child in self.directory.read_dir()? {
            let name = os::bytes(&child?.file_name()).to_vec();
            let is_own = Status::of_path(&self.path(&name)).is_ok_and(|status| own_files.contains(&status.identity));
            if !(is_own || usual.contains(&&name[..]) || sections.contains(&name)) {
                names.push(Name::new(&name));
            }
        }
        names.sort();
        Ok(names.iter().collect())
    }

    fn store(&self, name: &[u8]) -> Result<Store> {
        File::open(self.path(name)).and_then(Store::of_file).context(|| Location::of(&self.path(name)))
    }

    /// The file, if it is still as `split --all` wrote it.
    fn unedited(&self, name: &[u8]) -> Result<Option<Store>> {
        let body = self.store(name)?;
        Ok((!self.listed.is_empty()
            && self.listed.contains(&digest_line(name, &body).context(|| Location::of(&self.path(name)))?))
        .then_some(body))
    }

    fn cookie(&self) -> Result<Cookie> {
        let path = self.path(section::COOKIE);
        let saved = saved_text::read(&path, 1 << 20)?;
        let not_a_cookie = || Error::failed("it should be one line like FlAsH-aRcHiVe-1.0");
        Cookie::parse(saved.trim_ascii())
            .map_err(Error::from)
            .and_then(|cookie| cookie.ok_or_else(not_a_cookie))
            .context(|| Location::of(&path))
    }

    /// Takes out what an editor adds, and refuses what Sun's installer would stop at.
    fn identification(&self) -> Result<Identification> {
        let (path, mut body) = (self.path(section::IDENTIFICATION), Vec::new());
        if let Some(unedited) = self.unedited(section::IDENTIFICATION)? {
            unedited.reader().take(Identification::LIMIT).read_to_end(&mut body)?;
            return Ok(Identification::parse(&body));
        }
        let (saved, mut has_description) = (saved_text::read(&path, Identification::LIMIT)?, false);
        for (number, line) in
            text::lines(&saved).map(|(number, line)| (number, line.trim_ascii())).filter(|(_, line)| !line.is_empty())
        {
            let refuse = |why: &str| {
                Err(Error::failed(format!("{} line {number}: {why}: \"{}\"", shown(&path), printable(line))))
            };
            match memchr::memchr(b'=', line)
                .map(|equals| (line[..equals].trim_ascii(), line[equals + 1..].trim_ascii()))
            {
                _ if line.contains(&0) => return refuse("it contains a NUL byte"),
                // People copy the section out of an archive with its markers.
                Some((_, section::IDENTIFICATION)) if section::is_marker(line) => continue,
                _ if section::is_marker(line) => return refuse("it is a section marker"),
                Some((key, value)) => {
                    has_description |= keyword::is(key, keyword::DESCRIPTION);
                    body.extend([key, b"=", value].concat());
                }
                None if has_description => body.extend_from_slice(line),
                None => return refuse("expected KEYWORD=VALUE"),
            }
            body.push(b'\n');
        }
        if body.is_empty() {
            return Err(Error::failed(format!("{}: it has no keywords", shown(&path))));
        }
        Ok(Identification::parse(&body))
    }

    /// Sun's sections that have a file, then those that `split --all` listed and that still have one, then `-u`.
    fn section_names(&self, asked: &[Vec<u8>]) -> Result<Vec<Vec<u8>>> {
        let listed = self.listed.iter().filter_map(|line| text_section::listed_name(line));
        let listed: Vec<&[u8]> =
            listed.filter(|name| ![section::COOKIE, section::IDENTIFICATION].contains(name)).collect();
        listed
            .iter()
            .copied()
            .chain(asked.iter().map(Vec::as_slice))
            .try_for_each(section::check_name)
            .map_err(Error::usage)?;
        let is_there = |name: &&[u8]| self.path(name).is_file();
        let mut names: Vec<&[u8]> = listed.iter().copied().filter(is_there).collect();
        let added: Vec<&[u8]> =
            section::STANDARD.into_iter().filter(is_there).chain(asked.iter().map(Vec::as_slice)).collect();
        let own = [section::EXTRA_MANIFEST, section::INDEX].into_iter().filter(is_there);
        let count_before = names.len();
        for name in added.into_iter().chain(own) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        if names.len() > count_before {
            names.sort_by_key(|name| {
                section::STANDARD.iter().position(|standard| standard == name).unwrap_or(usize::MAX)
            });
        }
        Ok(names.into_iter().map(<[u8]>::to_vec).collect())
    }

    fn write_section(&self, out: &mut impl Write, name: &[u8]) -> Result<()> {
        // A manifest's paths are bytes, which may well end in a carriage return.
        let is_generated = [section::MANIFEST, section::EXTRA_MANIFEST, section::INDEX].contains(&name);
        match if is_generated { Some(self.store(name)?) } else { self.unedited(name)? } {
            Some(body) => section::write(out, name, |out| section::copy_checked(&mut buffered(&body), out))
                .context(|| Location::of(&self.path(name))),
            None => text_section::write_section(out, name, &self.path(name)),
        }
    }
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
