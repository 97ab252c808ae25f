//! File systems: walking and reading a master, and writing a clone. Nothing here knows an archive format.

mod cursor;
mod describe;
mod mounts;
mod open_ahead;
mod plan;
mod root;
mod select;
pub mod target;
mod walk;

pub use cursor::Links;
pub use mounts::Mounts;
pub use open_ahead::{OpenedFile, open_ahead};
pub use plan::{LinkOrder, Plan, Planned, Skip, Skipped};
pub use root::Root;
pub use select::{Rule, Selection, Verdict};
pub use walk::{WalkOptions, walk};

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
