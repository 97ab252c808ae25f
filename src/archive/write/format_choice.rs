//! Chooses the archiver, and says what the choice cannot carry.

use crate::entry::{Entry, Kind, Name};
use crate::payload::{Archiver, Dialect, Framer};
use crate::report::{Error, Examples, Loss, Observer, Result, bytes_text};
use crate::text::counted;

/// Smaller holes than this in one file are not worth leaving cpio for.
const LARGE_HOLES: u64 = 1 << 20;

/// What the files need of a format, gathered one file at a time.
#[derive(Default)]
pub struct FormatNeeds {
    /// Files that cpio cannot hold at all, each with its reason.
    unsupported: Examples,
    /// The first file whose time or holes cpio would harm, with the reason.
    pax_reason: Option<String>,
    with_attributes: Examples,
    /// Those whose only attribute is an SELinux label.
    only_labelled: Examples,
    large_holes: u64,
    binary_paths: Examples,
}

impl FormatNeeds {
    pub fn add(&mut self, entry: &Entry, links: &[Name]) {
        if let Some(reason) = Framer::new(Archiver::Cpio, Dialect::Solaris).unsupported_reason(entry, links) {
            self.unsupported.add(format_args!("{} ({reason})", entry.name));
        }
        let holes = entry.size() - entry.data_size();
        if holes >= LARGE_HOLES {
            self.large_holes = self.large_holes.saturating_add(holes);
            self.pax_reason.get_or_insert_with(|| format!("{} has large holes", entry.name));
        }
        // The field has 32 bits, but Solaris cpio reads them as signed.
        if i32::try_from(entry.mtime.seconds).is_err() {
            self.pax_reason.get_or_insert_with(|| format!("{} has a time after 2038", entry.name));
        }
        if !entry.attributes.is_empty() {
            let attributes = &entry.attributes;
            let is_only_labelled = attributes.acls().next().is_none()
                && attributes.nfs4_acl.is_none()
                && attributes.extended.iter().all(|xattr| xattr.name == b"security.selinux");
            if is_only_labelled { &mut self.only_labelled } else { &mut self.with_attributes }.add_name(&entry.name);
        }
        let solaris_pax = Framer::new(Archiver::Pax, Dialect::Solaris);
        let further = links.iter().map(|name| entry.link(name.clone()));
        if solaris_pax.solaris_skips(entry) || further.into_iter().any(|link| solaris_pax.solaris_skips(&link)) {
            self.binary_paths.add_name(&entry.name);
        }
    }

    /// Notes an attribute that came apart from its file.
    pub fn add_attribute(&mut self, file: &Name) {
        self.with_attributes.add_name(file);
    }

    /// Fails if `wanted` cannot hold some file, and reports what the result will lose.
    pub fn choose(&self, wanted: Option<Archiver>, dialect: Dialect, observer: &Observer) -> Result<Framer> {
        // Labels on a Solaris tree are those of the Linux machine that hosts it.
        let labelled = Some(&self.only_labelled).filter(|_| dialect != Dialect::Solaris);
        let attributed: Vec<&Examples> =
            [&self.with_attributes].into_iter().chain(labelled).filter(|files| files.count > 0).collect();
        let archiver = wanted.unwrap_or_else(|| {
            let for_attributes = attributed.first().filter(|_| dialect != Dialect::Solaris);
            let reason = (self.unsupported.count > 0)
                .then(|| format!("cpio cannot hold {}", self.unsupported))
                .or_else(|| {
                    for_attributes.map(|files| format!("cpio would lose the extended attributes or ACLs of {files}"))
                })
                .or_else(|| self.pax_reason.clone());
            let Some(reason) = reason else { return Archiver::Cpio };
            observer.note(format_args!("using pax, because {reason}"));
            Archiver::Pax
        });
        let framer = Framer::new(archiver, dialect);
        if archiver == Archiver::Cpio && self.unsupported.count > 0 {
            return Err(Error::failed(format!("cpio cannot hold {}; use pax, or leave them out", self.unsupported)));
        }
        if archiver == Archiver::Cpio && self.large_holes > 0 {
            observer.warn(format_args!(
                "cpio has no holes, so {} of them are stored as zeros",
                bytes_text(self.large_holes)
            ));
        }
        for files in attributed.into_iter().filter(|_| !framer.carries_attributes()) {
            let why = if dialect != Dialect::Solaris {
                "cpio cannot carry them (pax can)"
            } else {
                "the Solaris installer reads none"
            };
            let count = counted(files.count, "file");
            let text = format!("the extended attributes or ACLs of {count} are left out, because {why}: {files}");
            observer.lose(&Loss::of_many(files, text));
        }
        if self.binary_paths.count > 0 && (archiver, dialect) == (Archiver::Pax, Dialect::Solaris) {
            observer.warn(format_args!(
                "Solaris pax may pass over these long paths that are not UTF-8: {}",
                self.binary_paths
            ));
        }
        Ok(framer)
    }
}

/// Sockets and doors mean nothing without their server, and tar has no type for them.
pub fn is_socket_or_door(kind: &Kind) -> bool {
    matches!(kind, Kind::Socket | Kind::Door)
}
