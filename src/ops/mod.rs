//! The verbs. They take checked options, report through an [`Observer`](crate::Observer), and never print.

pub mod combine;
mod compare;
pub mod convert;
pub mod create;
pub mod diff;
pub mod edit;
pub mod extract;
pub mod image;
pub mod install;
pub mod inventory;
mod relations;
mod scripts;
mod snapshot;
pub mod split;
mod unpack;
pub mod verify;
