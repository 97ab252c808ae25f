//! `flar mount`. Each test mounts in a namespace of its own, and looks into it through `/proc`.

mod failures;
mod formats;
mod layers;
mod users;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};

use rustix::fs::SeekFrom;

use crate::support::tree::{assert_equal, survey};
use crate::support::{Ran, Scratch};

/// In memory, since `install` waits for all of a disk to be synced.
const EMPTY_CLONE: &str = "mkdir -p clone; mount -t tmpfs -o mode=755 none clone";

/// A private mount namespace, with the mount point `mnt` in a scratch folder.
pub struct Namespace<'a> {
    scratch: &'a Scratch,
    holder: Child,
}

/// What [`survey`] does not look at.
#[derive(Debug, PartialEq)]
struct FinerFacts {
    nanos: i64,
    /// Not of a directory, since an install adds one to `etc`.
    links: Option<u64>,
    attributes: BTreeMap<Vec<u8>, Vec<u8>>,
}

impl<'a> Namespace<'a> {
    pub fn new(scratch: &'a Scratch) -> Self {
        scratch.mkdir("mnt");
        // A server would keep the namespace alive, so the last step ends it.
        let script = "echo ready; read line; while umount -l mnt; do :; done";
        let mut command = scratch.command("unshare");
        command.args(["--mount", "--propagation", "private", "sh", "-c", script]);
        let mut holder = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        assert_eq!(BufReader::new(holder.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "ready");
        Self { scratch, holder }
    }

    pub fn sh(&self, script: &str) -> Ran {
        let target = self.holder.id().to_string();
        Ran::of(
            self.scratch.command("nsenter").args(["--mount", "--wd", "--target", &target, "sh", "-ec", script]),
            b"",
        )
    }

    pub fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        Path::new(&format!("/proc/{}/cwd", self.holder.id())).join(path)
    }

    /// Mounts and installs the same images, and compares the two. Both must end with the same status.
    #[track_caller]
    pub fn assert_mount_equals_install(&self, images: &str) {
        let flags = "--arch sun4u --no-space-check";
        let install =
            self.sh(&format!("{EMPTY_CLONE}; sleep 0.02; touch started; flar install {flags} -R clone {images}"));
        // A mount reads an ACL only when it is asked for it, so it cannot report one that Linux does not take.
        let has_lost_acl = install.stderr.contains("ACL is not restored");
        let (status, mount) = (install.status.unwrap(), self.sh(&format!("flar mount {images} mnt")));
        assert!(matches!(status, 0 | 3), "{images}: {}", install.stderr);
        if !(has_lost_acl && mount.status == Some(0)) {
            mount.exits(status);
        }
        self.assert_mount_equals_clone(images);
        self.sh("umount mnt clone").ok();
    }

    #[track_caller]
    fn assert_mount_equals_clone(&self, images: &str) {
        println!("{images}");
        let (clone, mount) = (self.path("clone"), self.path("mnt"));
        let started = self.path("started").metadata().unwrap();
        let (mut expected, mut actual) = (survey(&clone), survey(&mount));
        // Without `etc/flash/master`, the install can seem to lack a directory that is empty in the image.
        actual.retain(|name, _| expected.contains_key(name) || !Path::new("etc/flash").starts_with(name));
        for (name, facts) in &mut expected {
            let [mut installed, mounted] = [&clone, &mount].map(|root| finer_facts(&root.join(name)));
            // A directory for which the last image to change it has no member gets the time of the install.
            let is_dated_by_install = (facts.mtime, installed.nanos) >= (started.mtime(), started.mtime_nsec());
            if let Some(other) = actual.get(name).filter(|_| installed.links.is_none() && is_dated_by_install) {
                (facts.mtime, installed.nanos) = (other.mtime, mounted.nanos);
            }
            assert_eq!(installed, mounted, "at {name:?}");
        }
        assert_equal(&expected, &actual);
    }
}

impl Drop for Namespace<'_> {
    fn drop(&mut self) {
        drop(self.holder.stdin.take());
        self.holder.wait().unwrap();
    }
}

fn finer_facts(path: &Path) -> FinerFacts {
    let status = path.symlink_metadata().unwrap_or_else(|error| panic!("{path:?}: {error}"));
    let filled = |fill: &dyn Fn(&mut [u8]) -> usize| {
        let mut buffer = vec![0; 64 << 10];
        let length = fill(&mut buffer);
        buffer[..length].to_vec()
    };
    let names = filled(&|buffer| rustix::fs::llistxattr(path, buffer).unwrap());
    let value = |name: &[u8]| filled(&|buffer| rustix::fs::lgetxattr(path, name, buffer).unwrap());
    let names = names.split(|byte| *byte == 0).filter(|name| !name.is_empty());
    FinerFacts {
        nanos: status.mtime_nsec(),
        links: (!status.is_dir()).then(|| status.nlink()),
        attributes: names.map(|name| (name.to_vec(), value(name))).collect(),
    }
}

/// The starts and ends of a file's data.
fn data_map(path: &Path) -> Vec<(u64, u64)> {
    let (file, mut map, mut end) = (File::open(path).unwrap(), Vec::new(), 0);
    while let Ok(start) = rustix::fs::seek(&file, SeekFrom::Data(end)) {
        end = rustix::fs::seek(&file, SeekFrom::Hole(start)).unwrap();
        map.push((start, end));
    }
    map
}

fn names_in(directory: &Path) -> Vec<String> {
    fs::read_dir(directory).unwrap().map(|child| child.unwrap().file_name().into_string().unwrap()).collect()
}
