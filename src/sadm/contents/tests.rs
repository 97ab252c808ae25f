//! Records of every type, the log, and the counts.

use super::record::Owner;
use super::*;
use crate::sadm::tests::{joined, messages};

#[test]
fn every_type_has_its_own_fields() {
    for (line, kind, mode, size, checksum) in [
        (
            "/a f none 4555 root bin 5000000000 65535 1106444444 P",
            Kind::File,
            Some(0o4555),
            Some(5_000_000_000),
            Some(65535),
        ),
        ("/a e passwd ? ? ? ? ? ? P", Kind::Editable, None, None, None),
        ("/a\tv none 0644 root sys 0 0 -1  P", Kind::Volatile, Some(0o644), Some(0), Some(0)),
        ("/a d none 0755 root sys P", Kind::Directory, Some(0o755), None, None),
        ("/a x none 0700 root sys P", Kind::Directory, Some(0o700), None, None),
        ("/a p none 0600 root sys P", Kind::Pipe, Some(0o600), None, None),
        ("/a c none 13 2 0666 root sys P", Kind::Device, Some(0o666), None, None),
        ("/a b none ? ? 0640 root sys P", Kind::Device, Some(0o640), None, None),
        ("/a=../b s none P", Kind::Symlink, None, None, None),
        ("/a=b l none P", Kind::HardLink, None, None, None),
        ("/a ? none P", Kind::Unknown, None, None, None),
        ("f none /a P", Kind::File, None, None, None),
    ] {
        let record = Record::parse(line.as_bytes()).unwrap();
        assert_eq!((record.path, record.kind), (&b"a"[..], kind), "{line}");
        assert_eq!((record.mode, record.size, record.checksum), (mode, size, checksum), "{line}");
        assert!(record.owners().eq([Owner { instance: b"P", mark: None }]), "{line}");
    }
}

#[test]
fn owners_lose_their_marks_and_classes() {
    use Mark::*;
    let record = Record::parse(br"/ ? none +a -b.2 *c\ ~d:x !e\:x %f").unwrap();
    assert_eq!(joined(record.owners().map(|owner| owner.instance)), "a b.2 c d e f");
    let marks = record.owners().filter_map(|owner| owner.mark);
    assert!(marks.eq([Installing, Removing, Unconfirmed, Unconfirmed, NotFound, Served]));
}

#[test]
fn a_bad_line_hides_no_other() {
    let text =
        b"/a ? none P\r\n/my file f none\n\n/b d none 0755 root sys\n/c d none 0799 r s P\n/\xf6 ? none P\n# end\n";
    let contents = Contents::new(b"f", text).unwrap();
    assert_eq!(joined(contents.records().flatten().map(|record| record.path)), r"a \366");
    assert_eq!(
        messages(&contents.records().filter_map(Result::err).collect::<Vec<_>>()),
        [
            "f:2: expected a file type, found `file`",
            "f:4: the owning package is missing",
            "f:5: expected an octal mode, found `0799`"
        ]
    );
}

#[test]
fn the_log_counts_up_to_its_last_marker() {
    for (log, expected) in [
        ("-/a\n", "a:P b:P"),
        ("-/a\n###Marker\n-/b\n", "b:P"),
        ("=/a ? none Q\n+/c ? none Q\n###Marker 1\n-/c\n+/d ? none Q\n###Marker 2\n", "b:P a:Q d:Q"),
        ("junk\n###Marker\n", "a:P b:P log:1: expected a line that starts with +, = or -, found `junk`"),
    ] {
        let contents =
            Contents::new(b"f", b"/a ? none P\n/b ? none P\n").unwrap().with_log(b"log", log.as_bytes()).unwrap();
        let shown = contents.records().map(|read| match read {
            Ok(record) => [record.path, record.owners().next().unwrap().instance].join(&b':'),
            Err(warning) => warning.to_string().into(),
        });
        assert_eq!(joined(shown), expected);
    }
}

#[test]
fn only_known_values_are_compared() {
    let known = Record::parse(b"/a f none 0644 r s 3 291 0 P").unwrap();
    assert_eq!(known.compare(3, 291), []);
    assert_eq!(
        known.compare(4, 1),
        [Difference::Size { expected: 3, actual: 4 }, Difference::Checksum { expected: 291, actual: 1 }]
    );
    assert_eq!(Record::parse(b"/a f none 0644 r s ? ? ? P").unwrap().compare(4, 1), []);
}

#[test]
fn counts_are_those_of_pkginfo() {
    let text = b"/d d none 2755 r s P Q\n/d/a f none 4511 r s 513 0 0 P\n/d/b=a l none P\n/d/c=a s none P\n\
                 /d/e e none 0644 r s 1 0 0 !P Q\n";
    let counts = count_files(Contents::new(b"f", text).unwrap().records().flatten());
    let expected = FileCounts {
        installed: 4,
        partial: 1,
        shared: 2,
        linked: 1,
        directories: 1,
        executables: 1,
        set_id: 2,
        blocks: 3,
    };
    assert_eq!(counts[&b"P"[..]], expected);
    assert_eq!((counts[&b"Q"[..]].installed, counts[&b"Q"[..]].partial), (2, 0));
}
