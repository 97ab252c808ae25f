//! The result of one check, and the refusal that failed checks make.

use crate::report::{Error, ErrorKind, Result};

#[derive(Clone)]
pub struct Check {
    pub kind: CheckKind,
    /// `None` for a check of all the archives together.
    pub archive: Option<String>,
    pub result: CheckResult,
    pub detail: String,
}

/// The checks of install, and then those that only deploy makes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CheckKind {
    Architecture,
    Integrity,
    Master,
    CloneContents,
    Space,
    FileSystem,
    Boot,
    Machine,
    Disk,
    Programs,
}

impl CheckKind {
    /// Its name in messages and in JSON.
    pub fn title(self) -> &'static str {
        match self {
            Self::Architecture => "architecture",
            Self::Integrity => "integrity",
            Self::Master => "master",
            Self::CloneContents => "clone contents",
            Self::Space => "space",
            Self::FileSystem => "file system",
            Self::Boot => "boot",
            Self::Machine => "machine",
            Self::Disk => "disk",
            Self::Programs => "programs",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CheckResult {
    Passed,
    Skipped,
    Failed,
}

/// An error that reports every check that failed, if any did.
pub fn refusal(checks: &[Check]) -> Result<()> {
    let describe = |check: &Check| {
        let image = check.archive.as_ref().map(|name| format!("{name}: ")).unwrap_or_default();
        format!("{image}the {} check failed: {}\n", check.kind.title(), check.detail)
    };
    match checks.iter().filter(|check| check.result == CheckResult::Failed).map(describe).collect::<String>() {
        failures if failures.is_empty() => Ok(()),
        failures => Err(Error::new(ErrorKind::Refused, format!("{failures}nothing was written"))),
    }
}
