//! Why a verb failed.
//!
//! Damage travels in one way: as an [`Error`] of the kind `Damaged`, in the `Err` of a result. Where it must pass
//! through `std::io` it rides inside an `io::Error`, and `?` takes it out again.

use std::fmt::{self, Display};
use std::io;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Location;
use crate::entry::Name;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure. Its text says what was being done and why it went wrong, and can have several lines.
///
/// [`source`](std::error::Error::source) gives the [`io::Error`] of a call that failed.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    damage: Option<Damage>,
    message: String,
    path: Option<PathBuf>,
    member: Option<Name>,
    offset: Option<u64>,
    source: Option<Arc<io::Error>>,
    /// The single findings, if this error joins several.
    findings: Vec<Error>,
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system, a script or an input other than the archive failed.
    Failed,
    /// An option has a value that it cannot have.
    Usage,
    /// The archive is cut off, corrupt, past a limit, or in no known format.
    Damaged,
    /// A check said no, and nothing was written. The exception is a changed byte in the files of a signed archive:
    /// that can show after the files before it were written.
    Refused,
    /// The input is of a kind that flar knows and does not read, such as a zip file. It may well be whole.
    Unsupported,
}

/// The kinds of damage that a reader tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    Malformed,
    CutOff,
    /// A tar stream ends between two members. Only a digest can tell whether it was written so, or cut there.
    NoTrailer,
    PastLimit,
    /// A wrapper is whole, and bytes that are no padding follow it.
    TrailingData,
    /// Its error has the kind `Refused`, so that nothing goes on to salvage what it can.
    NotAsSigned,
}

impl Error {
    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The archive, directory or other file of this machine that the error is about. A URL has no password in it.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The path inside the image that the error is about.
    pub fn member(&self) -> Option<&Path> {
        self.0.member.as_ref().map(Name::as_path)
    }

    /// The byte at which damage was found. It counts from the start of the part that the text names, such as the
    /// uncompressed files section.
    pub fn offset(&self) -> Option<u64> {
        self.0.offset
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            damage: None,
            message: message.into(),
            path: None,
            member: None,
            offset: None,
            source: None,
            findings: Vec::new(),
        }))
    }

    pub(crate) fn failed(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Failed, message)
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    pub(crate) fn damaged(message: impl Into<String>) -> Self {
        Self::of_damage(Damage::Malformed, message)
    }

    pub(crate) fn of_damage(damage: Damage, message: impl Into<String>) -> Self {
        let mut error = Self::new(ErrorKind::Damaged, message);
        error.0.damage = Some(damage);
        error
    }

    /// The user asked for a trusted archive, and this is none.
    pub(crate) fn untrusted(message: impl Into<String>) -> Self {
        Self::of_damage(Damage::NotAsSigned, message).with_kind(ErrorKind::Refused)
    }

    /// For input that must be as it was signed. A failure of the system stays what it is.
    pub(crate) fn damage_as_untrusted(mut self) -> Self {
        let is_unknown_version = self
            .0
            .source
            .as_ref()
            .is_some_and(|source| source.kind() == io::ErrorKind::Unsupported && source.raw_os_error().is_none());
        if is_unknown_version || matches!(self.0.kind, ErrorKind::Damaged | ErrorKind::Unsupported) {
            (self.0.kind, self.0.damage) = (ErrorKind::Refused, Some(Damage::NotAsSigned));
        }
        self
    }

    pub(crate) fn is_untrusted(&self) -> bool {
        self.0.damage == Some(Damage::NotAsSigned)
    }

    /// One error for all the findings of a pass, with the details of the first. `Ok` if there are none.
    pub(crate) fn join(findings: Vec<Self>) -> Result<()> {
        let Some(first) = findings.first().cloned() else { return Ok(()) };
        let mut joined = first.reworded(findings.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n  "));
        joined.0.findings = findings;
        Err(joined)
    }

    /// The findings that were joined, without what was put in front of them since. Else the error itself.
    pub(crate) fn into_findings(self) -> Vec<Self> {
        if self.0.findings.is_empty() { vec![self] } else { self.0.findings }
    }

    /// Keeps what was put in front of the findings, such as the name of a section.
    pub(crate) fn into_one_finding(mut self) -> Self {
        self.0.findings.clear();
        self
    }

    pub(crate) fn member_name(&self) -> Option<&Name> {
        self.0.member.as_ref()
    }

    pub(crate) fn is_damage(&self) -> bool {
        self.0.kind == ErrorKind::Damaged
    }

    pub(crate) fn damage(&self) -> Option<Damage> {
        self.0.damage
    }

    pub(crate) fn at_offset(mut self, offset: u64) -> Self {
        self.0.offset = Some(offset);
        self
    }

    pub(crate) fn in_member(mut self, name: &Name) -> Self {
        self.0.member.get_or_insert_with(|| name.clone());
        self
    }

    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.path.get_or_insert_with(|| path.to_owned());
        self
    }

    /// The same details with another text.
    pub(crate) fn reworded(mut self, message: impl Into<String>) -> Self {
        self.0.message = message.into();
        self
    }

    pub(crate) fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    /// For passing through `Read` and the other interfaces of `std::io`.
    pub(crate) fn into_io(self) -> io::Error {
        match &self.0.source {
            Some(source) => io::Error::new(source.kind(), self),
            None if self.is_damage() => io::Error::new(io::ErrorKind::InvalidData, self),
            None => io::Error::other(self),
        }
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.0.source.as_deref()?)
    }
}

