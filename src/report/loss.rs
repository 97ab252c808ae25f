//! What a verb had to leave out.

use crate::entry::Name;

/// Something that was left out or is incomplete, although the run goes on.
#[derive(Debug)]
pub struct Loss {
    pub name: Name,
    pub what: String,
}

impl Loss {
    pub fn new(name: &Name, what: impl Into<String>) -> Self {
        Self { name: name.clone(), what: what.into() }
    }
}
