//! Any system image, to read: a directory, a Flash archive, a bare tar or cpio archive, or a ZFS stream.
//!
//! An [`Image`] offers two ways in: its members in order ([`list`](Image::list), [`scan`](Image::scan)), and a name
//! that is looked up ([`lookup`](Image::lookup), [`read_at`](Image::read_at)). Only this folder asks which kind it is.

pub mod capture;
mod catalog;
mod choose;
pub mod clone_view;
mod directory;
mod early_links;
mod in_order;
mod integrity;
pub mod inventory;
mod links;
mod locate;
mod lookup;
mod picked;
mod random;
pub mod relations;
pub mod rules;
mod top_level;
pub mod unpack;
mod visit;
mod zfs;

use std::path::Path;
use std::sync::LazyLock;

pub use catalog::{Catalog, Picks};
pub use choose::{Choice, Match};
pub use integrity::Integrity;
pub use locate::Located;
pub use lookup::read_small_file;
pub use picked::Picked;
pub use random::{Details, Locator, RandomAccess};
pub use visit::Visitor;

use crate::archive::Archive;
use crate::container::Identification;
use crate::context::RunContext;
use crate::os::Status;
use crate::report::{Context, Error, Location, Result};
use crate::transport;
use crate::tree::{Plan, Root, WalkOptions};
use directory::Directory;
use zfs::ZfsImage;

pub struct Image {
    source: Source,
    /// Made at the first lookup in an archive.
    catalog: Option<Catalog>,
    has_checked_top: bool,
    context: RunContext,
}

enum Source {
    Directory(Box<Directory>),
    Archive(Box<Archive>),
    /// Bare, or as the files section of a Flash archive.
    Zfs(Box<ZfsImage>),
}

impl Image {
    pub fn open(location: &Path, context: &RunContext) -> Result<Self> {
        if !transport::is_standard(location) && location.is_dir() {
            context.refuse_if_trust_is_needed(&Location::of(location), "a directory")?;
            let root = Root::open(location).context(|| Location::of(location))?;
            return Ok(Self::new(Source::Directory(Box::new(Directory::new(root, context))), context));
        }
        Ok(Self::of_archive(Archive::open_any(location, context)?, context))
    }

    pub fn of_archive(archive: Archive, context: &RunContext) -> Self {
        let source = if archive.holds_zfs {
            Source::Zfs(Box::new(ZfsImage::new(archive, context)))
        } else {
            Source::Archive(Box::new(archive))
        };
        Self::new(source, context)
    }

    fn new(source: Source, context: &RunContext) -> Self {
        Self { source, catalog: None, has_checked_top: false, context: context.clone() }
    }

    pub fn name(&self) -> &Location {
        match &self.source {
            Source::Directory(directory) => &directory.name,
            Source::Archive(archive) => &archive.name,
            Source::Zfs(zfs) => &zfs.archive.name,
        }
    }

    /// For work on the Flash container itself: its sections, its cookie and its stored bytes.
    pub fn flash(&self) -> Option<&Archive> {
        match &self.source {
            Source::Archive(archive) if archive.is_flash() => Some(archive),
            Source::Zfs(zfs) if zfs.archive.is_flash() => Some(&zfs.archive),
            Source::Archive(_) | Source::Zfs(_) | Source::Directory(_) => None,
        }
    }

    pub fn flash_mut(&mut self) -> Option<&mut Archive> {
        self.archive_with_digests().filter(|archive| archive.is_flash())
    }

    /// A Flash archive, or a ZFS stream, which has checksums of its own.
    pub fn archive_with_digests(&mut self) -> Option<&mut Archive> {
        match &mut self.source {
            Source::Archive(archive) if archive.is_flash() => Some(archive),
            Source::Zfs(zfs) => Some(&mut zfs.archive),
            Source::Archive(_) | Source::Directory(_) => None,
        }
    }

    /// Only a Flash archive has keywords.
    pub fn identification(&self) -> &Identification {
        static NONE: LazyLock<Identification> = LazyLock::new(Identification::default);
        self.flash().map_or(&NONE, |archive| &archive.identification)
    }

    /// Says what the walk of a directory leaves out. It must come before the members are read.
    pub fn set_walk_options(&mut self, options: WalkOptions) {
        match &mut self.source {
            Source::Directory(directory) => directory.options = options,
            Source::Archive(_) | Source::Zfs(_) => {}
        }
    }

    /// Keeps a directory that is about to be written in out of the image, if it lies inside it.
    pub fn exclude_output(&mut self, output: &Path) -> Result<()> {
        let (Source::Directory(directory), Ok(status)) = (&mut self.source, Status::of_path(output)) else {
            return Ok(());
        };
        if Status::of_path(directory.root.path())?.identity == status.identity {
            return Err(Error::usage("it is both the image and the output directory").about(&directory.name));
        }
        // As with `-C d d/sub`, where the image has a `sub` of its own.
        if let Ok(inner) = directory.root.path().strip_prefix(output.canonicalize()?)
            && directory.root.path().join(inner).symlink_metadata().is_ok()
        {
            let text = "the image is inside the output directory, and some of the image's own files would be replaced";
            return Err(Error::usage(text).about(&directory.name));
        }
        directory.options.archive_files.push(status.identity);
        Ok(())
    }

    /// The root of an image that is a directory.
    pub fn root(&self) -> Option<&Root> {
        match &self.source {
            Source::Directory(directory) => Some(&directory.root),
            Source::Archive(_) | Source::Zfs(_) => None,
        }
    }

    /// The metadata of an image whose files need not be read in order. The image does not keep a copy.
    pub fn take_walk(&mut self) -> Result<Option<(Root, Plan)>> {
        match &mut self.source {
            Source::Directory(directory) => Ok(Some((directory.root.clone(), directory.take_plan()?))),
            Source::Archive(_) | Source::Zfs(_) => Ok(None),
        }
    }

    /// Whether one member can be read without those before it.
    pub fn has_random_access(&mut self) -> Result<bool> {
        match &mut self.source {
            Source::Directory(_) | Source::Zfs(_) => Ok(true),
            Source::Archive(archive) => Ok(archive.fetcher()?.is_some()),
        }
    }

    pub fn can_be_read_again(&self) -> bool {
        match &self.source {
            Source::Directory(_) | Source::Zfs(_) => true,
            Source::Archive(archive) => archive.stored_length().is_some(),
        }
    }

    /// Spools what is not in a local file, so that reading it twice is cheap.
    pub fn make_local(&mut self) -> Result<()> {
        match &mut self.source {
            Source::Directory(_) => Ok(()),
            Source::Archive(archive) => archive.make_local(),
            Source::Zfs(zfs) => zfs.prepare(),
        }
    }

    /// Prepares for a listing that is followed by reading some of the members.
    pub fn prepare_for_lookups(&mut self) -> Result<()> {
        match &mut self.source {
            Source::Directory(_) | Source::Zfs(_) => Ok(()),
            Source::Archive(archive) => {
                if archive.index()?.is_none() {
                    archive.make_local()?;
                }
                Ok(())
            }
        }
    }

    /// Fails if an archive was written to after it was opened. A directory's files are each watched as they are read.
    pub fn check_unchanged(&self) -> Result<()> {
        match &self.source {
            Source::Directory(_) => Ok(()),
            Source::Archive(archive) => archive.check_unchanged(),
            Source::Zfs(zfs) => zfs.archive.check_unchanged(),
        }
    }
}
