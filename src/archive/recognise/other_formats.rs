//! Names the formats that people mistake for an archive that flar reads, and says what to do with each.

use crate::container::Cookie;

struct OtherFormat {
    /// Any one of these, each with its offset.
    marks: &'static [(usize, &'static [u8])],
    what: &'static str,
    advice: &'static str,
}

const MOUNT: &str = "mount it with `mount -o loop,ro`, and give flar that directory or the archive in it";

const FORMATS: &[OtherFormat] = &[
    OtherFormat {
        marks: &[(24, b"\0\0\xea\x6c"), (24, b"\x6c\xea\0\0"), (24, b"\0\0\xea\x6d"), (24, b"\x6d\xea\0\0")],
        what: "a ufsdump or dump backup",
        advice: "unpack it with `ufsrestore rf` or, on Linux, `restore -rf`, and give flar that directory",
    },
    OtherFormat {
        marks: &[(0, b"hsqs"), (0, b"sqsh")],
        what: "a squashfs image",
        advice: "unpack it with `unsquashfs` or mount it, and give flar that directory",
    },
    OtherFormat { marks: &[(32_769, b"CD001")], what: "an ISO image of a CD or DVD", advice: MOUNT },
    OtherFormat {
        marks: &[(0, b"PK\x03\x04"), (0, b"PK\x05\x06"), (0, b"PK\x07\x08")],
        what: "a zip file",
        advice: "unpack it with `unzip`, or pipe the archive in it through `unzip -p` and give - as the archive",
    },
    OtherFormat { marks: &[(0, b"7z\xbc\xaf\x27\x1c")], what: "a 7-Zip file", advice: "unpack it with `7z x`" },
    OtherFormat {
        marks: &[(0, b"\x04\x22\x4d\x18"), (0, b"\x02\x21\x4c\x18")],
        what: "packed with lz4",
        advice: "pipe it through `lz4 -dc` and give - as the archive",
    },
    OtherFormat {
        marks: &[(0, b"\x5d\0\0")],
        what: "packed with lzma",
        advice: "pipe it through `xz -dc` and give - as the archive",
    },
    OtherFormat {
        marks: &[(0, b"LZIP\x01")],
        what: "packed with lzip",
        advice: "pipe it through `lzip -dc` and give - as the archive",
    },
    OtherFormat {
        marks: &[(0, b"\x89LZO\0")],
        what: "packed with lzop",
        advice: "pipe it through `lzop -dc` and give - as the archive",
    },
    OtherFormat {
        marks: &[(0, b"\xed\xab\xee\xdb")],
        what: "an RPM package",
        advice: "pipe it through `rpm2cpio` and give - as the archive",
    },
    OtherFormat {
        marks: &[(0, b"!<arch>\ndebian-binary")],
        what: "a Debian package",
        advice: "pipe the output of `dpkg-deb --fsys-tarfile` in, and give - as the archive",
    },
    OtherFormat {
        marks: &[(0, b"# PaCkAgE DaTaStReAm")],
        what: "a Solaris package datastream",
        advice: "unpack it with `pkgtrans`",
    },
    OtherFormat {
        marks: &[(0, b"QFI\xfb"), (512, b"EFI PART")],
        what: "an image of a whole disk",
        advice: "mount its root file system, and give flar that directory",
    },
    OtherFormat { marks: &[(0, b"XFSB")], what: "an XFS file system", advice: MOUNT },
    OtherFormat {
        marks: &[(9564, b"\0\x01\x19\x54"), (9564, b"\x54\x19\x01\0")],
        what: "a UFS file system",
        advice: MOUNT,
    },
    OtherFormat {
        marks: &[(1080, b"\x53\xef\x01\0"), (1080, b"\x53\xef\0\0")],
        what: "an ext4 file system",
        advice: MOUNT,
    },
];

pub fn explain(start: &[u8]) -> Option<String> {
    let has = |(offset, mark): &(usize, &[u8])| start.get(*offset..).is_some_and(|rest| rest.starts_with(mark));
    if let Some(format) = FORMATS.iter().find(|format| format.marks.iter().any(has)) {
        return Some(format!("it is {}, which flar does not read; {}", format.what, format.advice));
    }
    let text = start.strip_prefix(b"\xff\xfe").or_else(|| start.strip_prefix(b"\xfe\xff"))?;
    // A Flash archive that has become UTF-16 is a damaged one.
    let is_flash = text.iter().filter(|byte| **byte != 0).take(Cookie::PREFIX.len()).eq(Cookie::PREFIX);
    (!is_flash).then(|| {
        "it is UTF-16 text, not an archive. Windows PowerShell converts all output that is redirected with > to \
         UTF-16, and the archive cannot be recovered from that; make the program write the file itself, \
         as `tar -f FILE` does"
            .to_owned()
    })
}
