//! The boot settings that name the master's devices: resume, the kernel's command line and boot loader entries.

use super::files::SystemFiles;
use super::fstab::{self, comment_out};
use super::layout::{Layout, Role};
use crate::entry::Name;
use crate::identity::selinux;
use crate::report::Result;
use crate::text::words;

pub const ENTRIES: &str = "boot/loader/entries";
const INITRAMFS_TOOLS: &str = "etc/initramfs-tools";
const GRUB_DEFAULTS: &str = "etc/default/grub";
const KERNEL_COMMAND_LINE: &str = "etc/kernel/cmdline";
/// Kernel parameters that make the initrd wait for a device of the master, or mount it in the master's way.
const DEVICE_PARAMETERS: [&str; 14] = [
    "rootflags",
    "rootfstype",
    "resume_offset",
    "cryptdevice",
    "cryptopts",
    "rd.lvm.lv",
    "rd.lvm.vg",
    "rd.luks.uuid",
    "rd.luks.name",
    "rd.luks.key",
    "rd.md.uuid",
    "rd.dm.uuid",
    "luks.uuid",
    "luks.name",
];
const GRUB_DEVICE_VARIABLES: [&str; 5] =
    ["GRUB_DEVICE", "GRUB_DEVICE_UUID", "GRUB_FORCE_PARTUUID", "GRUB_DISABLE_LINUX_UUID", "GRUB_DISABLE_UUID"];

/// A file of the clone, and what it must hold.
#[derive(Debug, PartialEq, Eq)]
pub struct Edit {
    pub path: String,
    pub contents: Vec<u8>,
}

/// How the clone's kernel is to find its devices.
#[derive(Clone, Copy)]
struct Devices<'a> {
    root: &'a str,
    swap: Option<&'a str>,
}

/// Whether [`for_new_disk`] may read this file.
pub fn is_setting(name: &Name) -> bool {
    [fstab::FSTAB, fstab::CRYPTTAB, INITRAMFS_TOOLS, GRUB_DEFAULTS, KERNEL_COMMAND_LINE, selinux::CONFIG, ENTRIES]
        .iter()
        .any(|path| name.as_bytes().starts_with(path.as_bytes()))
}

/// Every file that must change for the system to boot from `layout`.
pub fn for_new_disk(files: &mut impl SystemFiles, layout: &Layout) -> Result<Vec<Edit>> {
    let devices = Devices { root: &layout.uuids.root, swap: layout.uuid(Role::Swap) };
    let master_fstab = files.text(fstab::FSTAB)?.unwrap_or_default();
    let mut edits = vec![Edit { path: fstab::FSTAB.to_owned(), contents: fstab::for_clone(&master_fstab, layout) }];
    edits.extend(edit(files, fstab::CRYPTTAB, fstab::crypttab_for_clone)?);

    // With no setting at all, initramfs-tools would pick the swap of the machine that runs it.
    let (main, resume) = (format!("{INITRAMFS_TOOLS}/initramfs.conf"), format!("{INITRAMFS_TOOLS}/conf.d/resume"));
    if files.is_file(&main) && !files.is_file(&resume) {
        edits.push(Edit { path: resume.clone(), contents: resume_line(devices) });
    }
    for path in [main].into_iter().chain(paths_in(files, &format!("{INITRAMFS_TOOLS}/conf.d"))?) {
        let change =
            |text: &[u8]| if path == resume { resume_line(devices) } else { initramfs_settings(text, devices) };
        edits.extend(edit(files, &path, change)?);
    }

    for path in [GRUB_DEFAULTS.to_owned()].into_iter().chain(paths_in(files, &format!("{GRUB_DEFAULTS}.d"))?) {
        edits.extend(edit(files, &path, |text| grub_defaults(text, devices))?);
    }
    edits.extend(edit(files, KERNEL_COMMAND_LINE, |text| command_line(text, devices))?);
    for path in entry_paths(files)? {
        edits.extend(edit(files, &path, |text| in_root_file_system(&entry_options(text, devices)))?);
    }

    // The new files have no labels, and neither has anything that a capture without attributes brought.
    if selinux::is_enabled(&files.text(selinux::CONFIG)?.unwrap_or_default()) {
        edits.push(Edit { path: selinux::RELABEL_REQUEST.to_owned(), contents: Vec::new() });
    }
    Ok(edits)
}

