//! `flar diff`.

use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::Value;

use super::Status;
use super::common::Common;
use super::console::Console;
use super::members::member_json;
use super::output::{self, JsonArray, Output, object_with};
use super::packages::package_json;
use super::recode::recoded;
use crate::charset::Charset;
use crate::entry::{Kind, Name};
use crate::ops::diff::{Aspect, Change, Options, PathState, diff};
use crate::os;
use crate::report::Result;
use crate::text::{printable, prose};
use crate::update::packages::{PackageChange, compared_fields};

const EXAMPLES: &str = "\
Examples:
  flar diff gold.flar /a
  flar diff --ignore-times -x var/log gold-1.flar gold-2.flar";

/// Show what was added, removed and changed between two images
///
/// Each image is an archive or a root directory. diff lists the paths that differ, and then the Solaris packages that
/// differ. It compares times in whole seconds, and it ignores etc/flash/master, which install adds.
///
/// As with diff(1), the exit status is 0 if the images are the same, 1 if they differ, and 2 after an error.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The earlier image
    old: PathBuf,
    /// The later image
    new: PathBuf,
    /// Ignore this path and everything under it
    #[arg(short = 'x', long, value_name = "PATH")]
    exclude: Vec<PathBuf>,
    /// Ignore modification times
    #[arg(long)]
    ignore_times: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let context = args.common.context(None, console);
    let excluded = args.exclude.iter().map(|path| Name::new(os::bytes(path))).collect();
    let (options, mut differs) = (Options { excluded, ignore_times: args.ignore_times }, false);
    output::print(console, |out| {
        let mut paths = JsonArray::default();
        let (packages, charset) = diff([&args.old, &args.new], &options, &context, |change, charset| {
            // Scripts that read the lines count on the stored bytes.
            let shown = if out.is_terminal() { charset } else { context.charset };
            if args.json && !differs {
                out.write_all(b"{\"paths\":")?;
            }
            differs = true;
            Ok(if args.json {
                paths.push(out, &recoded(to_json(&change), charset))
            } else {
                print(&change, shown, out)
            }?)
        })?;
        if args.json {
            out.write_all(if differs { b"" } else { b"{\"paths\":" })?;
            paths.finish(out)?;
            out.write_all(b",\n\"packages\":")?;
            out.json(&packages.iter().map(|change| package_change_json(change, context.charset, charset)).collect())?;
            out.write_all(b"}\n")?;
        } else {
            packages.iter().try_for_each(|change| print_package(change, out))?;
        }
        differs |= !packages.is_empty();
        Ok(Status::Done)
    })?;
    Ok(match (context.observer.losses(), differs) {
        (1.., _) => Status::Usage,
        (0, true) => Status::Failed,
        (0, false) => Status::Done,
    })
}

fn word(aspect: Aspect) -> &'static str {
    match aspect {
        Aspect::Type => "type",
        Aspect::Contents => "contents",
        Aspect::Size => "size",
        Aspect::Target => "target",
        Aspect::Device => "device",
        Aspect::Mode => "mode",
        Aspect::Owner => "owner",
        Aspect::Time => "time",
        Aspect::Attributes => "attributes",
        Aspect::Links => "hard links",
    }
}

/// `None` where the value is too long to show.
fn value(aspect: Aspect, record: &PathState) -> Option<String> {
    Some(match (aspect, &record.kind) {
        (Aspect::Type, kind) => kind.noun().to_owned(),
        (Aspect::Size, kind) => kind.size().to_string(),
        (Aspect::Target, Kind::Symlink(target)) => printable(target),
        (Aspect::Device, kind) => kind.device().map(|device| format!("{}:{}", device.major, device.minor))?,
        (Aspect::Mode, _) => format!("{:04o}", record.permissions),
        (Aspect::Owner, _) => format!("{}:{}", record.uid, record.gid),
        (Aspect::Time, _) => record.mtime.to_string(),
        (Aspect::Target | Aspect::Contents | Aspect::Attributes | Aspect::Links, _) => return None,
    })
}

fn print(change: &Change<'_>, charset: Charset, out: &mut Output) -> io::Result<()> {
    let (label, record, details) = match change {
        Change::Added(record) => ("added  ", record, String::new()),
        Change::Removed(record) => ("removed", record, String::new()),
        Change::Changed { old, new, aspects } => {
            let describe = |aspect: &Aspect| match value(*aspect, old).zip(value(*aspect, new)) {
                Some((before, after)) => format!("{} {before} -> {after}", word(*aspect)),
                None => word(*aspect).to_owned(),
            };
            ("changed", new, format!(": {}", aspects.iter().map(describe).collect::<Vec<_>>().join(", ")))
        }
    };
    write!(out, "{label} ")?;
    out.text(&charset.to_utf8(record.name.stored()))?;
    writeln!(out, "{details}")
}

fn to_json(change: &Change<'_>) -> Value {
    let (label, record, old, new, aspects) = match change {
        Change::Added(new) => ("added", new, None, Some(new), &[][..]),
        Change::Removed(old) => ("removed", old, Some(old), None, &[][..]),
        Change::Changed { old, new, aspects } => ("changed", new, Some(old), Some(new), &aspects[..]),
    };
    let mut object = object_with("path", record.name.stored());
    object.insert("change".to_owned(), label.into());
    object.insert("what".to_owned(), aspects.iter().map(|aspect| word(*aspect)).collect());
    for (key, record) in [("old", old), ("new", new)] {
        object.insert(key.to_owned(), record.map(|record| member_json(&record.entry())).into());
    }
    object.into()
}

fn package_label(change: &PackageChange) -> &'static str {
    match (&change.old, &change.new) {
        (None, _) => "added",
        (_, None) => "removed",
        _ => "changed",
    }
}

fn print_package(change: &PackageChange, out: &mut Output) -> io::Result<()> {
    let shown = |value: &[u8]| if value.is_empty() { "none".to_owned() } else { prose(value) };
    let details: Vec<String> = match (&change.old, &change.new) {
        (Some(old), Some(new)) => std::iter::zip(compared_fields(old), compared_fields(new))
            .filter(|(before, after)| before != after)
            .map(|((word, before), (_, after))| format!("{word} {} -> {}", shown(&before), shown(&after)))
            .collect(),
        (old, new) => old.iter().chain(new).map(|only| shown(only.info.get("VERSION").unwrap_or_default())).collect(),
    };
    writeln!(out, "package {} {}: {}", package_label(change), prose(&change.instance), details.join(", "))
}

fn package_change_json(change: &PackageChange, chosen: Charset, of_image: Charset) -> Value {
    let mut object = object_with("instance", &change.instance);
    object.insert("change".to_owned(), package_label(change).into());
    for (key, package) in [("old", &change.old), ("new", &change.new)] {
        object.insert(
            key.to_owned(),
            package
                .as_ref()
                .map(|package| recoded(package_json(package), chosen.or(package.charset()).or(of_image)))
                .into(),
        );
    }
    object.into()
}
