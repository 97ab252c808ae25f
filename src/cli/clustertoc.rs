//! `flar clustertoc`.

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::Status;
use super::common::Common;
use super::console::Console;
use super::output::{self, object_with, put_bytes, put_list};
use super::packages::finding_json;
use super::recode::recoded;
use crate::ops::clustertoc::{ConditionTester, Table};
use crate::os;
use crate::report::Result;
use crate::sadm::{Cluster, Clustertoc, Lenient};
use crate::text::{self, counted};

const EXAMPLES: &str = "\
Examples:
  flar clustertoc --platform SUNW,Ultra-80 --tests dynamic_test .clustertoc.dynamic
  flar clustertoc --expand SUNWCreq gold.flar";

/// Resolve, expand or check a Solaris cluster table
///
/// By default, clustertoc prints the table as Sun's parse_dynamic_clustertoc does. It runs the test in each
/// SUNW_CSRMBRIFF line. If the test is true, the line becomes a SUNW_CSRMEMBER line. If not, flar drops the line. If
/// flar cannot run a test, it drops the line and exits with status 3.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A .clustertoc file, - for standard input, or an archive or root directory that holds one
    file: PathBuf,
    /// The platform name for the built-in test "platform" [default: uname -i]
    #[arg(long, value_name = "NAME")]
    platform: Option<OsString>,
    /// The directory that holds the other tests; flar runs each one without a shell, with one argument
    #[arg(long, value_name = "DIR")]
    tests: Option<PathBuf>,
    /// Print the packages of this cluster or metacluster, and of all clusters in it
    #[arg(long, value_name = "CLUSTER")]
    expand: Option<OsString>,
    /// Check the table against clustertoc(4), without running any test; errors give status 4
    #[arg(long, conflicts_with = "expand")]
    check: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let context = args.common.context(None, console);
    let platform = args.platform.as_ref().map(|name| os::bytes(name).to_vec());
    let mut tester = ConditionTester::new(platform, args.tests.as_deref(), &context.observer)?;
    let table = Table::read(&args.file, &context)?;
    if args.check {
        return check(table.parse()?, args.json, console);
    }
    let parsed = table.parse()?.accept(&context.observer);
    output::print(console, |out| {
        match (&args.expand, args.json) {
            (Some(id), as_json) => {
                let packages = parsed.expand(os::bytes(id), |condition| tester.holds(condition))?;
                if as_json {
                    let mut object = object_with("cluster", os::bytes(id));
                    put_list(&mut object, "packages", &packages);
                    out.json_line(&object.into())?;
                } else {
                    packages.iter().try_for_each(|package| out.line(package))?;
                }
            }
            (None, true) => {
                let clusters =
                    parsed.clusters().iter().map(|cluster| recoded(to_json(cluster, &mut tester), context.charset));
                out.json_line(&json!({ "clusters": clusters.collect::<Value>() }))?;
            }
            (None, false) if out.is_terminal() => {
                text::lines(&table.resolved(&mut tester)?)
                    .try_for_each(|(_, line)| out.line(&context.charset.to_utf8(line)))?;
            }
            (None, false) => out.write_all(&table.resolved(&mut tester)?)?,
        }
        Ok(Status::after(context.observer.losses()))
    })
}

fn check(Lenient { value: table, warnings }: Lenient<Clustertoc>, as_json: bool, console: &Console) -> Result<Status> {
    let unreadable = warnings.iter().map(|warning| (warning.line, warning.to_string(), finding_json(warning)));
    let broken = table.check().into_iter().map(|breach| (breach.line, breach.to_string(), finding_json(&breach)));
    let mut findings: Vec<_> = unreadable.chain(broken).collect();
    findings.sort_by_key(|(line, ..)| *line);
    output::print(console, |out| {
        if as_json {
            out.json_line(&json!({ "breaches": findings.iter().map(|(.., value)| value).collect::<Vec<_>>() }))?;
        } else {
            findings.iter().try_for_each(|(_, text, _)| writeln!(out, "{text}"))?;
        }
        Ok(Status::Done)
    })?;
    let [clusters, problems] = [(table.clusters().len(), "cluster"), (findings.len(), "problem")]
        .map(|(count, noun)| counted(count as u64, noun));
    console.note(format_args!("checked {clusters}: {problems}"));
    Ok(if findings.is_empty() { Status::Done } else { Status::Refused })
}

fn to_json(cluster: &Cluster, tester: &mut ConditionTester) -> Map<String, Value> {
    let mut object = object_with("id", &cluster.id);
    object.insert("type".to_owned(), cluster.level.keyword().to_ascii_lowercase().into());
    let Cluster { name, description, vendor, version, .. } = cluster;
    for (key, value) in [("name", name), ("description", description), ("vendor", vendor), ("version", version)] {
        put_bytes(&mut object, key, value);
    }
    let flags = [("default", cluster.default), ("hidden", cluster.hidden), ("required", cluster.required)];
    object.extend(flags.map(|(key, is_set)| (key.to_owned(), is_set.into())));
    let members =
        cluster.members.iter().filter(|member| member.condition.as_ref().is_none_or(|test| tester.holds(test)));
    put_list(&mut object, "members", &members.map(|member| &member.id).collect::<Vec<_>>());
    object
}
