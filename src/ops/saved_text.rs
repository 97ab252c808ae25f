//! Reads the text files that users name on the command line.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use crate::container::section;
use crate::report::{Context, Error, Result, shown};
use crate::{text, transport};

/// A larger section is no hand-made text, and is copied as it is.
const LARGEST_RECODED: u64 = 16 << 20;

/// The text of a file, or of standard input for `-`, with no byte-order mark and in 8 bits.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut saved = Vec::new();
    let file: io::Result<Box<dyn Read>> = if transport::is_standard(path) {
        Ok(Box::new(io::stdin()))
    } else {
        File::open(path).map(|file| Box::new(file) as _)
    };
    file.and_then(|file| file.take(limit.saturating_add(1)).read_to_end(&mut saved)).context(|| shown(path))?;
    if saved.len() as u64 > limit {
        return Err(Error::failed(format!("{}: it is past the limit of {} MiB", shown(path), limit >> 20)));
    }
    decode(&saved).context(|| shown(path))
}

fn decode(saved: &[u8]) -> Result<Vec<u8>> {
    Ok(text::decode(saved).map_err(|error| Error::failed(error.to_string()))?.into_owned())
}

/// Writes a file as a section, with its line ends as LF.
pub fn write_section(out: &mut impl Write, name: &[u8], path: &Path) -> Result<()> {
    let mut write = || -> Result<()> {
        let (file, mut start) = (File::open(path)?, Vec::new());
        if (&file).take(LARGEST_RECODED).read_to_end(&mut start)?
            < crate::pipeline::at_most(LARGEST_RECODED, usize::MAX)
        {
            start = text::lines(&decode(&start)?).flat_map(|(_, line)| [line, b"\n"]).flatten().copied().collect();
        }
        let mut body = BufReader::new(io::Cursor::new(start).chain(file));
        Ok(section::write(out, name, |out| section::copy_checked(&mut body, out))?)
    };
    write().context(|| format!("section {}", shown(path)))
}
