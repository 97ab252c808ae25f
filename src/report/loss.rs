//! What a verb had to leave out, although it went on.

use std::fmt;
use std::io;
use std::path::Path;

use super::{Error, Examples, Subject};
use crate::entry::Name;

/// A file that is incomplete or left out. Its text is that of the [`Event::Loss`](crate::Event::Loss).
#[derive(Clone, Debug)]
pub struct Loss(Error);

impl Loss {
    /// The path inside the image. For one cause that affects many files, it is one of them.
    pub fn member(&self) -> Option<&Path> {
        self.0.member()
    }

    /// The archive or directory of this machine, if the text names one.
    pub fn path(&self) -> Option<&Path> {
        self.0.path()
    }

    /// As [`Error::offset`].
    pub fn offset(&self) -> Option<u64> {
        self.0.offset()
    }

    /// The error of the call that failed.
    pub fn source(&self) -> Option<&io::Error> {
        std::error::Error::source(&self.0)?.downcast_ref()
    }

    pub(crate) fn new(name: &Name, what: impl Into<String>) -> Self {
        Self(Error::failed(what).about(name))
    }

    /// Reads "NAME: WHAT: ERROR".
    pub(crate) fn caused_by(name: &Name, what: &str, error: impl Into<Error>) -> Self {
        Self(error.into().about(what).about(name))
    }

    /// One cause that affects many files. `text` is the whole message.
    pub(crate) fn of_many(files: &Examples, text: impl Into<String>) -> Self {
        let error = Error::failed(text);
        Self(match files.first_name() {
            Some(name) => error.in_member(name),
            None => error,
        })
    }

    pub(crate) fn of_error(error: Error) -> Self {
        Self(error)
    }

    pub(crate) fn about(self, subject: impl Subject) -> Self {
        Self(self.0.about(subject))
    }

    pub(crate) fn followed_by(self, words: &str) -> Self {
        let text = format!("{self}{words}");
        Self(self.0.reworded(text))
    }

    pub(crate) fn into_error(self) -> Error {
        self.0
    }

    pub(crate) fn name(&self) -> Option<&Name> {
        self.0.member_name()
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}
