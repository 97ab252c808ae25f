//! The command line: parses arguments into checked options, runs a verb, and prints its result.

mod clustertoc;
mod combine;
mod common;
mod console;
mod convert;
mod create;
mod datasets;
mod deploy;
mod diff;
mod edit;
mod extract;
mod info;
mod install;
mod install_args;
mod list;
#[cfg(test)]
mod manual;
mod members;
mod mount;
mod output;
mod packages;
mod platform;
mod recode;
mod sign;
mod split;
mod system;
mod verify;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::report::{Error, ErrorKind, Result};
use console::Console;

const EXIT_STATUS: &str = "\
Exit status:
  0  The command finished, and nothing was lost
  1  The command failed (for diff: the images differ)
  2  The command line is wrong (for diff: any error)
  3  The command finished, but the files listed on standard error are incomplete or left out
  4  A check failed, and flar wrote nothing (for verify and --check: flar found problems)";

const EXAMPLES: &str = "\
Examples:
  flar create -n gold -c /var/tmp/gold.flar
  flar install -R /a --unconfigure /var/tmp/gold.flar
  flar extract -O old.flar /etc/passwd";

/// Create, inspect and install Solaris Flash archives
///
/// A Flash archive holds all the files of one system, the master. From it you install copies of that system, the
/// clones. `flar COMMAND --help` describes one command.
///
/// An ARCHIVE is a file, or - for standard input or output. To read an archive, you can also give an HTTP or HTTPS URL.
/// An IMAGE is a Flash, tar or cpio archive, a ZFS send stream, or a directory. flar also reads an archive that is
/// compressed with gzip, compress, bzip2, xz or zstd.
///
/// `flar -i`, `flar -s` and `flar -c` are Sun's old forms of info, split and combine.
#[derive(Parser)]
#[command(name = "flar", version, arg_required_else_help = true, args_override_self = true)]
#[command(after_help = format!("{EXIT_STATUS}\n\n{EXAMPLES}"))]
struct Flar {
    #[command(subcommand)]
    command: Command,
}

// The help lists them in this order, so the everyday ones come first.
#[derive(Subcommand)]
enum Command {
    Create(Box<create::Args>),
    Install(install::Args),
    Deploy(deploy::Args),
    #[command(visible_alias = "ls")]
    List(list::Args),
    Extract(extract::Args),
    Mount(mount::Args),
    Info(info::Args),
    Verify(verify::Args),
    Sign(sign::Args),
    Diff(diff::Args),
    Convert(convert::Args),
    Edit(edit::Args),
    System(system::Args),
    Packages(packages::Args),
    Split(split::Args),
    Combine(combine::Args),
    Platform(platform::Args),
    Clustertoc(clustertoc::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  flar completions bash > /etc/bash_completion.d/flar")]
    Completions {
        /// The shell that will use the script
        shell: clap_complete::Shell,
    },
}

/// Capture a master system as a Flash archive
#[derive(Parser)]
#[command(name = "flarcreate", version, arg_required_else_help = true, args_override_self = true)]
struct FlarCreate {
    #[command(flatten)]
    args: create::Args,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Done = 0,
    Failed = 1,
    Usage = 2,
    Incomplete = 3,
    Refused = 4,
}

impl Status {
    fn after(losses: u64) -> Self {
        if losses == 0 { Self::Done } else { Self::Incomplete }
    }
}

/// Runs `flar` with the process's arguments.
pub fn flar() -> ExitCode {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    let old_spellings = [("-i", "info"), ("-s", "split"), ("-c", "combine")];
    let first = arguments.get(1).and_then(|first| first.to_str()).map(str::to_owned).unwrap_or_default();
    if let Some((rest, verb)) = old_spellings.iter().find_map(|(flag, verb)| Some((first.strip_prefix(flag)?, verb))) {
        // `flar -il` is `flar -i -l`.
        arguments.splice(1..2, [verb.into()].into_iter().chain((!rest.is_empty()).then(|| format!("-{rest}").into())));
    }
    run(Flar::parse_from(arguments).command)
}

/// Runs `flarcreate` with the process's arguments.
pub fn flarcreate() -> ExitCode {
    run(Command::Create(Box::new(FlarCreate::parse().args)))
}

fn run(command: Command) -> ExitCode {
    let console = Console::new();
    // For most verbs a damaged archive is one more way to fail.
    let (on_damage, on_failure) = match command {
        Command::Verify(_) | Command::Install(_) | Command::Deploy(_) => (Status::Refused, Status::Failed),
        Command::Diff(_) => (Status::Usage, Status::Usage),
        _ => (Status::Failed, Status::Failed),
    };
    let result = crate::os::cleanup::watch_signals().map_err(Error::from).and_then(|()| dispatch(command, &console));
    let status = result.unwrap_or_else(|error| {
        console.error(&error);
        match error.kind() {
            ErrorKind::Failed => on_failure,
            ErrorKind::Usage => Status::Usage,
            ErrorKind::Damaged | ErrorKind::Unsupported => on_damage,
            ErrorKind::Refused => Status::Refused,
        }
    });
    console.end_phase();
    ExitCode::from(status as u8)
}

fn dispatch(command: Command, console: &Console) -> Result<Status> {
    match command {
        Command::Create(args) => create::run(*args, console),
        Command::Info(args) => info::run(&args, console),
        Command::List(args) => list::run(&args, console),
        Command::Verify(args) => verify::run(&args, console),
        Command::Sign(args) => sign::run(&args, console),
        Command::Install(args) => install::run(args, console),
        Command::Deploy(args) => deploy::run(args, console),
        Command::Extract(args) => extract::run(&args, console),
        Command::Mount(args) => mount::run(&args, console),
        Command::Split(args) => split::run(args, console),
        Command::Combine(args) => combine::run(&args, console),
        Command::Edit(args) => edit::run(&args, console),
        Command::Convert(args) => convert::run(&args, console),
        Command::Diff(args) => diff::run(&args, console),
        Command::Packages(args) => packages::run(&args, console),
        Command::System(args) => system::run(&args, console),
        Command::Platform(args) => platform::run(&args, console),
        Command::Clustertoc(args) => clustertoc::run(&args, console),
        Command::Completions { shell } => {
            output::print(console, |out| Ok(out.write_all(&completions(shell)).map(|()| Status::Done)?))
        }
    }
}

fn completions(shell: clap_complete::Shell) -> Vec<u8> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Flar::command(), "flar", &mut script);
    script
}
