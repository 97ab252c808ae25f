//! The syntax of pkginfo files, and their rules.

use super::*;
use crate::sadm::tests::messages;

fn parse(text: &[u8]) -> Pkginfo {
    let read = Pkginfo::parse(b"f", text).unwrap();
    assert_eq!(read.warnings, []);
    read.value
}

#[test]
fn values_are_read_as_libadm_reads_them() {
    let cases: [(&[u8], &[u8]); 21] = [
        (b"K=plain text \t\n", b"plain text"),
        (b"K: a=b", b"a=b"),
        (b"K= \t\" a \" \n", b" a"),
        (b"K='a'\n", b"a"),
        (b"K='a\"\n", b"a"),
        (b"K=\"\"\n", b""),
        (b"K=it's \"so\"\n", b"it's \"so\""),
        (b"K=\"it's \"so\" here\"\n", b"it's \"so\" here"),
        (b"K=\"a\" b\n", b"a b"),
        (b"K=\"a\"", b"a"),
        (b"\xef\xbb\xbfK=\"a\"\r\n", b"a"),
        (b"K=a # b\n", b"a # b"),
        (b"K=\"a \\\r\n   b\\\n\tc\"\n", b"a bc"),
        (b"K=a\\\n \"b\"\n", b"ab"),
        (b"K=a\\", b"a"),
        (b"K=\"a\\\"b\\n $c\"\n", b"a\\\"b\\n $c"),
        (b"K=J\xf6rg\n", b"J\xf6rg"),
        (b"K=a\nno separator\n", b"a"),
        (b" K=a\nk=b\n#K=c\nK=d\n", b"d"),
        (b"# see: \\\nK=a\nK=b\n", b"b"),
        (b"# see \\\nK=a\n", b"a"),
    ];
    for (text, value) in cases {
        assert_eq!(parse(text).get("K"), Some(value), "{}", text.escape_ascii());
    }
}

#[test]
fn some_names_are_special() {
    let long = "N".repeat(200);
    let text =
        format!("NAME=a\nNAME=b\nDESC=a\nDESC=b\nARCH=i386, sparc\nPATCH_INFO_1-01=From: x\n#FASPACD= y\n{long}=z");
    let info = parse(text.as_bytes());
    for (name, value) in
        [("NAME", "b"), ("DESC", "a"), ("ARCH", "i386,sparc"), ("PATCH_INFO_1-01", "From: x"), (&long[..127], "z")]
    {
        assert_eq!(info.get(name), Some(value.as_bytes()), "{name}");
    }
    assert_eq!(info.parameters.len(), 7);
}

#[test]
fn an_open_quote_hides_nothing_after_it() {
    let read = Pkginfo::parse(b"f", b"\nNAME=\"a\nb\"\nARCH=sparc\n").unwrap();
    assert_eq!(messages(&read.warnings), ["f:2: the quote that opens the value of NAME is never closed"]);
    assert_eq!([read.value.get("NAME").unwrap(), read.value.get("ARCH").unwrap()], ["a", "sparc"].map(str::as_bytes));
}

#[test]
fn an_oversized_file_is_refused_by_the_name_of_the_limit() {
    let error = Pkginfo::parse(b"f", &vec![b'\n'; (16 << 20) + 1]).unwrap_err();
    assert_eq!(error.to_string(), "f: the file is larger than the limit of 16 MiB");
}

#[test]
fn the_manuals_examples_break_no_rule() {
    let esu = "PKG=\"SUNWesu\"\nNAME=\"Extended System Utilities\"\nVERSION=\"11.5.1\"\nARCH=\"sparc\"\nEMAIL=\"\"\n\
               VSTOCK=\"0122c3f5566\"\nCATEGORY=\"system\"\nISTATES=\"S 2\"\nRSTATES=\"S 2\"\n";
    let cadap = "PKG=SUNWcadap\nNAME=CAD\nARCH=sparc\nVERSION=release 1.0\nCATEGORY=system\nBASEDIR=/opt\n";
    for (text, version) in [(esu, "11.5.1"), (cadap, "release 1.0")] {
        let info = parse(text.as_bytes());
        assert_eq!((info.get("VERSION"), info.check()), (Some(version.as_bytes()), vec![]));
    }
}

#[test]
fn each_rule_is_reported_on_its_line() {
    let long_desc = format!("DESC={}", "d".repeat(257));
    let long_pkg = format!("PKG={}", "p".repeat(33));
    for (line, message) in [
        ("NAME=", "NAME is mandatory, but is missing or empty"),
        ("PKG=9lives", "PKG `9lives` must start with a letter"),
        ("PKG=a_b", "PKG `a_b` must hold only letters, digits, + and -"),
        ("PKG=all", "PKG `all` must not be a reserved word"),
        (&long_pkg, "PKG is 33 characters long; the limit is 32"),
        (&long_desc, "DESC is 257 characters long; the limit is 256"),
        ("VENDOR=J\u{f6}rg", "VENDOR holds characters that are not ASCII"),
        ("VERSION=(1)", "VERSION `(1)` must not start with a parenthesis"),
        ("ARCH=sparc,x86_64", "ARCH `x86_64` must be letters and digits, with at most a dot before a group"),
        ("ARCH=abcdefghijklmnopq", "an item of ARCH is 17 characters long; the limit is 16"),
        ("CATEGORY=utilities", "CATEGORY `utilities` must include system or application"),
        ("CATEGORY=system,a-b", "CATEGORY `a-b` must be letters and digits"),
        ("MAXINST=many", "MAXINST `many` must be a number"),
        ("ISTATES=S 6", "ISTATES `S 6` must list only the run states s, S, 1, 2 and 3"),
        ("SUNW_PKG_THISZONE=1", "SUNW_PKG_THISZONE `1` must be true or false"),
        ("SUNW_PKG_HOLLOW=true", "SUNW_PKG_HOLLOW needs SUNW_PKG_ALLZONES=true"),
        ("SUNW_LOC=de", "SUNW_LOC needs SUNW_PKGLIST"),
        ("mine=1", "the parameter name `mine` must start with a capital letter"),
    ] {
        let sound = ["PKG=a-b+", "NAME=n", "ARCH=sparc.sun4v,all", "VERSION=1", "CATEGORY=x,Application"];
        let others = sound.into_iter().filter(|other| other[..4] != line[..4]).collect::<Vec<_>>().join("\n");
        assert_eq!(messages(&parse(format!("{line}\n{others}").as_bytes()).check()), [format!("f:1: {message}")]);
    }
}
