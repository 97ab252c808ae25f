//! What a Linux system boots with: its kernels, its GRUB and its initrd tool.

use std::fmt;

use super::architecture::{self, X86_64};
use super::files::SystemFiles;
use super::layout::FileSystem;
use crate::report::{Error, Result};

pub const PROGRAM_DIRECTORIES: [&str; 6] = ["usr/local/sbin", "usr/local/bin", "usr/sbin", "usr/bin", "sbin", "bin"];
pub const BIOS_PLATFORM: &str = "i386-pc";
pub const UEFI_PLATFORM: &str = "x86_64-efi";
const KERNEL_PREFIX: &str = "vmlinuz-";

#[derive(Debug)]
pub struct BootSystem {
    /// The versions that have both a kernel and its modules.
    pub kernels: Vec<String>,
    pub initrd_tool: InitrdTool,
    pub grub: Grub,
}

#[derive(Debug, PartialEq, Eq)]
pub enum InitrdTool {
    InitramfsTools {
        program: String,
    },
    /// Each distribution has its own name for an initrd, and its GRUB looks for that.
    Dracut {
        program: String,
        prefix: &'static str,
        suffix: &'static str,
    },
}

#[derive(Debug)]
pub struct Grub {
    /// `boot/grub` or `boot/grub2`.
    pub directory: String,
    pub mkconfig: String,
    pub bios: Option<Loader>,
    pub uefi: Option<Loader>,
}

#[derive(Debug)]
pub struct Loader {
    /// `grub-install` for BIOS, and `grub-mkimage` for UEFI.
    pub program: String,
    pub module_directory: String,
    pub modules: Vec<String>,
}

/// Why flar cannot make a system boot.
#[derive(Debug)]
pub enum Unsupported {
    Solaris,
    NotLinux,
    Architecture(&'static str),
    /// What it lacks, each with the package that has it.
    Missing(Vec<&'static str>),
    Unreadable(Error),
}

impl From<Error> for Unsupported {
    fn from(error: Error) -> Self {
        Self::Unreadable(error)
    }
}

/// The rest of a sentence that begins with "the system".
impl fmt::Display for Unsupported {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Solaris => write!(formatter, "is a Solaris system"),
            Self::NotLinux => write!(formatter, "has no Linux programs in /bin or /usr/bin, so it is not a Linux root"),
            Self::Architecture(machine) => write!(formatter, "is for {machine}, and deploy supports only x86-64"),
            Self::Missing(parts) => write!(formatter, "lacks:\n    {}", parts.join("\n    ")),
            Self::Unreadable(error) => write!(formatter, "cannot be read: {error}"),
        }
    }
}

impl BootSystem {
    /// Finds all that a new disk needs.
    pub fn for_new_disk(files: &mut impl SystemFiles) -> Result<Self, Unsupported> {
        const NO_LOADER: &str = "GRUB's loader for BIOS or UEFI (Debian: grub-pc-bin, grub-efi-amd64-bin; Fedora: \
            grub2-pc-modules, grub2-efi-x64-modules)";
        if architecture::is_solaris(files) {
            return Err(Unsupported::Solaris);
        }
        match architecture::of_linux_root(files) {
            Some(X86_64) => {}
            Some(machines) => return Err(Unsupported::Architecture(machines.split(',').next().unwrap_or(machines))),
            None => return Err(Unsupported::NotLinux),
        }
        let system = Self::find(files)?;
        if system.grub.bios.is_none() && system.grub.uefi.is_none() {
            return Err(Unsupported::Missing(vec![NO_LOADER]));
        }
        Ok(system)
    }

    /// Finds what making the initrds and the menu needs, or says what is missing.
    pub fn find(files: &mut impl SystemFiles) -> Result<Self, Unsupported> {
        let mut kernels = Vec::new();
        for version in files.names_in("boot")?.iter().filter_map(|name| kernel_version(name)) {
            if module_directory(files, version)?.is_some() {
                kernels.push(version.to_owned());
            }
        }
        let (initrd_tool, grub) = (InitrdTool::find(files), Grub::find(files)?);
        let mut missing = Vec::new();
        if kernels.is_empty() {
            missing.push("a kernel in /boot with its modules (Debian: linux-image-amd64; Fedora: kernel)");
        }
        if initrd_tool.is_none() {
            missing.push("an initrd tool (initramfs-tools or dracut)");
        }
        if grub.is_none() {
            missing.push("GRUB's programs (Debian: grub2-common; Fedora: grub2-tools)");
        }
        match (initrd_tool, grub) {
            (Some(initrd_tool), Some(grub)) if missing.is_empty() => Ok(Self { kernels, initrd_tool, grub }),
            _ => Err(Unsupported::Missing(missing)),
        }
    }

