//! Carries out the steps of a plan. It decides nothing.

use std::fs::File;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::time::Duration;

use bytes::Bytes;

use super::block::BlockDevice;
use super::layout::Layout;
use super::menu::Menu;
use super::plan::{MOUNT_POINTS, Origin, Program, Step};
use super::programs;
use super::tags::Tags;
use super::workspace::{Mounted, Workspace};
use crate::entry::{Entry, Kind, Name, Timestamp};
use crate::image::clone_view::CloneView;
use crate::os::{self, Status, disks};
use crate::report::{Context, Error, Observer, Result};
use crate::tree::write::{Merge, Replace, Target};
use crate::tree::{Links, Root};

/// A whole disk that is open and locked. A loop device is detached when this is dropped.
pub struct OpenDisk {
    file: File,
    pub device: BlockDevice,
}

pub struct Runner<'a> {
    /// `None` inside a running clone, which has all that its programs need.
    workspace: Option<&'a Workspace>,
    root: PathBuf,
    new_disk: Option<(&'a OpenDisk, &'a Layout)>,
    root_device: Option<BlockDevice>,
    mounts: Vec<Mounted>,
    observer: &'a Observer,
}

impl OpenDisk {
    pub fn of_device(path: &Path) -> Result<Self> {
        Self::lock(File::options().read(true).write(true).open(path)?)
    }

    pub fn of_image(image: &File, size: u64) -> Result<Self> {
        image.set_len(size)?;
        Self::lock(disks::attach_loop(image).context(|| "cannot attach a loop device")?)
    }

