//! Reads the text files that users name on the command line.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::report::{Context, Error, Location, Result, shown};
use crate::{text, transport};

/// The text of a file, or of standard input for `-`, with no byte-order mark and in 8 bits.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut saved = Vec::new();
    let file: io::Result<Box<dyn Read>> = if transport::is_standard(path) {
        Ok(Box::new(io::stdin()))
    } else {
        File::open(path).map(|file| Box::new(file) as _)
    };
    file.and_then(|file| file.take(limit.saturating_add(1)).read_to_end(&mut saved)).context(|| Location::of(path))?;
    if saved.len() as u64 > limit {
        return Err(Error::failed(format!("{}: the file is past the limit of {} MiB", shown(path), limit >> 20)));
    }
    decode(&saved).context(|| Location::of(path))
}

pub fn decode(saved: &[u8]) -> Result<Vec<u8>> {
    Ok(text::decode(saved).map_err(|error| Error::failed(error.to_string()))?.into_owned())
}