/// Mends the boot loader entries that an update brought from the master. They name a root other than `root_uuid`.
pub fn for_update(files: &mut impl SystemFiles, root_uuid: &str, has_boot_partition: bool) -> Result<Vec<Edit>> {
    let mut edits = Vec::new();
    let change = |text: &[u8]| {
        let roots: Vec<&[u8]> = words(text).filter_map(|word| word.strip_prefix(b"root=UUID=")).collect();
        if roots.contains(&root_uuid.as_bytes()) {
            return text.to_vec();
        }
        let text = entry_options(text, Devices { root: root_uuid, swap: None });
        if has_boot_partition { text } else { in_root_file_system(&text) }
    };
    for path in entry_paths(files)? {
        edits.extend(edit(files, &path, change)?);
    }
    Ok(edits)
}

pub fn entry_paths(files: &mut impl SystemFiles) -> Result<Vec<String>> {
    Ok(paths_in(files, ENTRIES)?.into_iter().filter(|path| path.ends_with(".conf")).collect())
}

fn paths_in(files: &mut impl SystemFiles, directory: &str) -> Result<Vec<String>> {
    Ok(files.names_in(directory)?.iter().map(|name| format!("{directory}/{name}")).collect())
}

/// `None` if there is no such file, or it stays as it is.
fn edit(files: &mut impl SystemFiles, path: &str, change: impl Fn(&[u8]) -> Vec<u8>) -> Result<Option<Edit>> {
    let Some(old) = files.text(path)? else { return Ok(None) };
    let contents = change(&old);
    Ok((contents != old).then(|| Edit { path: path.to_owned(), contents }))
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(|byte| *byte == b'\n')
}

/// The name and the value, if a line of a shell script sets a variable.
fn assignment(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let line = line.trim_ascii();
    let line = line.strip_prefix(b"export ").unwrap_or(line);
    let equals = memchr::memchr(b'=', line)?;
    Some((&line[..equals], &line[equals + 1..]))
}

fn resume_line(devices: Devices<'_>) -> Vec<u8> {
    devices.swap.map_or_else(|| "RESUME=none\n".to_owned(), |uuid| format!("RESUME=UUID={uuid}\n")).into_bytes()
}

fn initramfs_settings(text: &[u8], devices: Devices<'_>) -> Vec<u8> {
    let change = |line: &[u8]| match assignment(line) {
        Some((b"RESUME", _)) => resume_line(devices),
        // It would take only the drivers that the machine which runs deploy needs.
        Some((b"MODULES", b"dep" | b"\"dep\"" | b"'dep'")) => b"MODULES=most\n".to_vec(),
        _ => line.to_vec(),
    };
    lines(text).flat_map(change).collect()
}

fn grub_defaults(text: &[u8], devices: Devices<'_>) -> Vec<u8> {
    let text = comment_out(text, |line| {
        let (name, _) = assignment(line)?;
        let is_listed = GRUB_DEVICE_VARIABLES.iter().any(|variable| variable.as_bytes() == name);
        is_listed.then_some("the clone finds its root by the UUID of its own file system")
    });
    let change = |line: &[u8]| match memchr::memchr(b'=', line) {
        _ if line.trim_ascii_start().starts_with(b"#") => line.to_vec(),
        Some(equals) if assignment(line).is_some_and(|(name, _)| name.starts_with(b"GRUB_")) => {
            [&line[..=equals], &command_line(&line[equals + 1..], devices)].concat()
        }
        // A value may go on over several lines.
        _ => command_line(line, devices),
    };
    lines(&text).flat_map(change).collect()
}

/// Replaces or drops each parameter that names a device. The blanks and quotes round it stay.
fn command_line(text: &[u8], devices: Devices<'_>) -> Vec<u8> {
    let ends_a_word = |byte: &u8| byte.is_ascii_whitespace() || b"\"'".contains(byte);
    let change = |piece: &[u8]| {
        let (word, end) = piece.split_at(piece.len() - usize::from(piece.last().is_some_and(ends_a_word)));
        let new = match assignment(word) {
            // A value in quotes of its own is left for the check of the menu to judge.
            Some((_, value)) if value.is_empty() || value.ends_with(b"\\") => return piece.to_vec(),
            Some((b"root", _)) => format!("root=UUID={}", devices.root),
            Some((b"resume", _)) => devices.swap.map(|uuid| format!("resume=UUID={uuid}")).unwrap_or_default(),
            Some((name, _)) if DEVICE_PARAMETERS.iter().any(|listed| listed.as_bytes() == name) => String::new(),
            _ => return piece.to_vec(),
        };
        [new.as_bytes(), end].concat()
    };
    text.split_inclusive(ends_a_word).flat_map(change).collect()
}

