//! `flar combine`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::Status;
use super::common::{Common, TapeArgs, section_names};
use super::console::Console;
use crate::ops::combine::{Options, combine};
use crate::report::Result;
use crate::transport::output_name;

/// Make an archive from the files that split wrote
///
/// combine needs the files cookie, identification and archive. The last one may be a directory. It also includes Sun's
/// other sections, and the sections that split --all wrote, if their files are there. Without --refresh it changes no
/// keyword, but it warns you if one is out of date.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  flar combine -d parts --refresh new.flar")]
pub struct Args {
    /// The archive to write, or - for standard output
    archive: PathBuf,
    /// The directory that holds the sections
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    directory: PathBuf,
    /// Also include this section
    #[arg(short = 'u', long = "section", value_name = "SECTION")]
    sections: Vec<OsString>,
    /// Compute archive_id, the size keywords and the method keywords again
    #[arg(long)]
    refresh: bool,
    #[command(flatten)]
    tape: TapeArgs,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let context = args.common.context(Some(&args.tape), console);
    let options = Options { user_sections: section_names(&args.sections), refresh: args.refresh };
    let summary = combine(&args.directory, &args.archive, &options, &context)?;
    console.summary(format_args!("wrote {}", output_name(&args.archive)), &summary);
    Ok(Status::after(summary.losses))
}
