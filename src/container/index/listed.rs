//! What the index says of one member.

use std::ops::Range;

use sha2::{Digest, Sha256};

use crate::entry::{AclKind, Attributes, Entry, Kind, Timestamp};

/// A member as a listing gives it, from the index or from the stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listed {
    /// With whole seconds, and with no hole map or attributes.
    pub entry: Entry,
    pub holes: u64,
    /// The bytes of the stream from the end of the item before it to its own end.
    pub span: Range<u64>,
    /// Its [`attributes_digest`]. `None` if that is not known, or cannot be compared with a file's as it is.
    pub attributes: Option<u128>,
    /// Whether an index has it as the first file of a group, whose files share one digest.
    pub starts_group: bool,
}

impl Listed {
    pub fn new(entry: &Entry, holes: u64, span: Range<u64>) -> Self {
        let Entry { attributes, permissions, .. } = entry;
        // GNU tar stores names in an ACL, and bsdtar the group's rights where a file system has the mask.
        let is_comparable = !attributes.acls().any(|(_, acl)| acl.has_names())
            && attributes.access_acl.as_ref().is_none_or(|acl| acl.apply_mask(*permissions) == *permissions);
        let attributes = is_comparable.then(|| attributes_digest(attributes));
        let bare = Entry::new(entry.name.clone(), entry.kind.clone(), entry.permissions);
        let entry = Entry { uid: entry.uid, gid: entry.gid, mtime: Timestamp::whole(entry.mtime.seconds), ..bare };
        Self { entry, holes, span, attributes, starts_group: false }
    }

    pub fn data_size(&self) -> u64 {
        self.entry.size().saturating_sub(self.holes)
    }

    /// Whether this line of an index describes a member that was `found` in the stream.
    pub fn describes(&self, found: &Self) -> bool {
        (&self.entry, self.holes) == (&found.entry, found.holes) && span_fits(&self.entry.kind, &self.span, &found.span)
    }
}

/// Whether the span in an index is the one that was found in the stream.
///
/// flar 0.1.0 gave the first name of a hard-linked symbolic link, FIFO or device the bytes of all its names in cpio,
/// and each further name an empty span at their end.
pub fn span_fits(kind: &Kind, indexed: &Range<u64>, found: &Range<u64>) -> bool {
    match kind {
        _ if indexed == found => true,
        Kind::File { .. } | Kind::Directory => false,
        Kind::HardLink(_) => indexed.is_empty() && indexed.end >= found.end,
        _ => indexed.start == found.start && indexed.end > found.end,
    }
}

/// 0 for no attributes. It is a sum, so that those which Solaris stores apart from their file can be added later.
///
/// The index stores it, so it must never change.
pub fn attributes_digest(attributes: &Attributes) -> u128 {
    let Attributes { extended, nfs4_acl, flags, access_acl: _, default_acl: _ } = attributes;
    let mut sum = 0u128;
    let mut add = |parts: &[&[u8]]| {
        let digest = parts.iter().fold(Sha256::new(), Sha256::chain_update).finalize();
        sum = sum.wrapping_add(u128::from_be_bytes(digest.first_chunk().copied().unwrap_or_default()));
    };
    for xattr in extended {
        add(&[b"xattr ", &xattr.name, b"\0", &xattr.value]);
    }
    for (kind, acl) in attributes.acls() {
        match kind {
            _ if acl.is_empty() => {}
            AclKind::Access if acl.is_trivial() => {}
            AclKind::Access => add(&[b"access ", &acl.to_text()]),
            AclKind::Default => add(&[b"default ", &acl.to_text()]),
        }
    }
    if let Some(text) = nfs4_acl {
        add(&[b"nfs4 ", text]);
    }
    if !flags.is_empty() {
        add(&[b"flags ", flags.to_text()]);
    }
    sum
}
