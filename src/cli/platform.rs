//! `flar platform`.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::{Value, json};

use super::Status;
use super::common::Common;
use super::console::Console;
use super::output::{self, Output, object_with, put_bytes, put_optional};
use crate::ops::platform::read;
use crate::os;
use crate::report::{Error, Result};
use crate::sadm::{Group, MatchedBy, Platform, Platforms, Resolved};
use crate::text::{printable, prose};

const EXAMPLES: &str = "\
Examples:
  flar platform /cdrom/cdrom0/Solaris_10/.platform
  flar platform --id SUNW,Sun-Fire-V240 --machine sun4u gold.flar";

/// List Solaris platform definitions, or find a machine's platform group
///
/// flar first looks for a platform with the given id, and then for one with the given machine type. If no platform
/// matches, the group is the machine type.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A definition file, the directory of such files on the installation media, or an archive or root directory that
    /// holds one
    path: PathBuf,
    /// The machine's platform id, from uname -i
    #[arg(long, value_name = "NAME")]
    id: Option<OsString>,
    /// The machine's type, from uname -m
    #[arg(long, value_name = "NAME")]
    machine: Option<OsString>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let context = args.common.context(None, console);
    let platforms = read(&args.path, &context)?;
    let (id, machine) = (args.id.as_ref().map(os::bytes), args.machine.as_ref().map(os::bytes));
    output::print(console, |out| {
        match (platforms.resolve(id, machine), id) {
            (Some(resolved), _) => print_resolved(&resolved, args.json, out)?,
            (None, Some(id)) => {
                let id = printable(id);
                return Err(Error::failed(format!("no platform matches the id {id} alone; give --machine too")));
            }
            (None, None) if args.json => out.json_line(&to_json(&platforms))?,
            (None, None) => print_table(&platforms, out)?,
        }
        Ok(Status::after(context.observer.losses()))
    })
}

fn print_resolved(resolved: &Resolved, as_json: bool, out: &mut Output) -> io::Result<()> {
    let (word, platform, how) = match &resolved.matched_by {
        MatchedBy::Id(name) => ("id", Some(name), format!("the id of {}", prose(name))),
        MatchedBy::MachineType(name) => ("machine", Some(name), format!("the machine type of {}", prose(name))),
        MatchedBy::Nothing => ("nothing", None, "nothing, so the group is the machine type".to_owned()),
    };
    if !as_json {
        let instruction_set = prose(resolved.instruction_set.as_deref().unwrap_or(b"unknown"));
        return out.fields(&[
            ("Platform group", prose(&resolved.group)),
            ("Instruction set", instruction_set),
            ("Matched by", how),
        ]);
    }
    let mut object = object_with("group", &resolved.group);
    put_optional(&mut object, "instruction_set", resolved.instruction_set.as_deref());
    put_optional(&mut object, "platform", platform.map(Vec::as_slice));
    object.insert("matched_by".to_owned(), word.into());
    out.json_line(&object.into())
}

/// A row for each platform, and then one for each group that has none.
fn print_table(platforms: &Platforms, out: &mut Output) -> io::Result<()> {
    let cell = |value: Option<&[u8]>| prose(value.unwrap_or(b"-"));
    let leaf = |file: &[u8]| cell(file.rsplit(|byte| *byte == b'/').next());
    let mut rows = vec![["GROUP", "ISA", "PLATFORM", "ID", "MACHINE", "FILE"].map(str::to_owned)];
    rows.extend(platforms.platforms().iter().map(|platform| {
        let Platform { name, id, machine, file, .. } = platform;
        let instruction_set = cell(platforms.instruction_set(platform));
        [
            prose(platform.group()),
            instruction_set,
            prose(name),
            cell(id.as_deref()),
            cell(machine.as_deref()),
            leaf(file),
        ]
    }));
    let is_bare = |group: &&Group| !platforms.platforms().iter().any(|platform| platform.group() == group.name);
    rows.extend(platforms.groups().iter().filter(is_bare).map(|Group { name, instruction_set, file }| {
        [prose(name), cell(instruction_set.as_deref()), cell(None), cell(None), cell(None), leaf(file)]
    }));
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(40);
    let widths: [usize; 6] = std::array::from_fn(width);
    rows.iter().try_for_each(|row| {
        let line: String = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        writeln!(out, "{}", line.trim_end())
    })
}

fn to_json(platforms: &Platforms) -> Value {
    let group = |group: &Group| {
        let mut object = object_with("name", &group.name);
        put_optional(&mut object, "instruction_set", group.instruction_set.as_deref());
        put_bytes(&mut object, "file", &group.file);
        object
    };
    let platform = |platform: &Platform| {
        let mut object = object_with("name", &platform.name);
        put_optional(&mut object, "id", platform.id.as_deref());
        put_optional(&mut object, "machine", platform.machine.as_deref());
        put_bytes(&mut object, "group", platform.group());
        put_optional(&mut object, "instruction_set", platforms.instruction_set(platform));
        put_bytes(&mut object, "file", &platform.file);
        object
    };
    json!({
        "groups": platforms.groups().iter().map(group).collect::<Value>(),
        "platforms": platforms.platforms().iter().map(platform).collect::<Value>(),
    })
}
