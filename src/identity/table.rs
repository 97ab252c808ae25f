//! The files that belong to one machine.

use super::system::System;
use crate::entry::{Name, Pattern};

/// Names the master that a clone came from, so that a differential from another is refused.
pub const MASTER_FILE: &str = "etc/flash/master";

pub const HOST_KEYS: &str = "etc/ssh/ssh_host_*key*";
pub const MACHINE_IDS: [&str; 2] = ["etc/machine-id", "var/lib/dbus/machine-id"];

pub const LINUX_REMOVED: &[&str] = &[
    HOST_KEYS,
    "var/lib/systemd/random-seed",
    "var/lib/systemd/credential.secret",
    "var/lib/urandom/random-seed",
    "var/lib/random-seed",
    "var/lib/dhcp/dhclient*.lease*",
    "var/lib/dhclient/*.lease*",
    "var/lib/dhcpcd/*.lease*",
    "var/lib/dhcpcd/duid",
    "var/lib/dhcpcd/secret",
    "var/lib/NetworkManager/*.lease",
    "var/lib/NetworkManager/secret_key",
];
const LINUX_REWRITTEN: &[&str] = &[MACHINE_IDS[0], MACHINE_IDS[1], "etc/hostname", "etc/hosts"];

pub const SOLARIS_REMOVED: &[&str] = &[
    HOST_KEYS,
    "etc/nodename",
    "etc/hostname.*",
    "etc/hostname6.*",
    "etc/dhcp.*",
    "etc/dhcp/*.dhc",
    "etc/defaultdomain",
    "etc/defaultrouter",
    "etc/resolv.conf",
    "etc/sysidcfg",
    "etc/.sysIDtool.state",
    "etc/.rootkey",
    "var/ldap/ldap_client_*",
    "var/nis/NIS_COLD_START",
    "var/yp/binding/*",
];
const SOLARIS_REWRITTEN: &[&str] = &[
    "etc/inet/hosts",
    "etc/inet/ipnodes",
    "etc/inet/netmasks",
    "etc/nsswitch.conf",
    "etc/shadow",
    "etc/.UNCONFIGURED",
    "reconfigure",
];

/// The files that say which machine a system is. An update does not replace one that the clone has made its own.
pub struct IdentityFiles(Vec<Pattern>);

impl IdentityFiles {
    pub fn new() -> Self {
        let solaris = ["etc/nodename", "etc/hostname.*", "etc/hostname6.*", "etc/inet/hosts", "etc/inet/ipnodes"];
        Self(
            LINUX_REMOVED
                .iter()
                .chain(LINUX_REWRITTEN)
                .chain(&solaris)
                .map(|text| Pattern::new(text.as_bytes()))
                .collect(),
        )
    }

    pub fn contains(&self, name: &Name) -> bool {
        self.0.iter().any(|pattern| pattern.matches(name))
    }
}

/// Every path that a new identity can change.
pub fn paths(system: System) -> impl Iterator<Item = &'static &'static str> {
    match system {
        System::Solaris => SOLARIS_REMOVED.iter().chain(SOLARIS_REWRITTEN),
        System::Linux => LINUX_REMOVED.iter().chain(LINUX_REWRITTEN),
    }
}
