//! Why a verb failed.

use std::fmt::Display;
use std::io;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure. Its text says what was being done and why it went wrong, and can have several lines.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system, a script or an input other than the archive failed.
    Failed,
    /// An option has a value that it cannot have.
    Usage,
    /// The archive is cut off, corrupt, past a limit, or no Flash archive at all.
    Damaged,
    /// A check said no, and nothing was written.
    Refused,
}

impl Error {
    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    pub(crate) fn failed(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Failed, message)
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn damaged(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Damaged, message)
    }
}

impl From<io::Error> for Error {
    /// Every format reports what is wrong with its input as `InvalidData`.
    fn from(error: io::Error) -> Self {
        let is_damage = error.kind() == io::ErrorKind::InvalidData;
        Self::new(if is_damage { ErrorKind::Damaged } else { ErrorKind::Failed }, error.to_string())
    }
}

pub trait Context<T> {
    /// Puts what was being done, or to what, in front of the error.
    fn context<D: Display>(self, doing: impl FnOnce() -> D) -> Result<T>;
}

impl<T, E: Into<Error>> Context<T> for Result<T, E> {
    fn context<D: Display>(self, doing: impl FnOnce() -> D) -> Result<T> {
        self.map_err(|error| {
            let error = error.into();
            Error::new(error.kind, format!("{}: {}", doing(), error.message))
        })
    }
}
