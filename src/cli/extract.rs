//! `flar extract`.

use std::path::PathBuf;

use super::common::Common;
use super::console::Console;
use super::{Status, output};
use crate::entry::Pattern;
use crate::ops::extract::{Output, extract};
use crate::os;
use crate::report::{Result, shown};

const EXAMPLES: &str = "\
Examples:
  flar extract -O old.flar /etc/passwd
  flar extract -C saved old.flar etc 'export/home/*/.profile'";

/// Get files out of an image
///
/// /etc/passwd, etc/passwd and ./etc/passwd are one name, and a directory brings its contents. It makes none of
/// install's checks and runs no scripts. From a damaged archive it saves what is whole, and then fails.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// An archive or a directory, a URL, or - for standard input
    image: PathBuf,
    /// What to extract [default: everything]
    #[arg(value_name = "PATH|GLOB")]
    paths: Vec<PathBuf>,
    /// Extract into this directory, which is made if need be
    #[arg(short = 'C', long, value_name = "DIR", default_value = ".")]
    directory: PathBuf,
    /// Write the files' contents to standard output, following symbolic links inside the image
    #[arg(short = 'O', long, conflicts_with = "directory")]
    to_stdout: bool,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let context = args.common.context(None, console);
    let patterns: Vec<Pattern> = args.paths.iter().map(|path| Pattern::new(os::bytes(path))).collect();
    if args.to_stdout {
        output::check_is_open()?;
        return output::print(console, |out| {
            Ok(Status::after(extract(&args.image, &patterns, Output::Stream(out), &context)?.losses))
        });
    }
    let summary = extract(&args.image, &patterns, Output::Directory(&args.directory), &context)?;
    console.summary(format_args!("extracted into {}", shown(&args.directory)), &summary);
    Ok(Status::after(summary.losses))
}
