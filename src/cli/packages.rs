//! `flar packages`.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::Status;
use super::common::{Common, all_bytes};
use super::console::Console;
use super::output::{self, Output, object_with, put_bytes, put_list};
use super::recode::recoded;
use crate::charset::Charset;
use crate::ops::packages::check::{ChangedFile, Report, check};
use crate::ops::packages::{Listing, list};
use crate::report::Result;
use crate::sadm::{self, Breach, FileCounts, Layout, Package};
use crate::text::{counted, printable, to_unicode};

const EXAMPLES: &str = "\
Examples:
  flar packages gold.flar
  flar packages -l gold.flar SUNWcsr 'SUNWcakr.*'
  flar packages --check /a";

/// List or check the Solaris packages in an image
///
/// The output has the same layouts as pkginfo(1). flar extracts nothing.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// An archive or a root directory
    image: PathBuf,
    /// A package instance, or PKG.* for all instances of a package [default: every package]
    #[arg(value_name = "PKG")]
    packages: Vec<OsString>,
    /// Print each package's parameters and file counts
    #[arg(short, long, group = "layout")]
    long: bool,
    /// Print each package's architecture and version
    #[arg(short = 'x', long, group = "layout")]
    extracted: bool,
    /// Check the pkginfo files against pkginfo(4), and find files that are missing or have the wrong size or checksum;
    /// problems give status 4
    #[arg(long, group = "layout")]
    check: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let (context, operands) = (args.common.context(None, console), all_bytes(&args.packages));
    if args.check {
        let report = check(&args.image, &operands, &context)?;
        output::print(console, |out| {
            Ok(print_report(&report, context.charset.or(report.charset), args.json, out).map(|()| Status::Done)?)
        })?;
        let problems = (report.breaches.len() + report.faults.len()) as u64;
        let [packages, paths] = [counted(report.packages, "package"), counted(report.paths, "path")];
        console.note(format_args!("checked {packages} and {paths}: {}", counted(problems, "problem")));
        let status = if problems > 0 { Status::Refused } else { Status::after(context.observer.losses()) };
        return report.failure.map_or(Ok(status), Err);
    }
    let Listing { chosen, counts, charset } = list(&args.image, &operands, args.long, &context)?;
    let charset_of = |package: &Package| context.charset.or(package.charset()).or(charset);
    output::print(console, |out| {
        if args.json {
            let describe = |package: &Package| {
                let mut object = package_json(package);
                let files = counts.get(&package.instance).copied().unwrap_or_default();
                if args.long {
                    object.insert("files".to_owned(), counts_json(files));
                }
                recoded(object, charset_of(package))
            };
            out.json_line(&chosen.packages.iter().map(describe).collect())?;
        } else {
            let layout = match (args.long, args.extracted) {
                (true, _) => Layout::Long(&counts),
                (_, true) => Layout::Extracted,
                _ => Layout::Short,
            };
            out.write_all(sadm::list(&chosen.packages, layout, charset_of).as_bytes())?;
        }
        chosen.failure.map_or(Ok(Status::after(context.observer.losses())), Err)
    })
}

pub fn package_json(package: &Package) -> Map<String, Value> {
    let (mut object, mut parameters) = (object_with("instance", &package.instance), Map::new());
    let status = if package.status == sadm::Status::Partial { "partial" } else { "complete" };
    object.insert("status".to_owned(), status.into());
    for key in ["NAME", "CATEGORY", "ARCH", "VERSION"] {
        put_bytes(&mut object, &key.to_ascii_lowercase(), package.info.get(key).unwrap_or_default());
    }
    for parameter in &package.info.parameters {
        let key = to_unicode(&parameter.name);
        put_bytes(&mut parameters, &key, package.info.get(&key).unwrap_or(&parameter.value));
    }
    object.insert("parameters".to_owned(), parameters.into());
    object
}

fn counts_json(counts: FileCounts) -> Value {
    let FileCounts { installed, partial, shared, linked, directories, executables, set_id, blocks } = counts;
    json!({
        "installed": installed, "partial": partial, "shared": shared, "linked": linked,
        "directories": directories, "executables": executables, "set_id": set_id, "blocks": blocks,
    })
}

/// A finding in a text file.
pub fn finding_json<T: std::fmt::Display>(finding: &sadm::Located<T>) -> Value {
    let mut object = object_with("file", &finding.file);
    object.extend([("line".to_owned(), finding.line.into()), ("message".to_owned(), finding.what.to_string().into())]);
    object.into()
}

/// The word for a file that is expected to change.
fn changeable(fault: &ChangedFile) -> Option<&'static str> {
    match fault.kind {
        sadm::Kind::Editable => Some("editable"),
        sadm::Kind::Volatile => Some("volatile"),
        _ => None,
    }
}

fn print_report(report: &Report, charset: Charset, as_json: bool, out: &mut Output) -> io::Result<()> {
    let messages = |fault: &ChangedFile| fault.differences.iter().map(ToString::to_string).collect::<Vec<_>>();
    if as_json {
        let describe = |fault: &ChangedFile| {
            let mut object = object_with("path", fault.name.stored());
            put_list(&mut object, "packages", &fault.packages);
            object.insert("what".to_owned(), fault.differences.iter().map(|difference| difference.word()).collect());
            object.insert("messages".to_owned(), messages(fault).into());
            object.insert("may_change".to_owned(), changeable(fault).is_some().into());
            recoded(object, charset)
        };
        return out.json_line(&json!({
            "packages": report.packages,
            "paths": report.paths,
            "breaches": report.breaches.iter().map(finding_json).collect::<Value>(),
            "files": report.faults.iter().map(describe).collect::<Value>(),
        }));
    }
    report.breaches.iter().try_for_each(|breach: &Breach| writeln!(out, "{breach}"))?;
    report.faults.iter().try_for_each(|fault| {
        let owners = fault.packages.iter().map(|instance| printable(instance));
        let labels: Vec<String> = owners.chain(changeable(fault).map(str::to_owned)).collect();
        let path = fault.name.absolute();
        out.text(&if out.is_terminal() { charset.to_utf8(&path) } else { path[..].into() })?;
        writeln!(out, " ({}): {}", labels.join(", "), messages(fault).join("; "))
    })
}
