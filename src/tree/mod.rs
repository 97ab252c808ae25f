//! File systems: walking and reading a master, and writing a clone. Nothing here knows an archive format.

mod cursor;
mod describe;
mod loss_groups;
mod mounts;
mod read;
mod root;
pub mod write;

pub use cursor::Links;
pub use loss_groups::{Cause, LossGroups};
pub use mounts::Mounts;
pub use read::{
    Data, LinkOrder, Opened, OpenedFile, Plan, Planned, Rule, Selection, Skip, Skipped, Verdict, WalkOptions,
    open_ahead, walk,
};
pub use root::Root;
