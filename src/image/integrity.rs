//! Checks that an image is whole, in the fastest way that it allows.

use super::{Image, Source};
use crate::archive::Checks;
use crate::container::ArchiveId;
use crate::container::index::Listed;
use crate::report::{Error, Result};

/// What showed that an image is whole.
pub enum Integrity {
    IndexMatches,
    IdMatches(ArchiveId),
    /// It has no digest, but its ZFS streams have checksums.
    ChecksumsMatch,
    /// It has no digest, so only its structure was checked.
    StructureOnly,
    /// A directory has nothing to check.
    NotCheckable,
}

impl Image {
    /// ZFS streams have checksums of their own, so they are checked even with no `archive_id`.
    pub fn has_own_checksums(&self) -> bool {
        matches!(self.source, Source::Zfs(_))
    }

    /// Hands over each member's metadata on the way. The image must be local.
    pub fn check_integrity(&mut self, mut visit: impl FnMut(Listed) -> Result<()>) -> Result<Integrity> {
        let (has_index, matches_index) = match &mut self.source {
            Source::Directory(directory) => return directory.list(visit).map(|()| Integrity::NotCheckable),
            Source::Archive(archive) => (archive.index()?.is_some(), archive.matches_index()?),
            Source::Zfs(_) => (false, false),
        };
        if matches_index {
            return self.list(Checks::Structure, visit).map(|()| Integrity::IndexMatches);
        }
        self.scan("Checking", Checks::Id, |found, _| found.listed().map_or(Ok(()), &mut visit))?;
        match self.identification().archive_id() {
            Some(id) => {
                if let Some(archive) = self.flash_mut().filter(|_| has_index) {
                    archive.ignore_index();
                }
                Ok(Integrity::IdMatches(id))
            }
            // With no MD5 to overrule it, an index that differs is the only sign of damage.
            None if has_index => Err(Error::damaged(
                "the files section differs from the digests in its index; `flar verify` names the files",
            )),
            None if self.has_own_checksums() => Ok(Integrity::ChecksumsMatch),
            None => Ok(Integrity::StructureOnly),
        }
    }
}
