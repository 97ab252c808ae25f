//! Status 0 means that nothing was lost.

mod flags;
mod identity;
mod live;
mod masters;
mod promises;
mod rewriting;
mod targets;
