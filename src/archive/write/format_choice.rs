//! Chooses the archiver, and says what the choice cannot carry.

use crate::codec::Compression;
use crate::entry::{Entry, Kind, Name, SELINUX_LABEL, is_private_attribute};
use crate::payload::{Archiver, Dialect, Framer};
use crate::report::{Error, Examples, Loss, Observer, Result, bytes_text};
use crate::text::counted;

/// Smaller holes than this in one file are not worth leaving cpio for.
const LARGE_HOLES: u64 = 1 << 20;
const ATTRIBUTES: &str = "extended attributes or ACLs";
const FLAGS: &str = "immutable or append-only flags";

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
    with_flags: Examples,
    /// Those with a setting of their file system, which is worth carrying but no loss.
    with_settings: Examples,
    after_2038: Examples,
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
            self.after_2038.add_name(&entry.name);
        }
        self.add_attributes_of(entry);
        let solaris_pax = Framer::new(Archiver::Pax, Dialect::Solaris);
        let further = links.iter().map(|name| entry.link(name.clone()));
        if solaris_pax.solaris_skips(entry) || further.into_iter().any(|link| solaris_pax.solaris_skips(&link)) {
            self.binary_paths.add_name(&entry.name);
        }
    }

    fn add_attributes_of(&mut self, Entry { name, attributes, .. }: &Entry) {
        let mut portable = attributes.extended.iter().filter(|xattr| !is_private_attribute(&xattr.name));
        let has_acl = attributes.acls().next().is_some() || attributes.nfs4_acl.is_some();
        if has_acl || portable.clone().any(|xattr| xattr.name != SELINUX_LABEL) {
            self.with_attributes.add_name(name);
        } else if portable.next().is_some() {
            self.only_labelled.add_name(name);
        } else if !attributes.extended.is_empty() {
            self.with_settings.add_name(name);
        }
        if !attributes.flags.is_empty() {
            self.with_flags.add_name(name);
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
        let attributed = [&self.with_attributes].into_iter().chain(labelled).map(|files| (ATTRIBUTES, files));
        let attributed: Vec<(&str, &Examples)> =
            attributed.chain([(FLAGS, &self.with_flags)]).filter(|(_, files)| files.count > 0).collect();
        let archiver = wanted.unwrap_or_else(|| {
            let settings = (self.with_settings.count > 0).then_some((ATTRIBUTES, &self.with_settings));
            let for_attributes = attributed.first().copied().or(settings).filter(|_| dialect != Dialect::Solaris);
            let reason = (self.unsupported.count > 0)
                .then(|| format!("cpio cannot hold {}", self.unsupported))
                .or_else(|| for_attributes.map(|(what, files)| format!("cpio would lose the {what} of {files}")))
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
                "cpio cannot store sparse files, so {} of holes are stored as zeros",
                bytes_text(self.large_holes)
            ));
        }
        for (what, files) in attributed.into_iter().filter(|_| !framer.carries_attributes()) {
            let why = if dialect != Dialect::Solaris {
                "cpio cannot store them (pax can)"
            } else {
                "the Solaris installer reads none of them"
            };
            let count = counted(files.count, "file");
            let text = format!("the {what} of {count} are left out, because {why}: {files}");
            observer.lose(&Loss::of_many(files, text));
        }
        if archiver == Archiver::Cpio && self.after_2038.count > 0 {
            let (count, files) = (counted(self.after_2038.count, "file"), &self.after_2038);
            let text = format!(
                "32-bit Solaris cpio would turn the time of {count}, which is after 2038, into one from 1901 to 1969 \
                 (pax keeps it): {files}"
            );
            // Any other master is installed by flar, which reads the time as it is.
            if dialect == Dialect::Solaris { observer.lose(&Loss::of_many(files, text)) } else { observer.warn(text) }
        }
        if self.binary_paths.count > 0 && (archiver, dialect) == (Archiver::Pax, Dialect::Solaris) {
            observer
                .warn(format_args!("Solaris pax may skip these long paths that are not UTF-8: {}", self.binary_paths));
        }
        Ok(framer)
    }
}

pub fn warn_of_compression(method: Compression, dialect: Dialect, observer: &Observer) {
    if (method, dialect) == (Compression::Zstd, Dialect::Solaris) {
        observer.warn(
            "this is a Solaris master, and the Solaris installer cannot read zstd; \
         use -c for an archive that it can install",
        );
    }
}

/// Sockets and doors mean nothing without their server, and tar has no type for them.
pub fn is_socket_or_door(kind: &Kind) -> bool {
    matches!(kind, Kind::Socket | Kind::Door)
}
