//! From the archives and the disk to the checks, the layout and the steps.

use std::path::Path;

use super::{Options, checks};
use crate::disk::layout::{FileSystem, Layout, MIB, Needs, Totals, Uuids};
use crate::disk::plan::{Program, Step, check_mount_points, format_disk, make_bootable, xfs_features};
use crate::disk::system::BootSystem;
use crate::disk::target::{DiskKind, TargetDisk};
use crate::disk::{BlockDevice, programs};
use crate::ops::install::{self, Check, CheckKind, CheckResult, Prepared};
use crate::report::{Context, Result};

/// Stands for the loop device of an image file until there is one.
const SOME_LOOP_DEVICE: &str = "/dev/loopN";

pub struct Plan {
    /// Those of deploy and those of install.
    pub checks: Vec<Check>,
    pub layout: Layout,
    pub before_install: Vec<Step>,
    pub after_install: Vec<Step>,
    xfs_features: Vec<&'static str>,
}

impl Plan {
    /// `checks` are those that have been made so far. `install` must be for an empty root that does not exist yet.
    pub(super) fn new(
        base: &Path,
        install: &mut Prepared<'_>,
        totals: Totals,
        disk: &TargetDisk,
        mut checks: Vec<Check>,
        options: &Options,
    ) -> Result<Self> {
        // These two are about the file system of a root that is not there.
        install.checks.retain(|check| !matches!(check.kind, CheckKind::Space | CheckKind::FileSystem));
        if install.checks.iter().any(|check| check.kind == CheckKind::Integrity && check.result == CheckResult::Failed)
        {
            // Part of a system would only seem to lack things.
            install::refusal(&install.checks)?;
        }
        checks.extend(install.checks.iter().cloned());
        let files = &mut install.view;
        let system = BootSystem::for_new_disk(files).map_err(|reason| checks::unsupported(reason, base))?;
        check_mount_points(files).map_err(|error| checks::refuse(error.to_string()))?;
        if let Some(part) = system.lacks_driver(options.file_system, files)? {
            let kind = options.file_system.name();
            return Err(checks::refuse(format!("the image's {part} has no driver for {kind}; try another --fs")));
        }

        let needs = Needs::new(&system, totals, options.file_system, options.swap);
        let (device, size) = match (&disk.kind, options.size) {
            (DiskKind::Device(device), _) => (Some(device), device.size()),
            (_, Some(size)) => (None, size),
            // Whoever made an empty file of some size wants a disk of that size.
            (DiskKind::File(file), None) if !options.erase => (None, needs.roomy_size().max(file.size / MIB * MIB)),
            (_, None) => (None, needs.roomy_size()),
        };
        checks.push(checks::fit(&needs, size, disk, options)?);
        let layout =
            Layout::new(needs, size, device.map_or(512, BlockDevice::sector_size), new_uuids()?).ok_or_else(|| {
                checks::refuse(format!("the space check failed: {}", checks::too_small(&needs, size, disk)))
            })?;

        let after_install = make_bootable(files, &system, &layout, &device_path(device))?;
        let xfs_version = match options.file_system {
            // If it is missing, the check of the programs says so.
            FileSystem::Xfs => programs::output(&Program::of_host("mkfs.xfs", "xfsprogs", &["-V"])).unwrap_or_default(),
            FileSystem::Ext4 => String::new(),
        };
        let xfs_features = xfs_features(&xfs_version, &system.kernels);
        let mut plan = Self { checks, layout, before_install: Vec::new(), after_install, xfs_features };
        plan.before_install = plan.format_steps(device);
        plan.checks.push(checks::programs(disk, plan.before_install.iter().chain(&plan.after_install)));
        Ok(plan)
    }

    /// `None` for an image file that has no loop device yet.
    pub(super) fn format_steps(&self, device: Option<&BlockDevice>) -> Vec<Step> {
        let has_partitions = device.is_some_and(|device| !device.partitions().is_empty());
        format_disk(&self.layout, &device_path(device), has_partitions, &self.xfs_features)
    }
}

fn device_path(device: Option<&BlockDevice>) -> String {
    device.map_or_else(|| SOME_LOOP_DEVICE.to_owned(), BlockDevice::path)
}

fn new_uuids() -> Result<Uuids> {
    const SOURCE: &str = "/proc/sys/kernel/random/uuid";
    let random = || std::fs::read_to_string(SOURCE).map(|uuid| uuid.trim().to_owned()).context(|| SOURCE);
    // The first eight digits of a UUID are all random.
    let mut efi: String = random()?.to_ascii_uppercase().chars().take(8).collect();
    efi.insert(efi.len() / 2, '-');
    Ok(Uuids { root: random()?, swap: random()?, efi })
}
