//! Which dataset is the root of the tree, and where the others belong in it.

use std::collections::BTreeMap;

use super::datasets::{Dataset, DatasetKind, split_snapshot};
use super::streams::Streams;
use crate::entry::Name;
use crate::report::{Error, Result};
use crate::text::{printable, words};

/// What the user and the archive's keywords say about the root.
#[derive(Default)]
pub struct RootChoice {
    /// The full or last name of a boot environment, or the full name of any dataset. `@snapshot` may follow.
    pub boot_env: Option<Vec<u8>>,
    pub bootfs: Option<Vec<u8>>,
    pub claims_root_pool: bool,
}

pub struct Layout<'a> {
    streams: &'a Streams,
    pub root: &'a Name,
    /// Whether the root is a system's. Else mount points mean nothing, and the children go under it by their names.
    is_boot_env: bool,
    snapshot_name: Option<&'a [u8]>,
}

pub enum Place {
    At(Name),
    /// Where `etc/vfstab` says.
    Legacy,
    /// Not in the tree, for a reason that the user should hear.
    LeftOut(&'static str),
    /// `POOL/ROOT`, which is normally empty.
    AboveBootEnvs,
    /// Part of another tree, or of no use on another machine.
    Elsewhere,
}

impl<'a> Layout<'a> {
    pub fn choose(streams: &'a Streams, choice: &'a RootChoice, warn: &dyn Fn(&str)) -> Result<Self> {
        let sent = || streams.datasets.iter().filter(|(_, dataset)| dataset.is_sent() && !dataset.is_volume);
        let named = |text: &[u8]| sent().map(|(name, _)| name).find(|name| name.as_bytes() == text);
        let boot_envs = sent().filter(|(name, dataset)| dataset.kind(name) == DatasetKind::BootEnvironment);
        let boot_envs: Vec<&Name> = boot_envs.map(|(name, _)| name).collect();
        let is_top =
            |name: &&Name| !name.lineage().skip(1).any(|up| streams.datasets.get(up).is_some_and(Dataset::is_sent));
        let (noun, candidates) = match boot_envs[..] {
            [] => ("top datasets", sent().map(|(name, _)| name).filter(is_top).collect()),
            _ => ("boot environments", boot_envs.clone()),
        };
        let listed = || candidates.iter().map(|name| format!("\n    {name}")).collect::<String>();
        let bootfs = choice.bootfs.as_deref().and_then(named);
        let (wanted, snapshot_name) = choice.boot_env.as_deref().map_or((None, None), |text| {
            let (dataset, snapshot) = split_snapshot(text);
            (Some(dataset), snapshot)
        });
        let matching: Vec<&Name> = match (wanted, bootfs) {
            (Some(wanted), _) => match named(wanted) {
                Some(name) => vec![name],
                None => candidates.iter().copied().filter(|name| name.split().1 == wanted).collect(),
            },
            (None, Some(bootfs)) => vec![bootfs],
            (None, None) => candidates.clone(),
        };
        let root = match (&matching[..], wanted) {
            ([root], _) => *root,
            _ if candidates.is_empty() => {
                return Err(Error::unsupported("its ZFS streams hold no file system, and a volume has no files"));
            }
            ([], Some(wanted)) => {
                let text =
                    format!("--boot-env {} matches nothing in it; its {noun} are:{}", printable(wanted), listed());
                return Err(Error::failed(text));
            }
            _ => return Err(Error::failed(format!("it has several {noun}; choose one with --boot-env:{}", listed()))),
        };
        let is_boot_env = boot_envs.contains(&root) || bootfs == Some(root);
        if let Some(unknown) = choice.bootfs.as_ref().filter(|_| wanted.is_none() && bootfs.is_none()) {
            warn(&format!("its keyword bootfs names {}, which is not in it; flar reads {root}", printable(unknown)));
        }
        if choice.claims_root_pool && wanted.is_none() && !is_boot_env {
            warn(&format!("it has the keyword rootpool, but no dataset POOL/ROOT/NAME; flar reads {root} as the root"));
        }
        let layout = Self { streams, root, is_boot_env, snapshot_name };
        layout.check_snapshot_name()?;
        Ok(layout)
    }

