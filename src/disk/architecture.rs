//! Which machines a Linux root is for, told by the ELF headers of its programs.

use super::files::SystemFiles;

/// Every root has one of these. The links among them lead to the others.
pub const PROGRAMS: [&str; 12] = [
    "usr/bin/env",
    "bin/sh",
    "bin/ls",
    "bin/dash",
    "bin/bash",
    "bin/busybox",
    "usr/bin/sh",
    "usr/bin/ls",
    "usr/bin/dash",
    "usr/bin/bash",
    "usr/bin/busybox",
    "sbin/init",
];

pub const HEADER_LENGTH: u64 = 20;
pub const X86_64: &str = "x86_64";

/// The programs of Solaris 10 carry no mark of their system, so its files must tell.
pub fn is_solaris(files: &mut impl SystemFiles) -> bool {
    ["var/sadm/system/admin/INST_RELEASE", "etc/vfstab", "lib/svc/bin/svc.startd"]
        .iter()
        .any(|path| files.is_file(path))
        || files.is_directory("kernel/drv")
}

/// The values of `uname -m` under which the root's programs run, with commas between them. `None` unless it is Linux.
pub fn of_linux_root(files: &mut impl SystemFiles) -> Option<&'static str> {
    if is_solaris(files) {
        return None;
    }
    PROGRAMS.iter().find_map(|path| of_program(&files.start_of(path, HEADER_LENGTH).ok()??))
}

fn of_program(header: &[u8]) -> Option<&'static str> {
    const SYSTEM_V: u8 = 0;
    const GNU: u8 = 3;
    let [0x7f, b'E', b'L', b'F', class, order, _, SYSTEM_V | GNU, .., first, second] = *header.first_chunk::<20>()?
    else {
        return None;
    };
    let (is_64_bit, is_little_endian) = (class == 2, order == 1);
    let machine = u16::from_be_bytes(if is_little_endian { [second, first] } else { [first, second] });
    Some(match (machine, is_64_bit, is_little_endian) {
        (62, _, _) => X86_64,
        (3, _, _) => "i686,i586,i486,i386,x86_64",
        (183, _, true) => "aarch64",
        (40, _, true) => "armv7l,armv8l,armv6l,armv5tel,armv5tejl,aarch64",
        (243, true, _) => "riscv64",
        (243, false, _) => "riscv32",
        (21, _, true) => "ppc64le",
        (21, _, false) => "ppc64",
        (20, _, _) => "ppc,ppc64",
        (22, true, _) => "s390x",
        (43, _, _) => "sparc64",
        (8, true, _) => "mips64",
        (8, false, _) => "mips,mips64",
        (258, true, _) => "loongarch64",
        _ => return None,
    })
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::disk::files::FakeFiles;

    pub const AMD64: &[u8] = b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0\x3e\0";
    pub const ARM64: &[u8] = b"\x7fELF\x02\x01\x01\x03\0\0\0\0\0\0\0\0\x03\0\xb7\0";

    #[test]
    fn the_machine_is_read_in_the_byte_order_of_the_program() {
        assert_eq!(of_program(AMD64), Some("x86_64"));
        assert_eq!(of_program(ARM64), Some("aarch64"));
        assert_eq!(of_program(b"\x7fELF\x02\x02\x01\0\0\0\0\0\0\0\0\0\0\x02\0\x15"), Some("ppc64"));
        assert_eq!(of_program(b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x02\0\x15\0"), Some("ppc64le"));
    }

    #[test]
    fn scripts_short_files_and_other_systems_tell_nothing() {
        let freebsd = b"\x7fELF\x02\x01\x01\x09\0\0\0\0\0\0\0\0\x03\0\x3e\0";
        for header in [&b"#!/bin/sh\nexec busybox env\n"[..], &AMD64[..19], b"", freebsd] {
            assert_eq!(of_program(header), None);
        }
        assert_eq!(of_linux_root(&mut FakeFiles(vec![("bin/sh", AMD64), ("etc/vfstab", b"")])), None);
        assert_eq!(of_linux_root(&mut FakeFiles(vec![("usr/bin/env", b"#!"), ("bin/sh", AMD64)])), Some("x86_64"));
    }
}
