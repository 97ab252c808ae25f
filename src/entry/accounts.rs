//! The numbers of users and groups, for ACLs that have only their names.

use super::IdKind;
use crate::text::{lines, number};

/// The texts of `etc/passwd` and `etc/group`.
pub struct Accounts {
    users: Vec<u8>,
    groups: Vec<u8>,
}

impl Accounts {
    pub const FILES: [&[u8]; 2] = [b"etc/passwd", b"etc/group"];

    /// Takes an image's own two files. For one that it lacks, this machine's stands in, since tar took the names from
    /// the machine that it ran on.
    pub fn new([users, groups]: [Option<Vec<u8>>; 2]) -> Self {
        let or_ours = |own: Option<Vec<u8>>, path: &str| own.or_else(|| std::fs::read(path).ok()).unwrap_or_default();
        Self { users: or_ours(users, "/etc/passwd"), groups: or_ours(groups, "/etc/group") }
    }

    pub fn number(&self, kind: IdKind, name: &[u8]) -> Option<u32> {
        lines(if kind == IdKind::User { &self.users } else { &self.groups }).find_map(|(_, line)| {
            let mut fields = line.split(|byte| *byte == b':');
            if fields.next()? == name { number(fields.nth(1)?) } else { None }
        })
    }
}
