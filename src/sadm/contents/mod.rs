//! The contents database: every installed path, and the packages that own it.
//!
//! Records borrow from the text and are parsed as they are asked for, so 300,000 of them need no memory of their own.
//!
//! ```text
//! let contents = Contents::new(CONTENTS, &bytes)?.with_log(PKGLOG, &log_bytes)?;
//! for record in contents.records() {
//!     match record {
//!         Ok(record) => for owner in record.owners() { note(record.path, owner.instance) },
//!         Err(warning) => warn(warning),
//!     }
//! }
//! ```

mod counts;
mod record;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::collections::BTreeMap;

pub use counts::{FileCounts, count_files};
pub use record::{Difference, Kind, Mark, Record};

use super::syntax::{decode, statements};
use super::{ParseError, Problem};
use crate::text;

/// The text of the database and of its log.
#[derive(Debug)]
pub struct Contents<'a> {
    database: Source<'a>,
    log: Source<'a>,
}

#[derive(Debug, Default)]
struct Source<'a> {
    file: &'a [u8],
    text: Cow<'a, [u8]>,
}

/// The last word of the log on each path; `None` for a removal.
type Changes<'a> = BTreeMap<&'a [u8], Option<Record<'a>>>;

impl<'a> Contents<'a> {
    /// Takes the `contents` file. It fails only for damaged UTF-16 or UTF-32.
    pub fn new(file: &'a [u8], bytes: &'a [u8]) -> Result<Self, ParseError> {
        Ok(Self { database: Source { file, text: decode(file, bytes)? }, log: Source::default() })
    }

    /// Lays `pkglog` over it. The package server merges the two only after a quiet minute.
    pub fn with_log(self, file: &'a [u8], bytes: &'a [u8]) -> Result<Self, ParseError> {
        Ok(Self { log: Source { file, text: decode(file, bytes)? }, ..self })
    }

    /// Each path with its [`owners`](Record::owners), in the order of the file, and then those that the log changed.
    ///
    /// An error stands for one bad line. It is a warning, and the records after it still come.
    pub fn records(&self) -> impl Iterator<Item = Result<Record<'_>, ParseError>> {
        let (changes, warnings) = self.changes();
        let logged: Vec<_> = changes.values().flatten().copied().collect();
        statements(&self.database.text)
            .map(|(number, line)| Record::parse(line).map_err(|why| ParseError::at(self.database.file, number, why)))
            .filter(move |read| !read.as_ref().is_ok_and(|record| changes.contains_key(record.path)))
            .chain(logged.into_iter().map(Ok))
            .chain(warnings.into_iter().map(Err))
    }

    fn changes(&self) -> (Changes<'_>, Vec<ParseError>) {
        let (mut changes, mut warnings) = (Changes::new(), Vec::new());
        // What follows the last marker was never committed.
        let markers = text::lines(&self.log.text).filter(|(_, line)| line.starts_with(b"###Marker"));
        let end = markers.last().map_or(0, |(number, _)| number);
        for (number, line) in statements(&self.log.text).take_while(|&(number, _)| number < end) {
            let change = match line {
                [b'+' | b'=', entry @ ..] => Record::parse(entry).map(|record| (record.path, Some(record))),
                [b'-', path @ ..] => record::relative(path.trim_ascii_start()).map(|path| (path, None)),
                _ => Err(Problem::expected("a line that starts with +, = or -", line)),
            };
            match change {
                Ok(change) => changes.extend([change]),
                Err(why) => warnings.push(ParseError::at(self.log.file, number, why)),
            }
        }
        (changes, warnings)
    }
}
