//! The verbs. They take checked options, report through an [`Observer`], and never print.

pub mod archive;
pub mod combine;
mod compare;
pub mod convert;
pub mod create;
pub mod diff;
pub mod edit;
mod error;
pub mod extract;
pub mod image;
pub mod install;
pub mod inventory;
pub mod keywords;
pub mod pack;
mod relations;
mod report;
mod saved_text;
mod scripts;
mod snapshot;
pub mod split;
mod unpack;
pub mod verify;

pub use error::{Context, Error, ErrorKind, Result};
pub use report::{Event, Examples, Observer, Summary, bytes_text, shown};

use crate::pipeline::Threads;
use crate::transport::Access;

/// What every verb needs beside its own options.
#[derive(Clone)]
pub struct Setting {
    pub access: Access,
    pub threads: Threads,
    pub observer: Observer,
}

impl Setting {
    /// For work on a section, which is too small to show as a step.
    fn without_progress(&self) -> Self {
        Self { observer: self.observer.without_progress(), ..self.clone() }
    }

    fn spool(&self) -> crate::transport::Spool {
        crate::transport::Spool::new(&self.access.spool_directory)
    }
}
