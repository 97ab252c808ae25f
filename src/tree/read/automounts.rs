//! Automount points with nothing mounted on them. Most stand for a server, and some for a local disk.

use std::collections::HashSet;
use std::io;

use super::WalkOptions;
use crate::entry::Name;
use crate::text::{lines, words};
use crate::tree::cursor::{self, Links, Missing};
use crate::tree::mounts::{Class, Mounts, classify};
use crate::tree::{Root, Verdict};

const FSTAB_LIMIT: u64 = 16 << 20;
/// systemd finds these partitions by their type, with no line in `fstab`.
const BOOT_PARTITIONS: [&[u8]; 3] = [b"boot", b"boot/efi", b"efi"];

/// Has the local ones mounted. Returns the mounts as they then are, and the idle points that may hide local files.
pub fn mount_local(root: &Root, options: &WalkOptions) -> io::Result<(Mounts, HashSet<Name>)> {
    let (mut root, mounts) = (root.clone(), Mounts::below(root.path())?);
    let mut idle = HashSet::new();
    if options.one_file_system {
        return Ok((mounts, idle));
    }
    for (name, mount) in mounts.of_type("autofs") {
        let parent = name.parent().unwrap_or_default();
        if options.selection.verdict(name) == Verdict::Excluded || mounts.is_off_limits(&parent) {
            continue;
        }
        let fstab = root.read(&Name::new(b"etc/fstab"), FSTAB_LIMIT).ok().flatten().unwrap_or_default();
        let is_systemds = mount.source.starts_with(b"systemd");
        let is_boot = is_systemds && BOOT_PARTITIONS.contains(&name.as_bytes());
        match is_local_in(&fstab, name).or(is_boot.then_some(true)) {
            Some(true) => {
                // Opening it is what mounts it. If that fails it is still idle afterwards, and is reported.
                if let Ok(directory) = root.cursor.enter(parent.as_bytes(), Links::Refuse, Missing::Fail) {
                    let _ = cursor::open_directory(&directory, name.split().1);
                }
            }
            // A unit of its own describes it, and a server that is down would hang the capture.
            None if is_systemds => {}
            Some(false) | None => continue,
        }
        idle.insert(name.clone());
    }
    Ok((if idle.is_empty() { mounts } else { Mounts::below(root.path())? }, idle))
}

/// `None` if no line has that mount point.
fn is_local_in(fstab: &[u8], name: &Name) -> Option<bool> {
    lines(fstab).find_map(|(_, line)| {
        let mut fields = words(line);
        let (source, point, fs_type) = (fields.next()?, fields.next()?, fields.next()?);
        let is_local = classify(&String::from_utf8_lossy(fs_type)) == Class::Local && !source.contains(&b'#');
        (!source.starts_with(b"#") && Name::new(point) == *name).then_some(is_local)
    })
}
