//! Immutable and append-only flags. They are set last, and lifted where they stand in the way of an install.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;

use rustix::fs::AtFlags;
use rustix::io::Errno;

use super::{Stop, Target};
use crate::entry::{FileFlags, Name};
use crate::os::{self, Status};
use crate::report::Examples;
use crate::tree::cursor::Links;
use crate::tree::describe;

/// By paths with no link in them.
#[derive(Default)]
pub struct PendingFlags {
    /// Those that members have.
    pub wanted: HashMap<Name, FileFlags>,
    /// Those that directories had, and get back.
    pub lifted: HashMap<Name, FileFlags>,
    /// The files that went in spite of their flags.
    overridden: Vec<Name>,
}

impl Target {
    /// Gives the members their flags. Nothing more can be done to those files afterwards.
    pub fn set_flags(&mut self) -> Result<(), Stop> {
        let wanted = std::mem::take(&mut self.flags.wanted);
        let overridden = std::mem::take(&mut self.flags.overridden);
        let gone: Examples = overridden.iter().filter(|name| !wanted.contains_key(*name)).collect();
        if gone.count > 0 {
            self.notes.push(format!(
                "flar replaced or deleted these files, although they were immutable or append-only: {gone}"
            ));
        }
        self.set_each(wanted);
        self.check()
    }

    pub(super) fn restore_lifted_flags(&mut self) {
        let lifted = std::mem::take(&mut self.flags.lifted);
        self.set_each(lifted);
    }

    fn set_each(&mut self, files: HashMap<Name, FileFlags>) {
        for (name, flags) in files {
            // The next member must look at its directory's flags again.
            self.parent = None;
            let result = match self.root.find(&name, Links::Refuse) {
                Ok(None) => Ok(()),
                Ok(Some(found)) if found.status.is_file() || found.status.is_directory() => {
                    describe::open_file(&found.directory, &found.leaf).and_then(|file| set(&file, flags))
                }
                Ok(Some(_)) => Err(Errno::NOTSUP.into()),
                Err(error) => Err(error),
            };
            if let Err(error) = result {
                self.problems.record_flags(&name, error);
            }
        }
    }

    /// Lifts the flags of the directory `leaf` until the next [`settle`](Self::settle). Returns whether it has none
    /// now. If it still has, the change that they forbid will fail, and be reported.
    pub(super) fn lift_directory(&mut self, parent: &OwnedFd, leaf: &[u8], real_name: &Name, flags: FileFlags) -> bool {
        if flags.is_empty() {
            return true;
        }
        let is_lifted = self.lifts_flags && lift(parent, leaf).is_ok();
        if is_lifted {
            self.flags.lifted.insert(real_name.clone(), flags);
        }
        is_lifted
    }

    /// `unlinkat` for the last component of `real_name`, past its flags and those of `directory`.
    pub(super) fn unlink_past_flags(
        &mut self,
        directory: &OwnedFd,
        real_name: &Name,
        how: AtFlags,
    ) -> Result<(), Errno> {
        self.past_flags(directory, real_name, || rustix::fs::unlinkat(directory, real_name.split().1, how))?;
        self.flags.wanted.remove(real_name);
        self.flags.lifted.remove(real_name);
        Ok(())
    }

    /// Runs a call that takes a file's name from it, again with no flags in the way if it is forbidden.
    pub(super) fn past_flags(
        &mut self,
        directory: &OwnedFd,
        real_name: &Name,
        call: impl Fn() -> Result<(), Errno>,
    ) -> Result<(), Errno> {
        match call() {
            Err(Errno::PERM) if self.lifts_flags => {}
            result => return result,
        }
        let (parent, leaf) = real_name.split();
        let flags_of = |name| describe::status_and_flags(directory, name).map(|(_, flags)| flags).unwrap_or_default();
        self.lift_directory(directory, b".", &Name::new(parent), flags_of(b""));
        let flags = flags_of(leaf);
        let lifted = if flags.is_empty() { None } else { lift(directory, leaf).ok() };
        let result = call();
        if lifted.is_some() && result.is_ok() {
            self.flags.overridden.push(real_name.clone());
        }
        // Its other names, which may lie outside the target, keep the flags.
        if let Some(file) = lifted.filter(|file| Status::of(file).is_ok_and(|status| status.links > 0))
            && let Err(error) = set(&file, flags)
        {
            self.problems.record_flags(real_name, error);
        }
        result
    }
}

fn lift(directory: &OwnedFd, leaf: &[u8]) -> io::Result<File> {
    let file = describe::open_file(directory, leaf)?;
    set(&file, FileFlags::default()).map(|()| file)
}

fn set(file: &File, flags: FileFlags) -> io::Result<()> {
    os::set_flags(file, flags.is_immutable, flags.is_append_only)
}
