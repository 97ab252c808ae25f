//! The flags that `install` and `deploy` share.

use std::ffi::OsString;
use std::path::PathBuf;

use super::common::all_bytes;
use crate::ops::install::Options;
use crate::os;

#[derive(clap::Args)]
pub struct InstallArgs {
    /// Run the archives' deployment scripts, as this user and unconfined
    #[arg(long)]
    run_scripts: bool,
    /// Run your own scripts in DIR/predeployment and DIR/postdeployment
    #[arg(long, value_name = "DIR")]
    local_customization: Option<PathBuf>,
    /// Name the clone
    #[arg(long, value_name = "NAME")]
    hostname: Option<String>,

    /// The clone's machine type [default: uname -m]
    #[arg(long, value_name = "NAME", help_heading = "Checks")]
    arch: Option<OsString>,
    /// The clone's platform, to find its platform group [default: uname -i]
    #[arg(long, value_name = "NAME", help_heading = "Checks")]
    platform: Option<OsString>,
    /// Do not check integrity
    #[arg(long, help_heading = "Checks")]
    no_verify: bool,
    /// Do not check free space
    #[arg(long, help_heading = "Checks")]
    no_space_check: bool,

    /// Update a clone of another master
    #[arg(long, help_heading = "Differential archives")]
    no_master_check: bool,
    /// Update a clone that has drifted; deletions still apply
    #[arg(long, help_heading = "Differential archives")]
    no_content_check: bool,
    /// Delete files that the master does not have, even if they are new or changed on the clone
    #[arg(long, help_heading = "Differential archives")]
    forced_deployment: bool,
    /// Neither check nor delete this path or glob
    #[arg(long, value_name = "PATH", help_heading = "Differential archives")]
    ignore_drift: Vec<PathBuf>,
    /// Never replace or delete the clone's own version of this path or glob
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
