//! `--unconfigure` and `--hostname`: gives a clone an identity that is not its master's.

use super::contents::{
    LOOPBACK_HOSTS, clear_root_password, is_sealed_machine_id, map_lines, new_machine_id, only_comments, replace_host,
};
use super::editor::Editor;
use super::system::{InitSystem, System};
use super::table::{self, HOST_KEYS, Rewrite, Unconfigure};
use crate::entry::{Entry, Kind, Name, Pattern};
use crate::image::clone_view::CloneView;
use crate::report::{Context, Error, Result};
use crate::scripts::first_boot;
use crate::tree::Links;
use crate::{sadm, text};

pub struct Step {
    pub name: Name,
    pub(super) action: Action,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Action {
    Remove,
    NewMachineId,
    KeygenUnit,
    Create,
    LoopbackOnly,
    CommentsOnly,
    FilesOnly,
    ClearRootPassword,
    SetName(String),
    ReplaceName(String),
}

pub fn check_hostname(name: &str) -> Result<()> {
    let is_label = |label: &str| {
        (1..=63).contains(&label.len())
            && !label.starts_with('-')
            && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
    };
    if name.len() <= 253 && name.split('.').all(is_label) {
        return Ok(());
    }
    Err(Error::usage(format!(
        "--hostname {}: this is not a valid host name; use only letters, digits, hyphens and dots",
        text::printable(name.as_bytes())
    )))
}

/// The program that asks for a new root password at the first boot. Only Solaris up to 10 has it.
const SYSIDROOT: &[u8] = b"usr/sbin/sysidroot";
/// Solaris's `passwd` keeps the last `etc/shadow` here.
const OLD_SHADOW: &str = "etc/oshadow";
const JOURNALS: &str = "var/log/journal";
pub(super) const MACHINE_ID: &[u8] = b"etc/machine-id";
pub(super) const NSSWITCH_FILES: &[u8] = b"etc/nsswitch.files";

struct Planner<'a> {
    view: &'a mut CloneView,
    steps: Vec<Step>,
}

/// Each step names the file itself, with the links to it followed inside the image.
pub fn plan(view: &mut CloneView, unconfigure: bool, hostname: Option<&str>) -> Result<Vec<Step>> {
    let system = System::of(view);
    let mut planner = Planner { view, steps: Vec::new() };
    if unconfigure {
        planner.unconfigure(system)?;
    }
    if let Some(hostname) = hostname {
        if !(unconfigure && system == System::Solaris) {
            let files = ["etc/hosts", "etc/inet/hosts", "etc/inet/ipnodes", "etc/hostname.*"];
            planner.add_matching(&files, &Action::ReplaceName(hostname.to_owned()))?;
        }
        let names = [system.name_file(), planner.view.follow(&system.name_file())];
        planner.steps.retain(|step| !names.contains(&step.name));
        planner.add(system.name_file(), Action::SetName(hostname.to_owned()));
    }
    Ok(planner.steps)
}

