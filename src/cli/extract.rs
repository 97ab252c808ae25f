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

/// Extract files from an image
///
/// You can write a path as /etc/passwd, etc/passwd or ./etc/passwd. A directory includes its contents. extract replaces
/// existing files that have the same names.
///
/// extract does not run the checks of install, and it runs no scripts. If the archive is damaged, it saves the files
/// that are complete, and then fails.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// An archive, a directory, a URL, or - for standard input
    image: PathBuf,
    /// The paths or wildcard patterns to extract [default: everything]
    #[arg(value_name = "PATH|GLOB")]
    paths: Vec<PathBuf>,
    /// Extract into this directory; flar creates it if it does not exist
    #[arg(short = 'C', long, value_name = "DIR", default_value = ".")]
    directory: PathBuf,
    /// Write the contents of the files to standard output; flar follows symbolic links inside the image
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
