//! The rules of pkginfo(4) and clustertoc(4) that a file can break and still be read.

use super::error::{Located, excerpt};

/// A broken rule and its place.
pub type Breach = Located<Rule>;

/// The most characters in a name, a description or a version.
pub(super) const TEXT_LIMIT: usize = 256;

/// How a rule was broken.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum Rule {
    #[error("{0} is mandatory, but is missing or empty")]
    Mandatory(&'static str),
    #[error("{what} is {length} characters long; the limit is {limit}")]
    TooLong { what: &'static str, length: usize, limit: usize },
    #[error("{0} holds characters that are not ASCII")]
    NotAscii(&'static str),
    #[error("{what} `{}` must {must}", excerpt(.value))]
    Invalid { what: &'static str, value: Vec<u8>, must: &'static str },
    #[error("{given} needs {needed}")]
    Needs { given: &'static str, needed: &'static str },
    #[error("{} is already defined on line {first}", excerpt(.id))]
    DefinedTwice { id: Vec<u8>, first: usize },
    #[error("{} is referred to before its definition, which starts on line {defined}", excerpt(.id))]
    UsedBeforeDefinition { id: Vec<u8>, defined: usize },
    #[error("metacluster {} cannot be a member of {}", excerpt(.inner), excerpt(.outer))]
    NestedMetacluster { inner: Vec<u8>, outer: Vec<u8> },
    #[error("{} is a second default, after {}", excerpt(.second), excerpt(.first))]
    SecondDefault { first: Vec<u8>, second: Vec<u8> },
    #[error("{} is hidden, so it cannot be the default", excerpt(.0))]
    HiddenDefault(Vec<u8>),
}

impl Rule {
    pub(super) fn unless(holds: bool, what: &'static str, value: &[u8], must: &'static str) -> Option<Self> {
        (!holds).then(|| Self::Invalid { what, value: value.to_vec(), must })
    }

    pub(super) fn length(what: &'static str, value: &[u8], limit: usize) -> Option<Self> {
        let length = crate::text::to_unicode(value).chars().count();
        (length > limit).then_some(Self::TooLong { what, length, limit })
    }

    /// Packages and clusters share one name space. clustertoc(4) still quotes the old limit of nine characters, which
    /// half the members in the OpenSolaris table exceed, so pkginfo(4)'s holds for both.
    pub(super) fn identifier(what: &'static str, id: &[u8]) -> impl Iterator<Item = Self> + use<> {
        let allowed = |byte: &u8| byte.is_ascii_alphanumeric() || b"+-".contains(byte);
        let broken = [
            Self::length(what, id, 32),
            Self::unless(id.first().is_some_and(u8::is_ascii_alphabetic), what, id, "start with a letter"),
            Self::unless(id.iter().all(allowed), what, id, "hold only letters, digits, + and -"),
            Self::unless(!matches!(id, b"install" | b"new" | b"all"), what, id, "not be a reserved word"),
        ];
        broken.into_iter().flatten()
    }
}
