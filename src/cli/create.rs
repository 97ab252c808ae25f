//! `flar create` and `flarcreate`.

use std::ffi::OsString;
use std::path::PathBuf;

use indicatif::HumanBytes;

use super::common::{Common, FormatArgs, KeywordArgs, TapeArgs, all_bytes, section_names};
use super::console::Console;
use super::{Status, output};
use crate::context::RunContext;
use crate::image::rules::Rules;
use crate::ops::create::{self, Options};
use crate::report::Result;
use crate::text::counted;
use crate::transport::output_name;
use crate::tree::Rule;

const EXAMPLES: &str = "\
Examples:
  flarcreate -n gold -c /var/tmp/gold.flar
  flarcreate -n web -c -x /export/home -y /export/home/www web.flar
  flarcreate -n linux --compression zstd linux.flar
  flarcreate -n update -c -A gold.flar update.flar";

/// Capture a master system as a Flash archive
///
/// flar captures the local disk file systems under the root. For virtual, memory and network file systems, it stores
/// only the empty mount point. If both -x and -y apply to a file, the flag with the longer path decides, in any order.
///
/// The archive has mode 0600. It gets its name, and replaces any older file, only when it is complete.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("name", |name| name.required(true)))]
pub struct Args {
    /// The archive to write, or - for standard output
    #[arg(required_unless_present = "dry_run")]
    archive: Option<PathBuf>,
    /// The root directory of the system to capture
    #[arg(short = 'R', long, default_value = "/")]
    root: PathBuf,
    /// Write nothing; print the files that flar would capture, the totals, and the paths that it would skip
    #[arg(long)]
    dry_run: bool,
    /// Write a differential archive, which holds only the changes since OLD (a directory or an archive); repeat -A for
    /// each differential archive that came after OLD
    #[arg(short = 'A', long, value_name = "OLD")]
    against: Vec<PathBuf>,
    /// Leave the manifest out of the differential archive; install then does not check the clone, and does not delete
    /// what the master deleted
    #[arg(short = 'M', long, requires = "against")]
    no_manifest: bool,
    /// Leave the master's machine id, host keys and other identity files out of the archive
    #[arg(long)]
    unconfigure: bool,
    /// Add the text file SECTION to the archive, as a section of that name
    #[arg(short = 'u', long = "section", value_name = "SECTION")]
    sections: Vec<OsString>,
    /// The directory that holds the files for -u
    #[arg(short = 'd', long, value_name = "DIR", default_value = ".")]
    section_dir: PathBuf,
    /// Run the precreation, postcreation and preexit scripts under DIR [default: /etc/flash, if the root is /]
    #[arg(long, value_name = "DIR")]
    hooks: Option<PathBuf>,
    #[command(flatten)]
    keywords: KeywordArgs,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    tape: TapeArgs,
    #[command(flatten)]
    common: Common,
}

/// Paths are `OsString`s so that an empty one reaches a message that says what went wrong.
#[derive(clap::Args)]
#[command(next_help_heading = "Selection", about = None, long_about = None)]
struct SelectionArgs {
    /// Exclude this path and everything under it
    #[arg(short = 'x', long, value_name = "PATH", value_hint = clap::ValueHint::AnyPath)]
    exclude: Vec<OsString>,
    /// Include this path, even if it is under an excluded directory
    #[arg(short = 'y', long, value_name = "PATH", value_hint = clap::ValueHint::AnyPath)]
    include: Vec<OsString>,
    /// Exclude the paths in the file LIST, which has one path on each line
    #[arg(short = 'X', long, value_name = "LIST")]
    exclude_from: Vec<PathBuf>,
    /// Include the paths in the file LIST, which has one path on each line; - is standard input
    #[arg(short = 'f', long, value_name = "LIST")]
    include_from: Vec<PathBuf>,
    /// Capture only the paths that -f lists
    #[arg(short = 'F', long, requires = "include_from")]
    only_listed: bool,
    /// Include and exclude the paths in the file LIST, which has lines "+ PATH" and "- PATH"
    #[arg(short = 'z', long, value_name = "LIST")]
    filter_from: Vec<PathBuf>,
    /// Exclude the files of this mounted ZFS dataset
    #[arg(short = 'D', long, value_name = "DATASET")]
    exclude_dataset: Vec<OsString>,
    /// Capture only the file system that the root is on
    #[arg(long)]
    one_file_system: bool,
    /// Continue even if you exclude files that belong to a Solaris package
    #[arg(short = 'I', long)]
    no_integrity_check: bool,
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    let context = args.common.context(Some(&args.tape), console);
    let selection = args.selection;
    let paths = [(Rule::Exclude, selection.exclude), (Rule::Include, selection.include)];
    let lists = [(Rule::Exclude, selection.exclude_from), (Rule::Include, selection.include_from)];
    let options = Options {
        root: args.root,
        keywords: args.keywords.keywords()?,
        archiver: args.format.archiver(),
        compression: args.format.compression()?,
        computed: args.format.computed(),
        key: args.format.key()?,
        rules: Rules {
            paths: paths
                .into_iter()
                .flat_map(|(rule, paths)| paths.into_iter().map(move |path| (rule, path.into())))
                .collect(),
            lists: lists
                .into_iter()
                .flat_map(|(rule, files)| files.into_iter().map(move |file| (rule, file)))
                .collect(),
            filters: selection.filter_from,
            only_inclusions: selection.only_listed,
        },
        datasets: all_bytes(&selection.exclude_dataset),
        one_file_system: selection.one_file_system,
        check_integrity: !selection.no_integrity_check,
        old_images: args.against,
        with_manifest: !args.no_manifest,
        user_sections: section_names(&args.sections),
        section_directory: args.section_dir,
        hooks: args.hooks,
        unconfigure: args.unconfigure,
    };
    match args.archive {
        Some(archive) if !args.dry_run => {
            let summary = create::create(&options, &archive, &context)?;
            console.summary(format_args!("wrote {}", output_name(&archive)), &summary);
            Ok(Status::after(summary.losses))
        }
        archive => print_dry_run(&options, archive, &context, console),
    }
}

fn print_dry_run(
    options: &Options,
    archive: Option<PathBuf>,
    context: &RunContext,
    console: &Console,
) -> Result<Status> {
    output::print(console, |out| {
        let dry_run = create::dry_run(options, archive.as_deref(), context, |name| Ok(out.line(name.stored())?))?;
        std::io::Write::flush(out)?;
        for skipped in &dry_run.skipped {
            let what = if skipped.why.keeps_mount_point() { "the contents of " } else { "" };
            console.note(format_args!("would skip {what}{}: {}", skipped.name, skipped.why));
        }
        let summary = dry_run.summary;
        let (files, bytes) = (counted(summary.members, "file"), summary.bytes);
        console.note(format_args!(
            "would capture {files}, {bytes} bytes ({}), as {}",
            HumanBytes(bytes),
            dry_run.archiver
        ));
        Ok(Status::after(summary.losses))
    })
}