impl Planner<'_> {
    fn unconfigure(&mut self, system: System) -> Result<()> {
        let mut had_host_keys = false;
        for row in table::rows(system) {
            let action = match row.unconfigure {
                Unconfigure::Leave => continue,
                Unconfigure::Create => {
                    for path in row.paths {
                        self.add(Name::new(path.as_bytes()), Action::Create);
                    }
                    continue;
                }
                Unconfigure::Remove => Action::Remove,
                Unconfigure::Rewrite(Rewrite::MachineId) if self.is_sealed()? => {
                    self.remove_copies_of_machine_id(row.paths)?;
                    continue;
                }
                Unconfigure::Rewrite(Rewrite::MachineId) => Action::NewMachineId,
                Unconfigure::Rewrite(Rewrite::LoopbackOnly) => Action::LoopbackOnly,
                Unconfigure::Rewrite(Rewrite::CommentsOnly) => Action::CommentsOnly,
                Unconfigure::Rewrite(Rewrite::FilesOnly) if self.has(NSSWITCH_FILES) => Action::FilesOnly,
                Unconfigure::Rewrite(Rewrite::ClearRootPassword) if self.has(SYSIDROOT) => {
                    self.add_matching(&[OLD_SHADOW], &Action::Remove)?;
                    Action::ClearRootPassword
                }
                Unconfigure::Rewrite(Rewrite::FilesOnly | Rewrite::ClearRootPassword) => continue,
            };
            let steps_before = self.steps.len();
            self.add_matching(row.paths, &action)?;
            had_host_keys |= row.paths == [HOST_KEYS] && self.steps.len() > steps_before;
        }
        // A sealed master has no keys to remove, and its clones need them all the same.
        let needs_host_keys = had_host_keys || self.has(b"etc/ssh/sshd_config");
        if system == System::Linux && needs_host_keys && InitSystem::of(self.view) == Some(InitSystem::Systemd) {
            self.add(
                Name::new(first_boot::UNITS.as_bytes()).join(first_boot::KEYGEN_UNIT.as_bytes()),
                Action::KeygenUnit,
            );
        }
        Ok(())
    }

    fn has(&mut self, path: &[u8]) -> bool {
        let name = self.view.place(&Name::new(path));
        matches!(self.view.entry(&name, Links::Refuse), Ok(Some(_)))
    }

    /// The regular file that a name leads to.
    fn file(&mut self, name: &Name) -> Result<Option<Entry>> {
        let real = self.view.follow(name);
        let entry = self.view.entry(&real, Links::Refuse).context(|| name)?;
        Ok(entry.filter(|entry| matches!(entry.kind, Kind::File { .. })))
    }

    fn is_sealed(&mut self) -> Result<bool> {
        let Some(file) = self.file(&Name::new(MACHINE_ID))? else { return Ok(false) };
        // A dry run has only the size of a file that is not on disk yet.
        let text = self.view.read(&file.name)?.filter(|text| text.len() as u64 == file.size());
        let could_be_sealed = [0, "uninitialized\n".len() as u64].contains(&file.size());
        Ok(text.map_or(could_be_sealed, |text| is_sealed_machine_id(&text)))
    }

    /// systemd would take the id from D-Bus's file in place of making one.
    fn remove_copies_of_machine_id(&mut self, paths: &[&str]) -> Result<()> {
        let sealed = self.view.follow(&Name::new(MACHINE_ID));
        for path in paths {
            if let Some(copy) =
                self.file(&Name::new(path.as_bytes()))?.filter(|file| file.name != sealed && file.size() > 0)
            {
                self.add(copy.name, Action::Remove);
            }
        }
        Ok(())
    }

    fn add_matching(&mut self, patterns: &[&str], action: &Action) -> Result<()> {
        for pattern in patterns {
            let (parent, leaf) = pattern.rsplit_once('/').unwrap_or(("", pattern));
            let (usual, glob) = (Name::new(parent.as_bytes()), Pattern::new(leaf.as_bytes()));
            let directory = self.view.follow(&usual);
            // A link may lead to a directory that holds other data too, so `*` is not enough to delete by.
            let is_meant = |found: &[u8]| match (parent, leaf) {
                (JOURNALS, _) => is_journal_directory(found),
                (_, "*") => directory.split().1 == usual.split().1,
                _ => glob.matches(&Name::new(found)),
            };
            for name in self.view.list(&directory, Links::Refuse).context(|| &directory)? {
                if !is_meant(name.split().1) {
                    continue;
                }
                if let Some(file) = self.file(&name)? {
                    self.add(file.name, action.clone());
                }
                if *action == Action::Remove {
                    self.add(name, Action::Remove);
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, name: Name, action: Action) {
        if !self.steps.iter().any(|step| step.name == name && step.action == action) {
            self.steps.push(Step { name, action });
        }
    }
}

/// journald names it by the machine id, and adds `.NAME` for a namespace.
fn is_journal_directory(leaf: &[u8]) -> bool {
    let id = leaf.split(|byte| *byte == b'.').next().unwrap_or_default();
    id.len() == 32 && id.iter().all(u8::is_ascii_hexdigit)
}

impl std::fmt::Display for Step {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let name = &self.name;
        match &self.action {
            Action::Remove => write!(formatter, "{name}: removed"),
            Action::NewMachineId => write!(formatter, "{name}: a new machine id"),
            Action::KeygenUnit => write!(formatter, "{name}: added, to make new SSH host keys at boot"),
            Action::Create => write!(formatter, "{name}: created"),
            Action::LoopbackOnly => write!(formatter, "{name}: only localhost is left"),
            Action::CommentsOnly => write!(formatter, "{name}: emptied"),
            Action::FilesOnly => write!(formatter, "{name}: copied from nsswitch.files"),
            Action::ClearRootPassword => {
                write!(formatter, "{name}: root's password is cleared, and the first boot asks for a new one")
            }
            Action::SetName(host) => write!(formatter, "{name}: set to {host}"),
            Action::ReplaceName(host) => write!(formatter, "{name}: the master's name is replaced by {host}"),
        }
    }
}

/// Carries out the steps, and returns those that changed something.
pub fn apply(steps: Vec<Step>, system: System, editor: &mut Editor<'_>) -> Result<Vec<Step>> {
    let root = editor.reader();
    let read =
        |name: &Name| root.clone().read(name, sadm::SIZE_LIMIT).map(Option::unwrap_or_default).context(|| name.clone());
    let old_name = sadm::first_line(b"", &read(&system.name_file())?).ok().flatten().unwrap_or_default();
    let needs_id = steps.iter().any(|step| step.action == Action::NewMachineId);
    let machine_id = if needs_id { new_machine_id()? } else { Vec::new() };
    let mut done = Vec::new();
    for step in steps {
        let old =
            if matches!(step.action, Action::Remove | Action::KeygenUnit) { Vec::new() } else { read(&step.name)? };
        let new = match &step.action {
            Action::Remove => editor.remove(&step.name).map(|()| None)?,
            Action::KeygenUnit => {
                editor.enable_unit(first_boot::KEYGEN_UNIT, first_boot::KEYGEN_UNIT_TEXT).map(|()| None)?
            }
            Action::Create => editor.rewrite(&step.name, Vec::new()).map(|()| None)?,
            Action::NewMachineId => Some(machine_id.clone()),
            Action::FilesOnly => Some(read(&Name::new(NSSWITCH_FILES))?),
            Action::LoopbackOnly => Some(LOOPBACK_HOSTS.to_vec()),
            Action::CommentsOnly => Some(only_comments(&old)),
            Action::ClearRootPassword => Some(map_lines(&old, clear_root_password)),
            Action::SetName(host) => Some(format!("{host}\n").into_bytes()),
            Action::ReplaceName(host) => Some(map_lines(&old, |line| replace_host(line, &old_name, host))),
        };
        match new {
            Some(new) if new == old => continue,
            Some(new) => editor.rewrite(&step.name, new)?,
            None => {}
        }
        done.push(step);
    }
    Ok(done)
}
