//! `flar mount`.

use std::path::PathBuf;

use super::Status;
use super::common::Common;
use super::console::Console;
use crate::ops::mount::{ContentCheck, Options, Users, mount};
use crate::os::background;
use crate::report::{Context, Error, Result, shown};

const EXAMPLES: &str = "\
Examples:
  flar mount old.flar mnt
  flar mount gold.flar update1.flar update2.flar mnt
  fusermount3 -u mnt";

/// Show an image as a read-only file system
///
/// The directory shows the files that `flar install` would write, but nothing is unpacked. The command returns when the
/// mount is ready. `fusermount3 -u DIR` ends the mount, and so does `umount DIR` as root. It needs Linux with FUSE (the
/// package fuse3). Setuid bits and device files are shown, but have no effect.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// An archive or a directory, a URL, or - for standard input. Each later one is a layer or a differential
    #[arg(value_name = "IMAGE", required = true)]
    images: Vec<PathBuf>,
    /// The directory to mount on
    #[arg(value_name = "DIR")]
    directory: PathBuf,
    /// Keep running until the mount ends, and print why a file cannot be read
    #[arg(short, long)]
    foreground: bool,
    /// Let all users in. The modes and ACLs of the files then apply to everybody but root
    #[arg(long)]
    allow_other: bool,
    /// Mount a differential even if it was not made against the images before it
    #[arg(long)]
    no_content_check: bool,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    if !args.foreground && !background::is_background_process() {
        let code = background::start().context(|| "cannot start the process that serves the mount")?;
        let known = [Status::Done, Status::Failed, Status::Usage, Status::Incomplete, Status::Refused];
        let status = known.into_iter().find(|status| Some(*status as u8) == code);
        return status.ok_or_else(|| Error::failed("the process that serves the mount ended before it was ready"));
    }
    let inherited = if args.foreground { Vec::new() } else { background::inherited_descriptors() };
    let options = Options {
        directory: args.directory.clone(),
        users: if args.allow_other { Users::All } else { Users::Owner },
        content_check: if args.no_content_check { ContentCheck::Skip } else { ContentCheck::Refuse },
    };
    let summary = mount(&args.images, &options, &args.common.context(None, console), |summary| {
        console.summary(format_args!("mounted on {}", shown(&args.directory)), summary);
        if args.foreground {
            return Ok(());
        }
        drop(inherited);
        background::detach(Status::after(summary.losses) as u8).context(|| "cannot go into the background")
    })?;
    Ok(Status::after(summary.losses))
}
