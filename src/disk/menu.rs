//! What a GRUB menu boots: each entry's kernel, initrd and root.

use super::files::SystemFiles;
use super::settings;
use crate::entry::Name;
use crate::report::Result;
use crate::text::{printable, words};

pub const MENUS: [&str; 2] = ["boot/grub/grub.cfg", "boot/grub2/grub.cfg"];

#[derive(Default)]
pub struct Menu {
    entries: Vec<MenuEntry>,
    /// The default is not simply the first entry.
    has_other_default: bool,
}

struct MenuEntry {
    /// The file's name in `/boot`.
    kernel: Vec<u8>,
    /// The value of the last `root=`, which is the one that the kernel takes.
    root: Option<Vec<u8>>,
    has_initrd: bool,
}

impl Menu {
    /// `None` if there is no file at `path`.
    pub fn read(files: &mut impl SystemFiles, path: &str) -> Result<Option<Self>> {
        let Some(text) = files.text(path)? else { return Ok(None) };
        let mut menu = Self::default();
        menu.add(&text);
        // Fedora's menu has no entries of its own, and reads them from files.
        if text.split(|byte| *byte == b'\n').any(|line| line.trim_ascii() == b"blscfg") {
            let mut lines = text.split(|byte| *byte == b'\n');
            let shared_root = lines.find_map(|line| root_in(line.trim_ascii().strip_prefix(b"set kernelopts=\"")?));
            let own = menu.entries.len();
            for path in settings::entry_paths(files)? {
                menu.add(&files.text(&path)?.unwrap_or_default());
            }
            for entry in menu.entries.iter_mut().skip(own).filter(|entry| entry.root.is_none()) {
                entry.root.clone_from(&shared_root);
            }
            menu.has_other_default = true;
        }
        Ok(Some(menu))
    }

    fn add(&mut self, text: &[u8]) {
        // os-prober adds the other systems of a machine, which have other roots.
        let mut is_foreign = false;
        for line in text.split(|byte| *byte == b'\n') {
            match (&words(line).collect::<Vec<_>>()[..], self.entries.last_mut()) {
                ([b"###", b"BEGIN", script, ..], _) => is_foreign = script.ends_with(b"os-prober"),
                _ if is_foreign => {}
                ([b"linux" | b"linux16" | b"linuxefi", path, ..], _) => {
                    let kernel = Name::new(path).split().1.to_vec();
                    self.entries.push(MenuEntry { kernel, root: root_in(line), has_initrd: false });
                }
                ([b"initrd" | b"initrd16" | b"initrdefi", _, ..], Some(entry)) => entry.has_initrd = true,
                ([b"options", ..], Some(entry)) => entry.root = root_in(line).or(entry.root.take()),
                // `next_entry` is for one boot only, and every menu has that line.
                ([b"set", b"default=\"0\"" | b"default=0" | b"default=\"${next_entry}\""], _) => {}
                ([b"set", setting, ..], _) if setting.starts_with(b"default=") => self.has_other_default = true,
                _ => {}
            }
        }
    }

    /// The kernel of the default entry. If that is not the first, it may be any, so all are given.
    pub fn booted_kernels(&self) -> Vec<Name> {
        let count = if self.has_other_default { self.entries.len() } else { 1 };
        let mut kernels: Vec<Name> =
            self.entries.iter().take(count).map(|entry| Name::new(b"boot").join(&entry.kernel)).collect();
        kernels.sort();
        kernels.dedup();
        kernels
    }

    /// Why the menu would not boot each of `versions` from the root that `is_root` knows, if it would not.
    pub fn fault(&self, versions: &[String], is_root: impl Fn(&[u8]) -> bool) -> Option<String> {
        for version in versions {
            let kernel = format!("vmlinuz-{version}");
            // The first is the system's own. Later ones may be an admin's, for other roots.
            let Some(entry) = self.entries.iter().find(|entry| entry.kernel == kernel.as_bytes()) else {
                return Some(format!("the menu has no entry for {kernel}"));
            };
            match &entry.root {
                None => return Some(format!("the entry for {kernel} has no root= parameter")),
                Some(root) if !is_root(root) => {
                    return Some(format!("the entry for {kernel} has root={}", printable(root)));
                }
                Some(_) if !entry.has_initrd => return Some(format!("the entry for {kernel} has no initrd")),
                Some(_) => {}
            }
        }
        // A kernel without modules is not among `versions` and gets no initrd, but GRUB may still put it first.
        let default =
            self.entries.first().filter(|entry| !self.has_other_default && entry.kernel.starts_with(b"vmlinuz-"))?;
        let root = default.root.as_ref().filter(|root| !is_root(root))?;
        Some(format!("the default entry, for {}, has root={}", printable(&default.kernel), printable(root)))
    }
}

