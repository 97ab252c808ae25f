//! The small files in which a system describes itself, held in memory, and what their parsers make of them.

use std::collections::BTreeMap;
use std::io::{self, Read};

use super::FileCollector;
use crate::charset::Charset;
use crate::entry::{Kind, Name};
use crate::image::Image;
use crate::report::{Error, Examples, Loss, Observer, Result};
use crate::sadm::{self, Contents, Lenient, Package, PackageFiles, ParseError, Platforms, Record, Release};
use crate::tree::{Links, Root};

/// The contents database is held whole. This is some five million lines.
const DATABASE_LIMIT: u64 = 512 << 20;

#[derive(Clone, Copy)]
pub struct Wanted {
    pub paths: &'static [&'static [u8]],
    /// Every package's pkginfo and lock files too, and the file that declares the locale of their text.
    pub packages: bool,
}

#[derive(Default)]
pub struct Files {
    pub(super) held: BTreeMap<Name, Vec<u8>>,
    pub unreadable: Vec<Loss>,
}

impl Wanted {
    pub const PACKAGES: Self = Self { paths: &[], packages: true };
    pub const DATABASE: Self = Self { paths: &[sadm::CONTENTS, sadm::PKGLOG], packages: false };
    pub const PLATFORM: Self = Self { paths: &[sadm::PLATFORM], packages: false };

    pub(super) fn names(self) -> Vec<Name> {
        let locale = Some(sadm::DEFAULT_INIT).filter(|_| self.packages);
        self.paths.iter().copied().chain(locale).map(Name::new).collect()
    }

    /// One byte more than a file may have, so that its parser can name the limit.
    pub(super) fn bytes_to_keep(name: &Name) -> u64 {
        1 + if Self::DATABASE.paths.contains(&name.as_bytes()) { DATABASE_LIMIT } else { sadm::SIZE_LIMIT }
    }
}

impl Files {
    /// What cannot be read is reported as a loss.
    pub fn of_image(image: &mut Image, wanted: Wanted, observer: &Observer) -> Result<Self> {
        let files = FileCollector::new(wanted).read(image)?;
        observer.lose_all(&files.unreadable);
        Ok(files)
    }

    pub fn of_root(root: &mut Root, wanted: Wanted) -> Self {
        let mut files = Self::default();
        let mut names = wanted.names();
        if wanted.packages {
            for directory in files.list(root, &Name::new(sadm::PACKAGES)) {
                let listed = files.list(root, &directory).into_iter();
                names.extend(listed.filter(|name| PackageFiles::wants(name.as_bytes())));
            }
        }
        for name in names {
            match read(root, &name) {
                Ok(bytes) => files.held.extend(bytes.map(|bytes| (name, bytes))),
                Err(error) => files.unreadable.push(Loss::caused_by(&name, "cannot be read", error)),
            }
        }
        files
    }

    fn list(&mut self, root: &mut Root, directory: &Name) -> Vec<Name> {
        root.list(directory, Links::Follow).unwrap_or_else(|error| {
            self.unreadable.push(Loss::caused_by(directory, "cannot be listed", error));
            Vec::new()
        })
    }

    pub fn get(&self, path: &[u8]) -> Option<&[u8]> {
        self.held.get(path).map(Vec::as_slice)
    }

    /// The first of `paths` that is there and can be parsed. One that cannot is a warning.
    pub fn parse<T>(
        &self,
        paths: &[&[u8]],
        observer: &Observer,
        parser: impl Fn(&[u8], &[u8]) -> Result<T, ParseError>,
    ) -> Option<T> {
        paths.iter().find_map(|path| parser(path, self.get(path)?).inspect_err(|error| observer.warn(error)).ok())
    }

    /// The encoding that the image declares.
    pub fn charset(&self) -> Charset {
        Charset::of_init_file(self.get(sadm::DEFAULT_INIT).unwrap_or_default())
    }

    pub fn node_name(&self, observer: &Observer) -> Option<Vec<u8>> {
        [sadm::NODENAME, sadm::HOSTNAME].into_iter().find_map(|path| self.parse(&[path], observer, sadm::first_line)?)
    }

    pub fn release(&self, observer: &Observer) -> Option<Release> {
        self.parse(&[sadm::INST_RELEASE, sadm::OLD_INST_RELEASE], observer, Release::parse)
    }

    pub fn platforms(&self, observer: &Observer) -> Platforms {
        let mut platforms = Platforms::default();
        let warnings = platforms.add_file(sadm::PLATFORM, self.get(sadm::PLATFORM).unwrap_or_default());
        for warning in warnings.iter() {
            observer.warn(warning);
        }
        platforms
    }

    pub fn packages(&self) -> Lenient<Vec<Package>> {
        let mut packages = PackageFiles::default();
        for (name, bytes) in self.held.iter() {
            packages.add(name.as_bytes(), bytes);
        }
        packages.finish()
    }

    pub fn database(&self) -> Result<Contents<'_>> {
        let [database, log] = [sadm::CONTENTS, sadm::PKGLOG].map(|path| self.get(path).unwrap_or_default());
        if database.len().max(log.len()) as u64 > DATABASE_LIMIT {
            return Err(Error::failed(format!(
                "the contents database is past the limit of {} MiB",
                DATABASE_LIMIT >> 20
            )));
        }
        Ok(Contents::new(sadm::CONTENTS, database)?.with_log(sadm::PKGLOG, log)?)
    }
}

/// Hands over the sound records, and sums up the others in one warning.
pub fn with_records<'a, T>(
    contents: &'a Contents<'a>,
    observer: &Observer,
    work: impl FnOnce(&mut dyn Iterator<Item = Record<'a>>) -> T,
) -> T {
    let mut bad_lines = Examples::default();
    let result =
        work(&mut contents.records().filter_map(|record| record.inspect_err(|error| bad_lines.add(error)).ok()));
    if bad_lines.count > 0 {
        observer.warn(format_args!("skipped these bad lines of the contents database: {bad_lines}"));
    }
    result
}

/// As in an archive, a name that leads to no regular file counts as absent.
fn read(root: &mut Root, name: &Name) -> io::Result<Option<Vec<u8>>> {
    if !root.real_entry(name)?.is_some_and(|entry| matches!(entry.kind, Kind::File { .. })) {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    let file = root.open_file(name)?;
    file.map(|file| file.take(Wanted::bytes_to_keep(name)).read_to_end(&mut bytes).map(|_| bytes)).transpose()
}
