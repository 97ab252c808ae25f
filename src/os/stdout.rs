//! Whether the process was started with its standard output closed.
//!
//! Rust opens `/dev/null` in its place before `main`, and every write then succeeds. So this looks earlier still.

#![expect(unsafe_code, reason = "only a constructor runs before Rust's own start-up")]

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

static WAS_CLOSED: AtomicBool = AtomicBool::new(false);

#[used]
#[unsafe(link_section = ".init_array")]
static AT_START: extern "C" fn() = look;

extern "C" fn look() {
    // SAFETY: this command takes no argument and changes nothing.
    WAS_CLOSED.store(unsafe { libc::fcntl(libc::STDOUT_FILENO, libc::F_GETFD) } < 0, Ordering::Relaxed);
}

pub fn check_stdout_is_open() -> io::Result<()> {
    if WAS_CLOSED.load(Ordering::Relaxed) { Err(io::Error::other("it is closed")) } else { Ok(()) }
}
