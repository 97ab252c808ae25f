//! The one table of what belongs to a machine. `create`, `install` and `--unconfigure` all go by it.

use std::sync::LazyLock;

use super::system::System;
use crate::entry::Pattern;
use crate::scripts::first_boot;

/// Names the master that a clone came from, so that a differential from another is refused.
pub const MASTER_FILE: &str = "etc/flash/master";
/// The admin's list of paths that an update neither checks nor deletes.
pub const EXCLUSION_LIST: &str = "etc/flash/exclusion_list";
/// The admin's additions to this table.
pub const KEEP_LIST: &str = "etc/flash/keep_list";

pub const HOST_KEYS: &str = "etc/ssh/ssh_host_*key*";

/// Files of one kind. An update neither replaces nor deletes one that the clone has made its own.
pub struct Row {
    /// What messages call one of them.
    pub what: &'static str,
    /// `None` for every system.
    pub system: Option<System>,
    pub unconfigure: Unconfigure,
    /// Paths and globs. A directory brings its contents.
    pub paths: &'static [&'static str],
}

/// What unconfiguring does to a row's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unconfigure {
    Remove,
    Rewrite(Rewrite),
    /// It makes an empty file, which the first boot looks for.
    Create,
    /// Only a tool that knows the clone's disks or name can make them again.
    Leave,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rewrite {
    MachineId,
    /// A hosts file that names only `localhost`.
    LoopbackOnly,
    CommentsOnly,
    /// `nsswitch.conf` becomes `nsswitch.files`.
    FilesOnly,
    ClearRootPassword,
}

const ALL: Option<System> = None;
const LINUX: Option<System> = Some(System::Linux);
const SOLARIS: Option<System> = Some(System::Solaris);

const fn row(
    what: &'static str,
    system: Option<System>,
    unconfigure: Unconfigure,
    paths: &'static [&'static str],
) -> Row {
    Row { what, system, unconfigure, paths }
}

#[rustfmt::skip]
const TABLE: &[Row] = {
    use Rewrite::{ClearRootPassword, CommentsOnly, FilesOnly, LoopbackOnly, MachineId};
    use Unconfigure::{Create, Leave, Remove, Rewrite as To};
    &[
        row("machine id", LINUX, To(MachineId), &["etc/machine-id", "var/lib/dbus/machine-id"]),
        row("SSH host key", ALL, Remove, &[HOST_KEYS]),
        row("random seed", LINUX, Remove, &[
            "var/lib/systemd/random-seed", "var/lib/urandom/random-seed", "var/lib/random-seed",
            "boot/loader/random-seed", "boot/efi/loader/random-seed", "efi/loader/random-seed",
        ]),
        row("credential key", LINUX, Remove, &["var/lib/systemd/credential.secret"]),
        row("DHCP lease or id", LINUX, Remove, &[
            "var/lib/dhcp/dhclient*.lease*", "var/lib/dhclient/*.lease*",
            "var/lib/dhcpcd/*.lease*", "var/lib/dhcpcd/duid", "var/lib/dhcpcd/secret",
            "var/lib/NetworkManager/*.lease", "var/lib/NetworkManager/secret_key",
        ]),
        // The directory itself stays: it tells journald to keep its journal on disk.
        row("journal", LINUX, Remove, &["var/log/journal/*"]),
        row("host name", LINUX, Leave, &["etc/hostname"]),
        row("hosts file", LINUX, Leave, &["etc/hosts"]),
        row("network setting", LINUX, Leave, &["etc/resolv.conf"]),

        row("host name", SOLARIS, Remove, &["etc/nodename"]),
        row("network setting", SOLARIS, Remove, &[
            "etc/hostname.*", "etc/hostname6.*", "etc/dhcp.*", "etc/dhcp/*.dhc",
            "etc/defaultdomain", "etc/defaultrouter", "etc/resolv.conf", "etc/sysidcfg", "etc/.sysIDtool.state",
        ]),
        row("name service binding", SOLARIS, Remove, &[
            "etc/.rootkey", "var/ldap/ldap_client_*", "var/nis/NIS_COLD_START", "var/yp/binding/*",
        ]),
        row("hosts file", SOLARIS, To(LoopbackOnly), &["etc/inet/hosts", "etc/inet/ipnodes", "etc/hosts"]),
        row("hosts file", SOLARIS, To(CommentsOnly), &[
            "etc/net/ticlts/hosts", "etc/net/ticots/hosts", "etc/net/ticotsord/hosts",
        ]),
        row("network setting", SOLARIS, To(CommentsOnly), &["etc/inet/netmasks"]),
        row("name service switch", SOLARIS, To(FilesOnly), &["etc/nsswitch.conf"]),
        row("password file", SOLARIS, To(ClearRootPassword), &["etc/shadow"]),
        row("first boot marker", SOLARIS, Create, &["etc/.UNCONFIGURED", "reconfigure"]),

        row("file system table", ALL, Leave, &["etc/fstab", "etc/vfstab", "etc/crypttab"]),
        row("boot loader file", ALL, Leave, &[
            "boot/grub", "boot/grub2", "boot/efi", "efi", "boot/EFI", "boot/loader", "boot/extlinux", "boot/syslinux",
            "boot/solaris/bootenv.rc", "etc/default/grub", "etc/default/grub.d/*", "etc/kernel/cmdline",
        ]),
        row("initrd", ALL, Leave, &[
            "boot/initrd*", "boot/initramfs*", "var/lib/initramfs-tools/*", "platform/*/boot_archive",
        ]),
        row("resume setting", LINUX, Leave, &["etc/initramfs-tools/conf.d/resume"]),
        row("initrd setting", LINUX, Leave, &["etc/initramfs-tools/initramfs.conf", "etc/initramfs-tools/conf.d/*"]),
        row("file of flar", ALL, Leave, &[
            MASTER_FILE, EXCLUSION_LIST, KEEP_LIST, "etc/flash/first-boot*", first_boot::RUNNER, first_boot::RC_LINK,
            "etc/systemd/system/flash-*.service", "etc/systemd/system/multi-user.target.wants/flash-*.service",
            first_boot::OPENRC_LINK, first_boot::SERIAL_BOOT, "etc/rc.d/rc?.d/S??flash[-_]*",
            "etc/init.d/flash-*", "etc/rc?.d/S??flash[-_]*", first_boot::SUN_RUNNER, ".autorelabel",
        ]),
    ]
};

/// On Linux these are settings that a master hands to its clones, and `--unconfigure` leaves them.
const ORDINARY_ON_LINUX: [&str; 2] = ["etc/shadow", "etc/nsswitch.conf"];

static PATTERNS: LazyLock<Vec<(Pattern, &Row)>> = LazyLock::new(|| {
    TABLE.iter().flat_map(|row| row.paths.iter().map(move |path| (Pattern::new(path.as_bytes()), row))).collect()
});

/// The rows that unconfiguring a system goes by, in order.
pub fn rows(system: System) -> impl Iterator<Item = &'static Row> {
    TABLE.iter().filter(move |row| row.system.is_none_or(|own| own == system))
}

/// What an update protects. The other system's rows count too, since a partial image may not show which it is.
pub fn protected(system: System) -> impl Iterator<Item = &'static (Pattern, &'static Row)> {
    let is_ordinary = move |pattern: &Pattern| {
        system == System::Linux && ORDINARY_ON_LINUX.iter().any(|path| path.as_bytes() == pattern.text)
    };
    PATTERNS.iter().filter(move |(pattern, _)| !is_ordinary(pattern))
}
