//! The flags that `install` and `deploy` share.

use std::ffi::OsString;
use std::path::PathBuf;

use super::common::all_bytes;
use crate::ops::install::Options;
use crate::os;

#[derive(clap::Args)]
pub struct InstallArgs {
    /// Run the deployment scripts in the archives; they get all your permissions, also outside the target
    #[arg(long)]
    run_scripts: bool,
    /// Run your own scripts in DIR/predeployment and DIR/postdeployment
    #[arg(long, value_name = "DIR")]
    local_customization: Option<PathBuf>,
    /// Set the clone's host name
    #[arg(long, value_name = "NAME")]
    hostname: Option<String>,

    /// The clone's machine type [default: uname -m]
    #[arg(long, value_name = "NAME", help_heading = "Checks")]
    arch: Option<OsString>,
    /// The clone's platform name, from which flar finds its platform group [default: uname -i]
    #[arg(long, value_name = "NAME", help_heading = "Checks")]
    platform: Option<OsString>,
    /// Do not check the archive's checksums
    #[arg(long, help_heading = "Checks")]
    no_verify: bool,
    /// Do not check the free space
    #[arg(long, help_heading = "Checks")]
    no_space_check: bool,

    /// Update the clone even if it came from another master
    #[arg(long, help_heading = "Differential archives")]
    no_master_check: bool,
    /// Update the clone even if it has drifted; flar still deletes what the master deleted, even if the clone changed
    /// it
    #[arg(long, help_heading = "Differential archives")]
    no_content_check: bool,
    /// Delete the files that the master does not have, even if the clone created or changed them
    #[arg(long, help_heading = "Differential archives")]
    forced_deployment: bool,
    /// Do not check or delete this path or wildcard pattern; the update can still replace it
    #[arg(long, value_name = "PATH", help_heading = "Differential archives")]
    ignore_drift: Vec<PathBuf>,
    /// Do not replace or delete this path or wildcard pattern if the clone created or changed it
    #[arg(long, value_name = "PATH", help_heading = "Differential archives")]
    keep: Vec<PathBuf>,
}

impl InstallArgs {
    pub fn options(self, target: PathBuf) -> Options {
        Options {
            arch: self.arch.map(|name| os::bytes(&name).to_vec()),
            platform: self.platform.map(|name| os::bytes(&name).to_vec()),
            verify: !self.no_verify,
            space_check: !self.no_space_check,
            run_scripts: self.run_scripts,
            local_customization: self.local_customization,
            hostname: self.hostname,
            master_check: !self.no_master_check,
            content_check: !self.no_content_check,
            forced: self.forced_deployment,
            ignore_drift: all_bytes(&self.ignore_drift),
            keep: all_bytes(&self.keep),
            ..Options::new(target)
        }
    }
}
