//! What the packages say about the system as a whole: patches, kernels, and changes since installation.

use std::collections::BTreeSet;

use super::Package;
use super::syntax::split_once;
use crate::text::words;

/// The packages of which each platform group needs its own instance in order to boot.
const KERNEL_PACKAGES: [&[u8]; 3] = [b"SUNWcakr", b"SUNWcar", b"SUNWkvm"];

/// Every patch in a `PATCHLIST`, sorted, once.
pub fn patches(packages: &[Package]) -> Vec<Vec<u8>> {
    sorted(packages.iter().filter_map(|package| package.info.get("PATCHLIST")).flat_map(words))
}

/// The platform groups that have a kernel package, sorted: `sun4u` for `ARCH=sparc.sun4u`.
pub fn kernel_groups(packages: &[Package]) -> Vec<Vec<u8>> {
    let kernels = packages.iter().filter(|package| KERNEL_PACKAGES.contains(&package.abbreviation()));
    let groups = kernels.flat_map(|package| package.info.items("ARCH")).filter_map(|arch| split_once(arch, b'.'));
    sorted(groups.map(|(_, group)| group).filter(|group| !matches!(*group, b"" | b"all")))
}

/// Where the platform groups that an image declares differ from those it has kernels for.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct GroupMismatch {
    /// Such a machine passes the architecture check, and then does not boot.
    pub without_kernel: Vec<Vec<u8>>,
    /// Such a machine could boot, but is refused unless nothing at all is declared.
    pub undeclared: Vec<Vec<u8>>,
}

impl GroupMismatch {
    /// Compares `content_architectures` or the groups of `.platform` with [`kernel_groups`].
    pub fn between(declared: &[Vec<u8>], kernels: &[Vec<u8>]) -> Self {
        let only_in = |these: &[Vec<u8>], those: &[Vec<u8>]| {
            sorted(these.iter().filter(|group| !those.contains(group)).map(Vec::as_slice))
        };
        Self { without_kernel: only_in(declared, kernels), undeclared: only_in(kernels, declared) }
    }
}

/// How the installed packages differ from the metacluster that was chosen.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ClusterDifference {
    /// Instances of packages that are not members, sorted.
    pub added: Vec<Vec<u8>>,
    /// Members of which no instance is installed, even in part, sorted.
    pub missing: Vec<Vec<u8>>,
}

impl ClusterDifference {
    /// `members` comes from [`Clustertoc::expand`](super::Clustertoc::expand). An image's table has been resolved by
    /// the installer, and no test may be run on an image's word, so expand it with `|_| false`.
    pub fn between(members: &[&[u8]], packages: &[Package]) -> Self {
        let members: BTreeSet<_> = members.iter().copied().collect();
        let installed: BTreeSet<_> = packages.iter().map(Package::abbreviation).collect();
        let added = packages.iter().filter(|package| !members.contains(package.abbreviation()));
        Self {
            added: sorted(added.map(|package| package.instance.as_slice())),
            missing: sorted(members.difference(&installed).copied()),
        }
    }
}

fn sorted<'a>(names: impl Iterator<Item = &'a [u8]>) -> Vec<Vec<u8>> {
    names.collect::<BTreeSet<_>>().into_iter().map(Vec::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sadm::tests::{joined, package};

    #[test]
    fn only_kernel_packages_show_a_group() {
        let kernels = kernel_groups(&[
            package("SUNWcakr", b"ARCH=sparc.sun4u"),
            package("SUNWcakr.2", b"ARCH=sparc.sun4us"),
            package("SUNWcar", b"ARCH=sparc.all,sparc"),
            package("SUNWldomr", b"ARCH=sparc.sun4v"),
        ]);
        let mismatch = GroupMismatch::between(&["sun4u".into(), "sun4v".into()], &kernels);
        assert_eq!(
            [kernels, mismatch.without_kernel, mismatch.undeclared].map(joined),
            ["sun4u sun4us", "sun4v", "sun4us"]
        );
    }

    #[test]
    fn any_instance_stands_for_a_member() {
        let drift = ClusterDifference::between(&[b"a", b"b"], &[package("a.2", b""), package("c.2", b"")]);
        assert_eq!([drift.added, drift.missing].map(joined), ["c.2", "b"]);
    }
}
