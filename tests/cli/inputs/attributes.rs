//! Attributes as bsdtar and Solaris store them. They are checked in a converted tar, which needs no file system
//! that has attributes.

use crate::support::build::{
    Cpio, FILE, cpio, flash, linked, member, records, solaris_attribute_header, tar, tar_file, tar_head, tar_member,
};
use crate::support::{Scratch, project};

const ATTRIBUTE: u32 = 0xB000 | 0o644;

/// Each file's attribute records, as "file key=value".
fn attributes_after_convert(scratch: &Scratch, input: &[u8], status: i32) -> Vec<String> {
    scratch.write("in", input);
    scratch.flar("convert in out.tar").exits(status);
    let (converted, mut found) = (scratch.read("out.tar"), Vec::new());
    for entry in ::tar::Archive::new(&converted[..]).entries().unwrap() {
        let mut entry = entry.unwrap();
        let path = entry.path().unwrap().display().to_string();
        for record in entry.pax_extensions().unwrap().into_iter().flatten().map(Result::unwrap) {
            if let Some(name) = record.key().unwrap().strip_prefix("SCHILY.xattr.") {
                found.push(format!("{path} {name}={}", record.value().unwrap()));
            }
        }
    }
    found
}

/// The description of an attribute that has a link section.
fn linked_header([file, name]: [&str; 2], [link_file, link_name]: [&str; 2]) -> String {
    let section = |file: &str, name: &str| format!("{:06}\x001{file}\0{name}\0\0", file.len() + name.len() + 2);
    let (path, link) = (section(file, name), section(link_file, link_name));
    format!("1.0\0\0\0\0{:09}\0{:09}\0{:09}\0{path}{link}", 37 + path.len() + link.len(), path.len(), link.len())
}

fn attribute(name: &str, description: &str, value: &str) -> [Cpio; 2] {
    [
        member(format!("/dev/null/{name}.hdr"), ATTRIBUTE, description),
        member(format!("/dev/null/{name}"), ATTRIBUTE, value),
    ]
}

#[test]
fn bsdtars_records_and_encoded_names_are_read() {
    let pairs = [
        ("LIBARCHIVE.xattr.user.only%20here", "dmFsdWU"),
        ("LIBARCHIVE.xattr.user.b%C3%B6th", "Mg=="),
        ("SCHILY.xattr.user.b%C3%B6th", "2"),
        ("SCHILY.xattr.user.raw%41", "3"),
    ];
    let found = attributes_after_convert(&Scratch::new(), &tar(&[records(b'x', &pairs), tar_file("f", "x")]), 0);
    assert_eq!(found, ["f user.b\u{f6}th=2", "f user.only here=value", "f user.raw%2541=3"]);
}

#[test]
fn a_value_that_is_not_base64_costs_that_attribute() {
    let pairs = [("LIBARCHIVE.xattr.user.bad", "!!"), ("LIBARCHIVE.xattr.user.good", "MQ")];
    let found = attributes_after_convert(&Scratch::new(), &tar(&[records(b'x', &pairs), tar_file("f", "x")]), 3);
    assert_eq!(found, ["f user.good=1"]);
}

#[test]
fn the_attribute_of_a_hard_linked_file_survives_cpios_garbled_description() {
    for garbled_file in ["k", ""] {
        let members = [
            &attribute("k", &linked_header(["f", "k"], ["f", "k"]), "value")[..],
            &[linked("f", 7, 2, ""), linked("g", 7, 2, "data")],
            &attribute("k", &linked_header([garbled_file, "k"], ["g", "k"]), "value"),
        ];
        let found = attributes_after_convert(&Scratch::new(), &flash("cpio", &cpio(&members.concat())), 0);
        assert_eq!(found, ["f user.k=value"]);
    }
}

#[test]
fn a_linked_attribute_in_tar_may_have_a_size_and_no_data() {
    let attributes = [
        tar_file("f", "data"),
        tar_member("/dev/null/c.hdr", b'E', "", solaris_attribute_header("f", "c", '0')),
        tar_member("/dev/null/c", b'E', "", "value"),
        tar_member("/dev/null/a.hdr", b'E', "", linked_header(["f", "a"], ["f", "c"])),
        tar_head("/dev/null/a", b'E', "", 5),
    ];
    for after in [vec![], tar_file("g", "next")] {
        let found = attributes_after_convert(&Scratch::new(), &flash("pax", &tar(&[attributes.concat(), after])), 0);
        assert_eq!(found, ["f user.a=value", "f user.c=value"]);
    }
}

