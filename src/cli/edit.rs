//! `flar edit`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::Status;
use super::common::{Common, all_bytes};
use super::console::Console;
use crate::archive::keywords::Keywords;
use crate::container::keyword;
use crate::ops::edit::{Options, edit};
use crate::os;
use crate::report::Result;

/// Change the keywords of an archive
///
/// edit does not change the files section. It can set creation_date, creation_master, Sun's content_ keywords, and any
/// keyword that begins with X.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  flar edit -U content_architectures=sun4u,sun4v gold.flar")]
pub struct Args {
    /// The archive: a file, a URL, or - for standard input
    archive: PathBuf,
    /// The archive to write [default: replace ARCHIVE, when the new one is complete]
    output: Option<PathBuf>,
    /// Set a keyword
    #[arg(short = 'U', long = "keyword", value_name = "KEY=VALUE", required_unless_present = "unset")]
    keywords: Vec<OsString>,
    /// Remove a keyword
    #[arg(long, value_name = "KEY")]
    unset: Vec<OsString>,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let mut options = Options { keywords: Keywords::default(), unset: all_bytes(&args.unset) };
    args.keywords
        .iter()
        .try_for_each(|assignment| options.keywords.assign(os::bytes(assignment), &keyword::DESCRIPTIVE))?;
    edit(&args.archive, args.output.as_deref(), &options, &args.common.context(None, console)).map(|()| Status::Done)
}
