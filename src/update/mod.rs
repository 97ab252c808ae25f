//! Comparing two images, and working out what an update does to a clone. Nothing here changes a file.

pub mod changes;
pub mod compare;
pub mod differential;
mod digest;
pub mod drift_report;
pub mod manifest;
mod manifest_builder;
mod mismatches;
pub mod packages;
pub mod path_set;
pub mod plan;
pub mod protection;
pub mod snapshot;
