//! A real Debian master, from debootstrap to a clone that has booted under QEMU.

use std::collections::HashMap;

use super::{assert_nothing_is_left, with_root};
use crate::support::Scratch;

const MASTER: &str = include_str!("master.sh");

/// Boots the clone until it powers itself off, and returns what it reported.
fn boot(scratch: &Scratch, firmware: &str) -> HashMap<String, String> {
    let bios = if firmware == "uefi" { "-bios /usr/share/ovmf/OVMF.fd" } else { "" };
    let script = format!(
        "timeout 900 qemu-system-x86_64 -accel tcg -m 1024 -nic none -display none -no-reboot {bios} \
            -drive file=web7.img,format=raw,if=virtio -serial file:console -serial file:report ||
            {{ tail -n 60 console; exit 1; }}"
    );
    scratch.sh(&script).ok();
    let report = String::from_utf8_lossy(&scratch.read("report")).into_owned();
    let pairs = report.lines().filter_map(|line| line.trim_end().split_once('='));
    let values: HashMap<String, String> = pairs.map(|(key, value)| (key.to_owned(), value.to_owned())).collect();
    for (key, expected) in [
        ("failed", ""),
        ("state", "running"),
        ("firmware", firmware),
        ("name", "web7"),
        ("ping", "/usr/bin/ping cap_net_raw=ep"),
        ("first-boot", "ran"),
        ("mounts", "ext4 vfat tmpfs"),
        ("swap", "partition"),
    ] {
        let console = || String::from_utf8_lossy(&scratch.read("console")).into_owned();
        assert_eq!(values.get(key).map(String::as_str), Some(expected), "{key} in:\n{report}\n{}", console());
    }
    values
}

#[test]
#[ignore = "needs root, debootstrap, a Debian mirror, QEMU and OVMF"]
fn a_debian_clone_boots_with_bios_and_uefi_and_after_an_update() {
    let scratch = Scratch::new();
    scratch.unshared(&format!("{MASTER}\nbootstrap; furnish")).ok();
    scratch.flar("create -n gold -R master gold.flar").ok();
    assert_eq!(scratch.keyword("gold.flar", "content_architectures"), "x86_64");
    scratch.flar("deploy --disk web7.img --hostname web7 --swap 64M --run-scripts gold.flar").ok();
    assert_nothing_is_left(&scratch);

    let first = boot(&scratch, "bios");
    assert_eq!((first["machine-id"].len(), first["host-key"].len()), (32, 68));
    assert!(!scratch.text("master/etc/machine-id").contains(&first["machine-id"]));
    assert!(!scratch.text("master/etc/ssh/ssh_host_ed25519_key.pub").contains(&first["host-key"]));
    assert_eq!(first["ed"], "/usr/bin/ed");

    let second = boot(&scratch, "uefi");
    assert_eq!((&second["machine-id"], &second["host-key"]), (&first["machine-id"], &first["host-key"]));

    scratch.unshared(&format!("{MASTER}\nupgrade")).ok();
    scratch.flar("create -n update -R master -A gold.flar update.flar").ok();
    with_root(&scratch, "web7.img", "flar install -R clone --update-boot update.flar").ok();
    let third = boot(&scratch, "bios");
    assert_eq!(third["kernel"], scratch.text("new-kernel").trim());
    assert_ne!(third["kernel"], first["kernel"]);
    assert_eq!(third["ed"], "");
    assert_eq!((&third["machine-id"], &third["host-key"]), (&first["machine-id"], &first["host-key"]));
}
