//! The checks that deploy makes beside those of install: the system, the disk, the fit and the programs.

use std::path::{Path, PathBuf};

use super::Options;
use crate::container::Identification;
use crate::disk::layout::{MIB, Needs};
use crate::disk::plan::Step;
use crate::disk::programs;
use crate::disk::system::Unsupported;
use crate::disk::target::{DiskKind, TargetDisk};
use crate::ops::install::{Check, CheckKind, CheckResult};
use crate::os::Status;
use crate::report::{Error, ErrorKind, Result, bytes_text, shown};
use crate::text::printable;
use crate::{os, transport};

use CheckResult::{Failed, Passed, Skipped};

const BY_HAND: &str = "`flar install -R DIR` can install it on file systems that you create and mount yourself";

fn check(kind: CheckKind, (result, detail): (CheckResult, String)) -> Check {
    Check { kind, archive: None, result, detail }
}

pub fn refuse(text: String) -> Error {
    Error::new(ErrorKind::Refused, format!("{text}\nnothing was written"))
}

/// The reason, and the way to go.
pub fn unsupported(reason: Unsupported, location: &Path) -> Error {
    let advice = match reason {
        Unsupported::Solaris => return refuse(solaris_advice(location)),
        Unsupported::Unreadable(error) => return error,
        Unsupported::NotLinux | Unsupported::Architecture(_) => BY_HAND.to_owned(),
        Unsupported::Missing(_) => {
            format!("install these packages on the master and create the archive again\n  or {BY_HAND}")
        }
    };
    refuse(format!("deploy cannot make {} boot: it {reason}\n  {advice}", transport::input_name(location)))
}

fn solaris_advice(location: &Path) -> String {
    let is_file = !transport::is_url(location) && !transport::is_standard(location);
    let leaf =
        location.file_name().filter(|_| is_file).map_or_else(|| "ARCHIVE".to_owned(), |leaf| shown(leaf.as_ref()));
    let place = if transport::is_url(location) {
        printable(&transport::public_name(location))
    } else {
        format!("nfs SERVER:/PATH/{leaf}")
    };
    let lines = [
        "For a machine, give Sun's installer a JumpStart profile with:",
        "  install_type flash_install",
        &format!("  archive_location {place}"),
        "  partitioning explicit",
        "  filesys rootdisk.s1 auto swap",
        "  filesys rootdisk.s0 free /",
        "For a Solaris 10 branded zone:",
        &format!("  zoneadm -z ZONE install -u -a /PATH/{leaf}"),
        "If the archive is of a ZFS root, run `flar convert` on it for a zone, and in place of the filesys lines use:",
        "  pool rpool auto auto auto rootdisk.s0",
    ];
    let name = transport::input_name(location);
    format!("{name} is a Solaris system, and deploy makes only Linux disks\n  {}", lines.join("\n  "))
}

pub fn arguments(locations: &[PathBuf], disk: &TargetDisk, options: &Options) -> Result<()> {
    let name = shown(&options.disk);
    if matches!(disk.kind, DiskKind::Device(_)) && options.size.is_some() {
        return Err(Error::usage(format!(
            "--size is for an image file, and {name} is a device, which has a fixed size"
        )));
    }
    let identity = |path: &Path| Status::of_path(path).ok().map(|status| status.identity);
    if identity(&disk.path).is_some_and(|disk| locations.iter().any(|location| identity(location) == Some(disk))) {
        return Err(Error::usage(format!("{name} is both an archive and the disk")));
    }
    Ok(())
}

/// What the keywords of the first archive rule out, before its files are read.
pub fn base(location: &Path, identification: &Identification) -> Result<()> {
    if identification.get("creation_os_name").is_some_and(|name| matches!(&name[..], b"SunOS" | b"Solaris")) {
        return Err(unsupported(Unsupported::Solaris, location));
    }
    if identification.is_differential() {
        let name = transport::input_name(location);
        return Err(refuse(format!(
            "{name} is a differential archive; put the full archive before it on the command line"
        )));
    }
    Ok(())
}

