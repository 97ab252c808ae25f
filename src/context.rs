//! What a run has beside its own options: how archives are reached, the threads, and who is told.

use crate::charset::Charset;
use crate::pipeline::Threads;
use crate::report::{Error, Location, Observer, Result};
use crate::signature::AllowedSigners;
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
    /// If there is one, every archive that is opened must be signed with one of its keys.
    pub trust: Option<AllowedSigners>,
    /// Whether it is worth a further pass over an archive in a `.Z` wrapper to read it at any offset with no spool.
    pub needs_random_access: bool,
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

    /// For input that cannot have a signature. `what` says what it is.
    pub fn refuse_if_trust_is_needed(&self, name: &Location, what: &str) -> Result<()> {
        match self.trust {
            Some(_) => {
                Err(Error::untrusted(format!("it is {what}, and only a Flash archive can have a signature"))
                    .about(name))
            }
            None => Ok(()),
        }
    }

    #[cfg(test)]
    pub fn for_tests() -> Self {
        Self {
            access: Access::default(),
            threads: Threads::ONE,
            observer: Observer::silent(),
            charset: Charset::default(),
            boot_env: None,
            trust: None,
            needs_random_access: false,
        }
    }

    pub fn spool(&self) -> Spool {
        Spool::new(&self.access.spool_directory)
    }
}
