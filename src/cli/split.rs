//! `flar split`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::Status;
use super::common::{Common, TapeArgs, section_names};
use super::console::Console;
use super::output::{self, Output};
use crate::container::section;
use crate::ops::split::{self, Choice, Options};
use crate::report::{Error, Result};
use crate::{os, transport};

const EXAMPLES: &str = "\
Examples:
  flar split --all -d parts gold.flar
  flar split -S archive -d - zfs.flar | zfs receive -u -d tank";

/// Write the sections of an archive as separate files
///
/// By default, split writes the sections cookie, identification and archive, as Sun's split does. It replaces files
/// that have those names. It also deletes the other sections that an earlier split --all left, if you did not edit
/// them.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The archive: a file, a URL, or - for standard input
    archive: PathBuf,
    /// The directory to write into; with -S, - is standard output
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    directory: PathBuf,
    /// Also write this section
    #[arg(short = 'u', long = "section", value_name = "SECTION")]
    sections: Vec<OsString>,
    /// Write only this section
    #[arg(short = 'S', long, value_name = "SECTION", conflicts_with = "all")]
    only: Option<OsString>,
    /// Write every section, so that combine can make exactly the same archive
    #[arg(long)]
    all: bool,
    /// Unpack the files section into a directory named archive
    #[arg(short = 'f', long)]
    unpack: bool,
    #[command(flatten)]
    tape: TapeArgs,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    let context = args.common.context(Some(&args.tape), console);
    let only = args.only.map(|name| os::bytes(&name).to_vec());
    if transport::is_standard(&args.directory) {
        let name = only.filter(|_| !args.unpack).ok_or_else(|| {
            Error::usage(
                "-d - writes one section to standard output, so it needs -S SECTION and cannot be used with -f",
            )
        })?;
        output::check_is_open()?;
        let mut out = Output::open(console)?;
        if out.is_terminal() && name == section::FILES {
            return Err(Error::failed("standard output is a terminal; redirect it"));
        }
        return split::print(&args.archive, &name, &mut out, &context).map(|()| Status::Done);
    }
    let choice = if args.all {
        Choice::All
    } else {
        only.map_or_else(|| Choice::Usual(section_names(&args.sections)), Choice::Only)
    };
    let summary = split::split(&args.archive, &args.directory, &Options { choice, unpack: args.unpack }, &context)?;
    if summary.members > 0 {
        console.summary("unpacked the files section", &summary);
    }
    Ok(Status::after(summary.losses))
}