/// The clone's programs must be able to run here.
pub fn machine(is_dry_run: bool) -> Check {
    let uname = os::uname();
    let outcome = if (&uname.os_name[..], &uname.machine[..]) != (b"Linux", b"x86_64") {
        let this = format!("{} on {}", printable(&uname.os_name), printable(&uname.machine));
        (Failed, format!("deploy runs the image's programs, so it needs Linux on x86_64, and this is {this}"))
    } else if os::is_root_user() {
        (Passed, "Linux on x86_64, as root".to_owned())
    } else {
        (if is_dry_run { Skipped } else { Failed }, "only root can deploy, even to an image file".to_owned())
    };
    check(CheckKind::Machine, outcome)
}

pub fn disk(disk: &TargetDisk, erase: bool) -> Result<Check> {
    let (name, uses) = (shown(&disk.path), disk.uses()?);
    let list = |lines: &[String]| lines.join("\n    ");
    if !uses.is_empty() {
        return Ok(check(
            CheckKind::Disk,
            (Failed, format!("{name} is in use:\n    {}\n  no flag overrides this", list(&uses))),
        ));
    }
    // The check of the programs fails then, and names them all at once.
    if programs::missing(&disk.probes()).is_some() {
        return Ok(check(CheckKind::Disk, (Skipped, "the programs that examine the disk are missing".to_owned())));
    }
    let contents = disk.contents()?;
    let outcome = match disk.kind {
        DiskKind::NewFile => (Passed, format!("{name} will be a new image file")),
        _ if contents.is_empty() => (Passed, format!("{name} has no data signature")),
        _ if erase => (Passed, format!("--erase destroys what is on {name}:\n    {}", list(&contents))),
        _ => (Failed, format!("{name} holds data:\n    {}\n  use --erase to destroy this data", list(&contents))),
    };
    Ok(check(CheckKind::Disk, outcome))
}

pub fn too_small(needs: &Needs, size: u64, disk: &TargetDisk) -> String {
    let (least, name) = (needs.least_size(), shown(&disk.path));
    let advice = match disk.kind {
        DiskKind::Device(_) => "use a larger disk".to_owned(),
        _ => format!("use --size {}M or more", least / MIB),
    };
    format!("the clone needs a disk of {}, and {name} has {}\n  {advice}", bytes_text(least), bytes_text(size))
}

pub fn fit(needs: &Needs, size: u64, disk: &TargetDisk, options: &Options) -> Result<Check> {
    const OVERRIDE: &str = "--no-space-check overrides this";
    if !options.install.space_check {
        return Ok(check(CheckKind::Space, (Skipped, "--no-space-check".to_owned())));
    }
    if size < needs.least_size() {
        return Ok(check(CheckKind::Space, (Failed, format!("{}; {OVERRIDE}", too_small(needs, size, disk)))));
    }
    // An image file is sparse, so it takes only what is written to it.
    if let Some(directory) = disk.path.parent().filter(|_| !matches!(disk.kind, DiskKind::Device(_))) {
        let figures = rustix::fs::statvfs(directory).map_err(std::io::Error::from)?;
        let free = figures.f_bavail.saturating_mul(figures.f_frsize);
        if figures.f_blocks > 0 && free < needs.root_bytes() {
            let (needed, directory, free) = (bytes_text(needs.root_bytes()), shown(directory), bytes_text(free));
            let detail = format!("the image file needs up to {needed}, and {directory} has {free} free\n  {OVERRIDE}");
            return Ok(check(CheckKind::Space, (Failed, detail)));
        }
    }
    let detail = format!("the clone needs a disk of {}, and gets {}", bytes_text(needs.least_size()), bytes_text(size));
    Ok(check(CheckKind::Space, (Passed, detail)))
}

pub fn programs<'a>(disk: &TargetDisk, steps: impl Iterator<Item = &'a Step>) -> Check {
    let (probes, mut needed) = (disk.probes(), Vec::new());
    for step in steps {
        if let Step::Run(program) = step {
            needed.push(program);
        }
    }
    let outcome = match programs::missing(needed.into_iter().chain(&probes)) {
        Some(missing) => (Failed, missing),
        None => (Passed, "this machine has each program that the steps run".to_owned()),
    };
    check(CheckKind::Programs, outcome)
}