    fn check_snapshot_name(&self) -> Result<()> {
        let (Some(wanted), Some(root)) = (self.snapshot_name, self.streams.datasets.get(self.root)) else {
            return Ok(());
        };
        if self.named_snapshot(root).is_some() {
            return Ok(());
        }
        let names: Vec<String> = root.snapshots.iter().map(|at| printable(&self.streams.snapshots[*at].name)).collect();
        Err(Error::failed(format!("{} has no snapshot {}; it has {}", self.root, printable(wanted), names.join(", "))))
    }

    fn named_snapshot(&self, dataset: &Dataset) -> Option<usize> {
        let wanted = self.snapshot_name?;
        dataset.snapshots.iter().copied().rfind(|at| self.streams.snapshots[*at].name == wanted)
    }

    /// The snapshot of the chosen name, or else the last. An earlier one never stands in for one that is damaged.
    pub fn snapshot(&self, name: &Name, warn: &dyn Fn(&str)) -> Option<usize> {
        let dataset = self.streams.datasets.get(name)?;
        if let Some(named) = self.named_snapshot(dataset) {
            return Some(named);
        }
        let last = dataset.snapshots.last().copied().filter(|_| !dataset.is_incomplete)?;
        if let Some(wanted) = self.snapshot_name {
            warn(&format!("{name} has no snapshot {}, so flar reads its last one", printable(wanted)));
        }
        Some(last)
    }

    /// For any dataset but the root.
    pub fn place(&self, name: &Name, dataset: &Dataset) -> Place {
        let below_root = name.below(self.root.as_bytes());
        let second_name = name.components().nth(1);
        match below_root {
            None if self.is_boot_env && second_name == Some(b"ROOT") && name.components().count() == 2 => {
                Place::AboveBootEnvs
            }
            None if !self.is_boot_env || second_name == Some(b"ROOT") => Place::Elsewhere,
            _ if (dataset.is_volume || !dataset.is_sent()) && matches!(name.split().1, b"swap" | b"dump") => {
                Place::Elsewhere
            }
            _ if dataset.is_volume => Place::LeftOut("it is a volume, which has no files"),
            _ if !dataset.is_sent() => Place::LeftOut("the package lists it, but has no stream of it"),
            Some(below) if !self.is_boot_env => Place::At(Name::new(below)),
            _ if dataset.properties.cannot_mount => Place::LeftOut("it has canmount=off"),
            _ => self.mount_point(name),
        }
    }

    /// A dataset with no `mountpoint` of its own adds its last name to its parent's.
    fn mount_point(&self, name: &Name) -> Place {
        let properties = |name: &[u8]| self.streams.datasets.get(name).map(|dataset| &dataset.properties);
        if name.lineage().filter_map(properties).any(|properties| properties.is_zoned) {
            return Place::LeftOut("it belongs to a zone");
        }
        for ancestor in name.lineage() {
            let below = name.below(ancestor).unwrap_or_default();
            if ancestor == self.root.as_bytes() {
                return Place::At(Name::new(below));
            }
            match properties(ancestor).and_then(|properties| properties.mountpoint.as_deref()) {
                Some(b"legacy") => return Place::Legacy,
                Some(b"none") => return Place::LeftOut("it has mountpoint=none"),
                Some(path) => return Place::At(self.without_alternate_root(name, Name::new(path).join(below))),
                None => {}
            }
        }
        Place::At(name.clone())
    }

    /// Live Upgrade mounts a boot environment that is not running, and its children, under a path such as `/.alt.be`.
    fn without_alternate_root(&self, name: &Name, path: Name) -> Name {
        let root = self.streams.datasets.get(self.root).and_then(|root| root.properties.mountpoint.as_deref());
        let root = root.filter(|root| root.starts_with(b"/") && name.below(self.root.as_bytes()).is_some());
        root.and_then(|root| path.below(Name::new(root).as_bytes()).map(Name::new)).unwrap_or(path)
    }
}

/// The mount point of each ZFS dataset in the text of `etc/vfstab`.
pub fn legacy_mount_points(vfstab: &[u8]) -> BTreeMap<Name, Name> {
    let mut points = BTreeMap::new();
    for line in vfstab.split(|byte| *byte == b'\n') {
        let fields: Vec<&[u8]> = words(line).collect();
        if let [dataset, _, path @ [b'/', ..], b"zfs", ..] = fields[..] {
            points.insert(Name::new(dataset), Name::new(path));
        }
    }
    points
}