    /// The part of the system that could not read a root of this type, if there is one.
    pub fn lacks_driver(&self, file_system: FileSystem, files: &mut impl SystemFiles) -> Result<Option<String>> {
        let mut loaders = self.grub.bios.iter().chain(&self.grub.uefi);
        if loaders.any(|loader| !loader.has(file_system.grub_module())) {
            return Ok(Some("GRUB".to_owned()));
        }
        for version in &self.kernels {
            let Some(directory) = module_directory(files, version)? else { continue };
            // Without the list, a driver that is built in cannot be told from one that is missing.
            let Some(built_in) = files.text(&format!("{directory}/modules.builtin"))? else { continue };
            let driver = format!("kernel/fs/{}", file_system.name());
            let is_built_in = memchr::memmem::find(&built_in, format!("{driver}/").as_bytes()).is_some();
            if !is_built_in && files.children(&format!("{directory}/{driver}"))?.is_empty() {
                return Ok(Some(format!("kernel {version}")));
            }
        }
        Ok(None)
    }
}

/// The version in the name of a file in `/boot`, if that is a kernel.
pub fn kernel_version(file_name: &str) -> Option<&str> {
    let is_plain = |version: &&str| {
        version.starts_with(|first: char| first.is_ascii_digit()) && version.bytes().all(|byte| byte.is_ascii_graphic())
    };
    file_name.strip_prefix(KERNEL_PREFIX).filter(is_plain)
}

fn module_directory(files: &mut impl SystemFiles, version: &str) -> Result<Option<String>> {
    for directory in ["lib", "usr/lib"].map(|library| format!("{library}/modules/{version}")) {
        if !files.children(&directory)?.is_empty() {
            return Ok(Some(directory));
        }
    }
    Ok(None)
}

/// The absolute path of one of the system's programs.
pub fn find_program(files: &mut impl SystemFiles, name: &str) -> Option<String> {
    let found = PROGRAM_DIRECTORIES.iter().find(|directory| files.is_file(&format!("{directory}/{name}")));
    found.map(|directory| format!("/{directory}/{name}"))
}

impl InitrdTool {
    fn find(files: &mut impl SystemFiles) -> Option<Self> {
        // Debian's dracut brings an `update-initramfs` of its own, but no `mkinitramfs`.
        if let (Some(program), Some(_)) = (find_program(files, "update-initramfs"), find_program(files, "mkinitramfs"))
        {
            return Some(Self::InitramfsTools { program });
        }
        let (prefix, suffix) = if files.is_file("etc/debian_version") {
            ("initrd.img-", "")
        } else if files.is_file("etc/zypp/zypp.conf") {
            ("initrd-", "")
        } else {
            ("initramfs-", ".img")
        };
        Some(Self::Dracut { program: find_program(files, "dracut")?, prefix, suffix })
    }

    pub fn initrd(&self, version: &str) -> String {
        match self {
            Self::InitramfsTools { .. } => format!("/boot/initrd.img-{version}"),
            Self::Dracut { prefix, suffix, .. } => format!("/boot/{prefix}{version}{suffix}"),
        }
    }
}

impl Grub {
    fn find(files: &mut impl SystemFiles) -> Result<Option<Self>> {
        for name in ["grub", "grub2"] {
            let Some(mkconfig) = find_program(files, &format!("{name}-mkconfig")) else { continue };
            return Ok(Some(Self {
                mkconfig,
                directory: format!("boot/{name}"),
                bios: Loader::find(files, &format!("{name}-install"), BIOS_PLATFORM)?,
                uefi: Loader::find(files, &format!("{name}-mkimage"), UEFI_PLATFORM)?,
            }));
        }
        Ok(None)
    }

    pub fn menu(&self) -> String {
        format!("{}/grub.cfg", self.directory)
    }
}

impl Loader {
    fn find(files: &mut impl SystemFiles, program: &str, platform: &str) -> Result<Option<Self>> {
        let places = ["usr/lib/grub", "usr/lib/grub2", "usr/share/grub2"].map(|place| format!("{place}/{platform}"));
        let found = places.into_iter().find(|place| files.is_file(&format!("{place}/kernel.img")));
        let Some((module_directory, program)) = found.zip(find_program(files, program)) else { return Ok(None) };
        let names = files.names_in(&module_directory)?;
        let modules = names.iter().filter_map(|name| name.strip_suffix(".mod")).map(str::to_owned).collect();
        Ok(Some(Self { program, module_directory, modules }))
    }

