//! What a response says about which version of the file it holds, and how much of it.

use ureq::http::{HeaderMap, HeaderValue, header};

/// How the end of a body is known.
#[derive(Clone, Copy, PartialEq)]
pub enum Framing {
    /// A range of the file, up to this offset.
    Part { end: u64 },
    /// The whole file, with a length or in chunks, so that ureq notices when it is cut short.
    Whole,
    /// The whole file until the connection closes, which looks the same as a break.
    UntilClose,
}

#[derive(Clone, PartialEq)]
pub struct Version {
    pub len: Option<u64>,
    etag: Option<HeaderValue>,
    modified: Option<HeaderValue>,
}

impl Version {
    pub fn new(headers: &HeaderMap, len: Option<u64>) -> Self {
        let get = |name| headers.get(name).filter(|value| !value.is_empty()).cloned();
        Self { len, etag: get(header::ETAG), modified: get(header::LAST_MODIFIED) }
    }

    pub fn empty() -> Self {
        Self { len: Some(0), etag: None, modified: None }
    }

    /// The value for `If-Range`, which takes no weak tag, and no date from a client that has any tag.
    pub fn validator(&self) -> Option<&HeaderValue> {
        if self.etag.is_some() { self.strong_etag() } else { self.modified.as_ref() }
    }

    fn strong_etag(&self) -> Option<&HeaderValue> {
        self.etag.as_ref().filter(|etag| !etag.as_bytes().starts_with(b"W/"))
    }

    /// Whether a later response may be of this version.
    pub fn admits(&self, later: &Self, framing: Framing) -> bool {
        if differ(&self.len, &later.len) || differ(&self.etag, &later.etag) {
            return false;
        }
        if self.strong_etag().is_some() && later.etag.is_some() {
            return true;
        }
        if self.modified.is_some() && later.modified.is_some() {
            return self.modified == later.modified;
        }
        // A part need not repeat the validator that it was granted on. The whole file is what a mismatch brings.
        self.validator().is_none() || matches!(framing, Framing::Part { .. })
    }
}

fn differ<T: PartialEq>(a: &Option<T>, b: &Option<T>) -> bool {
    a.is_some() && b.is_some() && a != b
}
