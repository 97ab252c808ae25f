//! What a run has beside its own options: how archives are reached, the threads, and who is told.

use crate::charset::Charset;
use crate::pipeline::Threads;
use crate::report::Observer;
use crate::transport::{Access, Spool};

/// What every verb needs beside its own options.
#[derive(Clone)]
pub struct RunContext {
    pub access: Access,
    pub threads: Threads,
    pub observer: Observer,
    /// The user's choice, which wins over what an image declares.
    pub charset: Charset,
    /// The dataset of a ZFS image that is read as its root.
    pub boot_env: Option<Vec<u8>>,
}

impl RunContext {
    /// For work on a section, which is too small to show as a step.
    pub fn without_progress(&self) -> Self {
        Self { observer: self.observer.without_progress(), ..self.clone() }
    }

    /// For opening an archive that will be spooled, which a web server can send in one response.
    pub fn for_spooling(&self) -> Self {
        let mut context = self.clone();
        context.access.network.reads_whole = true;
        context
    }

    pub fn spool(&self) -> Spool {
        Spool::new(&self.access.spool_directory)
    }
}
