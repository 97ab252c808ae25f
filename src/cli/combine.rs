//! `flar combine`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::Status;
use super::common::{Common, TapeArgs, section_names};
use super::console::Console;
use crate::ops::combine::{Options, combine};
use crate::report::Result;
use crate::transport::output_name;

/// Join the files that split wrote into an archive
///
/// It needs cookie, identification and archive, which may be a directory. Sun's other sections, and those that
/// split --all wrote, are taken in if they are there. It changes no keyword, but warns of any that is stale.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  flar combine -d parts --refresh new.flar")]
pub struct Args {
    /// The archive to write, or - for standard output
    archive: PathBuf,
    /// Where the sections are
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    directory: PathBuf,
    /// Take in this section too
    #[arg(short = 'u', long = "section", value_name = "SECTION")]
    sections: Vec<OsString>,
    /// Recompute archive_id, the sizes and the methods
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
