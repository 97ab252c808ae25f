//! Linux: what is mounted where, and which files are swap.

use std::collections::{HashMap, HashSet};
use std::io;
use std::os::fd::BorrowedFd;

use rustix::fs::{AtFlags, Mode, OFlags, StatxAttributes, StatxFlags};

use super::Mount;

/// The mounts that can be seen. Empty in a chroot with no `/proc`; [`file_system_type`] still works there.
pub fn mounts() -> io::Result<Vec<Mount>> {
    Ok(parse_mountinfo(&read_if_present("/proc/self/mountinfo")?))
}

pub fn swap_files() -> io::Result<Vec<Vec<u8>>> {
    let table = read_if_present("/proc/swaps")?;
    let lines = table.split(|byte| *byte == b'\n').skip(1);
    let rows =
        lines.map(|line| line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect::<Vec<_>>());
    Ok(rows.filter_map(|row| if let [path, b"file", ..] = row[..] { Some(unescape(path)) } else { None }).collect())
}

fn read_if_present(path: &str) -> io::Result<Vec<u8>> {
    match std::fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
        result => result,
    }
}

/// The type of a file system that the table does not list, by its magic number.
pub fn file_system_type(directory: BorrowedFd<'_>, name: &[u8]) -> Option<&'static str> {
    let pinned = rustix::fs::openat(directory, name, OFlags::PATH | OFlags::NOFOLLOW | OFlags::CLOEXEC, Mode::empty());
    Some(match i128::from(rustix::fs::fstatfs(pinned.ok()?).ok()?.f_type) & 0xffff_ffff {
        0x9fa0 => "proc",
        0x6265_6572 => "sysfs",
        0x0102_1994 => "tmpfs",
        0x8584_58f6 => "ramfs",
        0x1cd1 => "devpts",
        0x0027_e0eb => "cgroup",
        0x6367_7270 => "cgroup2",
        0x6462_6720 => "debugfs",
        0x7472_6163 => "tracefs",
        0x1980_0202 => "mqueue",
        0x9584_58f6 => "hugetlbfs",
        0x7371_7368 => "squashfs",
        0x0187 => "autofs",
        0x6969 => "nfs",
        0xff53_4d42 | 0xfe53_4d42 => "cifs",
        0x0102_1997 => "9p",
        0x00c3_6400 => "ceph",
        _ => return None,
    })
}

/// Also true of a bind mount from the same file system, which the device number does not show.
pub fn is_mount_point(directory: BorrowedFd<'_>, name: &[u8]) -> bool {
    let flags = AtFlags::SYMLINK_NOFOLLOW | AtFlags::NO_AUTOMOUNT | AtFlags::STATX_DONT_SYNC;
    let status = rustix::fs::statx(directory, name, flags, StatxFlags::empty());
    status.is_ok_and(|status| status.stx_attributes.contains(StatxAttributes::MOUNT_ROOT))
}

struct Row<'a> {
    id: &'a [u8],
    parent: &'a [u8],
    mount: Mount,
}

fn parse_mountinfo(table: &[u8]) -> Vec<Mount> {
    let rows: Vec<Row<'_>> = table.split(|byte| *byte == b'\n').filter_map(parse_row).collect();
    let by_id: HashMap<&[u8], &Row<'_>> = rows.iter().map(|row| (row.id, row)).collect();
    let children = rows.iter().filter(|row| row.id != row.parent);
    let placed: HashSet<(&[u8], &[u8])> = children.map(|row| (row.parent, &row.mount.point[..])).collect();
    // A mount is out of sight under a later one on its own point, or on a directory above it or above a parent of it.
    let under_a_sibling = |row: &Row<'_>| {
        let above = super::path(&row.mount.point).ancestors().skip(1).filter(|above| above.parent().is_some());
        above.into_iter().any(|above| placed.contains(&(row.parent, super::bytes(above))))
    };
    let is_visible = |row: &&Row<'_>| {
        let mut chain = std::iter::successors(Some(*row), |row| by_id.get(row.parent).copied()).take(rows.len());
        !placed.contains(&(row.id, &row.mount.point[..])) && !chain.any(under_a_sibling)
    };
    rows.iter().filter(is_visible).map(|row| row.mount.clone()).collect()
}

fn parse_row(line: &[u8]) -> Option<Row<'_>> {
    let fields: Vec<&[u8]> = line.split(|byte| *byte == b' ').collect();
    let [id, parent, _, directory, point, ..] = fields[..] else { return None };
    let dash = fields.iter().skip(6).position(|field| *field == b"-")? + 6;
    let fs_type = String::from_utf8_lossy(fields.get(dash + 1)?).into_owned();
    let source = unescape(fields.get(dash + 2)?);
    Some(Row { id, parent, mount: Mount { point: unescape(point), source, fs_type, directory: unescape(directory) } })
}

/// The kernel writes blanks, newlines and backslashes as `\ooo`.
fn unescape(mut field: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    loop {
        let (byte, rest) = match field {
            [b'\\', high @ b'0'..=b'3', middle @ b'0'..=b'7', low @ b'0'..=b'7', rest @ ..] => {
                ((high & 7) << 6 | (middle & 7) << 3 | (low & 7), rest)
            }
            [byte, rest @ ..] => (*byte, rest),
            [] => return plain,
        };
        plain.push(byte);
        field = rest;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn covered_mounts_are_left_out() {
        let table = b"2 1 0:1 / /proc rw - proc proc rw\n\
            1 0 8:1 / / rw shared:1 - ext4 /dev/sda rw\n\
            3 1 0:2 / /a/b rw - tmpfs none rw\n\
            4 3 0:3 / /a/b/c rw - tmpfs none rw\n\
            5 1 0:4 / /a rw - autofs auto rw\n\
            6 5 0:5 / /a rw - zfs tank/a rw\n\
            7 1 0:6 / /my\\040nas rw - nfs4 host:/x rw\n";
        let seen: Vec<_> = parse_mountinfo(table).into_iter().map(|mount| (mount.point, mount.fs_type)).collect();
        let expected = [("/proc", "proc"), ("/", "ext4"), ("/a", "zfs"), ("/my nas", "nfs4")];
        assert_eq!(seen, expected.map(|(point, fs_type)| (point.as_bytes().to_vec(), fs_type.to_owned())));
    }
}
