//! Reads and writes the archive inside a script section.

use std::io::Write;

use super::write::{ComputedFields, FilesWriter, Packer};
use super::{Archive, Checks, buffered};
use crate::codec::CompressionSettings;
use crate::container::index::MemberList;
use crate::container::scripts::{self, Stage};
use crate::container::{Identification, section};
use crate::context::RunContext;
use crate::entry::{Contents, Entry, Kind, Name};
use crate::payload::{Archiver, Dialect, Framer, PieceCopier};
use crate::report::{Context, Error, Findings, Location, Result};
use crate::transport::Spool;

/// The section's contents as an archive of their own. `None` if there is no such section, or an empty one.
pub fn open(archive: &Archive, stage: Stage, context: &RunContext) -> Result<Option<Archive>> {
    let Some(body) = archive.section(stage.name().as_bytes()).filter(|body| body.length() > 0) else { return Ok(None) };
    let (name, mut compressed) = (Location::named(format!("its {} section", stage.name())), context.spool());
    scripts::decode(buffered(&body), &mut compressed).context(|| &name)?;
    Archive::of_parts(name, Identification::default(), compressed.finish()?, &context.without_progress()).map(Some)
}

/// The programs in a section that an install would run, other than the one that the installer demands.
pub fn list(archive: &Archive, stage: Stage, context: &RunContext) -> Result<Vec<Name>> {
    let Some(mut inner) = open(archive, stage, context)? else { return Ok(Vec::new()) };
    let mut scripts = Vec::new();
    inner
        .list(Checks::Structure, |listed| {
            let entry = listed.entry;
            if entry.kind != Kind::Directory
                && entry.permissions & 0o100 != 0
                && entry.name.split().0 == stage.name().as_bytes()
            {
                scripts.push(entry.name);
            }
            Ok(())
        })
        .map_err(Error::into_one_finding)?;
    scripts.sort();
    Ok(scripts)
}

pub struct SectionPacker {
    stage: Stage,
    packer: Packer,
    stream: FilesWriter<Spool>,
}

impl SectionPacker {
    pub fn new(stage: Stage, archiver: Archiver, context: &RunContext) -> Result<Self> {
        let stream = FilesWriter::start(
            context.spool(),
            CompressionSettings::COMPRESS,
            ComputedFields::NONE,
            &context.without_progress(),
        )?;
        Ok(Self { stage, packer: Packer::new(Framer::new(archiver, Dialect::Solaris), MemberList::unused()), stream })
    }

    pub fn add(&mut self, entry: &Entry, links: &[Name], contents: &mut dyn Contents) -> Result<()> {
        let mut copier = PieceCopier::new(contents);
        Ok(self.packer.add(&mut self.stream, entry, links, |out, extent| copier.copy(out, extent))?)
    }

    pub fn finish(mut self, out: &mut impl Write) -> Result<()> {
        let archiver = self.packer.framer().archiver();
        self.packer.finish(&mut self.stream)?;
        let compressed = buffered(&self.stream.finish()?.out.finish()?);
        Ok(section::write(out, self.stage.name().as_bytes(), |out| {
            scripts::encode(self.stage, archiver, compressed, out)
        })?)
    }
}

/// Reads each script section, and adds any damage to `findings`.
pub fn check_all(archive: &Archive, findings: &mut Findings, context: &RunContext) -> Result<()> {
    for stage in Stage::ALL {
        findings.keep(list(archive, stage, context))?;
    }
    Ok(())
}
