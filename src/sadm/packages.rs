//! The installed packages, gathered from the files under `var/sadm/pkg` in whatever order an archive holds them.

use std::collections::BTreeMap;

use super::syntax::{before, split_once};
use super::{Lenient, PACKAGES, ParseError, Pkginfo, Problem};
use crate::charset::Charset;

/// Whether pkgadd or pkgrm was interrupted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Status {
    /// Neither left its lock file behind.
    #[default]
    Complete,
    /// `!I-Lock!` or `!R-Lock!` exists.
    Partial,
}

impl Status {
    /// The wording of pkginfo(1).
    pub fn label(self) -> &'static str {
        match self {
            Self::Complete => "completely installed",
            Self::Partial => "partially installed",
        }
    }
}

/// One installed instance of a package.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Package {
    /// The name of its directory, such as `SUNWcakr.2`, by which the contents database knows it too.
    pub instance: Vec<u8>,
    /// How far its installation got.
    pub status: Status,
    /// Without parameters if the file could not be read.
    pub info: Pkginfo,
}

impl Package {
    /// pkgadd saves its own locale among the parameters.
    pub fn charset(&self) -> Charset {
        Charset::of_locale(|variable| self.info.get(variable))
    }

    /// The instance without its suffix, by which clusters know it.
    pub fn abbreviation(&self) -> &[u8] {
        before(&self.instance, b'.')
    }

    /// See [`names_instance`].
    pub fn is_named_by(&self, operand: &[u8]) -> bool {
        names_instance(operand, &self.instance)
    }
}

/// Whether an operand of pkginfo(1) names an instance: itself, `PKG.*` for all those of one package, or `all`.
pub fn names_instance(operand: &[u8], instance: &[u8]) -> bool {
    operand == instance || operand == b"all" || operand.strip_suffix(b".*") == Some(before(instance, b'.'))
}

/// Collects packages: [`add`](Self::add) each file that it [`wants`](Self::wants), then [`finish`](Self::finish).
#[derive(Debug, Default)]
pub struct PackageFiles(BTreeMap<Vec<u8>, Directory>);

#[derive(Debug, Default)]
struct Directory {
    own: Option<Lenient<Pkginfo>>,
    saved: Option<Lenient<Pkginfo>>,
    status: Status,
}

enum Role {
    Own,
    /// The previous record, which pkgadd sets aside during an update and pkginfo(1) prefers.
    Saved,
    Lock,
}

impl PackageFiles {
    /// Whether this path, relative to the root, bears on the list. All that do are two levels below [`PACKAGES`].
    pub fn wants(path: &[u8]) -> bool {
        classify(path).is_some()
    }

    /// Takes one file, and ignores it if it is not wanted.
    pub fn add(&mut self, path: &[u8], bytes: &[u8]) {
        let Some((instance, role)) = classify(path) else { return };
        let directory = self.0.entry(instance.to_vec()).or_default();
        match role {
            Role::Own => directory.own = Some(read(path, bytes)),
            Role::Saved => directory.saved = Some(read(path, bytes)),
            Role::Lock => directory.status = Status::Partial,
        }
    }

    /// The packages, sorted by instance. One with a faulty pkginfo file is among them, and has a warning.
    pub fn finish(self) -> Lenient<Vec<Package>> {
        let (mut packages, mut warnings) = (Vec::new(), Vec::new());
        for (instance, Directory { own, saved, status }) in self.0 {
            let Some(own) = own else { continue };
            let read = saved.unwrap_or(own);
            warnings.extend(read.warnings);
            packages.push(Package { instance, status, info: read.value });
        }
        Lenient { value: packages, warnings }
    }
}

fn classify(path: &[u8]) -> Option<(&[u8], Role)> {
    let (directory, name) = split_once(path.strip_prefix(PACKAGES)?.strip_prefix(b"/")?, b'/')?;
    match (directory, name) {
        ([b'.', ..], b"pkginfo") => Some((directory.strip_prefix(b".save.")?, Role::Saved)),
        ([b'.', ..], _) => None,
        (_, b"pkginfo") => Some((directory, Role::Own)),
        (_, b"!I-Lock!" | b"!R-Lock!") => Some((directory, Role::Lock)),
        _ => None,
    }
}

fn read(path: &[u8], bytes: &[u8]) -> Lenient<Pkginfo> {
    let mut read = match Pkginfo::parse(path, bytes) {
        Ok(read) => read,
        Err(error) => {
            return Lenient { value: Pkginfo { file: path.to_vec(), parameters: Vec::new() }, warnings: vec![error] };
        }
    };
    // For want of any of these, pkginfo(1) abandons its whole listing.
    for name in ["NAME", "ARCH", "VERSION", "CATEGORY"] {
        if read.value.get(name).is_none_or(<[u8]>::is_empty) {
            read.warnings.push(ParseError::in_file(path, Problem::Missing(name)));
        }
    }
    read
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sadm::tests::messages;

    #[test]
    fn only_instance_directories_are_packages() {
        let mut files = PackageFiles::default();
        for path in [
            "b.2/!R-Lock!",
            "b.2/pkginfo",
            "b/pkginfo",
            "b/pkginfo.2",
            "b/save/pspool/z/pkginfo",
            ".save.a/pkginfo",
            "a/pkginfo",
            ".hidden/pkginfo",
            ".save.gone/pkginfo",
            "bare/!I-Lock!",
        ] {
            let text = format!("NAME={path}\nARCH=a\nVERSION=1\nCATEGORY=system");
            files.add(format!("var/sadm/pkg/{path}").as_bytes(), text.as_bytes());
        }
        let packages = files.finish().value;
        let found: Vec<_> =
            packages.iter().map(|it| (&it.instance[..], it.info.get("NAME").unwrap(), it.status)).collect();
        let expected = [
            ("a", ".save.a/pkginfo", Status::Complete),
            ("b", "b/pkginfo", Status::Complete),
            ("b.2", "b.2/pkginfo", Status::Partial),
        ];
        assert_eq!(found, expected.map(|(instance, name, status)| (instance.as_bytes(), name.as_bytes(), status)));
        for (operand, count) in [("b", 1), ("b.2", 1), ("b.*", 2), ("all", 3), ("c", 0)] {
            assert_eq!(packages.iter().filter(|it| it.is_named_by(operand.as_bytes())).count(), count, "{operand}");
        }
    }

    #[test]
    fn a_faulty_package_is_listed_with_a_warning() {
        let mut files = PackageFiles::default();
        files.add(b"var/sadm/pkg/a/pkginfo", b"\xff\xfeN");
        files.add(b"var/sadm/pkg/b/pkginfo", b"NAME=n\nARCH=a\nCATEGORY=system");
        let read = files.finish();
        assert_eq!((read.value.len(), read.warnings.len()), (2, 2));
        assert_eq!(messages(&read.warnings)[1], "var/sadm/pkg/b/pkginfo: VERSION is missing");
    }
}