// Callers may rely on these two, and the `io::Error` inside is never changed.
impl UnwindSafe for Error {}
impl RefUnwindSafe for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| {
            let mut failed = Self::failed(error.to_string());
            failed.0.source = Some(Arc::new(error));
            failed
        })
    }
}

/// What an error can be about. It goes in front of the text, and a path is also kept as a path.
pub trait Subject: Display {
    fn record(&self, error: Error) -> Error {
        error
    }
}

impl Subject for str {}
impl Subject for String {}

impl Subject for Name {
    fn record(&self, error: Error) -> Error {
        error.in_member(self)
    }
}

impl Subject for Location {
    fn record(&self, error: Error) -> Error {
        match self.path() {
            Some(path) => error.in_file(path),
            None => error,
        }
    }
}

impl<S: Subject + ?Sized> Subject for &S {
    fn record(&self, error: Error) -> Error {
        (**self).record(error)
    }
}

impl Error {
    /// Puts what was being done, or to what, in front.
    pub(crate) fn about(self, subject: impl Subject) -> Self {
        let front = format!("{subject}: ");
        // The reader that refuses a chunk names the archive itself.
        if self.is_untrusted() && self.0.message.contains(&front) {
            return subject.record(self);
        }
        let message = format!("{front}{self}");
        subject.record(self.reworded(message))
    }
}

pub trait Context<T> {
    /// Puts what was being done, or to what, in front of the error.
    fn context<S: Subject>(self, subject: impl FnOnce() -> S) -> Result<T>;
}

impl<T, E: Into<Error>> Context<T> for Result<T, E> {
    fn context<S: Subject>(self, subject: impl FnOnce() -> S) -> Result<T> {
        self.map_err(|error| error.into().about(subject()))
    }
}

/// The damage that a pass has met, where the pass goes on to find more or to save what it can.
#[derive(Default)]
pub struct Findings(Vec<Error>);

impl Findings {
    /// Keeps damage, and gives `None` for it. Any other error is returned.
    pub fn keep<T>(&mut self, result: Result<T, impl Into<Error>>) -> Result<Option<T>> {
        match result.map_err(Into::into) {
            Ok(value) => Ok(Some(value)),
            Err(error) if error.is_damage() => {
                self.add(error);
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    /// A stream gives its damage to each of its readers, so a finding that is known already is not added again.
    pub fn add(&mut self, error: Error) {
        for finding in error.into_findings() {
            if !self.0.iter().any(|known| known.0.message == finding.0.message) {
                self.0.push(finding);
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_only(&self, damage: Damage) -> bool {
        matches!(&self.0[..], [only] if only.damage() == Some(damage))
    }

    pub fn as_slice(&self) -> &[Error] {
        &self.0
    }

    pub fn into_result(self) -> Result<()> {
        Error::join(self.0)
    }
}
