//! Lets a command return while a process of its own goes on.
//!
//! A process with threads cannot fork safely, so the program starts itself again. The second process does all the
//! work, with the first one's terminal, until it detaches.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal};

use super::cleanup::Cleanup;

/// Set for the second process, to the id of the first.
const STARTED_BY: &str = "FLAR_STARTED_BY";

pub fn is_background_process() -> bool {
    std::env::var(STARTED_BY).is_ok_and(|id| id == std::os::unix::process::parent_id().to_string())
}

/// The descriptors above the standard ones that the caller left open, such as a lock. To keep them would make the
/// caller wait for the background process.
#[expect(unsafe_code, reason = "std cannot take over a descriptor by its number")]
pub fn inherited_descriptors() -> Vec<OwnedFd> {
    let listing = std::fs::read_dir("/dev/fd").into_iter().flatten().flatten();
    let numbers: Vec<RawFd> = listing.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
    // SAFETY: F_GETFD takes any number. Rust opens everything with FD_CLOEXEC, so nothing owns one that lacks it.
    let take = |number| unsafe { (libc::fcntl(number, libc::F_GETFD) == 0).then(|| OwnedFd::from_raw_fd(number)) };
    numbers.into_iter().filter(|number| *number > libc::STDERR_FILENO).filter_map(take).collect()
}

/// Runs this command again, and waits until it detaches or ends. Returns its status, or `None` if it was killed.
pub fn start() -> io::Result<Option<u8>> {
    let (mut command, mut arguments) = (Command::new(std::env::current_exe()?), std::env::args_os());
    command.arg0(arguments.next().unwrap_or_default()).args(arguments);
    let mut child = command.env(STARTED_BY, std::process::id().to_string()).stdout(Stdio::piped()).spawn()?;
    let pid = Pid::from_child(&child);
    // If it has ended already, there is nothing left to do.
    let end_with_us = Cleanup::new(move || rustix::process::kill_process(pid, Signal::TERM).unwrap_or(()));
    let mut reported = Vec::new();
    if let Some(mut pipe) = child.stdout.take() {
        pipe.read_to_end(&mut reported)?;
    }
    end_with_us.cancel();
    match reported[..] {
        [status] => Ok(Some(status)),
        _ => Ok(child.wait()?.code().and_then(|code| u8::try_from(code).ok())),
    }
}

/// Lets go of the terminal, the pipes and the working directory, and has the first process exit with `status`.
#[expect(unsafe_code, reason = "std cannot replace the standard descriptors")]
pub fn detach(status: u8) -> io::Result<()> {
    let mut pipe = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let null = File::options().read(true).write(true).open("/dev/null")?;
    rustix::process::setsid()?;
    std::env::set_current_dir("/")?;
    for standard in [libc::STDIN_FILENO, libc::STDOUT_FILENO, libc::STDERR_FILENO] {
        // SAFETY: the standard descriptors stay open, and nothing owns them.
        super::check(unsafe { libc::dup2(null.as_raw_fd(), standard) })?;
    }
    pipe.write_all(&[status])
}
