//! The disk that is about to be overwritten: what it is, who uses it, and what is on it. Nothing here writes.

use std::fs::{self, File};
use std::io::{self, Read, Seek};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use indicatif::HumanBytes;
use serde_json::Value;

use super::block::BlockDevice;
use super::plan::Program;
use super::programs;
use super::tags::Tags;
use crate::os::{self, Status, disks};
use crate::report::{Context, Error, Location, Result, shown};
use crate::text::{printable, words};

pub struct TargetDisk {
    /// Absolute, and with no link in it if it exists.
    pub path: PathBuf,
    pub kind: DiskKind,
}

pub enum DiskKind {
    Device(BlockDevice),
    File(Status),
    NewFile,
}

impl TargetDisk {
    pub fn find(given: &Path) -> Result<Self> {
        let refuse = |why: String| Err(Error::usage(why).about(Location::of(given).after("--disk")));
        let path = given.canonicalize().or_else(|_| std::path::absolute(given)).context(|| "--disk")?;
        let kind = match path.symlink_metadata().map(|metadata| metadata.file_type()) {
            Ok(kind) if kind.is_file() => DiskKind::File(Status::of_path(&path)?),
            Ok(kind) if kind.is_block_device() => {
                let device = BlockDevice::of_number(Status::of_path(&path)?.device)
                    .context(|| Location::of(given).after("/sys has no information about"))?;
                if let Some(disk) = device.parent() {
                    return refuse(format!("it is a partition of {}, and deploy needs a whole disk", disk.path()));
                } else if !device.can_have_partitions() {
                    return refuse(
                        "the kernel does not allow partitions on this device; deploy to an image file, \
                     and copy that file to the device"
                            .into(),
                    );
                } else if device.is_read_only() {
                    return refuse("it is read-only".into());
                }
                DiskKind::Device(device)
            }
            Ok(kind) if kind.is_symlink() => {
                return refuse("it is a symbolic link to a path that does not exist".into());
            }
            Ok(_) => return refuse("it is neither a block device nor a regular file".into()),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error).context(|| Location::of(given)),
            Err(_) if given.as_os_str() == "-" => return refuse("a disk cannot be written to a pipe".into()),
            Err(_) if path.starts_with("/dev") && !path.starts_with("/dev/shm") => {
                return refuse("there is no such device".into());
            }
            Err(_) if !path.parent().is_some_and(Path::is_dir) => return refuse("its directory does not exist".into()),
            Err(_) => DiskKind::NewFile,
        };
        Ok(Self { path, kind })
    }

    /// The programs that [`contents`](Self::contents) runs.
    pub fn probes(&self) -> Vec<Program> {
        let all = [("wipefs", "util-linux"), ("blkid", "util-linux"), ("sfdisk", "fdisk")];
        let needed = if matches!(self.kind, DiskKind::NewFile) { &[] } else { &all[..] };
        needed.iter().map(|(name, package)| Program::of_host(name, package, &[])).collect()
    }

    /// Each way in which the disk is in use.
    pub fn uses(&self) -> Result<Vec<String>> {
        let mut uses = self.uses_now()?;
        // udev opens a disk for a moment after each change to it.
        for _ in 0..4 {
            if !uses.is_empty() {
                std::thread::sleep(Duration::from_millis(250));
                uses = self.uses_now()?;
            }
        }
        Ok(uses)
    }

    fn uses_now(&self) -> Result<Vec<String>> {
        let mut next = match &self.kind {
            DiskKind::NewFile => return Ok(Vec::new()),
            DiskKind::File(_) => None,
            DiskKind::Device(disk) => Some(disk.clone()),
        };
        // Only paths in /dev are looked at, because a look at a file on a dead server never returns.
        let device_at = |path: &Path| path.starts_with("/dev").then(|| BlockDevice::at(path)).flatten();
        // A write to a loop device goes to what lies under it, which others may be using.
        let (mut devices, mut backing_file) = (Vec::new(), None);
        while let Some(disk) = next.filter(|disk| !devices.contains(disk)) {
            devices.push(disk.clone());
            devices.extend(disk.partitions());
            backing_file = disk.backing_file();
            next = backing_file.as_deref().and_then(device_at);
        }
        let name_of = |path: &Path| match device_at(path) {
            Some(device) => devices.contains(&device).then(|| device.path()),
            None if backing_file.as_deref() == Some(path) => Some(format!("its file {}", shown(path))),
            None => (path == self.path).then(|| "it".to_owned()),
        };
        let mut uses = Vec::new();
        for mount in os::mounts()? {
            if let Some(name) = name_of(os::path(&mount.source)) {
                uses.push(format!("{name} is mounted on {}", printable(&mount.point)));
            }
        }
        let swap_devices = fs::read("/proc/swaps").unwrap_or_default();
        let swap_devices = words(&swap_devices).filter(|word| word.starts_with(b"/dev/"));
        for swap in swap_devices.map(<[u8]>::to_vec).chain(os::swap_files()?) {
            uses.extend(name_of(os::path(&swap)).map(|name| format!("{name} is in use as swap")));
        }
        for (device, file) in BlockDevice::loops().into_iter().filter(|(device, _)| !devices.contains(device)) {
            uses.extend(name_of(&file).map(|name| format!("{name} is attached to {}", device.path())));
        }
        for device in &devices {
            uses.extend(
                device.holders().iter().map(|holder| format!("{} is part of {}", device.path(), holder.path())),
            );
        }
        for (process, file) in open_files() {
            uses.extend(name_of(&file).map(|name| format!("{name} is open in process {}", describe_process(process))));
        }
        if uses.is_empty()
            && !devices.is_empty()
            && disks::is_claimed(&self.path).context(|| Location::of(&self.path))?
        {
            uses.push("the kernel reports the device as busy; it may be mounted in another mount namespace".to_owned());
        }
        uses.dedup();
        Ok(uses)
    }

    /// Each signature and partition on the disk. Empty if it is blank.
    pub fn contents(&self) -> Result<Vec<String>> {
        if matches!(self.kind, DiskKind::NewFile | DiskKind::File(Status { size: 0, .. })) {
            return Ok(Vec::new());
        }
        let not_text = || Error::usage(format!("--disk {}: the path is not UTF-8", shown(&self.path)));
        let path = self.path.to_str().ok_or_else(not_text)?;
        let mut found = Vec::new();
        let listing = json(&Program::of_host("wipefs", "util-linux", &["--no-act", "--json", path]))?;
        for signature in listing["signatures"].as_array().into_iter().flatten() {
            let line = describe(|key| signature[key.to_ascii_lowercase()].as_str());
            if !found.contains(&line) {
                found.push(line);
            }
        }
        // sfdisk fails where there is no table.
        let table = json(&Program::of_host("sfdisk", "fdisk", &["--json", path])).unwrap_or_default();
        let table = &table["partitiontable"];
        for (index, partition) in table["partitions"].as_array().into_iter().flatten().enumerate() {
            let sector = table["sectorsize"].as_u64().unwrap_or(512);
            let bytes = |key: &str| partition[key].as_u64().unwrap_or(0).saturating_mul(sector);
            let tags = Tags::probe(path, bytes("start")).ok();
            let what = describe(|key| tags.as_ref()?.get(key));
            found.push(format!("partition {}, {}: {what}", index + 1, HumanBytes(bytes("size"))));
        }
        // A file may be anything, such as an archive or a qcow2 image, and wipefs knows none of those.
        if let DiskKind::File(status) = &self.kind
            && found.is_empty()
            && has_data(&self.path, status.size).context(|| Location::of(&self.path))?
        {
            found.push(format!("a file of {} that is not a raw disk image", HumanBytes(status.size)));
        }
        Ok(found)
    }
}

