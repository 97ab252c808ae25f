//! `flar system`.

use std::path::PathBuf;

use serde_json::{Map, Value};

use super::Status;
use super::common::Common;
use super::console::Console;
use super::datasets;
use super::output::{self, object_with, put_bytes, put_list, put_optional};
use super::recode::recoded;
use crate::ops::system::{Description, SystemInfo, describe};
use crate::report::Result;
use crate::sadm;
use crate::text::{prose, to_unicode};

/// Show which system an image holds, and where it will boot
///
/// For Solaris, system shows the release, the node name, the metacluster, the packages that differ from the
/// metacluster, and the patches. It also shows the platform groups that the image declares, and the groups that it has
/// kernel packages for. For Linux, it shows os-release and the node name. For a ZFS image, it also shows the datasets.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  flar system gold.flar")]
pub struct Args {
    /// An archive or a root directory
    image: PathBuf,
    /// Print JSON; long lists are not shortened
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let context = args.common.context(None, console);
    let Description { datasets, system } = describe(&args.image, &context)?;
    let status = output::print(console, |out| {
        let system = system.as_ref().ok().and_then(Option::as_ref);
        if args.json {
            let mut object = system.map(to_json).unwrap_or_default();
            if !datasets.is_empty() {
                object.insert("datasets".to_owned(), datasets.iter().map(datasets::to_json).collect());
            }
            out.json_line(&recoded(object, system.map_or(context.charset, |system| system.charset)))
        } else {
            let mut fields = system.map(fields).unwrap_or_default();
            if !datasets.is_empty() {
                fields.push(("Datasets", datasets::table(&datasets)));
            }
            out.fields(&fields)
        }?;
        Ok(Status::after(context.observer.losses()))
    })?;
    system.map(|_| status)
}

fn release(system: &SystemInfo) -> Option<Vec<u8>> {
    let installed = system.release.as_ref().map(|release| [&release.os[..], &release.version].join(&b' '));
    installed.or_else(|| system.os_release.as_ref().map(sadm::OsRelease::description)).or(system.headline.clone())
}

fn instances(system: &SystemInfo, status: sadm::Status) -> Vec<Vec<u8>> {
    system.packages.iter().filter(|package| package.status == status).map(|package| package.instance.clone()).collect()
}

fn fields(system: &SystemInfo) -> Vec<(&'static str, String)> {
    let prose = |bytes: &[u8]| system.charset.prose(bytes);
    let known = |value: Option<&Vec<u8>>| value.map_or_else(|| "unknown".to_owned(), |value| prose(value));
    let mut fields = vec![("Release", known(release(system).as_ref()))];
    let update = system.headline.as_ref().filter(|_| system.release.is_some());
    fields.extend(update.map(|headline| ("Update", prose(headline))));
    fields.push(("Node name", known(system.node.as_ref())));
    if system.is_solaris() {
        let definition = system.metacluster.as_ref().and_then(|metacluster| metacluster.definition.as_ref());
        let name = definition.map(|(name, _)| format!(" ({})", prose(name))).unwrap_or_default();
        fields.push(("Metacluster", known(system.metacluster.as_ref().map(|metacluster| &metacluster.id)) + &name));
        fields.push(("Packages", system.packages.len().to_string()));
        if let Some((_, drift)) = definition {
            fields.extend([("Added", shortened(&drift.added)), ("Missing", shortened(&drift.missing))]);
        }
        let partial = instances(system, sadm::Status::Partial);
        if !partial.is_empty() {
            fields.push(("Partly installed", shortened(&partial)));
        }
        fields.push(("Patches", shortened(&system.patches)));
        fields.push(("Declared groups", shortened(&system.declared_groups)));
        fields.push(("Kernels for", shortened(&system.kernel_groups)));
    }
    fields.extend(system.architectures.as_ref().map(|list| ("Archive is for", shortened(list))));
    fields
}

/// As many names as fit in three lines, so that the whole fits one screen.
fn shortened(names: &[Vec<u8>]) -> String {
    const WIDTH: usize = 60;
    let mut lines: Vec<String> = Vec::new();
    for (shown, name) in names.iter().map(|name| prose(name)).enumerate() {
        let is_full = lines.len() == 3;
        match lines.last_mut() {
            Some(line) if line.len() + 1 + name.len() <= WIDTH => *line += &format!(" {name}"),
            _ if is_full => {
                lines.push(format!("and {} more, which --json lists", names.len() - shown));
                break;
            }
            _ => lines.push(name),
        }
    }
    if lines.is_empty() { "none".to_owned() } else { lines.join("\n") }
}

fn to_json(system: &SystemInfo) -> Map<String, Value> {
    let mut object = Map::new();
    put_optional(&mut object, "release", release(system).as_deref());
    put_optional(&mut object, "os", system.release.as_ref().map(|release| &release.os[..]));
    put_optional(&mut object, "version", system.release.as_ref().map(|release| &release.version[..]));
    put_optional(&mut object, "revision", system.release.as_ref().and_then(|release| release.revision.as_deref()));
    put_optional(&mut object, "update", system.headline.as_deref());
    put_optional(&mut object, "node", system.node.as_deref());
    let os_release = system.os_release.as_ref().map(|os_release| {
        let mut fields = Map::new();
        for (key, value) in os_release.fields.iter() {
            put_bytes(&mut fields, &to_unicode(key), value);
        }
        fields
    });
    let metacluster = system.metacluster.as_ref().map(|metacluster| {
        let mut object = object_with("id", &metacluster.id);
        if let Some((name, drift)) = &metacluster.definition {
            put_bytes(&mut object, "name", name);
            put_list(&mut object, "added", &drift.added);
            put_list(&mut object, "missing", &drift.missing);
        }
        object
    });
    let values = [
        ("os_release", os_release.into()),
        ("metacluster", metacluster.into()),
        ("packages", system.packages.len().into()),
    ];
    object.extend(values.map(|(key, value): (&str, Value)| (key.to_owned(), value)));
    for (key, list) in [
        ("partial", &instances(system, sadm::Status::Partial)),
        ("patches", &system.patches),
        ("content_architectures", &system.architectures.clone().unwrap_or_default()),
        ("declared_groups", &system.declared_groups),
        ("kernel_groups", &system.kernel_groups),
        ("groups_without_kernel", &system.mismatch.without_kernel),
        ("undeclared_groups", &system.mismatch.undeclared),
    ] {
        put_list(&mut object, key, list);
    }
    object
}