fn entry_options(text: &[u8], devices: Devices<'_>) -> Vec<u8> {
    lines(text)
        .flat_map(|line| if line.starts_with(b"options") { command_line(line, devices) } else { line.to_vec() })
        .collect()
}

/// An entry's paths start at the file system that holds `/boot`, which on the master may have been one of its own.
fn in_root_file_system(entry: &[u8]) -> Vec<u8> {
    let change = |line: &[u8]| {
        if !matches!(words(line).next(), Some(b"linux" | b"initrd")) {
            return line.to_vec();
        }
        let moved = |word: &[u8]| match memchr::memrchr(b'/', word) {
            Some(slash) if !word.starts_with(b"/boot/") => [b"/boot", &word[slash..]].concat(),
            _ => word.to_vec(),
        };
        line.split_inclusive(u8::is_ascii_whitespace).flat_map(moved).collect()
    };
    lines(entry).flat_map(change).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::disk::files::FakeFiles;
    use crate::disk::layout::MIB;
    use crate::disk::layout::tests::layout;

    fn edited(path: &str, text: &str, swap: u64) -> Option<String> {
        let edits = for_new_disk(&mut FakeFiles(vec![(path, text.as_bytes())]), &layout(swap)).unwrap();
        assert!(is_setting(&Name::new(path.as_bytes())));
        edits.into_iter().skip(1).last().map(|edit| String::from_utf8(edit.contents).unwrap())
    }

    #[test]
    fn resume_names_the_new_swap_or_none() {
        let resume = "etc/initramfs-tools/conf.d/resume";
        assert_eq!(edited(resume, "RESUME=UUID=old\n", 0).unwrap(), "RESUME=none\n");
        assert_eq!(edited(resume, "", MIB).unwrap(), "RESUME=UUID=new-swap\n");
        assert_eq!(edited("etc/initramfs-tools/initramfs.conf", "MODULES=most\n", 0).unwrap(), "RESUME=none\n");
        let policy = edited("etc/initramfs-tools/conf.d/policy", "#RESUME=a\nRESUME=/dev/sda2\nMODULES=dep", 0);
        assert_eq!(policy.unwrap(), "#RESUME=a\nRESUME=none\nMODULES=most\n");
    }

    #[test]
    fn grub_loses_the_devices_of_the_master_and_keeps_its_quotes() {
        let old = "GRUB_CMDLINE_LINUX=\"resume=/dev/vg/swap quiet \\\n rd.lvm.lv=vg/root\"\n# resume=x\n";
        assert_eq!(edited(GRUB_DEFAULTS, old, 0).unwrap(), "GRUB_CMDLINE_LINUX=\" quiet \\\n \"\n# resume=x\n");
        let new = edited("etc/default/grub.d/a.cfg", "GRUB_CMDLINE_LINUX=resume=LABEL=s\nGRUB_FORCE_PARTUUID=1\n", MIB);
        let new = new.unwrap();
        assert!(new.starts_with("GRUB_CMDLINE_LINUX=resume=UUID=new-swap\n#"), "{new}");
        assert!(new.ends_with("\n#GRUB_FORCE_PARTUUID=1\n"), "{new}");
    }

    #[test]
    fn settings_that_name_no_device_are_not_written() {
        assert_eq!(edited(GRUB_DEFAULTS, "GRUB_CMDLINE_LINUX='console=ttyS0 noresume nfsroot=a'\n", 0), None);
        assert_eq!(edited(selinux::CONFIG, "SELINUX=disabled\n", 0), None);
        assert_eq!(edited(selinux::CONFIG, "SELINUX=enforcing\n", 0).unwrap(), "");
    }

    #[test]
    fn an_entry_moves_into_the_root_file_system() {
        let path = "boot/loader/entries/a.conf";
        let old = "linux /vmlinuz-6\ninitrd /initramfs-6.img $tuned\noptions root=/dev/vg/r ro rd.lvm.lv=vg/r\n";
        let new = "linux /boot/vmlinuz-6\ninitrd /boot/initramfs-6.img $tuned\noptions root=UUID=new-root ro \n";
        assert_eq!(edited(path, old, 0).unwrap(), new);
        let update = |text: &str| for_update(&mut FakeFiles(vec![(path, text.as_bytes())]), "new-root", false).unwrap();
        assert_eq!(update(old), [Edit { path: path.to_owned(), contents: new.into() }]);
        assert_eq!(update("options root=UUID=new-root resume=UUID=new-swap\n"), []);
    }
}
