//! Reads the files that `split` wrote, as an admin may have edited them.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use crate::archive::buffered;
use crate::archive::text_section::{self, SECTION_LIST, digest_line};
use crate::container::{Cookie, Identification, keyword, section};
use crate::entry::Name;
use crate::os::{self, Identity, Status};
use crate::report::{Context, Error, Examples, Location, Result, shown};
use crate::text::{self, printable};
use crate::transport::{Store, saved_text};

/// The files of a split archive.
pub struct Parts<'a> {
    directory: &'a Path,
    /// The lines of the list that `split --all` left, if it did.
    listed: Vec<Vec<u8>>,
}

impl<'a> Parts<'a> {
    pub fn open(directory: &'a Path) -> Result<Self> {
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

    pub fn path(&self, name: &[u8]) -> std::path::PathBuf {
        self.directory.join(os::path(name))
    }

    /// The names in the directory that are neither `sections`, the usual parts, nor the archive that is being written.
    pub fn left_out(&self, sections: &[Vec<u8>], own_files: &[Identity]) -> std::io::Result<Examples> {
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

    pub fn store(&self, name: &[u8]) -> Result<Store> {
        File::open(self.path(name)).and_then(Store::of_file).context(|| Location::of(&self.path(name)))
    }

    /// The file, if it is still as `split --all` wrote it.
    fn unedited(&self, name: &[u8]) -> Result<Option<Store>> {
        let body = self.store(name)?;
        Ok((!self.listed.is_empty()
            && self.listed.contains(&digest_line(name, &body).context(|| Location::of(&self.path(name)))?))
        .then_some(body))
    }

    pub fn cookie(&self) -> Result<Cookie> {
        let path = self.path(section::COOKIE);
        let saved = saved_text::read(&path, 1 << 20)?;
        let not_a_cookie = || Error::failed("it should be one line like FlAsH-aRcHiVe-1.0");
        Cookie::parse(saved.trim_ascii())
            .map_err(Error::from)
            .and_then(|cookie| cookie.ok_or_else(not_a_cookie))
            .context(|| Location::of(&path))
    }

    /// Takes out what an editor adds, and refuses what Sun's installer would stop at.
    pub fn identification(&self) -> Result<Identification> {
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
    pub fn section_names(&self, asked: &[Vec<u8>]) -> Result<Vec<Vec<u8>>> {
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
        let own = [section::EXTRA_MANIFEST, section::INDEX, section::SIGNATURE].into_iter().filter(is_there);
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

    pub fn write_section(&self, out: &mut impl Write, name: &[u8]) -> Result<()> {
        // A manifest's paths are bytes, which may well end in a carriage return.
        let is_generated =
            [section::MANIFEST, section::EXTRA_MANIFEST, section::INDEX, section::SIGNATURE].contains(&name);
        match if is_generated { Some(self.store(name)?) } else { self.unedited(name)? } {
            Some(body) => section::write(out, name, |out| section::copy_checked(&mut buffered(&body), out))
                .context(|| Location::of(&self.path(name))),
            None => text_section::write_section(out, name, &self.path(name)),
        }
    }
}
