//! The verbs. They take checked options, report through an [`Observer`](crate::Observer), and never print.

pub mod archive;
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
pub mod keywords;
pub mod pack;
mod relations;
mod saved_text;
mod scripts;
mod snapshot;
pub mod split;
mod unpack;
pub mod verify;
