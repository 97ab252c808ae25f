//! The scripts of our own that make a clone run its reboot scripts once. They keep to the Bourne shell of Solaris 8.

/// Holds a numbered directory of scripts for each archive that was installed.
pub const PENDING: &str = "etc/flash/first-boot";
pub const RUNNER: &str = "etc/flash/run-first-boot";
pub const RC_LINK: &str = "etc/rc2.d/S99flash_first_boot";
pub const UNIT: &str = "flash-first-boot.service";

/// What Sun's own `postdeployment_processing` installs to the same end.
pub const SUN_RUNNER: &str = "etc/init.d/flash_reboot_processing";

/// Set by flar's installer, which puts the reboot scripts in place itself, through the confined writer.
pub const HANDLED: &str = "FLAR_INSTALLS_REBOOT_SCRIPTS";

pub const RUNNER_TEXT: &str = include_str!("run-first-boot.sh");
pub const IDLE_PROCESSING: &str =
    "#!/bin/sh\n# The Solaris installer demands this program. It has nothing to prepare.\nexit 0\n";
pub const POSTDEPLOYMENT_PROCESSING: &str = include_str!("postdeployment_processing.sh");

pub const UNIT_TEXT: &str = "\
[Unit]
Description=Reboot scripts of a Flash archive
ConditionPathIsDirectory=/etc/flash/first-boot
After=local-fs.target network.target

[Service]
Type=oneshot
ExecStart=/bin/sh /etc/flash/run-first-boot start

[Install]
WantedBy=multi-user.target
";
