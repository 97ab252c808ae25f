//! Signs through `ssh-keygen`, so that agents, passphrases and hardware keys work and flar never sees a secret.

use std::fs::{File, Permissions};
use std::io::{self, IsTerminal, Read};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use ssh_key::PublicKey;

use super::{NAMESPACE, Signature};
use crate::os;
use crate::os::cleanup::Cleanup;
use crate::report::{Context, Error, Location, Result};
use crate::text::to_unicode;
use crate::transport::Store;

const PROGRAM: &str = "ssh-keygen";
const LONGEST_KEY: u64 = 64 << 10;
/// ssh-keygen asks for a passphrase only once, and one typing error should not cost a whole capture.
const MOST_TRIES: u32 = 3;

/// A private key, or the public half of one that an agent holds.
#[derive(Clone, Debug)]
pub struct SigningKey(PathBuf);

impl SigningKey {
    /// Finds a key that cannot sign, or a missing `ssh-keygen` now, and not after the capture. It asks for no passphrase.
    pub fn open(path: &Path) -> Result<Self> {
        let key = Self(path.to_owned());
        key.look_at_file().context(|| key.action())?;
        Ok(key)
    }

    pub fn sign(&self, message: &[Store], spool_directory: &Path) -> Result<Signature> {
        self.run(message, spool_directory).context(|| self.action())
    }

    fn action(&self) -> Location {
        Location::of(&self.0).after("cannot sign with")
    }

    fn look_at_file(&self) -> Result<()> {
        let (file, mut text) = (File::open(&self.0)?, Vec::new());
        let status = file.metadata()?;
        file.take(LONGEST_KEY).read_to_end(&mut text)?;
        if text.starts_with(b"-----BEGIN ") {
            if status.mode() & 0o077 != 0 && status.uid() == rustix::process::getuid().as_raw() {
                return Err(Error::failed("ssh-keygen does not use a key that others can read; run chmod 600 on it"));
            }
        } else if PublicKey::from_openssh(to_unicode(text.trim_ascii()).as_ref()).is_err() {
            return Err(Error::failed("it is not an SSH key; `ssh-keygen -t ed25519` makes one"));
        } else if std::env::var_os("SSH_AUTH_SOCK").is_none_or(|socket| socket.is_empty())
            && !(self.0.extension() == Some("pub".as_ref()) && self.0.with_extension("").exists())
        {
            return Err(Error::failed("it is a public key, and no SSH agent is running; name the private key"));
        }
        Command::new(PROGRAM).args(["-l", "-f"]).arg(&self.0).stdin(Stdio::null()).output().map_err(not_started)?;
        Ok(())
    }

    /// Returns whether ssh-keygen succeeded. It prints its own reason if it did not.
    fn try_to_sign(&self, message: &Path, input: Stdio) -> Result<bool> {
        let mut command = Command::new(PROGRAM);
        command.args(["-q", "-Y", "sign", "-n", NAMESPACE, "-f"]).arg(&self.0).arg(message);
        // Standard output may be carrying the archive.
        let mut child = command.stdin(input).stdout(Stdio::null()).spawn().map_err(not_started)?;
        let process = Pid::from_child(&child);
        // Left alone, it would take the user's next command for the passphrase.
        let on_interrupt = Cleanup::new(move || {
            let _ = kill_process(process, Signal::TERM);
        });
        let status = child.wait();
        on_interrupt.cancel();
        Ok(status?.success())
    }

    /// The message goes through a file, since ssh-keygen asks for a passphrase only if its input is a terminal.
    fn run(&self, message: &[Store], spool_directory: &Path) -> Result<Signature> {
        let spooling = || Location::of(spool_directory).after("cannot spool in");
        let mut names = tempfile::Builder::new();
        names.prefix("flar-sign-").permissions(Permissions::from_mode(0o700));
        let directory = names.tempdir_in(std::path::absolute(spool_directory)?).context(spooling)?;
        let (path, to_delete) = (directory.path().join("header"), directory.path().to_owned());
        let on_interrupt = Cleanup::new(move || drop(std::fs::remove_dir_all(to_delete)));
        let mut file = File::create(&path).context(spooling)?;
        for part in message {
            part.copy_to(&mut file).context(spooling)?;
        }
        os::close(file).context(spooling)?;

        let mut tries = 1;
        loop {
            let terminal = File::open("/dev/tty").ok();
            let can_ask_again = terminal.is_some() && io::stderr().is_terminal() && tries < MOST_TRIES;
            if self.try_to_sign(&path, terminal.map_or_else(Stdio::null, Stdio::from))? {
                break;
            } else if !can_ask_again {
                return Err(Error::failed(format!("{PROGRAM} failed, and has printed the reason")));
            }
            tries += 1;
        }
        let armored = std::fs::read(path.with_extension("sig")).context(|| "cannot read the signature")?;
        on_interrupt.cancel();
        directory.close()?;
        let signature = Signature::parse(&armored)
            .ok_or_else(|| Error::failed(format!("flar cannot read the signature that {PROGRAM} made")))?;
        signature.check(message).map_err(|error| Error::failed(error.to_string()))?;
        Ok(signature)
    }
}

fn not_started(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => {
            Error::failed(format!("{PROGRAM} is not installed; Debian has it in the package openssh-client"))
        }
        _ => Error::from(error).about(format!("cannot run {PROGRAM}")),
    }
}