    fn lock(file: File) -> Result<Self> {
        // udev holds the lock while it looks at a disk.
        for _ in 0..100 {
            if disks::try_lock(&file)? {
                return Ok(Self { device: BlockDevice::of_number(Status::of(&file)?.device)?, file });
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        Err(Error::failed("another program has locked the disk"))
    }

    pub fn close(self) -> Result<()> {
        self.file.sync_all()?;
        Ok(os::close(self.file)?)
    }
}

impl<'a> Runner<'a> {
    pub fn for_new_disk(
        workspace: &'a Workspace,
        disk: &'a OpenDisk,
        layout: &'a Layout,
        observer: &'a Observer,
    ) -> Result<Self> {
        workspace.add_device(&disk.device)?;
        let (root, new_disk) = (workspace.root(), Some((disk, layout)));
        std::fs::create_dir(&root)?;
        Ok(Self { workspace: Some(workspace), root, new_disk, root_device: None, mounts: Vec::new(), observer })
    }

    pub fn for_clone(
        workspace: Option<&'a Workspace>,
        root: &Path,
        device: BlockDevice,
        observer: &'a Observer,
    ) -> Self {
        let (root, root_device) = (root.to_owned(), Some(device));
        Self { workspace, root, new_disk: None, root_device, mounts: Vec::new(), observer }
    }

    pub fn run(&mut self, steps: &[Step]) -> Result<()> {
        steps.iter().try_for_each(|step| self.run_step(step))
    }

    /// Writes out what is cached, and unmounts what the steps mounted.
    pub fn finish(mut self) -> Result<()> {
        self.observer.phase("Syncing", None);
        // A link would be followed on this machine, and not in the clone.
        let boot = Some(self.root.join("boot")).filter(|boot| !boot.is_symlink());
        for directory in [self.root.clone()].into_iter().chain(boot) {
            os::sync_file_system(File::open(directory)?.as_fd()).context(|| "cannot sync the clone")?;
        }
        while let Some(mounted) = self.mounts.pop() {
            mounted.unmount()?;
        }
        Ok(())
    }

    fn run_step(&mut self, step: &Step) -> Result<()> {
        match step {
            Step::Run(program) => self.run_program(program),
            Step::FindPartitions => self.find_partitions(),
            Step::MountRoot { device, file_system } => {
                // GRUB finds the root's device by the path that it was mounted under.
                let _dev = self.cover_dev()?;
                let mount = |point: &Path| disks::mount_device(Path::new(device), point, file_system.name());
                let kind = file_system.name();
                self.mounts.push(Mounted::new(&self.root, mount).context(|| format!("the new {kind} root"))?);
                Ok(())
            }
            Step::Write(edit) => self.write(&edit.path, &edit.contents),
            Step::DeleteInitrd(path) => self.delete_initrd(path),
            Step::MakeDirectory(path) => self.make_directory(path),
            Step::MountVirtualFileSystems => self.mount_virtual_file_systems(),
            Step::CheckMenu { path, kernels, root_uuid } => self.check_menu(path, kernels, root_uuid),
        }
    }

    fn cover_dev(&self) -> Result<Option<Mounted>> {
        self.workspace.map(|workspace| workspace.mount_dev(Path::new("/dev"))).transpose()
    }

    fn run_program(&self, program: &Program) -> Result<()> {
        let name = program.name.rsplit('/').next().unwrap_or_default();
        self.observer.phase(name, None);
        if program.origin == Origin::Clone {
            self.observer.note(format_args!("running the clone's {name}"));
        }
        let _dev = self.cover_dev()?;
        programs::run(program, &self.root).map(drop)
    }

    fn find_partitions(&mut self) -> Result<()> {
        let (Some(workspace), Some((disk, layout))) = (self.workspace, self.new_disk) else {
            return Err(Error::failed("there is no new disk to find partitions on"));
        };
        let known = disk.device.partitions();
        for partition in layout.partitions() {
            let place = Some((u64::from(partition.number), partition.start));
            let device = known.iter().find(|device| device.place() == place && device.size() == partition.size);
            let device = device.ok_or_else(|| {
                Error::failed(format!("the kernel does not see the new partition {}", partition.number))
            })?;
            workspace.add_device(device)?;
            if let Some(uuid) = layout.uuid(partition.role) {
                workspace.add_uuid(uuid, device)?;
            }
            if *partition == layout.root {
                self.root_device = Some(device.clone());
            }
        }
        Ok(())
    }

    /// Every change goes through the confined writer, since the clone's links may lead anywhere.
    fn change(&self, change: impl FnOnce(&mut Target) -> Result<()>) -> Result<()> {
        let mut target = Target::new(Root::open(&self.root)?, Replace::Atomically, Merge::Overlay, None)?;
        // The master's fstab may be immutable.
        target.lifts_flags = true;
        change(&mut target)?;
        target.settle()?;
        target.set_flags()?;
        target.take_losses().pop().map_or(Ok(()), |loss| Err(loss.into_error()))
    }

    fn put(&self, entry: Entry, mut contents: Option<Bytes>) -> Result<()> {
        let entry = Entry { mtime: Timestamp::whole(chrono::Utc::now().timestamp()), ..entry };
        self.change(|target| Ok(target.put(entry, &mut contents).map(drop)?))
    }

    fn delete_initrd(&self, path: &str) -> Result<()> {
        let name = Name::new(path.as_bytes());
        let Some(real_name) = Root::open(&self.root)?.real_name(&name).context(|| &name)? else { return Ok(()) };
        self.observer.note(format_args!("deleting {name}, because the update has deleted its kernel"));
        self.change(|target| Ok(target.remove(&real_name).map(drop)?))
    }

    /// A file that is there keeps its owner, mode and attributes.
    fn write(&self, path: &str, contents: &[u8]) -> Result<()> {
        let (name, kind) = (Name::new(path.as_bytes()), Kind::File { size: contents.len() as u64 });
        let entry = match Root::open(&self.root)?.real_entry(&name).context(|| &name)? {
            Some(old) if matches!(old.kind, Kind::File { .. }) => Entry { kind, ..old },
            _ => Entry::new(name, kind, 0o644),
        };
        self.put(entry, Some(Bytes::copy_from_slice(contents)))
    }

    fn make_directory(&self, path: &str) -> Result<()> {
        let name = Name::new(path.as_bytes());
        match Root::open(&self.root)?.entry(&name, Links::Follow).context(|| &name)? {
            Some(_) => Ok(()),
            None => self.put(Entry::new(name, Kind::Directory, 0o755), None),
        }
    }

    fn mount_virtual_file_systems(&mut self) -> Result<()> {
        let workspace = self.workspace.ok_or_else(|| Error::failed("there is no private namespace to mount in"))?;
        for name in MOUNT_POINTS {
            self.make_directory(name)?;
            // A script may have made a link since the checks, which would lead the mount out of the clone.
            if !self.root.join(name).symlink_metadata()?.is_dir() {
                return Err(Error::failed(format!("the clone's /{name} is not a directory")));
            }
        }
        self.mounts.push(workspace.mount_dev(&self.root.join("dev"))?);
        self.mounts.push(Mounted::new(&self.root.join("proc"), disks::mount_proc)?);
        self.mounts.push(Mounted::new(&self.root.join("sys"), disks::mount_sys)?);
        self.mounts.push(Mounted::new(&self.root.join("run"), disks::mount_memory)?);
        Ok(())
    }

    fn check_menu(&self, path: &str, kernels: &[String], root_uuid: &str) -> Result<()> {
        let by_uuid = format!("UUID={root_uuid}");
        let is_root =
            |name: &[u8]| name == by_uuid.as_bytes() || (self.new_disk.is_none() && self.is_root_device(name));
        let menu = Menu::read(&mut CloneView::of_path(&self.root)?, path)?.unwrap_or_default();
        match menu.fault(kernels, is_root) {
            None => Ok(()),
            Some(fault) => Err(Error::failed(format!(
                "/{path} would not boot the root {by_uuid}: {fault}\n  check /etc/default/grub and /etc/grub.d in \
                 the image"
            ))),
        }
    }

    /// A clone that an admin set up may name its root in other ways. A device's path counts only if it will be the
    /// same at boot: on the running clone, or for a logical volume.
    fn is_root_device(&self, name: &[u8]) -> bool {
        let Some(device) = &self.root_device else { return false };
        let by_tag = Tags::probe(&device.path(), 0).ok().and_then(|tags| tags.match_name(name));
        let is_stable = self.workspace.is_none() || name.starts_with(b"/dev/mapper/");
        by_tag.unwrap_or_else(|| is_stable && BlockDevice::at(os::path(name)).as_ref() == Some(device))
    }
}

impl Drop for Runner<'_> {
    /// The newest mount goes first.
    fn drop(&mut self) {
        while self.mounts.pop().is_some() {}
    }
}
