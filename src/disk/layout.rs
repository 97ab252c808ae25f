//! Where the partitions of a new disk go, and how large the disk must be.

use std::fmt;

use indicatif::HumanBytes;

use super::system::BootSystem;

pub const MIB: u64 = 1 << 20;
const GIB: u64 = 1 << 30;
pub const BLOCK: u64 = 4096;
/// Enough clusters for FAT32 even with sectors of 4 KiB.
const EFI_SIZE: u64 = 300 * MIB;
/// The GPT has a copy at each end of the disk.
const TABLE_SIZE: u64 = MIB;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileSystem {
    Ext4,
    Xfs,
}

/// What the files of the archives take.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    /// In whole blocks.
    pub bytes: u64,
    pub inodes: u64,
}

/// What a disk must hold.
#[derive(Clone, Copy)]
pub struct Needs {
    pub file_system: FileSystem,
    pub swap: u64,
    pub bios: bool,
    pub uefi: bool,
    pub totals: Totals,
    pub kernels: u64,
}

/// The UUIDs of the new file systems. They are chosen first, so that the whole plan can name them.
#[derive(Clone)]
pub struct Uuids {
    pub root: String,
    pub swap: String,
    /// FAT has only a serial number, as in `1A2B-3C4D`.
    pub efi: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    BiosBoot,
    Efi,
    Swap,
    Root,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Partition {
    pub number: u32,
    pub role: Role,
    pub start: u64,
    pub size: u64,
}

pub struct Layout {
    pub size: u64,
    pub sector_size: u64,
    /// Those before the root.
    pub others: Vec<Partition>,
    /// It comes last, so that it can grow with the disk.
    pub root: Partition,
    pub needs: Needs,
    pub uuids: Uuids,
}

impl FileSystem {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ext4 => "ext4",
            Self::Xfs => "xfs",
        }
    }

    pub fn grub_module(self) -> &'static str {
        match self {
            Self::Ext4 => "ext2",
            Self::Xfs => "xfs",
        }
    }

    /// mkfs.xfs makes nothing below 300 MiB.
    fn smallest(self) -> u64 {
        match self {
            Self::Ext4 => 16 * MIB,
            Self::Xfs => 300 * MIB,
        }
    }
}

fn round_up(bytes: u64, unit: u64) -> u64 {
    bytes.checked_next_multiple_of(unit).unwrap_or(u64::MAX / unit * unit)
}

fn sum(parts: impl IntoIterator<Item = u64>) -> u64 {
    parts.into_iter().fold(0, u64::saturating_add)
}

impl Totals {
    pub fn add(&mut self, data_size: u64) {
        self.bytes = self.bytes.saturating_add(round_up(data_size, BLOCK));
        self.inodes += 1;
    }
}

impl Needs {
    pub fn new(system: &BootSystem, totals: Totals, file_system: FileSystem, swap: u64) -> Self {
        let (bios, uefi) = (system.grub.bios.is_some(), system.grub.uefi.is_some());
        Self { file_system, swap: round_up(swap, MIB), bios, uefi, totals, kernels: system.kernels.len() as u64 }
    }

    fn before_root(&self) -> impl Iterator<Item = (Role, u64)> {
        let wanted =
            [(Role::BiosBoot, MIB, self.bios), (Role::Efi, EFI_SIZE, self.uefi), (Role::Swap, self.swap, true)];
        wanted.into_iter().filter(|(_, size, is_wanted)| *is_wanted && *size > 0).map(|(role, size, _)| (role, size))
    }

    /// The files, the file system's own tables and journal, GRUB, and a new initrd beside each old one.
    pub fn root_bytes(&self) -> u64 {
        let Totals { bytes, inodes } = self.totals;
        let parts = [bytes, bytes / 16, inodes.saturating_mul(1024), 96 * MIB, self.kernels.saturating_mul(128 * MIB)];
        round_up(sum(parts), MIB)
    }

    fn disk_size(&self, root: u64) -> u64 {
        sum(self.before_root().map(|(_, size)| size).chain([root.max(self.file_system.smallest()), 2 * TABLE_SIZE]))
    }

    /// The smallest disk that the files fit on.
    pub fn least_size(&self) -> u64 {
        self.disk_size(self.root_bytes())
    }

    /// The size of an image file that leaves the clone room to run and to be updated.
    pub fn roomy_size(&self) -> u64 {
        round_up(sum([self.least_size(), self.root_bytes() / 2, GIB]), GIB)
    }
}

