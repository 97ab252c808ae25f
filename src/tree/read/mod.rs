//! Reading a master: the walk, the rules that select from it, and opening its files.

mod automounts;
mod boundary;
mod metadata;
mod open_ahead;
mod plan;
mod select;
mod walk;

pub use open_ahead::{Data, Opened, OpenedFile, open_ahead};
pub use plan::{LinkOrder, Plan, Planned, Skip, Skipped};
pub use select::{Rule, Selection, Verdict};
pub use walk::{WalkOptions, walk};
