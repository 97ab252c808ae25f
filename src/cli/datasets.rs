//! The datasets of a ZFS image, as `flar system` prints them.

use serde_json::Value;

use super::output::{object_with, put_list, put_optional};
use crate::entry::Name;
use crate::payload::zfs::{DatasetInfo, DatasetKind};
use crate::text::{counted, printable};

/// One line for each: its name, its place in the tree, and what it is.
pub fn table(datasets: &[DatasetInfo]) -> String {
    let path = |dataset: &DatasetInfo| dataset.path.as_ref().map_or("-".to_owned(), |path| printable(&path.absolute()));
    let rows: Vec<[String; 3]> =
        datasets.iter().map(|dataset| [dataset.name.to_string(), path(dataset), remarks(dataset)]).collect();
    let [names, paths] = [0, 1].map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let lines = rows.iter().map(|[name, path, remarks]| format!("{name:names$}  {path:paths$}  {remarks}"));
    lines.collect::<Vec<_>>().join("\n")
}

fn remarks(dataset: &DatasetInfo) -> String {
    let mut remarks = Vec::new();
    match dataset.kind {
        DatasetKind::BootEnvironment => remarks.push("boot environment".to_owned()),
        DatasetKind::Volume => remarks.push("volume".to_owned()),
        DatasetKind::FileSystem => {}
    }
    remarks.push(match &dataset.snapshots[..] {
        [] => "no stream".to_owned(),
        [only] => format!("@{}", printable(only)),
        [earlier @ .., last] => {
            format!("@{} and {}", printable(last), counted(earlier.len() as u64, "earlier snapshot"))
        }
    });
    if let Some(origin) = &dataset.origin {
        remarks.push(format!("clone of {}", printable(origin)));
    }
    remarks.join(", ")
}

pub fn to_json(dataset: &DatasetInfo) -> Value {
    let kind = match dataset.kind {
        DatasetKind::BootEnvironment => "boot_environment",
        DatasetKind::FileSystem => "file_system",
        DatasetKind::Volume => "volume",
    };
    let mut object = object_with("name", dataset.name.as_bytes());
    object.insert("type".to_owned(), kind.into());
    put_optional(&mut object, "path", dataset.path.as_ref().map(Name::absolute).as_deref());
    put_optional(&mut object, "mountpoint", dataset.mountpoint.as_deref());
    put_optional(&mut object, "origin", dataset.origin.as_deref());
    put_list(&mut object, "snapshots", &dataset.snapshots);
    object.into()
}
