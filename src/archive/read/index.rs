//! When an archive's index may be used.

use std::io::{self, Read};
use std::sync::Arc;

use super::trailer::check_padding;
use super::{Archive, Checks, buffered};
use crate::codec::Compression;
use crate::container::index::{self, GroupDigest, Index, Listed, PathFilter, Unusable};
use crate::container::section;
use crate::payload::Input;
use crate::pipeline::{Threads, is_zero};
use crate::report::{Context, Result};
use crate::transport::Store;

/// How much of what follows the files section a quick look reads. On a raw disk the rest can be terabytes.
const FIRST_PADDING: u64 = 64 << 10;

impl Archive {
    /// The index if there is one, and whether it is sound and carries this archive's id. Its length is not compared.
    pub fn claimed_index(&mut self) -> Result<Option<Result<Arc<Index>, Unusable>>> {
        if self.index.is_none() {
            let read = self.section(section::INDEX).map(|body| Index::read(buffered(&body)));
            let is_ours = |index: &Index| {
                index.archive_id == self.identification.archive_id() && index.archiver().is_none() == self.holds_zfs
            };
            let read = read.transpose().context(|| &self.name)?;
            self.index = Some(read.map(|index| Some(index?).filter(is_ours).map(Arc::new).ok_or(Unusable::Stale)));
        }
        Ok(self.index.clone().flatten())
    }

    /// The index, if it describes this very files section, and that can be read at any offset.
    pub fn index(&mut self) -> Result<Option<Arc<Index>>> {
        // A method that this build lacks is left to the scan, which says so.
        let is_usable = |index: &Arc<Index>, method: Compression| index.compression == method && method.is_built_in();
        let index = self.claimed_index()?.and_then(Result::ok).filter(|index| is_usable(index, self.compression));
        let Some((index, store)) = index.zip(self.store()).filter(|_| self.spooled_damage.is_none()) else {
            return Ok(None);
        };
        let fits = match self.index_fits {
            Some(known) => known,
            None => ends_where_it_says(&index, store).context(|| &self.name)?,
        };
        self.index_fits = Some(fits);
        Ok(fits.then_some(index))
    }

    /// For an index that the MD5 has overruled.
    pub fn ignore_index(&mut self) {
        self.index = Some(Some(Err(Unusable::Stale)));
    }

    /// Reports what follows the indexed files section, if there is anything but zeros in its first `length` bytes.
    pub fn check_bytes_after_index(&mut self, length: u64) -> Result<()> {
        let Some((index, store)) = self.index()?.zip(self.store()) else { return Ok(()) };
        let end = index.stored_length();
        let rest = store.slice(end..end.saturating_add(length));
        if rest.length() > 0 {
            let input = Input::new(Compression::None.decode(rest.reader(), Threads::ONE)?, end);
            let found = check_padding(input).context(|| &self.name)?;
            self.report_trailing_data(found);
        }
        Ok(())
    }

    /// The member lines of the index.
    pub fn indexed_members(&self) -> impl Iterator<Item = io::Result<Listed>> + use<> {
        self.section(section::INDEX).into_iter().flat_map(|body| index::members(buffered(&body), None))
    }

    /// A faster listing, which leaves out the regular files and directories that `filter` does not want. `None`
    /// unless the index allows random access.
    pub fn filtered_members(
        &mut self,
        filter: PathFilter,
    ) -> Result<Option<impl Iterator<Item = io::Result<Listed>> + use<>>> {
        if self.fetcher()?.is_none() {
            return Ok(None);
        }
        self.check_bytes_after_index(FIRST_PADDING)?;
        Ok(self.section(section::INDEX).map(|body| index::members(buffered(&body), Some(filter))))
    }

    /// The digests of the groups of members in the index.
    pub fn group_digests(&self) -> io::Result<Vec<GroupDigest>> {
        self.section(section::INDEX).map_or(Ok(Vec::new()), |body| index::group_digests(buffered(&body)))
    }

    /// Hands over every member's metadata, from the index if possible.
    pub fn list(&mut self, checks: Checks, mut visit: impl FnMut(Listed) -> Result<()>) -> Result<()> {
        if self.index()?.is_some_and(|index| index.archiver().is_some()) {
            self.check_bytes_after_index(FIRST_PADDING)?;
            return self.indexed_members().try_for_each(|listed| visit(listed.context(|| &self.name)?));
        }
        self.scan("Reading", checks, |found, _| found.listed().map_or(Ok(()), &mut visit))?;
        Ok(())
    }
}

/// More bytes than the index describes are padding, or data that was appended, or the same files compressed anew.
/// Only in the last case is the index wrong.
fn ends_where_it_says(index: &Index, store: &Store) -> io::Result<bool> {
    let end = index.stored_length();
    let Some(last) = index.chunks.last().filter(|_| store.length() > end) else { return Ok(store.length() == end) };
    let mut next = Vec::new();
    store.slice(end..end.saturating_add(FIRST_PADDING)).reader().read_to_end(&mut next)?;
    Ok(is_zero(&next) || store.slice(last.stored.clone()).sha256()? == last.digest)
}
