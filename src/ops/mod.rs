//! The verbs. They take checked options, report through an [`Observer`](crate::Observer), and never print.

pub mod clustertoc;
pub mod combine;
pub mod convert;
pub mod create;
pub mod deploy;
pub mod diff;
pub mod edit;
pub mod extract;
pub mod install;
pub mod list;
pub mod mount;
pub mod packages;
pub mod platform;
pub mod sign;
pub mod split;
pub mod system;
pub mod verify;
