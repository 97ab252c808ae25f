//! The clone's `fstab` and `crypttab`, made from the master's.

use super::layout::{FileSystem, Layout, Role};
use crate::text::words;

pub const FSTAB: &str = "etc/fstab";
pub const CRYPTTAB: &str = "etc/crypttab";
pub const EFI_MOUNT_POINT: &str = "boot/efi";

const HEADING: &str = "# The disk that flar deploy made.";
const TAGS: [&[u8]; 5] = [b"UUID=", b"LABEL=", b"PARTUUID=", b"PARTLABEL=", b"ID="];
/// Options of the master's root that mean the same on every file system.
const PORTABLE_OPTIONS: [&str; 5] = ["noatime", "nodiratime", "relatime", "lazytime", "discard"];

struct Line<'a> {
    source: &'a [u8],
    point: &'a [u8],
    kind: &'a [u8],
    options: &'a [u8],
}

impl<'a> Line<'a> {
    fn parse(line: &'a [u8]) -> Option<Self> {
        let mut fields = words(line);
        let (source, point) = (fields.next().filter(|first| !first.starts_with(b"#"))?, fields.next()?);
        Some(Self {
            source,
            point,
            kind: fields.next().unwrap_or_default(),
            options: fields.next().unwrap_or_default(),
        })
    }

    fn has_option(&self, option: &str) -> bool {
        self.options.split(|byte| *byte == b',').any(|listed| listed == option.as_bytes())
    }

    fn is_root(&self) -> bool {
        self.point.iter().all(|byte| *byte == b'/')
    }

    fn names_a_disk(&self) -> bool {
        const NO_DISKS: [&[u8]; 4] = [b"/dev/sr", b"/dev/cdrom", b"/dev/fd", b"/dev/zram"];
        let is_virtual = matches!(self.kind, b"tmpfs" | b"devpts" | b"devtmpfs" | b"mqueue" | b"hugetlbfs" | b"ceph");
        let is_device = self.source.starts_with(b"/dev/") && !NO_DISKS.iter().any(|name| self.source.starts_with(name));
        let is_bind = self.has_option("bind") || self.has_option("rbind");
        let is_tagged = TAGS.iter().any(|tag| self.source.starts_with(tag));
        !is_virtual && !is_bind && (is_device || is_tagged || self.kind == b"zfs")
    }

    /// Why the line cannot stay, if it cannot.
    fn reason_to_disable(&self) -> Option<&'static str> {
        if self.is_root() {
            Some("the master's root")
        } else if self.kind == b"swap" {
            // A capture leaves out a swap file that is in use.
            (!self.source.starts_with(b"/dev/zram")).then_some("the master's swap")
        } else {
            self.names_a_disk().then_some("a disk of the master; its captured files are now in the root file system")
        }
    }
}

/// Turns each line that `reason_to_disable` has a reason against into a comment, below a note with that reason.
pub fn comment_out(text: &[u8], reason_to_disable: impl Fn(&[u8]) -> Option<&'static str>) -> Vec<u8> {
    let mut result = Vec::new();
    for line in text.split_inclusive(|byte| *byte == b'\n') {
        if let Some(reason) = reason_to_disable(line) {
            result.extend_from_slice(format!("# flar deploy: {reason}\n#").as_bytes());
        }
        result.extend_from_slice(line);
    }
    result
}

/// The new lines come first, because a mount must follow the one that it lies in.
pub fn for_clone(master: &[u8], layout: &Layout) -> Vec<u8> {
    let file_system = layout.needs.file_system;
    let (mut options, pass) = match file_system {
        FileSystem::Ext4 => (vec!["errors=remount-ro"], 1),
        FileSystem::Xfs => (vec!["defaults"], 0),
    };
    if let Some(root) = root_line(master) {
        options.extend(PORTABLE_OPTIONS.iter().filter(|option| root.has_option(option)));
    }
    let (uuid, kind, options) = (&layout.uuids.root, file_system.name(), options.join(","));
    let mut new = format!("{HEADING}\nUUID={uuid} / {kind} {options} 0 {pass}\n");
    if let Some(uuid) = layout.uuid(Role::Efi) {
        new += &format!("UUID={uuid} /{EFI_MOUNT_POINT} vfat umask=0077,nofail 0 2\n");
    }
    if let Some(uuid) = layout.uuid(Role::Swap) {
        new += &format!("UUID={uuid} none swap sw 0 0\n");
    }
    let mut old = comment_out(master, |line| Line::parse(line)?.reason_to_disable());
    if !old.is_empty() {
        new += "\n# From the master.\n";
        if !old.ends_with(b"\n") {
            old.push(b'\n');
        }
    }
    [new.into_bytes(), old].concat()
}

