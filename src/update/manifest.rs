//! The manifest sections of one archive, read as one.

use std::io::{self, BufRead};

use crate::archive::{Archive, buffered};
use crate::container::manifest::{self, ExtraVersion, Line, ManifestFormat};
use crate::container::section;
use crate::report::{Error, Findings, Result};
use crate::transport::Store;

/// It lists every path of an image, so it is read again when needed and never held in memory.
pub struct Manifest {
    sun: Store,
    extra: Option<(Store, ExtraVersion)>,
}

impl Manifest {
    pub fn new(sun: Store, extra: Option<Store>) -> Result<Self> {
        let version = extra.as_ref().map(|body| ExtraVersion::read(&mut buffered(body))).transpose()?;
        Ok(Self { sun, extra: extra.zip(version) })
    }

    /// `None` if the archive has none. Damage to a marker or keyword that would hide a section is an error.
    pub fn of(archive: &Archive) -> Result<Option<Self>> {
        let (sun, extra) = (archive.section(section::MANIFEST), archive.section(section::EXTRA_MANIFEST));
        if !archive.identification.is_differential() {
            let text = "it has the manifest of a differential, but its type keyword is not DIFFERENTIAL";
            return if sun.is_some() && extra.is_some() { Err(Error::damaged(text)) } else { Ok(None) };
        }
        for name in [section::MANIFEST, section::EXTRA_MANIFEST] {
            let is_misspelt = |found: &[u8]| {
                found.len() == name.len() && std::iter::zip(found, name).filter(|(a, b)| a != b).count() == 1
            };
            // With its first marker broken, a section is at least three lines outside any section.
            let has_remains = archive.stray_lines >= 3 || archive.sections.iter().any(|found| is_misspelt(&found.name));
            if archive.section(name).is_none() && (has_remains || is_swallowed(archive, name)?) {
                return Err(Error::damaged("the section_begin or section_end line of a manifest section is damaged"));
            }
        }
        sun.map(|sun| Self::new(sun, extra)).transpose()
    }

    /// Reads an archive's manifest if it has one, and adds any damage to `findings`.
    pub fn check(archive: &Archive, findings: &mut Findings) -> Result<()> {
        if let Some(manifest) = findings.keep(Self::of(archive))?.flatten() {
            findings.keep(manifest.read(|_| Ok(())))?;
        }
        Ok(())
    }

    /// `None` if there is only Sun's section.
    pub fn extra_version(&self) -> Option<ExtraVersion> {
        self.extra.as_ref().map(|(_, version)| *version)
    }

    /// Hands over the lines of Sun's section, and then those of ours.
    pub fn read(&self, mut visit: impl FnMut(Line) -> io::Result<()>) -> Result<()> {
        let mut checked = |line: Line| {
            if line.name().has_dotdot() {
                return Err(Error::damaged(format!("its manifest names {}, with \"..\" in it", line.name())).into_io());
            }
            visit(line)
        };
        manifest::read(buffered(&self.sun), ManifestFormat::Sun, &mut checked)?;
        if let Some((body, _)) = &self.extra {
            manifest::read(buffered(body), ManifestFormat::Extra, &mut checked)?;
        }
        Ok(())
    }
}

/// A section with a broken marker never ends, so it is the last, and holds the sections that followed it.
fn is_swallowed(archive: &Archive, name: &[u8]) -> io::Result<bool> {
    let Some(last) = archive.sections.last().and_then(|last| archive.section(&last.name)) else { return Ok(false) };
    let (marker, mut body, mut line) = ([section::END, b"=", name, b"\n"].concat(), buffered(&last), Vec::new());
    loop {
        line.clear();
        if io::Read::take(&mut body, marker.len() as u64).read_until(b'\n', &mut line)? == 0 {
            return Ok(false);
        }
        if line == marker {
            return Ok(true);
        }
        if !line.ends_with(b"\n") {
            body.skip_until(b'\n')?;
        }
    }
}
