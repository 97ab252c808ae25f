//! Faults in reading, and the place where each was found.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::report::{Error, Observer};
use crate::text::{TextError, printable};

/// A finding, with the file and line that it is about.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}{}: {what}", printable(.file), .line.map(|line| format!(":{line}")).unwrap_or_default())]
pub struct Located<T> {
    /// The name that the parser was given.
    pub file: Vec<u8>,
    /// Counted from 1; `None` if it is about the whole file.
    pub line: Option<usize>,
    /// What was found.
    pub what: T,
}

impl<T> Located<T> {
    pub(super) fn at(file: &[u8], line: usize, what: T) -> Self {
        Self { file: file.to_vec(), line: Some(line), what }
    }

    pub(super) fn in_file(file: &[u8], what: T) -> Self {
        Self { file: file.to_vec(), line: None, what }
    }
}

/// Something that could not be read as its format describes.
pub type ParseError = Located<Problem>;

/// What could be read, beside what could not.
#[derive(Debug)]
#[must_use]
pub struct Lenient<T> {
    /// The result without the faulty parts.
    pub value: T,
    /// One for each fault.
    pub warnings: Vec<ParseError>,
}

/// Why a file or a line could not be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum Problem {
    #[error(transparent)]
    Text(TextError),
    #[error("the file is larger than the limit of {} MiB", super::SIZE_LIMIT >> 20)]
    TooLarge,
    #[error("{0} is missing")]
    Missing(&'static str),
    #[error("expected {expected}, found `{}`", excerpt(.found))]
    Expected { expected: &'static str, found: Vec<u8> },
    #[error("the quote that opens the value of {} is never closed", excerpt(.0))]
    UnclosedQuote(Vec<u8>),
    #[error("{} is given twice; flar uses the first value", excerpt(.0))]
    Repeated(Vec<u8>),
    #[error("{} does not belong here", excerpt(.0))]
    Misplaced(Vec<u8>),
    #[error("platform group {} is defined neither in this file nor in the file Solaris", excerpt(.0))]
    UnknownGroup(Vec<u8>),
    #[error("there is no cluster or metacluster {}", excerpt(.0))]
    UnknownCluster(Vec<u8>),
    #[error("a cluster contains itself: {}", excerpt(&.0.join(b" -> ".as_slice())))]
    Cycle(Vec<Vec<u8>>),
}

impl Problem {
    pub(super) fn expected(expected: &'static str, found: &[u8]) -> Self {
        Self::Expected { expected, found: found.to_vec() }
    }
}

/// Shortened, because a binary file given by mistake has very long lines.
pub(super) fn excerpt(bytes: &[u8]) -> String {
    match bytes.split_at_checked(160) {
        Some((start, [_, ..])) => printable(start) + "...",
        _ => printable(bytes),
    }
}

impl<T> Lenient<T> {
    /// Warns of each fault, and returns what could be read.
    pub fn accept(self, observer: &Observer) -> T {
        for warning in &self.warnings {
            observer.warn(warning);
        }
        self.value
    }
}

impl From<ParseError> for Error {
    fn from(error: ParseError) -> Self {
        Self::failed(error.to_string()).in_file(Path::new(OsStr::from_bytes(&error.file)))
    }
}
