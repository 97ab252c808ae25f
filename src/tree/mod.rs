//! File systems: walking and reading a master, and writing a clone. Nothing here knows an archive format.

mod cursor;
mod describe;
mod mounts;
mod read;
mod root;
pub mod write;

pub use cursor::Links;
pub use mounts::Mounts;
pub use read::{
    LinkOrder, OpenedFile, Plan, Planned, Rule, Selection, Skip, Skipped, Verdict, WalkOptions, open_ahead, walk,
};
pub use root::Root;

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
