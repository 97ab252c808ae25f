//! A clone that is mounted or running: which device its root is, and making its initrds and menu again.

use std::path::{Path, PathBuf};

use super::block::BlockDevice;
use super::files::SystemFiles;
use super::plan::{self, Machine, Step};
use super::runner::Runner;
use super::system::BootSystem;
use super::tags::Tags;
use super::workspace::Workspace;
use super::{fstab, settings};
use crate::image::clone_view::CloneView;
use crate::os::{self, Mount, Status, disks};
use crate::report::{Context, Error, Location, Observer, Result, shown};
use crate::text::printable;

pub struct MountedClone {
    root: PathBuf,
    device: BlockDevice,
    uuid: String,
    /// The root's own mount, and those below it.
    mounts: Vec<Mount>,
}

/// btrfs gives its files a device number that is no disk's, so the mount's source is tried too.
fn device_of(mount: &Mount) -> Option<BlockDevice> {
    let number = disks::split_device_number(Status::of_path(os::path(&mount.point)).ok()?.identity.device)?;
    BlockDevice::of_number(number).ok().or_else(|| BlockDevice::at(os::path(&mount.source)))
}

/// What is mounted on `root`, if that is a disk.
fn root_mount<'a>(root: &Path, mounts: &'a [Mount]) -> Option<(&'a Mount, BlockDevice)> {
    let mount = mounts.iter().rfind(|mount| os::path(&mount.point) == root)?;
    Some((mount, device_of(mount)?))
}

/// A kernel boots a whole file system or a btrfs subvolume, and no other directory. The running system has booted.
fn check_is_bootable_root(mount: &Mount) -> Result<()> {
    if mount.directory == b"/" || mount.fs_type == "btrfs" || mount.point == b"/" {
        return Ok(());
    }
    Err(Error::failed(format!(
        "{} is a bind mount of the directory {} on {}; a clone's root must be a whole file system",
        printable(&mount.point),
        printable(&mount.directory),
        printable(&mount.source)
    )))
}

impl MountedClone {
    pub fn find(target: &Path) -> Result<Self> {
        if !os::is_root_user() {
            return Err(Error::failed("only root can run the clone's programs"));
        }
        let root = target.canonicalize().context(|| Location::of(target))?;
        let mut mounts = os::mounts()?;
        mounts.retain(|mount| os::path(&mount.point).starts_with(&root));
        let (mount, device) = root_mount(&root, &mounts).ok_or_else(|| {
            Error::failed(format!(
                "no disk is mounted on {}, so GRUB cannot find the clone's root device",
                shown(target)
            ))
        })?;
        check_is_bootable_root(mount)?;
        let uuid = Tags::probe(&device.path(), 0)?.get("UUID").map(str::to_owned);
        let uuid = uuid.ok_or_else(|| Error::failed(format!("the file system on {} has no UUID", device.path())))?;
        Ok(Self { root, device, uuid, mounts })
    }

    fn machine(&self) -> Machine {
        if self.root.parent().is_none() { Machine::Own } else { Machine::Other }
    }

    /// The steps for the clone as `files` shows it. `removed` are the versions of the kernels that it has just lost.
    pub fn plan(&self, files: &mut impl SystemFiles, removed: &[String]) -> Result<Vec<Step>> {
        let system = BootSystem::find(files).map_err(|reason| Error::failed(format!("the clone {reason}")))?;
        let has_boot_partition = self.mounts.iter().any(|mount| os::path(&mount.point) == self.root.join("boot"));
        if !has_boot_partition && fstab::has_boot_partition(&files.text(fstab::FSTAB)?.unwrap_or_default()) {
            return Err(Error::failed(
                "the clone's fstab lists a separate /boot file system, which is not mounted; mount it first",
            ));
        }
        let edits = settings::for_update(files, &self.uuid, has_boot_partition)?;
        let mut steps: Vec<Step> = edits.into_iter().map(Step::Write).collect();
        // An update keeps each initrd that the clone has made, and in time they would fill /boot.
        for initrd in removed.iter().map(|version| system.initrd_tool.initrd(version)) {
            if files.is_file(&initrd) {
                steps.push(Step::DeleteInitrd(initrd));
            }
        }
        if self.machine() == Machine::Other {
            plan::check_mount_points(files)?;
            steps.push(Step::MountVirtualFileSystems);
        }
        steps.extend(plan::remake_boot_files(&system, &self.uuid, self.machine()));
        Ok(steps)
    }

    /// Plans for the files as they are now, and carries that out. The workspace goes in `spool`.
    pub fn update_boot(&self, removed: &[String], spool: &Path, observer: &Observer) -> Result<()> {
        let steps = self.plan(&mut CloneView::of_path(&self.root)?, removed)?;
        let workspace = (self.machine() == Machine::Other).then(|| self.workspace(spool)).transpose()?;
        let mut runner = Runner::for_clone(workspace.as_ref(), &self.root, self.device.clone(), observer);
        runner.run(&steps)?;
        runner.finish()
    }

    /// With the devices that the clone is mounted from, under the names that GRUB will ask for.
    fn workspace(&self, spool: &Path) -> Result<Workspace> {
        let workspace = Workspace::enter(spool)?;
        for mount in self.mounts.iter().filter(|mount| mount.source.starts_with(b"/dev/")) {
            let Some(device) = device_of(mount) else { continue };
            device.with_lower_devices().iter().try_for_each(|device| workspace.add_device(device))?;
            workspace.add_link(os::path(&mount.source), &device)?;
        }
        workspace.add_uuid(&self.uuid, &self.device)?;
        Ok(workspace)
    }
}

/// A warning, if the fstab in `root` has as its root a device that is not mounted there.
pub fn fstab_mismatch(root: &Path) -> Option<String> {
    let fstab = CloneView::of_path(root).ok()?.text(fstab::FSTAB).ok()??;
    let named = fstab::root_device(&fstab)?;
    let target = match root_mount(root, &os::mounts().ok()?) {
        None => format!("no disk is mounted on {}", shown(root)),
        Some((_, device)) => {
            // A user who may not read the device cannot tell, and gets no warning.
            let tags = Tags::probe(&device.path(), 0).ok()?;
            if tags.match_name(named).unwrap_or_else(|| BlockDevice::at(os::path(named)).as_ref() == Some(&device)) {
                return None;
            }
            let uuid =
                tags.get("UUID").map(|uuid| format!(", UUID={}", printable(uuid.as_bytes()))).unwrap_or_default();
            format!("the target is {}{uuid}", device.path())
        }
    };
    Some(format!(
        "the clone's /etc/fstab has {} as its root, but {target}; correct the fstab before you boot the clone, \
         or use `flar deploy`",
        printable(named)
    ))
}
