//! Where archive bytes come from and go: files, pipes, tapes and HTTP.

mod checked;
mod destination;
#[cfg(feature = "http")]
mod http;
pub mod saved_text;
mod store;
mod tape;
mod url;

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub use checked::{ChunkDigests, checked_stream};
pub use destination::Destination;
pub use store::{Decoded, Spool, Store, copy};
pub use tape::Tape;

use crate::os;
use crate::report::Location;

pub type Stream = Box<dyn Read + Send>;

/// How archives are reached.
#[derive(Clone, Debug)]
pub struct Access {
    pub tape: Option<Tape>,
    pub spool_directory: PathBuf,
    pub network: Network,
}

#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "http"), expect(dead_code, reason = "the flags exist in every build"))]
pub struct Network {
    pub ca_file: Option<PathBuf>,
    pub stall_timeout: Duration,
    pub retries: u32,
    /// The verb needs all of the archive, and spools it.
    pub reads_whole: bool,
}

impl Network {
    pub const STALL_SECONDS: u64 = 60;
    pub const RETRIES: u32 = 8;
}

impl Default for Access {
    fn default() -> Self {
        let stall_timeout = Duration::from_secs(Network::STALL_SECONDS);
        let network = Network { ca_file: None, stall_timeout, retries: Network::RETRIES, reads_whole: false };
        Self { tape: None, spool_directory: os::default_spool_directory(), network }
    }
}

pub struct Source {
    /// From the first byte.
    pub stream: Stream,
    /// The same bytes, where they can be read again.
    pub store: Option<Store>,
}

/// An archive argument of `-`.
pub fn is_standard(location: &Path) -> bool {
    location.as_os_str() == "-"
}

fn as_url(location: &Path) -> Option<(String, &str)> {
    let text = location.to_str()?;
    let scheme = text.split_once("://")?.0;
    (!scheme.is_empty() && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric()))
        .then(|| (scheme.to_ascii_lowercase(), text))
}

pub fn is_url(location: &Path) -> bool {
    as_url(location).is_some()
}

/// A location with no password in it, for messages and scripts.
pub fn public_name(location: &Path) -> Vec<u8> {
    as_url(location)
        .map_or_else(|| os::bytes(location).to_vec(), |(_, text)| url::without_credentials(text).into_bytes())
}

pub fn input_name(location: &Path) -> Location {
    if is_standard(location) {
        Location::named("standard input")
    } else {
        Location::of(os::path(&public_name(location)))
    }
}

pub fn output_name(location: &Path) -> Location {
    if is_standard(location) { Location::named("standard output") } else { input_name(location) }
}

impl Source {
    pub fn open(location: &Path, access: &Access) -> io::Result<Self> {
        if let Some((scheme, text)) = as_url(location) {
            return match (scheme.as_str(), url::advice(text)) {
                ("http" | "https", _) => Self::fetch(text, access),
                (_, Some(advice)) => Err(io::Error::other(advice)),
                (_, None) => Err(io::Error::other(format!(
                    "flar does not support {scheme}:// URLs; give a path, - or an HTTP URL"
                ))),
            };
        }
        let file: File = if is_standard(location) {
            io::stdin().as_fd().try_clone_to_owned()?.into()
        } else {
            File::open(location)?
        };
        if file.is_terminal() {
            return Err(io::Error::other("it is a terminal; give the name of an archive, or send one through a pipe"));
        }
        match access.tape {
            Some(tape) => Ok(Self { stream: tape.reader(file)?, store: None }),
            None => Self::of_file(file),
        }
    }

    pub fn of_file(mut file: File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(io::Error::other("it is a directory, not an archive"));
        }
        if !metadata.is_file() {
            return Ok(Self { stream: Box::new(file), store: None });
        }
        let start = file.stream_position()?;
        let store = Store::of_file(file)?.slice(start..u64::MAX);
        Ok(Self { stream: store.reader(), store: Some(store) })
    }

    #[cfg(feature = "http")]
    fn fetch(url: &str, access: &Access) -> io::Result<Self> {
        let Network { ca_file, stall_timeout, retries, reads_whole } = access.network.clone();
        let remote = http::Remote::open(url, &http::Settings { ca_file, stall_timeout, retries, reads_whole })?;
        Ok(Self { stream: remote.read_header(), store: Store::of_remote(remote) })
    }

    #[cfg(not(feature = "http"))]
    fn fetch(_url: &str, _access: &Access) -> io::Result<Self> {
        Err(io::Error::other("this flar was built without HTTP; pipe the archive in with `curl URL | flar ... -`"))
    }
}

/// The first bytes of a stream, and the stream with them still in it.
pub fn peek(mut stream: Stream, length: u64) -> io::Result<(Vec<u8>, Stream)> {
    let mut start = Vec::new();
    match stream.by_ref().take(length).read_to_end(&mut start) {
        Err(error) if start.is_empty() => Err(error),
        // What came before a fault is still of use, so the fault waits its turn.
        Err(error) => Ok((start.clone(), ending_in(Box::new(io::Cursor::new(start)), error))),
        Ok(_) => Ok((start.clone(), Box::new(io::Cursor::new(start).chain(stream)))),
    }
}

/// A stream that gives `error` in place of its end.
pub fn ending_in(stream: Stream, error: io::Error) -> Stream {
    Box::new(stream.chain(Failing(Some(error))))
}

struct Failing(Option<io::Error>);

impl Read for Failing {
    fn read(&mut self, _buffer: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}