impl Layout {
    /// `None` if the disk is too small to format. Whether the files fit is another question.
    pub fn new(needs: Needs, size: u64, sector_size: u64, uuids: Uuids) -> Option<Self> {
        if size < needs.disk_size(0) {
            return None;
        }
        let (mut others, mut start, mut number) = (Vec::new(), TABLE_SIZE, 1);
        for (role, size) in needs.before_root() {
            others.push(Partition { number, role, start, size });
            (start, number) = (start.checked_add(size)?, number + 1);
        }
        let root_size = (size / MIB * MIB).checked_sub(start)?.checked_sub(TABLE_SIZE)?;
        let root = Partition { number, role: Role::Root, start, size: root_size };
        Some(Self { size, sector_size, others, root, needs, uuids })
    }

    pub fn partitions(&self) -> impl Iterator<Item = &Partition> {
        self.others.iter().chain([&self.root])
    }

    pub fn find(&self, role: Role) -> Option<&Partition> {
        self.partitions().find(|partition| partition.role == role)
    }

    pub fn uuid(&self, role: Role) -> Option<&str> {
        match self.find(role)?.role {
            Role::BiosBoot => None,
            Role::Efi => Some(&self.uuids.efi),
            Role::Swap => Some(&self.uuids.swap),
            Role::Root => Some(&self.uuids.root),
        }
    }

    /// The input for sfdisk.
    pub fn table(&self) -> String {
        let mut table = "label: gpt\n".to_owned();
        for Partition { role, start, size, .. } in self.partitions() {
            let kind = match role {
                Role::BiosBoot => "21686148-6449-6E6F-744E-656564454649",
                Role::Efi => "C12A7328-F81F-11D2-BA4B-00A0C93EC93B",
                Role::Swap => "0657FD6D-A4AB-43C4-84E5-0933C84B4F4F",
                Role::Root => "0FC63DAF-8483-4772-8E79-3D69D8477DE4",
            };
            table += &format!("start={}, size={}, type={kind}\n", start / self.sector_size, size / self.sector_size);
        }
        table
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "GPT, {}", HumanBytes(self.size))?;
        for Partition { number, role, size, .. } in self.partitions() {
            let (title, format) = match role {
                Role::BiosBoot => ("BIOS boot", "GRUB"),
                Role::Efi => ("EFI system", "vfat"),
                Role::Swap => ("swap", "swap"),
                Role::Root => ("root", self.needs.file_system.name()),
            };
            write!(formatter, "\n  {number}  {title:<10}  {:>11}  {format}", HumanBytes(*size).to_string())?;
            if let Some(uuid) = self.uuid(*role) {
                write!(formatter, "  UUID={uuid}")?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;

    fn needs(swap: u64) -> Needs {
        let totals = Totals { bytes: GIB, inodes: 1024 };
        Needs { file_system: FileSystem::Ext4, swap, bios: true, uefi: true, totals, kernels: 1 }
    }

    pub fn uuids() -> Uuids {
        Uuids { root: "new-root".into(), swap: "new-swap".into(), efi: "1A2B-3C4D".into() }
    }

    pub fn layout(swap: u64) -> Layout {
        Layout::new(needs(swap), 4 * GIB, 512, uuids()).unwrap()
    }

    #[test]
    fn partitions_are_aligned_and_the_root_takes_the_rest() {
        let layout = Layout::new(needs(64 * MIB), 4 * GIB + 512, 4096, uuids()).unwrap();
        let places: Vec<_> = layout.partitions().map(|one| (one.number, one.role, one.start, one.size)).collect();
        let expected =
            [(1, Role::BiosBoot, 1, 1), (2, Role::Efi, 2, 300), (3, Role::Swap, 302, 64), (4, Role::Root, 366, 3729)];
        assert_eq!(places, expected.map(|(number, role, start, size)| (number, role, start * MIB, size * MIB)));
        assert!(layout.table().contains("start=256, size=256, type=21686148"), "{}", layout.table());
    }

    #[test]
    fn a_loader_that_the_image_lacks_gets_no_partition() {
        let layout = Layout::new(Needs { uefi: false, ..needs(0) }, GIB, 512, uuids()).unwrap();
        assert_eq!(layout.partitions().map(|one| one.role).collect::<Vec<_>>(), [Role::BiosBoot, Role::Root]);
        assert_eq!(layout.uuid(Role::Efi), None);
    }

    #[test]
    fn the_least_size_leaves_the_root_what_it_needs() {
        let needs = needs(GIB);
        assert_eq!(Layout::new(needs, needs.least_size(), 512, uuids()).unwrap().root.size, needs.root_bytes());
        assert_eq!(needs.roomy_size(), 5 * GIB);
        assert!(Layout::new(needs, GIB, 512, uuids()).is_none());
    }

    #[test]
    fn huge_figures_do_not_overflow() {
        let mut needs = needs(u64::MAX);
        needs.totals.add(u64::MAX);
        assert_eq!(needs.least_size(), u64::MAX);
        assert!(Layout::new(needs, u64::MAX, 512, uuids()).is_none());
    }
}
