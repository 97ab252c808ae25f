//! The three layouts of pkginfo(1), which scripts cut by column.

use std::collections::BTreeMap;

use super::{FileCounts, Package};
use crate::charset::Charset;
use crate::text::prose;

/// How much to say about each package.
#[derive(Debug, Clone, Copy)]
pub enum Layout<'a> {
    /// Category, instance and name on one line.
    Short,
    /// `-x`: instance and name, then architecture and version.
    Extracted,
    /// `-l`: one parameter a line, and the result of [`count_files`](super::count_files).
    Long(&'a BTreeMap<Vec<u8>, FileCounts>),
}

/// The listing as text that is safe for a terminal.
pub fn list(packages: &[Package], layout: Layout<'_>, charset_of: impl Fn(&Package) -> Charset) -> String {
    let width = packages.iter().map(|package| prose(&package.instance).chars().count()).max().unwrap_or(0);
    // Formatting panics on a wider column, and a name in an archive can be that long.
    let width = width.min(u16::MAX.into());
    let entry = |package: &Package| {
        let instance = prose(&package.instance);
        let charset = charset_of(package);
        let name = value(package, charset, "NAME");
        match layout {
            Layout::Short => {
                let category = charset.prose(package.info.items("CATEGORY").next().unwrap_or_default());
                format!("{category:<11.11} {instance:<width$} {name}\n")
            }
            Layout::Extracted => {
                let (arch, version) = (value(package, charset, "ARCH"), value(package, charset, "VERSION"));
                format!("{instance:<width$}  {name}\n{:width$}  ({arch}) {version}\n", "")
            }
            Layout::Long(counts) => long(package, charset, &counts.get(&package.instance).copied().unwrap_or_default()),
        }
    };
    packages.iter().map(entry).collect()
}

fn long(package: &Package, charset: Charset, counts: &FileCounts) -> String {
    let info = &package.info;
    let always = ["NAME", "CATEGORY", "ARCH", "VERSION"];
    let if_present = ["BASEDIR", "VENDOR"].into_iter().filter(|name| info.get(name).is_some());
    let unless_empty = ["DESC", "PSTAMP", "INSTDATE", "VSTOCK", "SERIALNUM", "HOTLINE", "EMAIL"]
        .into_iter()
        .filter(|name| info.get(name).is_some_and(|value| !value.is_empty()));

    let field = |label: &str, value: &str| format!("{label:>10}:  {value}\n");
    let mut text = field("PKGINST", &prose(&package.instance));
    text.extend(
        always
            .into_iter()
            .chain(if_present)
            .chain(unless_empty)
            .map(|name| field(name, &value(package, charset, name))),
    );
    text += &field("STATUS", package.status.label());
    if counts.installed > 0 {
        text += &field("FILES", &format!("{:>7} installed pathnames", counts.installed));
    }
    let rows = [
        (counts.partial, "partially installed pathnames"),
        (counts.shared, "shared pathnames"),
        (counts.linked, "linked files"),
        (counts.directories, "directories"),
        (counts.executables, "executables"),
        (counts.set_id, "setuid/setgid executables"),
        (counts.blocks, "blocks used (approx)"),
    ];
    text.extend(rows.iter().filter(|(count, _)| *count > 0).map(|(count, label)| format!("{count:>20} {label}\n")));
    text + "\n"
}

fn value(package: &Package, charset: Charset, name: &str) -> String {
    charset.prose(package.info.get(name).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sadm::tests::package;

    #[test]
    fn columns_are_those_of_pkginfo() {
        let packages = [
            package("a", b"NAME=J\xf6rg\x1b\nCATEGORY=abcdefghijklm,system\nARCH=all\nVERSION=1\nVENDOR=\nEMAIL="),
            package("bcd.2", b"NAME=Two\nCATEGORY=system\nARCH=sparc\nVERSION=2"),
        ];
        assert_eq!(
            list(&packages, Layout::Short, Package::charset),
            "abcdefghijk a     J\u{f6}rg\\033\nsystem      bcd.2 Two\n"
        );
        assert_eq!(
            list(&packages, Layout::Extracted, Package::charset),
            "a      J\u{f6}rg\\033\n       (all) 1\nbcd.2  Two\n       (sparc) 2\n"
        );
        let long = list(&packages[..1], Layout::Long(&BTreeMap::new()), Package::charset);
        assert!(long.ends_with("   VERSION:  1\n    VENDOR:  \n    STATUS:  completely installed\n\n"), "{long}");
    }
}
