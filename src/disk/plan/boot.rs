//! The steps from an installed root to one that boots.

use super::{Program, Step, partition_path};
use crate::disk::files::SystemFiles;
use crate::disk::fstab::EFI_MOUNT_POINT;
use crate::disk::layout::{Layout, Role};
use crate::disk::settings::{self, Edit};
use crate::disk::system::{BIOS_PLATFORM, BootSystem, InitrdTool, Loader, UEFI_PLATFORM, find_program};
use crate::report::{Error, Result};

const EARLY_CONFIG: &str = "run/flar-grub.cfg";
const UEFI_IMAGE: &str = "run/BOOTX64.EFI";

/// What a usual menu needs. With these built in, the loader still works after an upgrade of the modules in `/boot`.
const BUILT_IN_MODULES: &str = "all_video bli blscfg configfile echo efifwsetup ext2 fat font gettext gfxterm gzio \
    increment linux loadenv normal part_gpt search search_fs_uuid serial sleep terminal test true xfs";

/// Where a clone's programs run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Machine {
    /// On the clone itself, while it is up.
    Own,
    /// On another machine, whose hardware says nothing about the clone's.
    Other,
}

/// Those of [`Step::MountVirtualFileSystems`].
pub const MOUNT_POINTS: [&str; 4] = ["dev", "proc", "sys", "run"];

/// A link would lead a mount out of the clone.
pub fn check_mount_points(files: &mut impl SystemFiles) -> Result<()> {
    match MOUNT_POINTS.iter().find(|name| files.is_non_directory(name)) {
        Some(name) => Err(Error::failed(format!(
            "the clone's /{name} is not a directory, so flar cannot mount /{name} for the clone's programs"
        ))),
        None => Ok(()),
    }
}

/// For a system that has just been installed on `layout`.
pub fn make_bootable(
    files: &mut impl SystemFiles,
    system: &BootSystem,
    layout: &Layout,
    disk: &str,
) -> Result<Vec<Step>> {
    let mut steps: Vec<Step> = settings::for_new_disk(files, layout)?.into_iter().map(Step::Write).collect();
    steps.push(Step::MountVirtualFileSystems);
    if let (Some(loader), Some(_)) = (&system.grub.bios, layout.find(Role::BiosBoot)) {
        // `--recheck` drops the master's device.map.
        let arguments = [&format!("--target={BIOS_PLATFORM}"), "--recheck", disk];
        steps.push(Step::Run(Program::of_clone(&loader.program, &arguments)));
    }
    if let (Some(loader), Some(partition)) = (&system.grub.uefi, layout.find(Role::Efi)) {
        let copy = find_program(files, "cp").ok_or_else(|| Error::failed("the image has no cp (coreutils)"))?;
        let directory = format!("/{}", system.grub.directory);
        let modules = [&format!("/{}/.", loader.module_directory), &format!("{directory}/{UEFI_PLATFORM}")];
        steps.push(Step::MakeDirectory(EFI_MOUNT_POINT.to_owned()));
        steps.push(Step::MakeDirectory(system.grub.directory.clone()));
        steps.push(Step::Run(Program::of_clone(&copy, &["-R", modules[0], modules[1]])));
        steps.extend(install_uefi(loader, &directory, &layout.uuids.root, &partition_path(disk, partition.number)));
    }
    steps.extend(remake_boot_files(system, &layout.uuids.root, Machine::Other));
    Ok(steps)
}

/// `grub-install` needs the EFI partition mounted, and not every kernel has vfat. So the loader is built, and copied
/// to the path that firmware tries when it has no boot entry.
fn install_uefi(loader: &Loader, grub_directory: &str, root_uuid: &str, partition: &str) -> [Step; 4] {
    let config = format!("search.fs_uuid {root_uuid} root\nset prefix=($root){grub_directory}\n");
    let arguments = [
        format!("--format={UEFI_PLATFORM}"),
        format!("--directory=/{}", loader.module_directory),
        format!("--prefix={grub_directory}"),
        format!("--config=/{EARLY_CONFIG}"),
        format!("--output=/{UEFI_IMAGE}"),
    ];
    let modules = BUILT_IN_MODULES.split(' ').filter(|module| loader.has(module));
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).chain(modules).collect();
    [
        Step::Write(Edit { path: EARLY_CONFIG.to_owned(), contents: config.into_bytes() }),
        Step::Run(Program::of_clone(&loader.program, &arguments)),
        Step::Run(Program::of_host("mmd", "mtools", &["-i", partition, "::EFI", "::EFI/BOOT"])),
        Step::Run(Program::of_host("mcopy", "mtools", &["-i", partition, UEFI_IMAGE, "::EFI/BOOT/BOOTX64.EFI"])),
    ]
}

