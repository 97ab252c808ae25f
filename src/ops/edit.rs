//! `edit`: changes keywords, and copies everything else as it is.

use std::io::{BufWriter, Write};
use std::path::Path;

use crate::archive::keywords::{self, Keywords};
use crate::archive::write::identification_lines;
use crate::archive::{Archive, signed};
use crate::container::index::Unusable;
use crate::container::{keyword, section};
use crate::context::RunContext;
use crate::report::{Context, Error, Result};
use crate::text::printable;
use crate::transport::{self, Destination, output_name};

pub struct Options {
    pub keywords: Keywords,
    pub unset: Vec<Vec<u8>>,
}

/// With no `output` the archive is replaced, at a stroke, by one with the same owner, mode and ACL.
pub fn edit(location: &Path, output: Option<&Path>, options: &Options, context: &RunContext) -> Result<()> {
    let needed = |key: &&Vec<u8>| {
        keyword::is_among(key, &keyword::REQUIRED) || keyword::is_among(key, &[keyword::TYPE, keyword::COMPRESS_METHOD])
    };
    if let Some(key) = options.unset.iter().find(needed) {
        return Err(Error::usage(format!("--unset {}: Solaris cannot install an archive without it", printable(key))));
    }
    let mut archive = Archive::open(location, context)?;
    let output = archive.rewritten_at(location, output)?;
    let mut identification = archive.identification.clone();
    for key in options.unset.iter().filter(|key| !identification.unset(key)) {
        context.observer.warn(format_args!("{}: it has no keyword {}", archive.name, printable(key)));
    }
    options.keywords.apply(&mut identification)?;
    keywords::warn_of_date(&identification, &context.observer);
    let keeps_index = match archive.claimed_index()? {
        None | Some(Err(Unusable::Newer)) => true,
        Some(Ok(index)) => {
            index.archive_id == identification.archive_id()
                && archive.stored_length().is_none_or(|length| length == index.stored_length())
        }
        Some(Err(Unusable::Damaged | Unusable::Stale)) => false,
    };
    if !keeps_index {
        context.observer.warn("the index would not be valid, and is left out; `flar convert` writes a new one");
    }

    if archive.section(section::SIGNATURE).is_some() {
        context.observer.warn(signed::LEFT_OUT);
    }
    let left_out: &[&[u8]] = if keeps_index { &[section::SIGNATURE] } else { &section::OF_STORED_BYTES };

    let mut write = || -> Result<()> {
        let mut destination = Destination::open(output, &context.access)?;
        destination.keep_access_of(location, &context.observer)?;
        let mut out = BufWriter::new(&mut destination);
        out.write_all(&identification_lines(&archive.cookie, &identification))?;
        archive.copy_sections(&mut out, left_out)?;
        out.write_all(section::FILES_BEGIN)?;
        transport::copy(&mut archive.stored_bytes()?, &mut out)?;
        out.flush()?;
        drop(out);
        Ok(destination.finish()?)
    };
    write().context(|| output_name(output).after("cannot write"))
}
