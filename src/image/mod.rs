//! A system image, which is an archive or a root directory.

pub mod capture;
pub mod clone_view;
pub mod inventory;
pub mod relations;
pub mod rules;
pub mod unpack;

use std::path::Path;

use crate::archive::Archive;
use crate::context::RunContext;
use crate::report::{Context, Location, Result};
use crate::transport;
use crate::tree::Root;

pub enum Image {
    Directory(Root),
    Archive(Box<Archive>),
}

impl Image {
    pub fn open(location: &Path, context: &RunContext) -> Result<Self> {
        if !transport::is_standard(location) && location.is_dir() {
            return Root::open(location).map(Self::Directory).context(|| Location::of(location));
        }
        Archive::open_files(location, context).map(|archive| Self::Archive(Box::new(archive)))
    }

    /// For messages.
    pub fn name(&self) -> Location {
        match self {
            Self::Directory(root) => Location::of(root.path()),
            Self::Archive(archive) => archive.name.clone(),
        }
    }
}
