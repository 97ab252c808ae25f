//! cpio: every variant is read, and 070701 is written the way Solaris needs it.

mod header;
mod links;
mod read;
mod write;

pub use header::recognises;
pub use read::Parser;
pub use write::{frame, trailer, unsupported_reason};

const TRAILER: &[u8] = b"TRAILER!!!";
