//! The paths on a clone that are not drift. `docs/fleet.md` lists them.

use crate::entry::{Name, Pattern};
use crate::identity::{self, System};
use crate::image::clone_view::CloneView;
use crate::report::{Context, Error, Result};
use crate::text;
use crate::tree::write::PARTIAL;

/// The admin's own list on the clone: a path or glob on each line.
const LIST_FILE: &str = identity::table::EXCLUSION_LIST;

const VOLATILE: &[&str] = &[
    "dev",
    "devices",
    "etc/dfs/sharetab",
    "etc/mnttab",
    "etc/mtab",
    "etc/svc/volatile",
    "proc",
    "run",
    "sys",
    "system/contract",
    "system/object",
    "system/volatile",
    "tmp",
    "var/adm",
    "var/cache",
    "var/crash",
    "var/cron/log",
    "var/lock",
    "var/log",
    "var/run",
    "var/svc/log",
    "var/tmp",
];

const OUR_OWN: &[&str] = &[
    identity::MASTER_FILE,
    LIST_FILE,
    "etc/flash/first-boot*",
    "etc/flash/run-first-boot",
    "etc/rc2.d/S99flash_first_boot",
    "etc/systemd/system/flash-*.service",
    "etc/systemd/system/multi-user.target.wants/flash-*.service",
];

pub struct Tolerated {
    volatile: Vec<Pattern>,
    ours_and_identity: Vec<Pattern>,
    admins: Vec<Pattern>,
}

impl Tolerated {
    pub fn new(view: &mut CloneView, from_flags: &[Vec<u8>]) -> Result<Self> {
        let saved = view.read(&Name::new(LIST_FILE.as_bytes())).context(|| LIST_FILE)?.unwrap_or_default();
        let list = text::decode(&saved).map_err(|error| Error::failed(format!("{LIST_FILE}: {error}")))?;
        let lines = text::lines(&list)
            .map(|(_, line)| line.trim_ascii())
            .filter(|line| !line.is_empty() && !line.starts_with(b"#"));
        let pattern = |text: &&str| Pattern::new(text.as_bytes());
        Ok(Self {
            volatile: VOLATILE.iter().map(pattern).collect(),
            ours_and_identity: OUR_OWN.iter().chain(identity::paths(System::of(view))).map(pattern).collect(),
            admins: lines.chain(from_flags.iter().map(Vec::as_slice)).map(Pattern::new).collect(),
        })
    }

    /// Neither checked nor deleted.
    pub fn is_the_admins(&self, name: &Name) -> bool {
        self.admins.iter().any(|pattern| pattern.matches(name))
    }

    pub fn has_admins(&self) -> bool {
        !self.admins.is_empty()
    }

    /// Not checked, but deleted if the master has deleted it.
    pub fn is_expected_to_change(&self, name: &Name) -> bool {
        self.is_volatile(name)
            || matches!(name.split().1, b"lost+found" | PARTIAL)
            || self.ours_and_identity.iter().any(|pattern| pattern.matches(name))
    }

    pub fn is_volatile(&self, name: &Name) -> bool {
        self.volatile.iter().any(|pattern| pattern.matches(name))
    }

    pub fn may_lie_under(&self, directory: &Name) -> bool {
        let mut all = self.volatile.iter().chain(&self.ours_and_identity).chain(&self.admins);
        all.any(|pattern| Name::new(&pattern.text).below(directory.as_bytes()).is_some())
    }
}
