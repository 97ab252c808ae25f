//! Scripts: packed into sections on the master, and run on the master and the clone.

pub mod first_boot;

use std::ffi::OsString;
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

use crate::context::RunContext;
use crate::os::cleanup::Cleanup;
use crate::report::{Context, Error, Location, Result, shown};

/// Where a root keeps its scripts, in a directory for each stage.
pub const FLASH_DIRECTORY: &str = "etc/flash";

#[derive(Clone, Default)]
pub struct Environment(pub Vec<(&'static str, OsString)>);

/// A private directory for `FLASH_DIR`, which is removed however the run ends.
pub struct Staging {
    pub path: PathBuf,
    _cleanup: Cleanup,
}

impl Staging {
    pub fn new(context: &RunContext) -> Result<Self> {
        let parent = &context.access.spool_directory;
        let mut builder = tempfile::Builder::new();
        builder.prefix("flar-scripts-").permissions(PermissionsExt::from_mode(0o700));
        let made = std::path::absolute(parent).and_then(|parent| builder.tempdir_in(parent));
        let directory = made.context(|| Location::of(parent).after("cannot make a directory for scripts in"))?;
        Ok(Self { path: directory.path().to_owned(), _cleanup: Cleanup::new(move || drop(directory)) })
    }
}

/// The scripts in a directory, in the byte order of their names: all but directories that their owner may execute.
pub fn find(directory: &Path) -> Result<Vec<PathBuf>> {
    let listing = match std::fs::read_dir(directory) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        listing => listing.and_then(|listing| listing.map(|child| Ok(child?.path())).collect::<io::Result<Vec<_>>>()),
    };
    let mut scripts = listing.context(|| Location::of(directory))?;
    // A dangling link stays, so that it fails by name and is not passed over.
    scripts.retain(|path| {
        path.metadata().ok().is_none_or(|status| !status.is_dir() && status.permissions().mode() & 0o100 != 0)
    });
    scripts.sort();
    Ok(scripts)
}

/// Stops at the first script that fails. `label` is what messages call the directory.
pub fn run_all(directory: &Path, label: &str, environment: &Environment, context: &RunContext) -> Result<()> {
    find(directory)?.iter().try_for_each(|script| run(script, label, environment, context))
}

/// Runs one of the scripts that [`find`] gives.
pub fn run(script: &Path, label: &str, environment: &Environment, context: &RunContext) -> Result<()> {
    let name = format!("{label} script {}", shown(Path::new(script.file_name().unwrap_or_default())));
    run_named(script, &name, environment, context)
}

/// Runs a script in its own directory, with no arguments and no input. Its output goes to standard error,
/// because standard output may be the archive. `name` is what messages call it.
pub fn run_named(script: &Path, name: &str, environment: &Environment, context: &RunContext) -> Result<()> {
    context.observer.phase("", None);
    context.observer.note(format_args!("running {name}"));
    let start = |mut command: Command| -> io::Result<ExitStatus> {
        let command = command.envs(environment.0.iter().cloned()).stdin(Stdio::null()).stdout(io::stderr());
        command.current_dir(script.parent().unwrap_or(script)).status()
    };
    let status = start(Command::new(script)).or_else(|error| {
        // Sun starts scripts from a shell, which takes one with no `#!` line for its own.
        let mut shell = Command::new("/bin/sh");
        shell.arg(script);
        if error.raw_os_error() == Some(libc::ENOEXEC) { start(shell) } else { Err(error) }
    });
    match status {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(Error::failed(format!("{name} failed with {status}"))),
        Err(error) => {
            let hint = match error.kind() {
                io::ErrorKind::PermissionDenied => {
                    "; if its file system is mounted noexec, choose another directory with --spool"
                }
                io::ErrorKind::NotFound => {
                    "; the interpreter on its #! line may be missing, or the line may end in CR LF"
                }
                _ => "",
            };
            Err(Error::failed(format!("{name} cannot be run: {error}{hint}")))
        }
    }
}
