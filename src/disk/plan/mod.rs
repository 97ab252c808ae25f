//! The steps that format a disk and make a system boot, as values. Nothing here runs or writes anything.

mod boot;
mod format;

use std::fmt;

pub use boot::{MOUNT_POINTS, Machine, check_mount_points, make_bootable, remake_boot_files, remake_programs};
pub use format::{format_disk, xfs_features};

use super::layout::FileSystem;
use super::settings::Edit;
use crate::text::printable;

#[derive(Debug, PartialEq, Eq)]
pub enum Step {
    Run(Program),
    /// Compares the kernel's partitions with the layout, and makes their device files.
    FindPartitions,
    MountRoot {
        device: String,
        file_system: FileSystem,
    },
    Write(Edit),
    /// The initrd of a kernel that is gone.
    DeleteInitrd(String),
    MakeDirectory(String),
    /// Gives the clone what its programs need to run.
    MountVirtualFileSystems,
    /// Fails unless the menu boots each kernel from the clone's own root.
    CheckMenu {
        path: String,
        kernels: Vec<String>,
        root_uuid: String,
    },
}

#[derive(Debug, PartialEq, Eq)]
pub struct Program {
    pub origin: Origin,
    pub name: String,
    pub arguments: Vec<String>,
    pub input: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A program of this machine, and the package that has it.
    Host { package: &'static str },
    /// A program of the clone, which runs with the clone as its root.
    Clone,
}

impl Program {
    pub fn of_host(name: &str, package: &'static str, arguments: &[&str]) -> Self {
        Self { origin: Origin::Host { package }, ..Self::of_clone(name, arguments) }
    }

    pub fn of_clone(path: &str, arguments: &[&str]) -> Self {
        let arguments = arguments.iter().map(|argument| (*argument).to_owned()).collect();
        Self { origin: Origin::Clone, name: path.to_owned(), arguments, input: String::new() }
    }
}

/// The kernel's own rule for the name of a partition.
pub fn partition_path(disk: &str, number: u32) -> String {
    format!("{disk}{}{number}", if disk.ends_with(|last: char| !last.is_ascii_lowercase()) { "p" } else { "" })
}

impl fmt::Display for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.name)?;
        self.arguments.iter().try_for_each(|argument| write!(formatter, " {argument}"))
    }
}

/// The alternate form, `{:#}`, adds a program's input and a file's new lines.
impl fmt::Display for Step {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = &b""[..];
        match self {
            Self::Run(program) => {
                write!(
                    formatter,
                    "run{}: {program}",
                    if program.origin == Origin::Clone { " in the clone" } else { "" }
                )?;
                text = program.input.as_bytes();
            }
            Self::FindPartitions => write!(formatter, "check: the kernel has the new partitions")?,
            Self::MountRoot { device, file_system } => {
                write!(formatter, "mount: {device} ({}) as the clone's root", file_system.name())?;
            }
            Self::Write(Edit { path, contents }) => {
                write!(formatter, "write: /{}", printable(path.as_bytes()))?;
                text = contents;
            }
            Self::DeleteInitrd(path) => write!(formatter, "delete: {path}")?,
            Self::MakeDirectory(path) => write!(formatter, "make the directory: /{path}")?,
            Self::MountVirtualFileSystems => {
                write!(formatter, "mount: /proc, /sys, /run, and a /dev that has only the clone's disks")?;
            }
            Self::CheckMenu { path, .. } => {
                write!(formatter, "check: /{path} boots each kernel from the clone's root")?
            }
        }
        if formatter.alternate() {
            for line in text.split(|byte| *byte == b'\n').filter(|line| !line.is_empty()) {
                let line: Vec<u8> = line.iter().map(|byte| if *byte == b'\t' { b' ' } else { *byte }).collect();
                write!(formatter, "\n    {}", printable(&line))?;
            }
        }
        Ok(())
    }
}