fn root_in(line: &[u8]) -> Option<Vec<u8>> {
    let unquoted: Vec<u8> = line.iter().copied().filter(|byte| *byte != b'"').collect();
    words(&unquoted).filter_map(|word| word.strip_prefix(b"root=")).last().map(<[u8]>::to_vec)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::disk::files::FakeFiles;

    const TWO_KERNELS: &str = "set default=\"${next_entry}\"\nset default=\"0\"\nset root='hd0,gpt3'\n\
        \tlinux\t/boot/vmlinuz-6.2 root=UUID=new ro\n\tinitrd\t/boot/initrd.img-6.2\n\
        \tlinux\t/vmlinuz-6.1 root=UUID=new ro\n\tinitrd\t/initrd.img-6.1\n\
        ### BEGIN /etc/grub.d/30_os-prober ###\nlinux /boot/vmlinuz-5 root=/dev/sdb1\n";

    fn menu(text: &str) -> Menu {
        let entry = ("boot/loader/entries/a.conf", &b"linux /boot/vmlinuz-6.2\ninitrd /i\noptions $kernelopts\n"[..]);
        Menu::read(&mut FakeFiles(vec![(MENUS[0], text.as_bytes()), entry]), MENUS[0]).unwrap().unwrap()
    }

    fn fault(text: &str) -> Option<String> {
        menu(text).fault(&["6.2".to_owned()], |root| root == b"UUID=new")
    }

    #[test]
    fn each_kernel_needs_an_entry_with_the_root_and_an_initrd() {
        assert_eq!(fault(TWO_KERNELS), None);
        for (text, reason) in [
            ("", "no entry"),
            ("# linux /boot/vmlinuz-6.2 root=UUID=new", "no entry"),
            ("search --set=root new\nlinux /boot/vmlinuz-6.2 root=/dev/loop0p2\ninitrd /i", "root=/dev/loop0p2"),
            ("linux /boot/vmlinuz-6.2 root=UUID=new root=UUID=old\ninitrd /i", "root=UUID=old"),
            ("linux /boot/vmlinuz-6.2 ro\ninitrd /i", "no root"),
            ("linux /boot/vmlinuz-6.2 root=UUID=new", "no initrd"),
        ] {
            assert!(fault(text).unwrap().contains(reason), "{text}");
        }
    }

    #[test]
    fn the_default_entry_needs_the_root_whatever_its_kernel() {
        let stray = "linux /boot/vmlinuz-6.9 root=/dev/loop0p2\n";
        assert!(fault(&format!("{stray}{TWO_KERNELS}")).unwrap().contains("vmlinuz-6.9, has root=/dev/loop0p2"));
        assert_eq!(fault(&TWO_KERNELS.replace("### BEGIN", &format!("{stray}### BEGIN"))), None);
        assert_eq!(fault(&format!("{stray}{TWO_KERNELS}").replace("\"0\"", "\"1\"")), None);
    }

    #[test]
    fn entries_in_files_count_only_if_the_menu_reads_them() {
        assert_eq!(fault("  set kernelopts=\"root=UUID=new ro \"\nblscfg\n"), None);
        assert!(fault("set kernelopts=\"root=UUID=old\"\nblscfg\n").unwrap().contains("root=UUID=old"));
    }

    #[test]
    fn the_first_entry_boots_unless_another_is_chosen() {
        let names = |text: &str| menu(text).booted_kernels().iter().map(Name::to_string).collect::<Vec<_>>();
        assert_eq!(names(TWO_KERNELS), ["boot/vmlinuz-6.2"]);
        assert_eq!(
            names(&TWO_KERNELS.replace("\"0\"", "\"${saved_entry}\"")),
            ["boot/vmlinuz-6.1", "boot/vmlinuz-6.2"]
        );
    }
}
