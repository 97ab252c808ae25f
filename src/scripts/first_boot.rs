//! The scripts of our own that make a clone run its reboot scripts once. They keep to the Bourne shell of Solaris 8.

/// Holds a numbered directory of scripts for each archive that was installed.
pub const PENDING: &str = "etc/flash/first-boot";
pub const RUNNER: &str = "etc/flash/run-first-boot";
/// The runner's name in a postdeployment section.
pub const PACKED_RUNNER: &str = "run-first-boot";
pub const RC_LINK: &str = "etc/rc2.d/S99flash_first_boot";
pub const UNITS: &str = "etc/systemd/system";
/// For System V init on Linux. Debian starts in level 2, and Red Hat in 3 or 5.
pub const RUN_LEVELS: [u8; 4] = [2, 3, 4, 5];
pub const RC_NAME: &str = "S99flash_first_boot";
/// Debian's parallel boot starts only what `insserv` has listed, unless this file is there.
pub const SERIAL_BOOT: &str = "etc/init.d/.legacy-bootordering";
/// Tells the runner that the file is flar's, and is to be removed.
pub const SERIAL_BOOT_TEXT: &str = "flash-first-boot\n";
pub const OPENRC_SERVICE: &str = "etc/init.d/flash-first-boot";
pub const OPENRC_LINK: &str = "etc/runlevels/default/flash-first-boot";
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
After=flash-ssh-host-keys.service sshd-keygen.target sshd-keygen.service sshdgenkeys.service

[Service]
Type=oneshot
ExecStart=/bin/sh /etc/flash/run-first-boot start

[Install]
WantedBy=multi-user.target
";

pub const OPENRC_TEXT: &str = "\
#!/sbin/openrc-run
description=\"Reboot scripts of a Flash archive\"

depend() {
\tafter localmount net sshd
}

start() {
\t/bin/sh /etc/flash/run-first-boot start
}
";

/// Debian and its kin make host keys when the package is installed, and never at boot.
pub const KEYGEN_UNIT: &str = "flash-ssh-host-keys.service";
pub const KEYGEN_UNIT_TEXT: &str = "\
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

/// The link that enables a unit.
pub fn unit_link(unit: &str) -> String {
    format!("{UNITS}/multi-user.target.wants/{unit}")
}
