//! Which kind of system a clone is.

use super::table::{self, Unconfigure};
use crate::entry::Name;
use crate::image::clone_view::CloneView;
use crate::sadm;
use crate::scripts::first_boot::{self, KEYGEN_UNIT, UNITS};
use crate::tree::Links;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum System {
    Solaris,
    Linux,
}

impl System {
    pub fn of(view: &mut CloneView) -> Self {
        // illumos has no INST_RELEASE, and nothing else has `kernel/drv`.
        let mut has = |path: &[u8]| matches!(view.entry(&Name::new(path), Links::Follow), Ok(Some(_)));
        if has(sadm::INST_RELEASE) || has(b"kernel/drv") { Self::Solaris } else { Self::Linux }
    }

    /// What unconfiguring adds, so that the first boot gives the clone an identity.
    pub fn first_boot_files(self) -> Vec<Name> {
        let markers = table::rows(self).filter(|row| row.unconfigure == Unconfigure::Create).flat_map(|row| row.paths);
        let mut paths: Vec<String> = markers.map(|path| (*path).to_owned()).collect();
        if self == Self::Linux {
            paths.extend([format!("{UNITS}/{KEYGEN_UNIT}"), first_boot::unit_link(KEYGEN_UNIT)]);
        }
        paths.iter().map(|path| Name::new(path.as_bytes())).collect()
    }

    pub(super) fn name_file(self) -> Name {
        Name::new(if self == Self::Solaris { sadm::NODENAME } else { sadm::HOSTNAME })
    }
}

/// What starts the services of a Linux system.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InitSystem {
    Systemd,
    OpenRc,
    SystemV,
}

impl InitSystem {
    /// `None` if the image has none of these.
    pub fn of(view: &mut CloneView) -> Option<Self> {
        let mut find = |path: &str| {
            let real = view.follow(&Name::new(path.as_bytes()));
            matches!(view.entry(&real, Links::Refuse), Ok(Some(_))).then_some(real)
        };
        // systemd can be installed beside the init that runs.
        let is_systemd = match find("sbin/init") {
            Some(init) => init.split().1 == b"systemd",
            None => find("usr/lib/systemd/systemd").or_else(|| find("lib/systemd/systemd")).is_some(),
        };
        if is_systemd {
            Some(Self::Systemd)
        } else if find("etc/runlevels/default").is_some() {
            Some(Self::OpenRc)
        } else {
            find("etc/rc2.d").or_else(|| find("etc/rc3.d")).map(|_| Self::SystemV)
        }
    }
}
