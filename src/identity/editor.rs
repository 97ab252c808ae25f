//! The files that install itself adds to a clone or takes away. They go through the confined writer like members.

use std::path::Path;

use bytes::Bytes;

use super::system::System;
use crate::entry::{Contents, Entry, Kind, Name, Timestamp};
use crate::image::unpack::{Unpacker, own_entry};
use crate::pipeline::Threads;
use crate::report::{Context, Result};
use crate::scripts::first_boot;
use crate::tree::{self, LinkOrder, Links, Root, WalkOptions};

const UNITS: &str = "etc/systemd/system";

pub struct Editor<'a> {
    pub unpacker: &'a mut Unpacker,
    pub root: &'a Root,
    pub time: Timestamp,
}

impl Editor<'_> {
    /// A fresh copy each time, because the directories that one remembers may since have been replaced.
    pub fn reader(&self) -> Root {
        self.root.clone()
    }

    /// Makes any missing directories above `name`, and has the nearest existing one keep its time.
    fn prepare(&mut self, name: &Name) -> Result<()> {
        let mut missing = Vec::new();
        for parent in name.lineage().skip(1).map(Name::new) {
            match self.reader().real_entry(&parent).ok().flatten() {
                Some(existing) => {
                    self.unpacker.target.restore_time(existing.name, existing.mtime);
                    break;
                }
                // A dangling link is left alone, and the writer makes what it points to.
                None if matches!(self.reader().entry(&parent, Links::Follow), Ok(Some(_))) => break,
                None => missing.push(parent),
            }
        }
        missing.into_iter().rev().try_for_each(|parent| self.put(self.entry(parent, Kind::Directory, 0o755), &mut None))
    }

    fn entry(&self, name: Name, kind: Kind, permissions: u32) -> Entry {
        Entry { mtime: self.time, ..own_entry(name, kind, permissions) }
    }

    fn put(&mut self, entry: Entry, contents: &mut dyn Contents) -> Result<()> {
        self.unpacker.own_file(entry, contents).map(drop)
    }

    pub fn add(&mut self, path: &str, permissions: u32, bytes: impl Into<Bytes>) -> Result<()> {
        let (name, bytes) = (Name::new(path.as_bytes()), bytes.into());
        self.prepare(&name)?;
        self.put(self.entry(name, Kind::File { size: bytes.len() as u64 }, permissions), &mut Some(bytes))
    }

    /// Replaces the contents of what `name` leads to, keeping its owner, mode and attributes.
    pub fn rewrite(&mut self, name: &Name, bytes: Vec<u8>) -> Result<()> {
        let existing =
            self.reader().real_entry(name).context(|| name)?.filter(|entry| matches!(entry.kind, Kind::File { .. }));
        let kind = Kind::File { size: bytes.len() as u64 };
        let entry =
            Entry { kind, mtime: self.time, ..existing.unwrap_or_else(|| self.entry(name.clone(), Kind::Fifo, 0o644)) };
        self.prepare(&entry.name)?;
        self.put(entry, &mut Some(Bytes::from(bytes)))
    }

    pub fn remove(&mut self, name: &Name) -> Result<()> {
        let Some(real_name) = self.reader().real_name(name).context(|| name)? else { return Ok(()) };
        self.prepare(&real_name)?;
        let result = self.unpacker.target.remove(&real_name);
        self.unpacker.report_losses();
        Ok(result.map(drop)?)
    }

    fn link(&mut self, path: &str, target: &str) -> Result<()> {
        let name = Name::new(path.as_bytes());
        self.prepare(&name)?;
        self.put(self.entry(name, Kind::Symlink(target.into()), 0o777), &mut None)
    }

    pub fn enable_unit(&mut self, unit: &str, text: &'static str) -> Result<()> {
        self.add(&format!("{UNITS}/{unit}"), 0o644, text)?;
        self.link(&format!("{UNITS}/multi-user.target.wants/{unit}"), &format!("../{unit}"))
    }

    /// Copies the scripts in `directory` to the clone, with what runs them once at its first boot.
    pub fn schedule_reboot_scripts(
        &mut self,
        directory: &Path,
        label: &str,
        system: System,
        threads: Threads,
    ) -> Result<()> {
        let mut source = Root::open(directory)?;
        // The number orders the archives. The label lets a second run find, and not repeat, what the first left.
        let queued = self.reader().list(&Name::new(first_boot::PENDING.as_bytes()), Links::Follow)?;
        let earlier = queued.iter().find(|name| name.as_bytes().ends_with(label.as_bytes())).cloned();
        let pending = earlier
            .unwrap_or_else(|| Name::new(format!("{}/{}-{label}", first_boot::PENDING, 100 + queued.len()).as_bytes()));
        self.prepare(&pending)?;
        for file in tree::walk(&source, &WalkOptions::everything(threads))?.files(LinkOrder::Together) {
            for name in file.names() {
                let entry = Entry { name: pending.join(name.as_bytes()), ..file.entry.clone() };
                match entry.kind {
                    Kind::File { .. } => self.put(entry, &mut source.open_data(name)?)?,
                    _ => self.put(entry, &mut None)?,
                }
            }
        }
        self.add(first_boot::RUNNER, 0o755, first_boot::RUNNER_TEXT)?;
        match system {
            System::Solaris => self.link(first_boot::RC_LINK, "../flash/run-first-boot"),
            System::Linux => self.enable_unit(first_boot::UNIT, first_boot::UNIT_TEXT),
        }
    }
}
