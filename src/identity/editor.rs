//! The files that install itself adds to a clone or takes away. They go through the confined writer like members.

use std::path::Path;

use bytes::Bytes;

use super::selinux;
use super::system::{InitSystem, System};
use crate::entry::{Contents, Entry, Kind, Name, SELINUX_LABEL, Timestamp, Xattr};
use crate::image::clone_view::CloneView;
use crate::image::unpack::{Unpacker, own_entry};
use crate::pipeline::Threads;
use crate::report::{Context, Result};
use crate::scripts::first_boot::{self, UNITS};
use crate::tree::{self, LinkOrder, Links, Root, WalkOptions};
use crate::{os, sadm};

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
    ///
    /// Returns the SELinux label for a new file there, which is its directory's, as the kernel would give it.
    fn prepare(&mut self, name: &Name) -> Result<Option<Xattr>> {
        // A directory gets its label when it is settled. Only root sets labels, and can write in it afterwards.
        if os::is_root_user() {
            self.unpacker.settle()?;
        }
        let (mut missing, mut label) = (Vec::new(), None);
        for parent in name.lineage().skip(1).map(Name::new) {
            match self.reader().real_entry(&parent).ok().flatten() {
                Some(existing) => {
                    label = existing.attributes.extended.into_iter().find(|xattr| xattr.name == SELINUX_LABEL);
                    self.unpacker.target.restore_time(existing.name, existing.mtime);
                    break;
                }
                // A dangling link is left alone, and the writer makes what it points to.
                None if matches!(self.reader().entry(&parent, Links::Follow), Ok(Some(_))) => break,
                None => missing.push(parent),
            }
        }
        if label.is_none() {
            self.request_relabel()?;
        }
        let label = label.filter(|_| os::is_root_user());
        for parent in missing.into_iter().rev() {
            self.put(self.entry(parent, Kind::Directory, 0o755), label.clone(), &mut None)?;
        }
        Ok(label)
    }

    /// Has a clone that uses SELinux label all its files at the first boot.
    fn request_relabel(&mut self) -> Result<()> {
        let (mut root, request) = (self.reader(), Name::new(selinux::RELABEL_REQUEST.as_bytes()));
        let config =
            root.read(&Name::new(selinux::CONFIG.as_bytes()), sadm::SIZE_LIMIT).ok().flatten().unwrap_or_default();
        if !selinux::is_enabled(&config) || root.entry(&request, Links::Refuse)?.is_some() {
            return Ok(());
        }
        if let Some(top) = root.entry(&Name::root(), Links::Refuse)? {
            self.unpacker.target.restore_time(top.name, top.mtime);
        }
        self.unpacker.observer.note(
            "the clone uses SELinux, but its files have no labels; flar created /.autorelabel, \
             so the first boot will label them",
        );
        self.put(self.entry(request, Kind::File { size: 0 }, 0o644), None, &mut None)
    }

    fn entry(&self, name: Name, kind: Kind, permissions: u32) -> Entry {
        Entry { mtime: self.time, ..own_entry(name, kind, permissions) }
    }

    fn put(&mut self, mut entry: Entry, label: Option<Xattr>, contents: &mut dyn Contents) -> Result<()> {
        if let Some(label) = label {
            entry.attributes.set(label);
        }
        self.unpacker.own_file(entry, contents).map(drop)
    }

    pub fn add(&mut self, path: &str, permissions: u32, bytes: impl Into<Bytes>) -> Result<()> {
        let (name, bytes) = (Name::new(path.as_bytes()), bytes.into());
        let label = self.prepare(&name)?;
        self.put(self.entry(name, Kind::File { size: bytes.len() as u64 }, permissions), label, &mut Some(bytes))
    }

    /// Replaces the contents of what `name` leads to, keeping its owner, mode and attributes.
    pub fn rewrite(&mut self, name: &Name, bytes: Vec<u8>) -> Result<()> {
        let existing =
            self.reader().real_entry(name).context(|| name)?.filter(|entry| matches!(entry.kind, Kind::File { .. }));
        let kind = Kind::File { size: bytes.len() as u64 };
        let entry = match existing {
            Some(existing) => Entry { kind, mtime: self.time, ..existing },
            None => self.entry(name.clone(), kind, 0o644),
        };
        let has_label = entry.attributes.extended.iter().any(|xattr| xattr.name == SELINUX_LABEL);
        let label = self.prepare(&entry.name)?.filter(|_| !has_label);
        self.put(entry, label, &mut Some(Bytes::from(bytes)))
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
        let label = self.prepare(&name)?;
        self.put(self.entry(name, Kind::Symlink(target.into()), 0o777), label, &mut None)
    }

    pub fn enable_unit(&mut self, unit: &str, text: &'static str) -> Result<()> {
        self.add(&format!("{UNITS}/{unit}"), 0o644, text)?;
        self.link(&first_boot::unit_link(unit), &format!("../{unit}"))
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
        let selinux_label = self.prepare(&pending)?;
        for file in tree::walk(&source, &WalkOptions::everything(threads))?.files(LinkOrder::Together) {
            for name in file.names() {
                let entry = Entry { name: pending.join(name.as_bytes()), ..file.entry.clone() };
                match entry.kind {
                    Kind::File { .. } => self.put(entry, selinux_label.clone(), &mut source.open_data(name)?)?,
                    _ => self.put(entry, selinux_label.clone(), &mut None)?,
                }
            }
        }
        self.add(first_boot::RUNNER, 0o755, first_boot::RUNNER_TEXT)?;
        if system == System::Solaris {
            return self.link(first_boot::RC_LINK, "../flash/run-first-boot");
        }
        match InitSystem::of(&mut CloneView::new(Some(self.reader()))?) {
            Some(InitSystem::Systemd) => self.enable_unit(first_boot::UNIT, first_boot::UNIT_TEXT),
            Some(InitSystem::OpenRc) => {
                self.add(first_boot::OPENRC_SERVICE, 0o755, first_boot::OPENRC_TEXT)?;
                self.link(first_boot::OPENRC_LINK, &format!("/{}", first_boot::OPENRC_SERVICE))
            }
            Some(InitSystem::SystemV) => self.enable_rc_script(),
            None => {
                self.unpacker.observer.warn(format_args!(
                    "flar cannot schedule the reboot scripts, because the clone has no systemd, \
                     OpenRC or System V init; unless a later archive installs systemd, \
                     run `/{} start` on the clone yourself",
                    first_boot::RUNNER
                ));
                self.enable_unit(first_boot::UNIT, first_boot::UNIT_TEXT)
            }
        }
    }

    fn enable_rc_script(&mut self) -> Result<()> {
        let mut root = self.reader();
        let mut has = |path: &str| matches!(root.real_entry(&Name::new(path.as_bytes())), Ok(Some(_)));
        let directories = first_boot::RUN_LEVELS.map(|level| format!("etc/rc{level}.d"));
        let directories: Vec<String> = directories.into_iter().filter(|directory| has(directory)).collect();
        if has("etc/init.d/.depend.start") && !has(first_boot::SERIAL_BOOT) {
            self.add(first_boot::SERIAL_BOOT, 0o644, first_boot::SERIAL_BOOT_TEXT)?;
        }
        for directory in directories {
            self.link(&format!("{directory}/{}", first_boot::RC_NAME), &format!("/{}", first_boot::RUNNER))?;
        }
        Ok(())
    }
}