#[test]
fn a_garbled_attribute_costs_only_itself() {
    let good = attribute("good", &solaris_attribute_header("f", "good", '0'), "1");
    let [description, value] = attribute("bad", &solaris_attribute_header("f", "bad", '0'), "2");
    for bad in [attribute("bad", "1.0\0garbage", "2").to_vec(), vec![description], vec![value]] {
        for attributes in [[&bad[..], &good].concat(), [&good[..], &bad].concat()] {
            let scratch = Scratch::new();
            let members = [&[member("f", FILE, "data")][..], &attributes, &[member("g", FILE, "next")]].concat();
            assert_eq!(attributes_after_convert(&scratch, &flash("cpio", &cpio(&members)), 3), ["f user.good=1"]);
            assert_eq!(scratch.listing("out.tar"), ["f", "g"]);
            scratch.flar("convert in out.tar").exits(3).says("f: left out: its attribute bad");
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn what_the_solaris_tools_wrote_is_read_whole() {
    let corpus = project("../shared/corpus/solaris-tools");
    let read = |name: &str| attributes_after_convert(&Scratch::new(), &std::fs::read(corpus.join(name)).unwrap(), 0);
    assert_eq!(read("cpio-attr-on-hardlinked-file.flar"), ["f user.k=value"]);
    assert_eq!(read("tar-attr-hardlinked-attrs.flar"), ["f user.a=value", "f user.c=value"]);
    assert!(read("cpio-repeated-names.flar").is_empty() && read("cpio-odc-sparse-acl.flar").is_empty());
    for name in ["cpio-acl-attr.flar", "cpio-sparse-acl-attr.flar", "tar-E-acl-attr.flar"] {
        let found = read(name);
        for expected in ["xa/both user.b=B", "xa/dir/ user.d=dirattr", "xa/file user.empty=", "xa/file user.one=1"] {
            assert!(found.iter().any(|record| record.trim_end() == expected), "{name}: {expected} in {found:?}");
        }
    }
}

#[test]
fn a_file_whose_acl_cannot_be_read_gives_its_group_nothing() {
    let scratch = Scratch::new();
    for input in [
        tar(&[records(b'x', &[("SCHILY.acl.access", "garbage")]), tar_file("f", "x"), tar_file("g", "x")]),
        tar(&[tar_member("f", b'A', "", "9garbage\0"), tar_file("f", "x"), tar_file("g", "x")]),
        cpio(&[member("f", 0xE080, "9garbage\0"), member("f", FILE, "x"), member("g", FILE, "x")]),
    ] {
        scratch.write("in", input);
        scratch.flar("convert in out.tar").exits(3).says("its ACL");
        let members = scratch.flar("list --json out.tar").ok().json();
        assert_eq!([&members[0]["mode"], &members[1]["mode"]], ["0604", "0644"]);
    }
}

#[test]
fn an_acl_that_names_a_user_equals_the_same_acl_by_number() {
    let scratch = Scratch::new();
    for (name, user) in [("named", "web"), ("numbered", "71"), ("other", "72")] {
        let acl = format!("user::rw-,user:{user}:r--,user:5:r--,group::r--,mask::r--,other::r--");
        let members = [
            records(b'x', &[("SCHILY.acl.access", &acl)]),
            tar_file("a", "x"),
            tar_file("etc/passwd", "web:x:71:8::/:\n"),
        ];
        scratch.write(name, super::ends::gzip(&tar(&members)));
    }
    scratch.flar("diff named numbered").ok();
    scratch.flar("diff named other").exits(1).prints("changed a: attributes");
}

#[test]
#[ignore = "needs root, GNU tar, bsdtar and setfacl"]
fn what_the_tars_write_equals_the_tree() {
    let scratch = Scratch::new();
    scratch.write("m/f", "x");
    scratch.sh("setfacl -m u:daemon:r,g:bin:rw m/f; setfacl -m d:u:bin:rx m; setfattr -n 'user.a b=%é' -v 1 m/f").ok();
    for command in [
        "tar --acls --xattrs --xattrs-include='user.*'",
        "bsdtar --format pax",
        "bsdtar --format pax --options xattrheader=LIBARCHIVE",
        "bsdtar --format pax --options xattrheader=SCHILY",
    ] {
        scratch.sh(&format!("LC_ALL=C.UTF-8 {command} -cf m.tar -C m .; flar diff m.tar m")).ok();
    }
}

#[test]
#[ignore = "needs getfattr, and a file system with attributes"]
fn one_name_of_a_hard_linked_file_is_extracted_with_the_attributes_of_another() {
    let scratch = Scratch::new();
    let members = [
        &[linked("f", 7, 2, ""), linked("g", 7, 2, "data")][..],
        &attribute("k", &solaris_attribute_header("f", "k", '0'), "value"),
    ];
    scratch.write("in", cpio(&members.concat()));
    scratch.sh("flar extract -C out in g; getfattr -n user.k out/g").ok().prints("value");
}