/// An initrd for each kernel, and the menu, which is then checked.
pub fn remake_boot_files(system: &BootSystem, root_uuid: &str, machine: Machine) -> Vec<Step> {
    let check =
        Step::CheckMenu { path: system.grub.menu(), kernels: system.kernels.clone(), root_uuid: root_uuid.to_owned() };
    remake_programs(system, machine).into_iter().map(Step::Run).chain([check]).collect()
}

pub fn remake_programs(system: &BootSystem, machine: Machine) -> Vec<Program> {
    let mut programs = Vec::new();
    for version in &system.kernels {
        let initrd = system.initrd_tool.initrd(version);
        programs.push(match (&system.initrd_tool, machine) {
            // `-u` passes over a kernel that has no initrd yet.
            (InitrdTool::InitramfsTools { program }, _) => Program::of_clone(program, &["-c", "-k", version]),
            (InitrdTool::Dracut { program, .. }, Machine::Own) => {
                Program::of_clone(program, &["--force", &initrd, version])
            }
            (InitrdTool::Dracut { program, .. }, Machine::Other) => {
                Program::of_clone(program, &["--force", "--no-hostonly", "--no-hostonly-cmdline", &initrd, version])
            }
        });
    }
    programs.push(Program::of_clone(&system.grub.mkconfig, &["-o", &format!("/{}", system.grub.menu())]));
    programs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::disk::files::FakeFiles;
    use crate::disk::layout::tests::uuids;
    use crate::disk::layout::{FileSystem, Needs, Totals};
    use crate::disk::system::tests::{debian, without};

    fn programs(mut files: FakeFiles<'_>) -> Vec<String> {
        let system = BootSystem::for_new_disk(&mut files).unwrap();
        let needs = Needs::new(&system, Totals::default(), FileSystem::Ext4, 0);
        let layout = Layout::new(needs, needs.roomy_size(), 512, uuids()).unwrap();
        let steps = make_bootable(&mut files, &system, &layout, "/dev/sdb").unwrap();
        assert!(matches!(steps.last(), Some(Step::CheckMenu { root_uuid, .. }) if root_uuid == "new-root"));
        steps
            .iter()
            .filter_map(|step| if let Step::Run(program) = step { Some(program.to_string()) } else { None })
            .collect()
    }

    #[test]
    fn only_the_loaders_that_the_image_has_are_installed() {
        let expected = [
            "/usr/sbin/grub-install --target=i386-pc --recheck /dev/sdb",
            "/usr/sbin/update-initramfs -c -k 6.1.0-9-amd64",
            "/usr/sbin/grub-mkconfig -o /boot/grub/grub.cfg",
        ];
        assert_eq!(programs(without("x86_64-efi")), expected);
        let uefi = programs(without("i386-pc")).join("\n");
        assert!(!uefi.contains("grub-install") && uefi.contains("BOOTX64.EFI ext2 xfs\nmmd -i /dev/sdb1 "), "{uefi}");
        assert_eq!(programs(debian()).len(), 7);
    }

    #[test]
    fn dracut_looks_at_the_hardware_only_on_the_clone_itself() {
        let mut files = without("initramfs");
        files.0.push(("usr/bin/dracut", b""));
        let system = BootSystem::find(&mut files).unwrap();
        let first = |machine| remake_boot_files(&system, "new-root", machine)[0].to_string();
        assert!(first(Machine::Other).contains("--no-hostonly ") && !first(Machine::Own).contains("hostonly"));
    }
}
