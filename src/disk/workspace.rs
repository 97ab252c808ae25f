//! A private mount namespace with a `/dev` of its own, in which the steps of a plan are carried out.

use std::fs;
use std::io;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use super::block::BlockDevice;
use crate::os::cleanup::Cleanup;
use crate::os::disks::{self, NodeKind, Unmount};
use crate::report::{Context, Location, Result};

const BASIC_NODES: [(&str, (u32, u32)); 6] =
    [("null", (1, 3)), ("zero", (1, 5)), ("full", (1, 7)), ("random", (1, 8)), ("urandom", (1, 9)), ("tty", (5, 0))];
const BASIC_LINKS: [(&str, &str); 4] =
    [("fd", "/proc/self/fd"), ("stdin", "fd/0"), ("stdout", "fd/1"), ("stderr", "fd/2")];

/// The mounts of a namespace end with its last process, so even SIGKILL leaves only an empty directory.
pub struct Workspace {
    memory: Mounted,
    _directory: Cleanup,
}

/// A mount that ends when this is dropped.
pub struct Mounted {
    point: PathBuf,
    is_mounted: bool,
}

impl Mounted {
    pub fn new(point: &Path, mount: impl FnOnce(&Path) -> io::Result<()>) -> Result<Self> {
        mount(point).context(|| Location::of(point).after("cannot mount on"))?;
        Ok(Self { point: point.to_owned(), is_mounted: true })
    }

    /// Unmounts it now, and reports the outcome, which dropping does not.
    pub fn unmount(mut self) -> Result<()> {
        disks::unmount(&self.point, Unmount::Now).context(|| Location::of(&self.point).after("cannot unmount"))?;
        self.is_mounted = false;
        Ok(())
    }
}

impl Drop for Mounted {
    fn drop(&mut self) {
        // This follows another failure, which is the one to report. The end of the namespace unmounts it anyway.
        if self.is_mounted {
            let _ = disks::unmount(&self.point, Unmount::Lazily);
        }
    }
}

impl Workspace {
    /// Moves the calling thread into a new namespace for good. The workspace is a directory in `parent`.
    pub fn enter(parent: &Path) -> Result<Self> {
        disks::enter_private_namespace().context(|| "cannot make a private mount namespace")?;
        let make = || {
            let parent = parent.canonicalize()?;
            // The workspace must stay in sight while its own /dev covers the machine's.
            let parent = if parent.starts_with("/dev") { Path::new("/tmp") } else { &parent };
            tempfile::Builder::new().prefix("flar-deploy-").tempdir_in(parent)
        };
        let directory = make().context(|| Location::of(parent).after("cannot make a directory in"))?.keep();
        // Never recursively: the clone may still be mounted in it.
        let to_remove = directory.clone();
        let cleanup = Cleanup::new(move || drop(fs::remove_dir(to_remove)));
        let workspace = Self { memory: Mounted::new(&directory, disks::mount_memory)?, _directory: cleanup };
        workspace.populate_dev().context(|| "cannot make device files")?;
        Ok(workspace)
    }

    fn populate_dev(&self) -> io::Result<()> {
        fs::set_permissions(&self.memory.point, fs::Permissions::from_mode(0o700))?;
        fs::create_dir(self.dev())?;
        for (name, number) in BASIC_NODES {
            disks::make_node(&self.dev().join(name), NodeKind::Character, number)?;
        }
        BASIC_LINKS.iter().try_for_each(|(name, target)| symlink(target, self.dev().join(name)))
    }

    /// A path that is free for mounting a clone on.
    pub fn root(&self) -> PathBuf {
        self.memory.point.join("root")
    }

    fn dev(&self) -> PathBuf {
        self.memory.point.join("dev")
    }

    /// Where `path`, which begins with `/dev`, is in the private one. `None` if it is there already, or is no such path.
    fn vacant_place(&self, path: &Path) -> io::Result<Option<PathBuf>> {
        let Ok(inner) = path.strip_prefix("/dev") else { return Ok(None) };
        let place = self.dev().join(inner);
        if inner.iter().any(|part| part == "..") || place.symlink_metadata().is_ok() {
            return Ok(None);
        }
        place.parent().map_or(Ok(()), fs::create_dir_all)?;
        Ok(Some(place))
    }

    pub fn add_device(&self, device: &BlockDevice) -> Result<()> {
        let Some(place) = self.vacant_place(Path::new(&device.path()))? else { return Ok(()) };
        disks::make_node(&place, NodeKind::Block, device.number).context(|| device.path())
    }

    /// Gives a device a further name in `/dev`.
    pub fn add_link(&self, path: &Path, device: &BlockDevice) -> Result<()> {
        let Some(place) = self.vacant_place(path)? else { return Ok(()) };
        symlink(device.path(), place).context(|| Location::of(path))
    }

    /// Without this link grub-mkconfig names the root by the device that it is on now, and reports no error.
    pub fn add_uuid(&self, uuid: &str, device: &BlockDevice) -> Result<()> {
        self.add_link(&Path::new("/dev/disk/by-uuid").join(uuid), device)
    }

    /// Mounts the private `/dev` on `point`. A program that has it as its `/dev` finds no other disk.
    pub fn mount_dev(&self, point: &Path) -> Result<Mounted> {
        Mounted::new(point, |point| disks::bind(&self.dev(), point))
    }
}
