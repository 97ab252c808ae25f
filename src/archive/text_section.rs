//! Text sections as files: those that users supply, and those that `split` leaves for `combine`.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use crate::container::{Identification, section};
use crate::report::{Context, Location, Result};
use crate::transport::Store;
use crate::transport::saved_text::{self, decode};
use crate::{os, text};

/// Written by `split --all`: the SHA-256 and name of each text section, in order. With it `combine` finds them all,
/// and knows which have not been edited and must stay byte for byte.
pub const SECTION_LIST: &[u8] = b".flar-sections";

/// A larger section is no hand-made text, and is copied as it is.
const LARGEST_RECODED: u64 = 16 << 20;

pub fn digest_line(name: &[u8], body: &Store) -> std::io::Result<Vec<u8>> {
    Ok([hex::encode(body.sha256()?).as_bytes(), b" ", name].concat())
}

/// The lines of the list in `directory`. There are none unless `split --all` wrote there last.
pub fn read_list(directory: &Path) -> Result<Vec<Vec<u8>>> {
    let path = directory.join(os::path(SECTION_LIST));
    let list = if path.exists() { saved_text::read(&path, Identification::LIMIT)? } else { Vec::new() };
    Ok(text::lines(&list).map(|(_, line)| line.to_vec()).collect())
}

/// The name in a line of the list.
pub fn listed_name(line: &[u8]) -> Option<&[u8]> {
    line.splitn(2, |byte| *byte == b' ').nth(1)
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
    write().context(|| Location::of(path).after("section"))
}
