//! What a root says about itself: its packages, clusters, platforms and release.
//!
//! Everything here is a pure function of bytes. A parser takes the file's name, which is only for messages, and its
//! bytes as saved. Where reading can go on past a fault, the fault comes back beside the value as a warning.
//!
//! | Question | Files | Answer |
//! | --- | --- | --- |
//! | What is installed? | those that [`PackageFiles::wants`] | [`PackageFiles`], then [`list`] |
//! | How many files has each? | [`CONTENTS`], [`PKGLOG`] | [`Contents::records`], then [`count_files`] |
//! | Is it as installed? | the same, and every file | [`Pkginfo::check`], [`Record::compare`], [`Checksum`] |
//! | Which system? | [`INST_RELEASE`], [`OS_RELEASE`] | [`Release`], [`OsRelease`] |
//! | Which node and update? | [`NODENAME`], [`HOSTNAME`], [`RELEASE`] | [`first_line`] |
//! | What differs from the metacluster? | [`CLUSTER`], [`CLUSTERTOC`] | [`metacluster`], [`ClusterDifference`] |
//! | Which patches? | the packages | [`patches`] |
//! | Will it boot there? | [`PLATFORM`], the packages | [`Platforms`], [`kernel_groups`], [`GroupMismatch`] |
//! | What does a table hold? | any `.clustertoc` | [`Clustertoc`], [`resolve_conditions`] |
//!
//! Any of the files may be absent: a zone has no `.platform`, and an IPS root has no `INST_RELEASE` and an empty
//! `contents`. Paths are relative to the root, with no leading slash.

mod checksum;
mod clustertoc;
mod contents;
mod error;
mod listing;
mod packages;
mod pkginfo;
mod platform;
mod release;
mod rule;
mod syntax;
mod system;
#[cfg(test)]
mod tests;

pub use checksum::Checksum;
pub use clustertoc::{Cluster, Clustertoc, Condition, Test, resolve_conditions};
pub use contents::{Contents, Difference, FileCounts, Kind, Mark, Record, count_files};
pub use error::{Lenient, Located, ParseError, Problem};
pub use listing::{Layout, list};
pub use packages::{Package, PackageFiles, Status, names_instance};
pub use pkginfo::Pkginfo;
pub use platform::{Group, MatchedBy, Platform, Platforms, Resolved, sort_media_files};
pub use release::{OsRelease, Release, first_line, metacluster};
pub use rule::Breach;
pub use system::{ClusterDifference, GroupMismatch, kernel_groups, patches};

/// The most bytes in any of these files but `contents` and `pkglog`. Read one more, and the parser names the limit.
pub const SIZE_LIMIT: u64 = 16 << 20;

/// The product and version that were installed.
pub const INST_RELEASE: &[u8] = b"var/sadm/system/admin/INST_RELEASE";
/// Where to look when there is no [`INST_RELEASE`].
pub const OLD_INST_RELEASE: &[u8] = b"var/sadm/softinfo/INST_RELEASE";
/// The metacluster that was chosen at installation.
pub const CLUSTER: &[u8] = b"var/sadm/system/admin/CLUSTER";
/// [`CLUSTER`] where [`Release::has_old_layout`].
pub const OLD_CLUSTER: &[u8] = b"var/sadm/install_data/CLUSTER";
/// The installer's copy of the media's cluster table.
pub const CLUSTERTOC: &[u8] = b"var/sadm/system/admin/.clustertoc";
/// [`CLUSTERTOC`] where [`Release::has_old_layout`].
pub const OLD_CLUSTERTOC: &[u8] = b"var/sadm/install_data/.clustertoc";
/// The platform definitions. A file here, although on the media it is a directory.
pub const PLATFORM: &[u8] = b"var/sadm/system/admin/.platform";
/// The directory that holds one directory for each package instance.
pub const PACKAGES: &[u8] = b"var/sadm/pkg";
/// The database of installed files.
pub const CONTENTS: &[u8] = b"var/sadm/install/contents";
/// Changes that have not reached [`CONTENTS`] yet.
pub const PKGLOG: &[u8] = b"var/sadm/install/pkglog";
/// The time zone and the locale.
pub const DEFAULT_INIT: &[u8] = b"etc/default/init";
/// The node name on Solaris.
pub const NODENAME: &[u8] = b"etc/nodename";
/// The node name on Linux.
pub const HOSTNAME: &[u8] = b"etc/hostname";
/// Free text whose first line names the Solaris update.
pub const RELEASE: &[u8] = b"etc/release";
/// The description of a Linux system; often a link to [`VENDOR_OS_RELEASE`].
pub const OS_RELEASE: &[u8] = b"etc/os-release";
/// Where to look when there is no [`OS_RELEASE`].
pub const VENDOR_OS_RELEASE: &[u8] = b"usr/lib/os-release";
