//! Archives on a web server, read in whole or in part over connections that may break.
//!
//! No error from here holds a password or any part of the URL, and none has the kind `InvalidData` or
//! `UnexpectedEof`: those mean a damaged archive.

mod address;
mod backoff;
mod client;
mod copies;
mod download;
mod fault;
mod forward;
mod proxy;
#[cfg(test)]
mod tests;
mod tls;
mod transfer;
mod trust;
mod version;
mod witness;

use std::io::{self, Read};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use backoff::Backoff;
use client::Client;
use copies::Copies;
use download::{Download, Extent};
use fault::Fault;
use transfer::Transfer;
use version::{Framing, Version};

/// How much opening a file fetches, which is all of most headers.
const FIRST_WINDOW: u64 = 64 * 1024;

/// Looks up an environment variable. An empty one counts as unset.
type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// Whom to trust and how long to keep trying.
#[derive(Clone, Debug)]
pub struct Settings {
    /// A PEM file of the only authorities to trust, in place of the system's.
    pub ca_file: Option<PathBuf>,
    /// How long a connection may stay silent before it counts as broken. Zero waits for ever.
    pub stall_timeout: Duration,
    /// How many times in a row to try again without getting any further.
    pub retries: u32,
    /// The caller will read the file once, from start to end, so one request is enough.
    pub reads_whole: bool,
}

/// One version of a file on a server. Its readers fail rather than deliver bytes of another version.
#[derive(Clone)]
pub struct Remote {
    client: Arc<Client>,
    version: Arc<Version>,
    copies: Arc<Mutex<Copies>>,
    /// False too if no range was asked for.
    serves_ranges: bool,
    reads_whole: bool,
    retries: u32,
    /// The first window of the file.
    head: Arc<[u8]>,
    /// The response that stands at the end of `head`, for the first reader that gets there.
    spare: Arc<Mutex<Option<Transfer>>>,
}

impl Remote {
    /// Fetches the start of the file, and learns its length and whether the server serves ranges.
    pub fn open(url: &str, settings: &Settings) -> io::Result<Remote> {
        let environment = |name: &str| {
            std::env::var_os(name).filter(|value| !value.is_empty()).map(|value| value.to_string_lossy().into_owned())
        };
        Self::open_in(url, settings, &environment)
    }

    fn open_in(url: &str, settings: &Settings, environment: Environment) -> io::Result<Remote> {
        let client = Client::new(url, settings, environment)?;
        let mut backoff = Backoff::new(settings.retries);
        let (version, transfer) = loop {
            match first_response(&client, settings) {
                Ok(first) => break first,
                // A server that has never answered is more likely mistyped than restarting.
                Err(fault) if fault.is_absent_server() && backoff.is_fresh() => return Err(fault.into()),
                Err(fault) => backoff.wait(fault)?,
            }
        };
        let mut remote = Remote {
            client: Arc::new(client),
            copies: Arc::new(Mutex::new(Copies::new(version.clone(), &[]))),
            version: Arc::new(version),
            serves_ranges: transfer.as_ref().is_none_or(|first| matches!(first.framing(), Framing::Part { .. })),
            reads_whole: settings.reads_whole,
            retries: settings.retries,
            head: Arc::new([]),
            spare: Arc::new(Mutex::new(transfer)),
        };
        let mut download = Download::new(remote.clone(), Extent::Whole);
        let mut head = Vec::new();
        let unfilled = FIRST_WINDOW - download.by_ref().take(FIRST_WINDOW).read_to_end(&mut head)? as u64;
        if unfilled > 0 {
            Arc::make_mut(&mut remote.version).len = Some(head.len() as u64);
        }
        remote.copies = Arc::new(Mutex::new(Copies::new(Version::clone(&remote.version), &head)));
        remote.head = head.into();
        remote.spare = Arc::new(Mutex::new(download.into_transfer()));
        Ok(remote)
    }

    fn copies(&self) -> MutexGuard<'_, Copies> {
        self.copies.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The length of the file, if the server gives it.
    pub fn len(&self) -> Option<u64> {
        self.version.len
    }

    /// Whether a range can be had without downloading all that comes before it.
    pub fn serves_ranges(&self) -> bool {
        self.serves_ranges
    }

    /// The file from its start, fetched in growing windows for a caller that will probably stop early.
    pub fn read_header(&self) -> Box<dyn Read + Send> {
        Box::new(Download::new(self.clone(), Extent::Whole))
    }

    /// Exactly these bytes, or an error. Nothing is requested before the first read.
    pub fn read_range(&self, range: Range<u64>) -> Box<dyn Read + Send> {
        Box::new(Download::new(self.clone(), Extent::Exactly(range)))
    }
}

/// Asks for the first window, or for all. An empty file may come with no body to read.
fn first_response(client: &Client, settings: &Settings) -> Result<(Version, Option<Transfer>), Fault> {
    let first = match Transfer::start(client, (!settings.reads_whole).then_some(0..FIRST_WINDOW), None) {
        Err(Fault::Unsatisfiable) => return Ok((Version::empty(), None)),
        // Ranges of a file of unknown length do not show where it ends.
        Ok((version, transfer)) if version.len.is_none() && matches!(transfer.framing(), Framing::Part { .. }) => {
            Transfer::start(client, None, None)
        }
        first => first,
    };
    first.map(|(version, transfer)| (version, Some(transfer)))
}
