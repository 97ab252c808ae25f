//! GNU tar stores ACLs with names, and a file system has numbers. Those with names wait here until the image's
//! account files have come, so that the two compare as equal.

use std::collections::HashMap;

use crate::entry::{Accounts, Acl, AclKind, Attributes, Entry, Piece};
use crate::sadm;

#[derive(Default)]
pub struct NamedAcls {
    account_files: [Option<Vec<u8>>; 2],
    /// By the numbers of their files.
    waiting: HashMap<usize, Attributes>,
}

impl NamedAcls {
    /// Takes the attributes out of an entry whose ACL has names.
    pub fn take(&mut self, number: usize, entry: &mut Entry) {
        if entry.attributes.acls().any(|(_, acl)| acl.has_names()) {
            self.waiting.insert(number, std::mem::take(&mut entry.attributes));
        }
    }

    /// Takes every piece of every file.
    pub fn observe(&mut self, entry: &Entry, piece: &Piece) {
        for (path, text) in Accounts::FILES.iter().zip(&mut self.account_files) {
            if entry.name.as_bytes() == *path && entry.size() <= sadm::SIZE_LIMIT {
                let text = if piece.offset == 0 { text.insert(Vec::new()) } else { text.get_or_insert_default() };
                text.extend_from_slice(&piece.bytes);
            }
        }
    }

    /// The attributes that were taken. An ACL with a name that has no number stays as it is.
    pub fn into_numbered(mut self) -> HashMap<usize, Attributes> {
        if self.waiting.is_empty() {
            return self.waiting;
        }
        let accounts = Accounts::new(self.account_files);
        for attributes in self.waiting.values_mut() {
            for kind in AclKind::BOTH {
                let Some(acl) = attributes.acl_mut(kind) else { continue };
                let value = acl.to_linux(|kind, name| accounts.number(kind, name));
                if let Some(numbered) = value.ok().and_then(|value| Acl::from_linux(&value)) {
                    *acl = numbered;
                }
            }
        }
        self.waiting
    }
}
