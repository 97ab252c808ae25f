//! Builds the member lines of version 2, and the digests of their groups.

use std::io::Write;

use super::{Carried, padded};
use crate::container::escape;
use crate::container::index::groups::{GroupHasher, starts_group};
use crate::container::index::{GroupDigest, Listed};
use crate::entry::{Kind, Name};
use crate::payload::Archiver;

/// Each line holds only what differs from the one before.
#[derive(Default)]
pub struct MemberList {
    /// Empty in a list that keeps nothing.
    text: Vec<u8>,
    alignment: u64,
    previous: Name,
    end: u64,
    carried: Carried,
    /// That of the last file that was not empty.
    previous_size: Option<u64>,
    /// Of the groups that have ended. `None` if the list cannot stand in for the stream in a comparison.
    digests: Option<Vec<GroupDigest>>,
    /// `None` in a forecast, whose digests are zeros.
    hasher: Option<Box<GroupHasher>>,
}

impl MemberList {
    pub fn new(archiver: Archiver) -> Self {
        Self { hasher: Some(Box::default()), ..Self::forecast(archiver) }
    }

    /// A list that is as long as the real one will be, and needs no contents.
    pub fn forecast(archiver: Archiver) -> Self {
        let alignment = match archiver {
            Archiver::Cpio => 4,
            Archiver::Pax => 512,
        };
        let text = format!("align {alignment}\n").into_bytes();
        Self { text, alignment, digests: Some(Vec::new()), ..Self::default() }
    }

    /// A list that keeps nothing, for a stream that gets no index.
    pub fn unused() -> Self {
        Self::default()
    }

    /// The forecast of a list that is complete.
    pub fn to_forecast(&self) -> Self {
        let (text, digests) = (self.text.clone(), self.digests.clone());
        Self { text, digests, previous: self.previous.clone(), hasher: None, ..*self }
    }

    pub fn push(&mut self, listed: &Listed) {
        if self.text.is_empty() {
            return;
        }
        if listed.attributes.is_none() {
            self.drop_digests();
        }
        self.push_path_and_details(listed);
        self.push_changes(listed);
        if listed.entry.size() > 0 {
            if starts_group(&listed.entry, self.previous_size) {
                self.text.extend_from_slice(b" s");
                self.end_group();
            }
            self.previous_size = Some(listed.entry.size());
            if let Some(hasher) = &mut self.hasher {
                hasher.begin_file(listed.entry.size());
            }
        }
        self.text.push(b'\n');
    }

    /// Takes the contents of the last file that was pushed, in rising order.
    pub fn add_contents(&mut self, offset: u64, bytes: &[u8]) {
        if let Some(hasher) = &mut self.hasher {
            hasher.add(offset, bytes);
        }
    }

    pub fn wants_contents(&self) -> bool {
        self.hasher.is_some()
    }

    /// For a stream that says more about its files than the list can.
    pub fn drop_digests(&mut self) {
        (self.digests, self.hasher) = (None, None);
    }

    /// It must follow the last member.
    pub fn end_group(&mut self) {
        if let Some((_, digests)) = self.previous_size.take().zip(self.digests.as_mut()) {
            digests.push(self.hasher.as_mut().map_or_else(GroupDigest::default, |hasher| hasher.finish()));
        }
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    pub fn digests(&self) -> Option<&[GroupDigest]> {
        self.digests.as_deref()
    }

    fn push_path_and_details(&mut self, Listed { entry, span, .. }: &Listed) {
        let (out, path) = (&mut self.text, entry.name.as_bytes());
        // Writing to a vector cannot fail.
        if span.start > self.end {
            let _ = writeln!(out, "skip {}", span.start - self.end);
        }
        let shared = path.iter().zip(self.previous.as_bytes()).take_while(|(a, b)| a == b).count();
        let _ = write!(out, "{} {shared}:", letter(&entry.kind));
        escape::push(out, &path[shared..]);
        match &entry.kind {
            Kind::File { size } => {
                let _ = write!(out, " {size}");
            }
            Kind::CharDevice(device) | Kind::BlockDevice(device) => {
                let _ = write!(out, " {} {}", device.major, device.minor);
            }
            Kind::Symlink(target) => push_target(out, target),
            Kind::HardLink(file) => push_target(out, file.as_bytes()),
            Kind::Directory | Kind::Fifo | Kind::Socket | Kind::Door => {}
        }
        self.previous.clone_from(&entry.name);
        self.end = span.end;
    }

    fn push_changes(&mut self, listed: &Listed) {
        let (Listed { entry, holes, span, attributes, .. }, out) = (listed, &mut self.text);
        let now = Carried {
            permissions: entry.permissions,
            uid: entry.uid,
            gid: entry.gid,
            seconds: entry.mtime.seconds,
            overhead: (span.end - span.start).wrapping_sub(padded(listed.data_size(), self.alignment)).cast_signed(),
            attributes: attributes.unwrap_or(0),
        };
        let before = std::mem::replace(&mut self.carried, now);
        if now.permissions != before.permissions {
            let _ = write!(out, " m{:o}", now.permissions);
        }
        if now.uid != before.uid {
            let _ = write!(out, " u{}", now.uid);
        }
        if now.gid != before.gid {
            let _ = write!(out, " g{}", now.gid);
        }
        if now.seconds != before.seconds {
            let _ = write!(out, " t{}", now.seconds.wrapping_sub(before.seconds));
        }
        if now.overhead != before.overhead {
            let _ = write!(out, " o{}", now.overhead);
        }
        if now.attributes != before.attributes {
            let _ = write!(out, " a{:x}", now.attributes);
        }
        if *holes > 0 {
            let _ = write!(out, " h{holes}");
        }
    }
}

fn push_target(out: &mut Vec<u8>, target: &[u8]) {
    out.extend_from_slice(b" >");
    escape::push(out, target);
}

fn letter(kind: &Kind) -> char {
    match kind {
        Kind::File { .. } => 'f',
        Kind::Directory => 'd',
        Kind::Symlink(_) => 'l',
        Kind::HardLink(_) => 'h',
        Kind::CharDevice(_) => 'c',
        Kind::BlockDevice(_) => 'b',
        Kind::Fifo => 'p',
        Kind::Socket => 's',
        Kind::Door => 'D',
    }
}
