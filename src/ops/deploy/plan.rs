//! From the archives and the disk to the checks, the layout and the steps.

use std::path::{Path, PathBuf};

use super::survey::Survey;
use super::{Options, checks};
use crate::context::RunContext;
use crate::disk::layout::{FileSystem, Layout, MIB, Needs, Uuids};
use crate::disk::plan::{Program, Step, format_disk, make_bootable, xfs_features};
use crate::disk::system::BootSystem;
use crate::disk::target::{DiskKind, TargetDisk};
use crate::disk::{BlockDevice, programs};
use crate::image::Image;
use crate::ops::install::{self, Check};
use crate::os::Status;
use crate::report::{Context, Error, Result, shown};

/// Stands for the loop device of an image file until there is one.
const SOME_LOOP_DEVICE: &str = "/dev/loopN";

pub struct Plan {
    /// Those of deploy and those of install.
    pub checks: Vec<Check>,
    pub layout: Layout,
    pub before_install: Vec<Step>,
    pub install: install::DryRun,
    pub after_install: Vec<Step>,
    xfs_features: Vec<&'static str>,
}

impl Plan {
    pub(super) fn new(
        locations: &[PathBuf],
        disk: &TargetDisk,
        mut checks: Vec<Check>,
        options: &Options,
        context: &RunContext,
    ) -> Result<Self> {
        check_arguments(locations, disk, options)?;
        let base = locations.first().ok_or_else(|| Error::usage("there is no archive to deploy"))?;
        let mut survey = Survey::new()?;
        for (number, location) in locations.iter().enumerate() {
            let mut image = Image::open(location, context)?;
            if number == 0 && image.identification().is_differential() {
                let name = image.name();
                return Err(checks::refuse(format!("{name} is a differential; name the full archive before it")));
            }
            survey.add(&mut image)?;
        }
        let find_system =
            |survey: &mut Survey| BootSystem::for_new_disk(survey).map_err(|reason| checks::unsupported(reason, base));
        find_system(&mut survey)?;

        // The root does not exist yet, and neither does this directory.
        let uuids = new_uuids()?;
        let target = Path::new("/").join(&uuids.root);
        let install = install::Options { target, space_check: false, ..options.install.clone() };
        let mut install = install::dry_run(locations, &install, context)?;
        checks.extend(install.checks.drain(..).filter(|check| check.title != "space"));
        for name in &install.deletions {
            survey.delete(name);
        }
        let system = find_system(&mut survey)?;
        if let Some(part) = system.lacks_driver(options.file_system, &mut survey)? {
            let kind = options.file_system.name();
            return Err(checks::refuse(format!("the image's {part} has no driver for {kind}; try another --fs")));
        }

        let needs = Needs::new(&system, survey.totals, options.file_system, options.swap);
        let (device, size) = match (&disk.kind, options.size) {
            (DiskKind::Device(device), _) => (Some(device), device.size()),
            (_, Some(size)) => (None, size),
            // Whoever made an empty file of some size wants a disk of that size.
            (DiskKind::File(file), None) if !options.erase => (None, needs.roomy_size().max(file.size / MIB * MIB)),
            (_, None) => (None, needs.roomy_size()),
        };
        checks.push(checks::fit(&needs, size, disk, options)?);
        let layout =
            Layout::new(needs, size, device.map_or(512, BlockDevice::sector_size), uuids).ok_or_else(|| {
                checks::refuse(format!("the space check failed: {}", checks::too_small(&needs, size, disk)))
            })?;

        let after_install = make_bootable(&mut survey, &system, &layout, &device_path(device))?;
        let xfs_version = match options.file_system {
            // If it is missing, the check of the programs says so.
            FileSystem::Xfs => programs::output(&Program::of_host("mkfs.xfs", "xfsprogs", &["-V"])).unwrap_or_default(),
            FileSystem::Ext4 => String::new(),
        };
        let xfs_features = xfs_features(&xfs_version, &system.kernels);
        let mut plan = Self { checks, layout, before_install: Vec::new(), install, after_install, xfs_features };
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

fn check_arguments(locations: &[PathBuf], disk: &TargetDisk, options: &Options) -> Result<()> {
    let name = shown(&options.disk);
    if matches!(disk.kind, DiskKind::Device(_)) && options.size.is_some() {
        return Err(Error::usage(format!(
            "--size is for an image file, and {name} is a device with a size of its own"
        )));
    }
    let identity = |path: &Path| Status::of_path(path).ok().map(|status| status.identity);
    if identity(&disk.path).is_some_and(|disk| locations.iter().any(|location| identity(location) == Some(disk))) {
        return Err(Error::usage(format!("{name} is both an archive and the disk")));
    }
    Ok(())
}

fn new_uuids() -> Result<Uuids> {
    const SOURCE: &str = "/proc/sys/kernel/random/uuid";
    let random = || std::fs::read_to_string(SOURCE).map(|uuid| uuid.trim().to_owned()).context(|| SOURCE);
    // The first eight digits of a UUID are all random.
    let mut efi: String = random()?.to_ascii_uppercase().chars().take(8).collect();
    efi.insert(efi.len() / 2, '-');
    Ok(Uuids { root: random()?, swap: random()?, efi })
}
