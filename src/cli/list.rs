//! `flar list`.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::Status;
use super::common::{Common, TapeArgs};
use super::console::Console;
use super::members::{long_line, member_json};
use super::output::{self, JsonArray, Output};
use super::recode::recoded;
use crate::context::RunContext;
use crate::entry::Pattern;
use crate::ops::list::{Names, list};
use crate::os;
use crate::report::Result;

const EXAMPLES: &str = "\
Examples:
  flar list gold.flar
  flar ls -l rootfs.tar.xz /bin/ls 'etc/*.conf'";

/// List the files in an image
///
/// A directory includes its contents. If a path goes through a symbolic link, flar follows the link inside the image.
/// To show names that are not UTF-8, flar uses the encoding of the image's locale, or of --charset.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// An archive, a directory, a URL, or - for standard input
    image: PathBuf,
    /// The paths or wildcard patterns to list [default: everything]
    #[arg(value_name = "PATH|GLOB")]
    paths: Vec<PathBuf>,
    /// Show mode, owner, size and time (in GMT), like ls -l
    #[arg(short, long)]
    long: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    tape: TapeArgs,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Names,
    Long,
    Json,
}

impl Layout {
    pub fn of_flags(long: bool, json: bool) -> Self {
        match (json, long) {
            (true, _) => Self::Json,
            (false, true) => Self::Long,
            (false, false) => Self::Names,
        }
    }
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let context = args.common.context(Some(&args.tape), console);
    let patterns: Vec<Pattern> = args.paths.iter().map(|path| Pattern::new(os::bytes(path))).collect();
    let layout = Layout::of_flags(args.long, args.json);
    output::print(console, |out| print(&args.image, &patterns, layout, Names::Decoded, &context, out))
}

pub fn print(
    image: &Path,
    patterns: &[Pattern],
    layout: Layout,
    names: Names,
    context: &RunContext,
    out: &mut Output,
) -> Result<Status> {
    let (mut array, mut has_members) = (JsonArray::default(), false);
    let outcome = list(image, patterns, names, context, |entry, charset| {
        has_members = true;
        Ok(match layout {
            Layout::Json => array.push(out, &recoded(member_json(entry), charset)),
            Layout::Long => long_line(entry, charset, out),
            Layout::Names => out.line(&charset.to_utf8(entry.name.stored())),
        }?)
    });
    if layout == Layout::Json && (has_members || outcome.is_ok()) {
        array.finish(out)?;
        out.write_all(b"\n")?;
    }
    outcome.map(|()| Status::after(context.observer.losses()))
}
