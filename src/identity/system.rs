//! Which kind of system a clone is.

use crate::entry::Name;
use crate::image::clone_view::CloneView;
use crate::sadm;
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

    pub(super) fn name_file(self) -> Name {
        Name::new(if self == Self::Solaris { sadm::NODENAME } else { sadm::HOSTNAME })
    }
}
