//! `flar install`.

use std::io::Write;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::common::{Common, TapeArgs};
use super::console::Console;
use super::install_args::InstallArgs;
use super::output::{JsonArray, Output, object_with};
use super::{Status, output};
use crate::ops::install::{self, BootPolicy, Check, CheckResult, DryRun, Options};
use crate::report::{Result, shown};
use crate::update::plan::{Action, Step};

const EXAMPLES: &str = "\
Examples:
  flar install -R /a --unconfigure --hostname web7 gold.flar
  flar install -R /a --dry-run update.flar
  flar install -R / --update-boot update.flar
  flar install -R /a https://images.example.com/gold.flar site.flar";

/// Install archives into a directory or mounted file system
///
/// Before it writes anything, install checks the architecture and integrity of each archive, and the free space in the
/// target. For a differential archive, it also checks that the clone came from the same master and has not drifted
/// (changed by itself). It installs several archives in the order given.
///
/// A full archive replaces the files in the target that have the same names. A differential archive also deletes the
/// files that the master deleted. Use --dry-run to see what it would delete.
///
/// install does not partition disks or write boot blocks. For Linux, deploy does that.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The archives: files, URLs, or - for standard input
    #[arg(required = true, value_name = "ARCHIVE")]
    archives: Vec<PathBuf>,
    /// The directory that becomes the clone's root
    #[arg(short = 'R', long = "root", value_name = "TARGET")]
    target: PathBuf,
    /// Write nothing; print the checks, the plan of each update, the scripts, and the changes to identity files
    #[arg(long)]
    dry_run: bool,
    /// Print the dry run as JSON
    #[arg(long, requires = "dry_run")]
    json: bool,
    /// Remove or reset the master's machine id, host keys and other identity files on the clone
    #[arg(long)]
    unconfigure: bool,
    /// After the install, make the initrds and GRUB menu of a Linux clone again; this runs the clone's programs as root
    #[arg(long)]
    update_boot: bool,
    #[command(flatten)]
    shared: InstallArgs,
    /// Read each archive only once, with no temporary copy; flar then finds damage only after it has written files
    #[arg(long, help_heading = "Checks")]
    stream: bool,
    /// Without --update-boot, let an update delete the kernel that the clone boots
    #[arg(long, help_heading = "Differential archives")]
    no_boot_check: bool,

    #[command(flatten)]
    tape: TapeArgs,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    let context = args.common.context(Some(&args.tape), console);
    let boot = match (args.update_boot, args.no_boot_check) {
        (true, _) => BootPolicy::Update,
        (false, true) => BootPolicy::NoCheck,
        (false, false) => BootPolicy::Check,
    };
    let options =
        Options { stream: args.stream, unconfigure: args.unconfigure, boot, ..args.shared.options(args.target) };
    if args.dry_run {
        let dry_run = install::dry_run(&args.archives, &options, &context)?;
        output::print(console, |out| {
            if args.json { print_json(&dry_run, out) } else { print_dry_run(&dry_run, out) }?;
            Ok(Status::Done)
        })?;
        return install::refusal(&dry_run.checks).map(|()| Status::Done);
    }
    let summary = install::install(&args.archives, &options, &context)?;
    console.summary(format_args!("installed in {}", shown(&options.target)), &summary);
    Ok(Status::after(summary.losses))
}

fn print_dry_run(dry_run: &DryRun, out: &mut impl Write) -> std::io::Result<()> {
    print_checks(&dry_run.checks, out)?;
    print_work(dry_run, out)
}

pub fn print_checks(checks: &[Check], out: &mut impl Write) -> std::io::Result<()> {
    for check in checks {
        let result = match check.result {
            CheckResult::Passed => "passed",
            CheckResult::Skipped => "skipped",
            CheckResult::Failed => "FAILED",
        };
        let archive = check.archive.as_ref().map(|name| format!(" of {name}")).unwrap_or_default();
        writeln!(out, "{} check{archive}: {result}: {}", check.kind.title(), check.detail)?;
    }
    Ok(())
}

/// All but the checks.
pub fn print_work(dry_run: &DryRun, out: &mut impl Write) -> std::io::Result<()> {
    for (archive, plan) in &dry_run.plans {
        if dry_run.plans.len() > 1 {
            writeln!(out, "plan of {archive}:")?;
        }
        for Step { name, action } in &plan.steps {
            match action {
                // Scripts read these lines, so the path is all that they hold.
                Action::Delete(_) => writeln!(out, "delete: {name}")?,
                _ => writeln!(out, "{}: {name}: {}", action.verb(), action.reason())?,
            }
            if matches!(action, Action::Delete(_)) && action.discards_local_change() {
                writeln!(out, "discard: {name}: {}", action.reason())?;
            }
        }
    }
    for (script, runs) in &dry_run.scripts {
        writeln!(
            out,
            "script: {script}: {}",
            if *runs { "would run" } else { "would be skipped without --run-scripts" }
        )?;
    }
    dry_run.identity.iter().try_for_each(|step| writeln!(out, "identity: {step}"))?;
    dry_run.boot.iter().try_for_each(|step| writeln!(out, "boot: {step:#}"))
}

/// The steps are written one at a time, since there can be a million.
fn print_json(dry_run: &DryRun, out: &mut Output) -> std::io::Result<()> {
    let checks = dry_run.checks.iter().map(|check| {
        let result = match check.result {
            CheckResult::Passed => "passed",
            CheckResult::Skipped => "skipped",
            CheckResult::Failed => "failed",
        };
        json!({"check": check.kind.title(), "archive": check.archive, "result": result, "detail": check.detail})
    });
    let scripts = dry_run.scripts.iter().map(|(script, runs)| json!({"script": script, "runs": runs}));
    let parts: [(&str, Value); 4] = [
        ("{\"checks\":", checks.collect()),
        (",\n\"scripts\":", scripts.collect()),
        (",\n\"identity\":", json!(dry_run.identity)),
        (",\n\"boot\":", dry_run.boot.iter().map(ToString::to_string).collect()),
    ];
    for (key, value) in parts {
        out.write_all(key.as_bytes())?;
        out.json(&value)?;
    }
    out.write_all(b",\n\"plan\":")?;
    let mut steps = JsonArray::default();
    for (archive, plan) in &dry_run.plans {
        for Step { name, action } in &plan.steps {
            let mut object = object_with("path", name.stored());
            object.insert("archive".to_owned(), archive.as_str().into());
            object.insert("action".to_owned(), action.verb().into());
            object.insert("reason".to_owned(), action.reason().into());
            object.insert("discards_local_change".to_owned(), action.discards_local_change().into());
            steps.push(out, &object.into())?;
        }
    }
    steps.finish(out)?;
    out.write_all(b"}\n")
}
