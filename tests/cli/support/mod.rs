//! What the tests share: a scratch folder to run commands in, trees to compare, and archives made by hand.

pub mod build;
pub mod tree;
pub mod zfs;

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const FLAR: &str = env!("CARGO_BIN_EXE_flar");

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

/// A folder of the test's own. Commands run in it, and keep their temporary files in it.
pub struct Scratch(tempfile::TempDir);

#[must_use]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
    command: String,
}

impl Scratch {
    pub fn new() -> Self {
        let scratch = Self(tempfile::Builder::new().prefix("flar-test-").tempdir().unwrap());
        fs::create_dir(scratch.path("spool")).unwrap();
        scratch
    }

    /// With a copy of `testdata/master` as `master`.
    pub fn with_master() -> Self {
        let scratch = Self::new();
        tree::copy(&project("testdata/master"), &scratch.path("master"));
        scratch
    }

    pub fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(path)
    }

    /// Makes the parents too.
    pub fn write(&self, path: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn script(&self, path: &str, body: &str) {
        self.write(path, format!("#!/bin/sh\n{body}\n"));
        self.chmod(path, 0o755);
    }

    pub fn chmod(&self, path: &str, mode: u32) {
        fs::set_permissions(self.path(path), fs::Permissions::from_mode(mode)).unwrap();
    }

    pub fn mkdir(&self, path: &str) {
        fs::create_dir_all(self.path(path)).unwrap();
    }

    pub fn symlink(&self, target: impl AsRef<Path>, path: &str) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(target, self.path(path)).unwrap();
    }

    pub fn read(&self, path: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(&path)).unwrap_or_else(|error| panic!("{}: {error}", path.as_ref().display()))
    }

    pub fn text(&self, path: &str) -> String {
        String::from_utf8(self.read(path)).unwrap()
    }

    /// A link counts, wherever it points.
    pub fn has(&self, path: &str) -> bool {
        self.path(path).symlink_metadata().is_ok()
    }

    /// With the commands under test first on the `PATH`.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        let search = std::env::var_os("PATH").unwrap_or_default();
        let search = [Path::new(FLAR).parent().unwrap().to_owned()].into_iter().chain(std::env::split_paths(&search));
        command.current_dir(self.0.path()).env("PATH", std::env::join_paths(search).unwrap());
        command.env("TMPDIR", self.path("spool")).env("no_proxy", "*").env_remove("SOURCE_DATE_EPOCH");
        command
    }

    /// Runs `flar` with arguments that are split at blanks.
    pub fn flar(&self, arguments: &str) -> Ran {
        self.flar_with(&arguments.split_whitespace().collect::<Vec<_>>())
    }

    pub fn flar_with(&self, arguments: &[impl AsRef<OsStr>]) -> Ran {
        Ran::of(self.command(FLAR).args(arguments), b"")
    }

    /// As [`flar`](Self::flar), with `input` coming through a pipe.
    pub fn flar_fed(&self, arguments: &str, input: &[u8]) -> Ran {
        Ran::of(self.command(FLAR).args(arguments.split_whitespace()), input)
    }

    pub fn sh(&self, script: &str) -> Ran {
        Ran::of(self.command("sh").args(["-ec", script]), b"")
    }

    /// Runs a script in a private mount namespace. It needs root.
    pub fn unshared(&self, script: &str) -> Ran {
        Ran::of(self.command("unshare").args(["--mount", "--propagation", "private", "sh", "-ec", script]), b"")
    }

    /// Runs `flar` as an ordinary user, who is given the whole scratch folder if the tests run as root.
    pub fn flar_unprivileged(&self, arguments: &str) -> Ran {
        use std::os::unix::process::CommandExt;
        const NOBODY: u32 = 65_534;
        if !is_root() {
            return self.flar(arguments);
        }
        // The build directory may be out of that user's reach.
        self.sh(&format!("[ -e flar-copy ] || cp '{FLAR}' flar-copy; chown -hR {NOBODY}:{NOBODY} .")).ok();
        Ran::of(self.command(self.path("flar-copy")).args(arguments.split_whitespace()).uid(NOBODY).gid(NOBODY), b"")
    }

    /// The names that `info -l` gives, without the root's own.
    pub fn listing(&self, archive: &str) -> Vec<String> {
        self.flar(&format!("info -l {archive}")).ok().lines().into_iter().filter(|name| name != ".").collect()
    }

    pub fn keyword(&self, archive: &str, key: &str) -> String {
        self.flar(&format!("info -k {key} {archive}")).ok().out().trim_end_matches('\n').to_owned()
    }

    /// Holds archives against the model of Sun's installer. It needs `../shared`.
    pub fn flarcheck(&self, archive: &str) {
        Ran::of(self.command("python3").arg(project("../shared/tools/flarcheck")).arg(archive), b"").ok();
    }
}

impl Drop for Scratch {
    /// An ordinary user cannot empty a read-only directory.
    fn drop(&mut self) {
        let _ = Command::new("chmod").args(["-R", "u+rwX"]).arg(self.0.path()).stderr(Stdio::null()).status();
    }
}

impl Ran {
    pub fn of(command: &mut Command, input: &[u8]) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // The command may rightly stop reading early.
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        });
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(!stderr.contains("panicked"), "{command:?}\n{stderr}");
        Self {
            status: output.status.code(),
            stdout: output.stdout,
            stderr,
            command: format!("{:?}", command.get_args()),
        }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Checked {
        assert_eq!(
            self.status,
            Some(status),
            "{}\n{}\n{}",
            self.command,
            self.stderr,
            String::from_utf8_lossy(&self.stdout)
        );
        Checked(self)
    }

    #[track_caller]
    pub fn ok(self) -> Checked {
        self.exits(0)
    }
}

/// A run whose status has been checked.
pub struct Checked(pub Ran);

impl Checked {
    /// Standard error has this in it.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.0.stderr.contains(text), "{}\nexpected {text:?} in:\n{}", self.0.command, self.0.stderr);
        self
    }

    #[track_caller]
    pub fn never_says(self, text: &str) -> Self {
        assert!(
            !self.0.stderr.contains(text) && !self.out().contains(text),
            "{}\nfound {text:?} in:\n{}\n{}",
            self.0.command,
            self.0.stderr,
            self.out()
        );
        self
    }

    /// Standard output has this in it.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.out().contains(text), "{}\nexpected {text:?} in:\n{}", self.0.command, self.out());
        self
    }

    pub fn out(&self) -> String {
        String::from_utf8_lossy(&self.0.stdout).into_owned()
    }

    pub fn lines(&self) -> Vec<String> {
        self.out().lines().map(str::to_owned).collect()
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.0.stdout).unwrap()
    }
}