fn json(program: &Program) -> Result<Value> {
    match programs::output(program)?.trim() {
        "" => Ok(Value::Null),
        text => serde_json::from_str(text)
            .map_err(|error| Error::failed(format!("`{program}` did not print valid JSON: {error}"))),
    }
}

fn describe<'a>(tag: impl Fn(&str) -> Option<&'a str>) -> String {
    let mut text = tag("TYPE").unwrap_or("no known file system").to_owned();
    for key in ["LABEL", "UUID"] {
        if let Some(value) = tag(key) {
            text += &format!(" {key}={}", printable(value.as_bytes()));
        }
    }
    text
}

fn has_data(path: &Path, size: u64) -> io::Result<bool> {
    let (mut file, mut buffer) = (File::open(path)?, vec![0; 1 << 20]);
    for (start, end) in os::data_stretches(&file, size)? {
        file.seek(io::SeekFrom::Start(start))?;
        let mut stretch = (&file).take(end - start);
        while let length @ 1.. = stretch.read(&mut buffer)? {
            if !crate::pipeline::is_zero(&buffer[..length]) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// What every process has open. A virtual machine takes no exclusive hold on its disk, so only this shows it.
fn open_files() -> Vec<(u32, PathBuf)> {
    let children = |directory: &Path| fs::read_dir(directory).into_iter().flatten().flatten();
    let mut files = Vec::new();
    for process in children(Path::new("/proc")) {
        let Some(id) = crate::text::number(os::bytes(&process.file_name())) else { continue };
        files.extend(children(&process.path().join("fd")).filter_map(|link| Some((id, link.path().read_link().ok()?))));
    }
    files
}

fn describe_process(id: u32) -> String {
    let name = fs::read(format!("/proc/{id}/comm")).unwrap_or_default();
    format!("{id} ({})", printable(name.trim_ascii_end()))
}
