//! illumos and Solaris: flar fills no disk there, so each call fails.

use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::path::Path;
use std::process::Command;

use rustix::process::Pid;

use super::{NodeKind, Unmount};

fn refuse<T>() -> io::Result<T> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "this works only on Linux"))
}

pub fn enter_private_namespace() -> io::Result<()> {
    refuse()
}

pub fn mount_device(_device: &Path, _point: &Path, _file_system: &str) -> io::Result<()> {
    refuse()
}

pub fn mount_memory(_point: &Path) -> io::Result<()> {
    refuse()
}

pub fn mount_proc(_point: &Path) -> io::Result<()> {
    refuse()
}

pub fn mount_sys(_point: &Path) -> io::Result<()> {
    refuse()
}

pub fn bind(_directory: &Path, _point: &Path) -> io::Result<()> {
    refuse()
}

pub fn unmount(_point: &Path, _how: Unmount) -> io::Result<()> {
    refuse()
}

pub fn make_node(_path: &Path, _kind: NodeKind, _number: (u32, u32)) -> io::Result<()> {
    refuse()
}

pub fn split_device_number(_device: u64) -> Option<(u32, u32)> {
    None
}

pub fn is_claimed(_device: &Path) -> io::Result<bool> {
    refuse()
}

pub fn try_lock(_device: &File) -> io::Result<bool> {
    refuse()
}

pub fn attach_loop(_image: &File) -> io::Result<File> {
    refuse()
}

pub fn prepare_child(_command: &mut Command, _root: Option<&Path>) -> io::Result<()> {
    refuse()
}

pub fn tie_group(_group: Pid) -> io::Result<[OwnedFd; 2]> {
    refuse()
}
