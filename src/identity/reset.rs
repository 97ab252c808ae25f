//! `--unconfigure` and `--hostname`: gives a clone an identity that is not its master's.

use std::io::Read;

use super::editor::Editor;
use super::system::System;
use super::table::{self, HOST_KEYS, Rewrite, Unconfigure};
use crate::entry::{Kind, Name, Pattern};
use crate::image::clone_view::CloneView;
use crate::report::{Context, Error, Result};
use crate::tree::Links;
use crate::{sadm, text};

/// Debian and its kin make host keys when the package is installed, and never at boot.
const KEYGEN_UNIT: &str = "flash-ssh-host-keys.service";
const KEYGEN_UNIT_TEXT: &str = "\
[Unit]
Description=SSH host keys for a clone
ConditionPathExistsGlob=!/etc/ssh/ssh_host_*_key
ConditionFileIsExecutable=/usr/bin/ssh-keygen
Before=ssh.service sshd.service

[Service]
Type=oneshot
ExecStart=/usr/bin/ssh-keygen -A

[Install]
WantedBy=multi-user.target
";

pub struct Step {
    pub name: Name,
    action: Action,
}

#[derive(Clone, PartialEq, Eq)]
enum Action {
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
        "--hostname {}: a host name has only letters, digits and hyphens between its dots",
        text::printable(name.as_bytes())
    )))
}

pub fn plan(view: &mut CloneView, unconfigure: bool, hostname: Option<&str>) -> Result<Vec<Step>> {
    let (system, mut steps) = (System::of(view), Vec::new());
    let mut for_each = |patterns: &[&str], action: Action| -> Result<usize> {
        let before = steps.len();
        for pattern in patterns {
            let (directory, matcher) =
                (Name::new(Name::new(pattern.as_bytes()).split().0), Pattern::new(pattern.as_bytes()));
            for name in view
                .list(&directory, Links::Follow)
                .context(|| &directory)?
                .into_iter()
                .filter(|name| matcher.matches(name))
            {
                // A link, like the D-Bus copy of the machine id, follows the file that it points to.
                let is_file =
                    view.entry(&name, Links::Follow)?.is_some_and(|entry| matches!(entry.kind, Kind::File { .. }));
                if is_file || action == Action::Remove {
                    steps.push(Step { name, action: action.clone() });
                }
            }
        }
        Ok(steps.len() - before)
    };
    let mut created = Vec::new();
    for row in table::rows(system).filter(|_| unconfigure) {
        let action = match row.unconfigure {
            Unconfigure::Leave => continue,
            Unconfigure::Create => {
                created.extend(row.paths.iter().map(|path| ((*path).to_owned(), Action::Create)));
                continue;
            }
            Unconfigure::Remove => Action::Remove,
            Unconfigure::Rewrite(Rewrite::MachineId) => Action::NewMachineId,
            Unconfigure::Rewrite(Rewrite::LoopbackOnly) => Action::LoopbackOnly,
            Unconfigure::Rewrite(Rewrite::CommentsOnly) => Action::CommentsOnly,
            Unconfigure::Rewrite(Rewrite::FilesOnly) => Action::FilesOnly,
            Unconfigure::Rewrite(Rewrite::ClearRootPassword) => Action::ClearRootPassword,
        };
        if for_each(row.paths, action)? > 0 && row.paths == [HOST_KEYS] && system == System::Linux {
            created.push((format!("etc/systemd/system/{KEYGEN_UNIT}"), Action::KeygenUnit));
        }
    }
    if let Some(hostname) = hostname {
        if !(unconfigure && system == System::Solaris) {
            for_each(
                &["etc/hosts", "etc/inet/hosts", "etc/inet/ipnodes", "etc/hostname.*"],
                Action::ReplaceName(hostname.to_owned()),
            )?;
        }
        steps.retain(|step| step.name != system.name_file());
        steps.push(Step { name: system.name_file(), action: Action::SetName(hostname.to_owned()) });
    }
    let mut has = |path: &[u8]| matches!(view.entry(&Name::new(path), Links::Follow), Ok(Some(_)));
    created.retain(|(_, action)| match action {
        Action::KeygenUnit => has(b"usr/lib/systemd/systemd") || has(b"lib/systemd/systemd"),
        _ => true,
    });
    steps.extend(created.into_iter().map(|(path, action)| Step { name: Name::new(path.as_bytes()), action }));
    if !has(b"etc/nsswitch.files") {
        steps.retain(|step| step.action != Action::FilesOnly);
    }
    Ok(steps)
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
    let (machine_id, mut done) =
        (steps.iter().any(|step| step.action == Action::NewMachineId).then(new_machine_id).transpose()?, Vec::new());
    for step in steps {
        let old =
            if matches!(step.action, Action::Remove | Action::KeygenUnit) { Vec::new() } else { read(&step.name)? };
        let new = match &step.action {
            Action::Remove => editor.remove(&step.name).map(|()| None)?,
            Action::KeygenUnit => editor.enable_unit(KEYGEN_UNIT, KEYGEN_UNIT_TEXT).map(|()| None)?,
            Action::Create => editor.rewrite(&step.name, Vec::new()).map(|()| None)?,
            Action::NewMachineId => machine_id.clone(),
            Action::LoopbackOnly => Some(b"::1\tlocalhost\n127.0.0.1\tlocalhost\tloghost\n".to_vec()),
            Action::CommentsOnly => {
                Some(map_lines(&old, |line| if line.starts_with(b"#") { line.to_vec() } else { Vec::new() }))
            }
            Action::FilesOnly => Some(read(&Name::new(b"etc/nsswitch.files"))?),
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

/// A version 4 UUID without its hyphens, as systemd makes them.
fn new_machine_id() -> Result<Vec<u8>> {
    let mut id = [0; 16];
    std::fs::File::open("/dev/urandom").and_then(|mut random| random.read_exact(&mut id)).context(|| "/dev/urandom")?;
    (id[6], id[8]) = (id[6] & 0x0f | 0x40, id[8] & 0x3f | 0x80);
    Ok(format!("{}\n", hex::encode(id)).into_bytes())
}

fn map_lines(text: &[u8], change: impl Fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    text.split_inclusive(|byte| *byte == b'\n').flat_map(change).collect()
}

fn clear_root_password(line: &[u8]) -> Vec<u8> {
    let rest = line.strip_prefix(b"root:").and_then(|rest| Some(&rest[memchr::memchr(b':', rest)?..]));
    rest.map_or_else(|| line.to_vec(), |rest| [b"root:", rest].concat())
}

/// Replaces the old name where it is a whole word, or the first label of one.
fn replace_host(line: &[u8], old: &[u8], new: &str) -> Vec<u8> {
    let short = |name: &[u8]| name.split(|byte| *byte == b'.').next().unwrap_or_default().to_vec();
    if line.starts_with(b"#") || old.is_empty() || short(old) == b"localhost" {
        return line.to_vec();
    }
    let replace = |word: &[u8]| match word.trim_ascii_end() {
        bare if bare == old || (bare.contains(&b'.') && new.contains('.') && short(bare) == short(old)) => {
            [new.as_bytes(), &word[bare.len()..]].concat()
        }
        bare if short(bare) == short(old) => [&short(new.as_bytes())[..], &word[short(old).len()..]].concat(),
        _ => word.to_vec(),
    };
    line.split_inclusive(u8::is_ascii_whitespace).flat_map(replace).collect()
}
