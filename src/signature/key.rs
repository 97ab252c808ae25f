//! Signs through `ssh-keygen`, so that agents, passphrases and hardware keys work and flar never sees a secret.

use std::fs::{File, Permissions};
use std::io::{self, Read};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::{NAMESPACE, Signature};
use crate::os;
use crate::os::cleanup::Cleanup;
use crate::report::{Context, Error, Location, Result};
use crate::transport::Store;

const PROGRAM: &str = "ssh-keygen";

/// A private key, or the public half of one that an agent holds.
#[derive(Clone, Debug)]
pub struct SigningKey(PathBuf);

impl SigningKey {
    /// Finds a wrong path or a missing `ssh-keygen` now, and not after the capture. It asks for no passphrase.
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
        let mut start = Vec::new();
        File::open(&self.0)?.take(11).read_to_end(&mut start)?;
        let mut command = Command::new(PROGRAM);
        let listed = command.args(["-l", "-f"]).arg(&self.0).stdin(Stdio::null()).output().map_err(not_started)?;
        // ssh-keygen -l cannot show an encrypted key in the old PEM format, but can sign with it.
        if listed.status.success() || start == b"-----BEGIN " {
            return Ok(());
        }
        Err(Error::failed("it is not an SSH key; `ssh-keygen -t ed25519` makes one"))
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

        let terminal = File::open("/dev/tty").map_or_else(|_| Stdio::null(), Stdio::from);
        let mut command = Command::new(PROGRAM);
        command.args(["-q", "-Y", "sign", "-n", NAMESPACE, "-f"]).arg(&self.0).arg(&path);
        // Standard output may be carrying the archive.
        let status = command.stdin(terminal).stdout(Stdio::null()).status().map_err(not_started)?;
        if !status.success() {
            return Err(Error::failed(format!("{PROGRAM} failed ({status}); signing needs OpenSSH 8.1 or later")));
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
