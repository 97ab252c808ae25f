//! How a verb tells its caller what is happening: errors, losses and progress.

mod error;
mod examples;
mod location;
mod loss;
mod observer;

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

pub use error::{Context, Damage, Error, ErrorKind, Findings, Result, Subject};
pub use examples::Examples;
pub use location::Location;
pub use loss::Loss;
pub use observer::{Event, Observer, Summary};

use crate::text::printable;

/// A path of this machine, for a message.
pub fn shown(path: &Path) -> String {
    printable(path.as_os_str().as_bytes())
}

/// A size exactly, and roughly where that is easier to read.
pub fn bytes_text(bytes: u64) -> String {
    if bytes < 10_240 { format!("{bytes} bytes") } else { format!("{bytes} bytes ({})", indicatif::HumanBytes(bytes)) }
}
