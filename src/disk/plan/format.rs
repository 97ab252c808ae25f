//! The steps from a disk with anything on it to an empty root that is mounted.

use super::{Program, Step, partition_path};
use crate::disk::layout::{BLOCK, FileSystem, Layout, Role};

/// Named one by one, because a new mke2fs turns on features that an older GRUB, kernel or e2fsck refuses.
const EXT4_FEATURES: &str = "none,has_journal,ext_attr,resize_inode,dir_index,filetype,extent,64bit,flex_bg,\
    sparse_super,large_file,huge_file,dir_nlink,extra_isize,metadata_csum";
const EXT4_BYTES_PER_INODE: u64 = 16 << 10;

/// `has_partitions` says that the kernel knows old partitions on `disk`.
pub fn format_disk(layout: &Layout, disk: &str, has_partitions: bool, xfs_features: &[&str]) -> Vec<Step> {
    let mut steps = Vec::new();
    if has_partitions {
        steps.push(Step::Run(Program::of_host("partx", "util-linux", &["--delete", disk])));
    }
    // A kernel that has no partition parsers learns of partitions only from partx, so partx tells every kernel.
    let arguments = ["--quiet", "--no-tell-kernel", "--wipe=always", "--wipe-partitions=always", disk];
    steps.push(Step::Run(Program { input: layout.table(), ..Program::of_host("sfdisk", "fdisk", &arguments) }));
    steps.push(Step::Run(Program::of_host("partx", "util-linux", &["--update", disk])));
    steps.push(Step::FindPartitions);
    for partition in layout.partitions() {
        let mut program = match partition.role {
            Role::BiosBoot => continue,
            Role::Efi => {
                let (serial, cluster) = (layout.uuids.efi.replace('-', ""), (BLOCK / layout.sector_size).max(1));
                Program::of_host("mkfs.fat", "dosfstools", &["-F", "32", "-s", &cluster.to_string(), "-i", &serial])
            }
            Role::Swap => Program::of_host("mkswap", "util-linux", &["--uuid", &layout.uuids.swap]),
            Role::Root => make_root(layout, xfs_features),
        };
        program.arguments.push(partition_path(disk, partition.number));
        steps.push(Step::Run(program));
    }
    let device = partition_path(disk, layout.root.number);
    steps.push(Step::MountRoot { device, file_system: layout.needs.file_system });
    steps
}

fn make_root(layout: &Layout, xfs_features: &[&str]) -> Program {
    let (uuid, inodes) = (&layout.uuids.root, layout.needs.totals.inodes);
    match layout.needs.file_system {
        FileSystem::Ext4 => {
            // Room for half as many files again, even if they are very small.
            let per_inode = (layout.root.size / (inodes + inodes / 2 + 4096)).clamp(1024, EXT4_BYTES_PER_INODE);
            let (block, per_inode) = (BLOCK.to_string(), per_inode.to_string());
            let arguments = ["-q", "-F", "-b", &block, "-I", "256", "-i", &per_inode, "-O", EXT4_FEATURES, "-U", uuid];
            Program::of_host("mkfs.ext4", "e2fsprogs", &arguments)
        }
        FileSystem::Xfs => {
            let arguments = ["-q", "-f", "-i", "maxpct=50", "-m", &format!("uuid={uuid}")];
            Program::of_host("mkfs.xfs", "xfsprogs", &[&arguments, xfs_features].concat())
        }
    }
}

/// The arguments that turn off what GRUB or the oldest kernel cannot read. mkfs.xfs refuses a feature that it does
/// not know, so `version` is what `mkfs.xfs -V` prints.
pub fn xfs_features(version: &str, kernels: &[String]) -> Vec<&'static str> {
    let release = |text: &str| {
        let mut numbers = text.split(|letter: char| !letter.is_ascii_digit()).map(str::parse::<u32>);
        Some((numbers.next()?.ok()?, numbers.next()?.ok()?))
    };
    let program = version.split_whitespace().find_map(release);
    let oldest_kernel = kernels.iter().filter_map(|version| release(version)).min();
    let mut arguments = Vec::new();
    if program >= Some((5, 10)) && oldest_kernel < Some((5, 10)) {
        arguments.extend(["-m", "bigtime=0,inobtcount=0"]);
    }
    // GRUB 2.06 reads none of the later ones.
    if program >= Some((5, 19)) {
        arguments.extend(["-i", "nrext64=0"]);
    }
    if program >= Some((6, 10)) {
        arguments.extend(["-i", "exchange=0", "-n", "parent=0"]);
    }
    arguments
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::disk::layout::MIB;
    use crate::disk::layout::tests::layout;

    #[test]
    fn each_partition_is_formatted_under_its_kernel_name() {
        for (disk, prefix) in [("/dev/sdb", "/dev/sdb"), ("/dev/nvme0n1", "/dev/nvme0n1p")] {
            let steps = format_disk(&layout(MIB), disk, false, &[]);
            let lines: Vec<String> = steps.iter().map(ToString::to_string).collect();
            assert!(lines[0].starts_with("run: sfdisk") && lines[0].ends_with(disk), "{lines:?}");
            assert_eq!(lines[3], format!("run: mkfs.fat -F 32 -s 8 -i 1A2B3C4D {prefix}2"));
            assert_eq!(lines[4], format!("run: mkswap --uuid new-swap {prefix}3"));
            assert!(lines[5].ends_with(&format!("-U new-root {prefix}4")), "{lines:?}");
        }
    }

    #[test]
    fn many_small_files_get_enough_inodes() {
        let mut layout = layout(0);
        layout.needs.totals.inodes = 1_000_000;
        let program = make_root(&layout, &[]);
        let per_inode: u64 = program.arguments.iter().skip_while(|word| *word != "-i").nth(1).unwrap().parse().unwrap();
        assert!(layout.root.size / per_inode >= 1_500_000);
    }

    #[test]
    fn xfs_gets_no_feature_that_the_clone_cannot_read() {
        let off = |version: &str, kernel: &str| {
            xfs_features(&format!("mkfs.xfs version {version}\n"), &["6.12.1".to_owned(), kernel.to_owned()]).join(" ")
        };
        assert_eq!(off("5.0.0", "4.18.0-80.el8"), "");
        assert_eq!(off("5.13.0", "5.4.0"), "-m bigtime=0,inobtcount=0");
        assert_eq!(off("6.1.0", "5.10.0-9-amd64"), "-i nrext64=0");
        assert_eq!(off("6.13.0", "6.1.0"), "-i nrext64=0 -i exchange=0 -n parent=0");
    }
}
