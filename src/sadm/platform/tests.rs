//! Reading platform definitions, and resolving machines with them.

use super::*;
use crate::sadm::tests::{joined, messages};

const SOLARIS: &str = "#\nPLATFORM_GROUP=sun4u\nINST_ARCH=sparc\n\
    PLATFORM_NAME=any-4u\nMACHINE_TYPE=sun4u\nIN_PLATFORM_GROUP=sun4u\n#\n\
    PLATFORM_NAME=SUNW,SunFire\nPLATFORM_ID=SUNW,SunFire\nIN_PLATFORM_GROUP=sun4u\n\
    PLATFORM_NAME=SUNW,Ultra-80\nPLATFORM_ID=SUNW,Ultra-80\nIN_PLATFORM_GROUP=sun4u\n\
    PLATFORM_NAME=SUNW,SunFire\nPLATFORM_ID=SUNW,SunFire\nIN_PLATFORM_GROUP=sun4u\n\
    PLATFORM_GROUP=i86pc\nINST_ARCH=i386\n";
const OEM: &str = "\u{feff}PLATFORM_NAME=lone(1) # no group\r\n  PLATFORM_ID = 'X,1'\r\nINST_ARCH=ppc\r\n\
    PLATFORM_NAME=both\r\nPLATFORM_ID=X,2\r\nMACHINE_TYPE=sun4us\r\nIN_PLATFORM_GROUP=sun4u\r\nAUTOCONFIG=y\r\n\
    HW_NODENAME=cgsix\r\nHW_SUPPORT_PKG=SUNWcg6\r\nPLATFORM_GROUP=sun4u\r\nINST_ARCH=other\r\nPLATFORM_GROUP=sun4v";

fn media() -> Platforms {
    let mut platforms = Platforms::default();
    assert_eq!(platforms.add_file(b".platform/Solaris", SOLARIS.as_bytes()), []);
    assert_eq!(platforms.add_file(b".platform/OEM", OEM.as_bytes()), []);
    platforms
}

#[test]
fn groups_are_declared_once_even_when_bare() {
    assert_eq!(joined(media().declared_groups()), "sun4u i86pc sun4v");
}

#[test]
fn machines_resolve_as_the_manual_says() {
    let by_id = |name: &str| MatchedBy::Id(name.into());
    for (id, machine, group, instruction_set, matched_by) in [
        (Some("SUNW,Ultra-80"), None, "sun4u", Some("sparc"), by_id("SUNW,Ultra-80")),
        (Some("other"), Some("sun4u"), "sun4u", Some("sparc"), MatchedBy::MachineType("any-4u".into())),
        (Some("X,1"), Some("sun4u"), "lone(1)", Some("ppc"), by_id("lone(1)")),
        (Some("X,2"), Some("sun4us"), "sun4u", Some("sparc"), by_id("both")),
        (Some("X,2"), Some("sun4v"), "sun4v", None, MatchedBy::Nothing),
        (None, Some("sun4us"), "sun4us", None, MatchedBy::Nothing),
        (None, Some("i86pc"), "i86pc", Some("i386"), MatchedBy::Nothing),
    ] {
        let expected = Resolved { group: group.into(), instruction_set: instruction_set.map(Vec::from), matched_by };
        assert_eq!(media().resolve(id.map(str::as_bytes), machine.map(str::as_bytes)), Some(expected));
    }
    assert_eq!(media().resolve(Some(b"X,2"), None), None);
}

#[test]
fn faults_are_warnings_with_their_lines() {
    for (text, warning) in [
        ("stray", "f:1: expected KEYWORD=value, found `stray`"),
        ("INST_ARCH=sparc", "f:1: INST_ARCH does not belong here"),
        ("PLATFORM_GROUP=a b\nINST_ARCH=x", "f:1: expected a name without white space, found `a b`"),
        ("PLATFORM_GROUP=a\nINST_ARCH=x\nINST_ARCH=y", "f:3: INST_ARCH is given twice; flar uses the first value"),
        ("PLATFORM_NAME=a\nINST_ARCH=x", "f:1: PLATFORM_ID or MACHINE_TYPE is missing"),
        ("PLATFORM_NAME=a\nPLATFORM_ID=a", "f:1: IN_PLATFORM_GROUP or INST_ARCH is missing"),
        (
            "PLATFORM_NAME=a\nPLATFORM_ID=a\nIN_PLATFORM_GROUP=sun4v",
            "f:1: platform group sun4v is defined neither in this file nor in the file Solaris",
        ),
    ] {
        let mut platforms = media();
        assert_eq!(messages(&platforms.add_file(b"f", format!("{text}\nPLATFORM_GROUP=last").as_bytes())), [warning]);
        assert_eq!(platforms.declared_groups().last().unwrap(), b"last");
        assert_eq!(platforms.resolve(None, None), None);
    }
}

#[test]
fn solaris_is_read_first() {
    let mut files = ["d/TAD", "d/Solaris", "d/FJSV"].map(Vec::from);
    sort_media_files(&mut files);
    assert_eq!(joined(files), "d/Solaris d/FJSV d/TAD");
}
