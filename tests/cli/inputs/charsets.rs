//! Names and package text from Solaris in Japan, China, Korea and Russia.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::support::Scratch;

const LOCALES: [(&str, &[u8], &str); 5] = [
    ("ja", b"\xc6\xfc\xcb\xdc", "\u{65e5}\u{672c}"),
    ("ja_JP.PCK", b"\x95\x5c", "\u{8868}"),
    ("zh_CN.GBK", b"\xd6\xd0\xce\xc4", "\u{4e2d}\u{6587}"),
    ("ko_KR.EUC", b"\xc7\xd1", "\u{d55c}"),
    ("ru_RU.KOI8-R", b"\xc4\xc1", "\u{434}\u{430}"),
];

/// The name comes before `etc` in the archive, and so before the file that declares its encoding.
fn image(init: &str, text: &[u8], pkginfo: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write(Path::new("m/a").join(OsStr::from_bytes(text)), "contents");
    scratch.write("m/etc/default/init", format!("TZ=GMT\n{init}\n"));
    scratch.write("m/etc/release", text);
    let rest = format!("\nPKG=EXMPa\nARCH=all\nVERSION=1\nCATEGORY=application\n{pkginfo}\n");
    scratch.write("m/var/sadm/pkg/EXMPa/pkginfo", [b"NAME=", text, rest.as_bytes()].concat());
    scratch.flar("create -n g -R m g.flar").ok();
    scratch.flar("convert g.flar g.tar.gz").ok();
    scratch
}

#[test]
fn text_is_shown_in_the_locale_of_the_image_and_the_bytes_stay() {
    for (locale, bytes, text) in LOCALES {
        let scratch = image(&format!("LANG={locale}"), bytes, "");
        let stored = [b"a/", bytes].concat();
        for image in ["g.flar", "g.tar.gz", "m"] {
            assert_eq!(scratch.flar(&format!("list {image}")).ok().lines()[2], format!("a/{text}"));
            let member = &scratch.flar(&format!("list --json {image} a/*")).ok().json()[0];
            assert_eq!([&member["path"], &member["path_hex"]], [&format!("a/{text}"), &hex::encode(&stored)]);
            assert_eq!(scratch.flar(&format!("extract -O {image} a/{text}")).ok().out(), "contents");
            scratch.flar(&format!("packages {image}")).ok().prints(&format!("EXMPa {text}\n"));
            scratch.flar(&format!("system {image}")).ok().prints(text);
            let removed = &scratch.flar(&format!("diff --json {image} spool")).exits(1).json()["paths"];
            assert!(removed.as_array().unwrap().iter().any(|change| change["path"] == format!("a/{text}")));
            let listing = scratch.flar(&format!("info -l {image}")).ok().0.stdout;
            assert!(listing.split(|byte| *byte == b'\n').any(|line| line == stored));
        }
    }
}

#[test]
fn the_flag_wins_over_the_package_and_the_package_over_the_image() {
    let (_, bytes, text) = LOCALES[4];
    let scratch = image("LANG=ja", bytes, "LC_CTYPE=ru_RU.KOI8-R");
    let package = &scratch.flar("packages --json g.flar").ok().json()[0];
    assert_eq!([&package["name"], &package["parameters"]["NAME"], &package["name_hex"]], [text, text, "c4c1"]);
    scratch.flar("packages --charset ISO-8859-1 g.flar").ok().prints("\u{c4}\u{c1}");
    scratch.flar("list --charset koi8-r g.flar").ok().prints(text);
    scratch.flar("list --charset klingon g.flar").exits(2).says("EUC-JP");
}