/// The clone has none of the master's encrypted devices, and would wait for each.
pub fn crypttab_for_clone(master: &[u8]) -> Vec<u8> {
    comment_out(master, |line| Line::parse(line).map(|_| "an encrypted device of the master"))
}

fn root_line(fstab: &[u8]) -> Option<Line<'_>> {
    fstab.split(|byte| *byte == b'\n').filter_map(Line::parse).rfind(Line::is_root)
}

/// The disk that an fstab has as its root, as written there. `/dev/root` is whatever the kernel was given.
pub fn root_device(fstab: &[u8]) -> Option<&[u8]> {
    let names_a_device = |line: &Line<'_>| line.names_a_disk() && line.kind != b"zfs" && line.source != b"/dev/root";
    root_line(fstab).filter(names_a_device).map(|line| line.source)
}

pub fn has_boot_partition(fstab: &[u8]) -> bool {
    fstab
        .split(|byte| *byte == b'\n')
        .filter_map(Line::parse)
        .any(|line| matches!(line.point, b"/boot" | b"/boot/") && line.names_a_disk())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::disk::layout::MIB;
    use crate::disk::layout::tests::layout;

    fn active(text: &[u8]) -> Vec<String> {
        let lines = std::str::from_utf8(text).unwrap().lines();
        lines.filter(|line| !line.is_empty() && !line.starts_with('#')).map(str::to_owned).collect()
    }

    #[test]
    fn the_new_disk_comes_first_with_the_portable_options_of_the_old_root() {
        let fstab = for_clone(b"/dev/sda1\t/\tbtrfs\tsubvol=@,noatime\t0 0", &layout(MIB));
        let expected = [
            "UUID=new-root / ext4 errors=remount-ro,noatime 0 1",
            "UUID=1A2B-3C4D /boot/efi vfat umask=0077,nofail 0 2",
            "UUID=new-swap none swap sw 0 0",
        ];
        assert_eq!(active(&fstab), expected);
        assert!(fstab.ends_with(b"# flar deploy: the master's root\n#/dev/sda1\t/\tbtrfs\tsubvol=@,noatime\t0 0\n"));
    }

    #[test]
    fn virtual_and_network_lines_stay() {
        for line in [
            "proc /proc proc defaults 0 0",
            "/dev/shm /dev/shm tmpfs defaults",
            "nas:/home /home nfs4 _netdev 0 0",
            "//nas/my\\040share /mnt cifs guest 0 0",
            "/srv/www /var/www none bind 0 0",
            "/srv/disc.iso /mnt iso9660 loop,ro 0 0",
            "/dev/sr0 /media/cdrom0 udf,iso9660 user,noauto 0 0",
            "/dev/zram0 none swap sw 0 0",
        ] {
            assert_eq!(active(&for_clone(line.as_bytes(), &layout(0)))[2..], [line]);
        }
    }

    #[test]
    fn disks_and_swap_of_the_master_become_comments() {
        for line in [
            "  UUID=\"1234\" /var xfs defaults 0 2",
            "LABEL=boot /boot ext2 defaults",
            "PARTUUID=12-01 /boot/efi vfat umask=0077 0 1",
            "/dev/mapper/vg-home /home ext4 defaults 0 2\r",
            "/dev/disk/by-path/ip-iscsi /data ext4 _netdev 0 0",
            "tank/srv /srv zfs defaults 0 0",
            "/swapfile none swap sw 0 0",
            "nas:/roots/a / nfs defaults 0 0",
        ] {
            let fstab = for_clone(line.as_bytes(), &layout(0));
            assert_eq!(active(&fstab).len(), 2, "{line}");
            assert!(fstab.ends_with(format!("\n#{line}\n").as_bytes()), "{line}");
        }
    }

    #[test]
    fn crypttab_keeps_only_comments() {
        let crypttab = crypttab_for_clone(b"# <target> <source>\nsda3_crypt UUID=12 none luks\n\n");
        assert!(active(&crypttab).is_empty() && crypttab.starts_with(b"# <target> <source>\n# flar"));
        assert_eq!(crypttab_for_clone(&crypttab), crypttab);
    }

    #[test]
    fn a_boot_partition_may_end_in_a_slash() {
        assert!(has_boot_partition(b"UUID=1 /boot ext4") && has_boot_partition(b"UUID=1 /boot/ ext4"));
        assert!(!has_boot_partition(b"UUID=1 /boot/efi vfat"));
    }

    #[test]
    fn only_a_disk_is_a_root_device() {
        assert_eq!(root_device(b"#UUID=0 / ext4\nUUID=1 / ext4 rw\nUUID=2 /var ext4\n"), Some(&b"UUID=1"[..]));
        for fstab in ["", "/dev/root / auto", "overlay / overlay", "nas:/a / nfs"] {
            assert_eq!(root_device(fstab.as_bytes()), None);
        }
    }
}
