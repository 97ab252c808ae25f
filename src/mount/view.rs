//! Answers a file system's questions about the tree, and reads from the images for that.

use std::sync::OnceLock;

use bytes::Bytes;

use super::Users;
use super::member::Member;
use super::tree::{NodeId, Tree};
use crate::entry::{Accounts, Acl, Attributes, Extent, FileFlags, Kind, Name, Timestamp, Xattr};
use crate::image::{Details, RandomAccess};
use crate::report::{Context, Error, Result, Summary};
use crate::sadm;

pub struct View {
    pub(super) tree: Tree,
    pub(super) layers: Vec<RandomAccess>,
    pub(super) users: Users,
    accounts: OnceLock<Accounts>,
}

/// The parts of a node's status that an index may not have exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ModeAndTime {
    pub permissions: u32,
    pub mtime: Timestamp,
}

impl ModeAndTime {
    pub fn as_listed(member: &Member) -> Self {
        Self { permissions: member.permissions, mtime: member.mtime }
    }
}

impl View {
    pub(super) fn new(tree: Tree) -> Self {
        Self { tree, layers: Vec::new(), users: Users::Owner, accounts: OnceLock::new() }
    }

    pub fn summary(&self) -> Summary {
        let mut summary = Summary::default();
        for node in self.tree.nodes() {
            summary.members += if node.member.kind == Kind::Directory { 1 } else { u64::from(node.links) };
            summary.bytes = summary.bytes.saturating_add(node.member.data_size);
        }
        summary
    }

    /// For messages. It searches the whole tree.
    pub(super) fn name_of(&self, id: NodeId) -> Name {
        self.tree.walk().find(|(_, found, _)| *found == id).map(|(name, ..)| name).unwrap_or_default()
    }

    /// Whether [`mode_and_time`](Self::mode_and_time) needs to read nothing.
    pub(super) fn has_metadata(&self, member: &Member) -> bool {
        member.origin.as_ref().is_none_or(|origin| origin.locator.has_metadata())
    }

    pub(super) fn mode_and_time(&self, member: &Member) -> Result<ModeAndTime> {
        let mut found = ModeAndTime::as_listed(member);
        let Some(details) = self.extra_metadata(member)? else { return Ok(found) };
        found.mtime = member.amendments.as_ref().and_then(|amendments| amendments.mtime).unwrap_or(details.mtime);
        if let Some(acl) = details.attributes.as_ref().and_then(|attributes| attributes.access_acl.as_ref()) {
            let is_shown = self.acl_value(acl).is_some();
            found.permissions =
                if is_shown { acl.apply_mask(found.permissions) } else { acl.narrow(found.permissions) };
        }
        // Linux cannot apply an NFSv4 ACL, and the mode alone would let in those whom it denies.
        let nfs4_acl = details.attributes.as_ref().and_then(|attributes| attributes.nfs4_acl.as_ref());
        if self.users == Users::All && nfs4_acl.is_some_and(|text| memchr::memmem::find(text, b"deny").is_some()) {
            found.permissions &= !0o077;
        }
        Ok(found)
    }

    /// With the ACLs, as Linux stores them.
    pub(super) fn extended_attributes(&self, member: &Member) -> Result<Vec<Xattr>> {
        let mut all = Attributes::default();
        self.gather_attributes(member, &mut all)?;
        for (kind, acl) in self.own_attributes(member)?.into_iter().flat_map(Attributes::acls) {
            if let Some(value) = self.acl_value(acl) {
                all.set(Xattr { name: kind.linux_attribute().to_vec(), value });
            }
        }
        Ok(all.extended)
    }

    pub(super) fn flags(&self, member: &Member) -> Result<FileFlags> {
        Ok(self.own_attributes(member)?.map(|attributes| attributes.flags).unwrap_or_default())
    }

    /// Up to `length` bytes. Fewer come only at the end of the file.
    pub(super) fn read(&self, member: &Member, offset: u64, length: u64) -> Result<Bytes> {
        let wanted = Extent { start: offset, end: offset.saturating_add(length).min(member.kind.size()) };
        if wanted.start >= wanted.end {
            return Ok(Bytes::new());
        }
        self.with_data(member, |layer, details| layer.read(details, wanted))
    }

    /// The first stretch of data that ends behind `offset`.
    pub(super) fn next_data(&self, member: &Member, offset: u64) -> Result<Option<Extent>> {
        if member.data_size == member.kind.size() {
            return Ok(Some(Extent { start: 0, end: member.data_size }).filter(|whole| offset < whole.end));
        }
        self.with_data(member, |layer, details| layer.next_data(details, offset))
    }

    /// A file that describes the system, such as `etc/passwd`.
    pub(super) fn read_small_file(&self, name: &Name) -> Result<Option<Vec<u8>>> {
        let Some(node) = self.tree.resolve(name).and_then(|id| self.tree.get(id)) else { return Ok(None) };
        match node.member.kind {
            Kind::File { size } if size <= sadm::SIZE_LIMIT => Ok(Some(self.read(&node.member, 0, size)?.into())),
            Kind::File { .. } => {
                Err(Error::failed(format!("it is larger than the limit of {} MiB", sadm::SIZE_LIMIT >> 20)))
            }
            _ => Ok(None),
        }
    }

    fn with_data<T>(&self, member: &Member, work: impl FnOnce(&RandomAccess, &Details) -> Result<T>) -> Result<T> {
        let origin = member.origin.as_ref().ok_or_else(|| Error::failed("it is not a regular file"))?;
        let layer = &self.layers[origin.layer];
        layer.details(&origin.locator).and_then(|details| work(layer, details)).context(|| &layer.name)
    }

    fn extra_metadata<'a>(&self, member: &'a Member) -> Result<Option<&'a Details>> {
        let Some(origin) = &member.origin else { return Ok(None) };
        let layer = &self.layers[origin.layer];
        layer.extra_metadata(&origin.locator).context(|| &layer.name)
    }

    fn own_attributes<'a>(&self, member: &'a Member) -> Result<Option<&'a Attributes>> {
        Ok(self.extra_metadata(member)?.and_then(|details| details.attributes.as_deref()))
    }

    fn gather_attributes(&self, member: &Member, all: &mut Attributes) -> Result<()> {
        let amendments = member.amendments.as_deref();
        if let Some(earlier) = amendments.and_then(|amendments| amendments.earlier.as_ref()) {
            self.gather_attributes(earlier, all)?;
        }
        let own = self.own_attributes(member)?.into_iter().flat_map(|attributes| &attributes.extended);
        for xattr in own.chain(amendments.into_iter().flat_map(|amendments| &amendments.attributes)) {
            all.set(xattr.clone());
        }
        Ok(())
    }

    /// `None` if it names somebody who has no number.
    fn acl_value(&self, acl: &Acl) -> Option<Vec<u8>> {
        let read = |path: &[u8]| self.read_small_file(&Name::new(path));
        let number = |kind, name: &[u8]| {
            if self.accounts.get().is_none() {
                // This machine's numbers must not stand in for a file that the image has, and that cannot be read.
                let [users, groups] = Accounts::FILES.map(read);
                let accounts = Accounts::new([users.ok()?, groups.ok()?]);
                self.accounts.get_or_init(|| accounts);
            }
            self.accounts.get()?.number(kind, name)
        };
        acl.to_linux(number).ok()
    }
}
