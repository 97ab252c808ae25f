//! Comparing two images, and working out what an update does to a clone. Nothing here changes a file.

pub mod compare;
pub mod differential;
pub mod drift;
mod mismatches;
pub mod packages;
pub mod snapshot;
pub mod tolerated;