    pub fn has(&self, module: &str) -> bool {
        self.modules.iter().any(|name| name == module)
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::disk::architecture::tests::{AMD64, ARM64};
    use crate::disk::files::FakeFiles;

    pub fn debian() -> FakeFiles<'static> {
        let empty = [
            "boot/vmlinuz-6.1.0-9-amd64",
            "lib/modules/6.1.0-9-amd64/kernel/fs/ext4/ext4.ko",
            "lib/modules/6.1.0-9-amd64/modules.builtin",
            "etc/debian_version",
            "usr/bin/cp",
            "usr/bin/grub-mkimage",
            "usr/sbin/grub-install",
            "usr/sbin/grub-mkconfig",
            "usr/sbin/mkinitramfs",
            "usr/sbin/update-initramfs",
            "usr/lib/grub/i386-pc/kernel.img",
            "usr/lib/grub/i386-pc/ext2.mod",
            "usr/lib/grub/i386-pc/xfs.mod",
            "usr/lib/grub/x86_64-efi/kernel.img",
            "usr/lib/grub/x86_64-efi/ext2.mod",
            "usr/lib/grub/x86_64-efi/xfs.mod",
        ];
        FakeFiles(empty.into_iter().map(|path| (path, &b""[..])).chain([("bin/sh", AMD64)]).collect())
    }

    pub fn without(part: &str) -> FakeFiles<'static> {
        let mut files = debian();
        files.0.retain(|(path, _)| !path.contains(part));
        files
    }

    #[test]
    fn a_kernel_needs_its_modules() {
        let mut files = debian();
        files.0.extend([("boot/vmlinuz-0-rescue-abc", &b""[..]), ("boot/vmlinuz--k", b""), ("boot/vmlinuz", b"")]);
        assert_eq!(BootSystem::for_new_disk(&mut files).unwrap().kernels, ["6.1.0-9-amd64"]);
    }

    #[test]
    fn each_missing_part_is_named_with_its_package() {
        for (part, package) in
            [("vmlinuz", "linux-image"), ("initramfs", "dracut"), ("mkconfig", "grub2-common"), ("lib/grub", "grub-pc")]
        {
            let Err(Unsupported::Missing(missing)) = BootSystem::for_new_disk(&mut without(part)) else { panic!() };
            assert!(matches!(missing[..], [only] if only.contains(package)), "{missing:?}");
        }
    }

    #[test]
    fn other_systems_are_told_apart() {
        let reason = |path, contents| {
            let mut files = debian();
            files.0.push((path, contents));
            BootSystem::for_new_disk(&mut files).unwrap_err()
        };
        assert!(matches!(reason("kernel/drv/sd", b""), Unsupported::Solaris));
        assert!(matches!(reason("bin/sh", ARM64), Unsupported::Architecture("aarch64")));
        assert!(matches!(reason("bin/sh", b"text"), Unsupported::NotLinux));
    }

    #[test]
    fn dracut_gets_the_initrd_name_of_its_distribution() {
        let mut files = without("mkinitramfs");
        files.0.push(("usr/bin/dracut", b""));
        assert_eq!(BootSystem::find(&mut files).unwrap().initrd_tool.initrd("6.1"), "/boot/initrd.img-6.1");
        files.0.retain(|(path, _)| *path != "etc/debian_version");
        assert_eq!(BootSystem::find(&mut files).unwrap().initrd_tool.initrd("6.1"), "/boot/initramfs-6.1.img");
    }

    #[test]
    fn a_root_needs_a_driver_in_grub_and_in_each_kernel() {
        let lacks = |mut files: FakeFiles<'_>, file_system| {
            BootSystem::find(&mut files).unwrap().lacks_driver(file_system, &mut files).unwrap()
        };
        assert_eq!(lacks(debian(), FileSystem::Ext4), None);
        assert_eq!(lacks(debian(), FileSystem::Xfs).unwrap(), "kernel 6.1.0-9-amd64");
        assert_eq!(lacks(without("efi/ext2.mod"), FileSystem::Ext4).unwrap(), "GRUB");
        let mut files = debian();
        files.0.push(("lib/modules/6.1.0-9-amd64/modules.builtin", b"kernel/fs/xfs/xfs.ko\n"));
        assert_eq!(lacks(files, FileSystem::Xfs), None);
    }
}
