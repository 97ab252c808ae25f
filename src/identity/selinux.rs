//! Asking a clone that uses SELinux to label its files at the first boot.

use crate::text;

pub const CONFIG: &str = "etc/selinux/config";
/// An empty file, which the boot looks for.
pub const RELABEL_REQUEST: &str = ".autorelabel";

pub fn is_enabled(config: &[u8]) -> bool {
    text::lines(config).any(|(_, line)| matches!(line.trim_ascii(), b"SELINUX=enforcing" | b"SELINUX=permissive"))
}
