//! Platform definitions, which map a machine to the platform group whose software it runs.
//!
//! Where platform(4) and the Solaris installer disagree this follows the manual, which accepts more.

mod parse;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

/// The one file on the media whose groups other files may join.
const BASE_FILE: &[u8] = b"Solaris";

/// A `PLATFORM_GROUP` stanza.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Group {
    /// Usually a machine type, such as `sun4u`.
    pub name: Vec<u8>,
    /// `INST_ARCH`. The line that Sun's guide has users add for sun4v comes without it.
    pub instruction_set: Option<Vec<u8>>,
    /// The file that defines it.
    pub file: Vec<u8>,
}

/// A `PLATFORM_NAME` stanza.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Platform {
    /// Usually the same as its id.
    pub name: Vec<u8>,
    /// `PLATFORM_ID`, to match `uname -i`.
    pub id: Option<Vec<u8>>,
    /// `MACHINE_TYPE`, to match `uname -m`.
    pub machine: Option<Vec<u8>>,
    /// `IN_PLATFORM_GROUP`.
    pub in_group: Option<Vec<u8>>,
    /// Its own `INST_ARCH`; see [`Platforms::instruction_set`].
    pub instruction_set: Option<Vec<u8>>,
    /// The file that defines it.
    pub file: Vec<u8>,
}

impl Platform {
    /// The group that it joins, or else the one that it forms under its own name.
    pub fn group(&self) -> &[u8] {
        self.in_group.as_ref().unwrap_or(&self.name)
    }
}

/// What decided a machine's group.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum MatchedBy {
    /// The id of the platform with this name.
    Id(Vec<u8>),
    /// The machine type of the platform with this name.
    MachineType(Vec<u8>),
    /// No platform matched, so the group is the machine type.
    Nothing,
}

/// Where a machine belongs.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Resolved {
    /// Its platform group.
    pub group: Vec<u8>,
    /// Such as `sparc`, if the definitions give it.
    pub instruction_set: Option<Vec<u8>>,
    /// How the group was found.
    pub matched_by: MatchedBy,
}

/// The definitions of one or more files, each given to [`add_file`](Self::add_file).
#[derive(Debug, Clone, Default)]
pub struct Platforms {
    groups: Vec<Group>,
    positions: BTreeMap<Vec<u8>, usize>,
    platforms: Vec<Platform>,
}

impl Platforms {
    /// Whether nothing is defined.
    pub fn is_empty(&self) -> bool {
        self.groups.is_empty() && self.platforms.is_empty()
    }

    /// The first definition of each group, in order.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// Every platform, in order, repeats included.
    pub fn platforms(&self) -> &[Platform] {
        &self.platforms
    }

    /// The `PLATFORM_GROUP` values in order and without repeats, which make up `content_architectures`.
    pub fn declared_groups(&self) -> Vec<Vec<u8>> {
        self.groups.iter().map(|group| group.name.clone()).collect()
    }

    /// That of the platform's group, or else its own.
    pub fn instruction_set<'a>(&'a self, platform: &'a Platform) -> Option<&'a [u8]> {
        let inherited = platform.in_group.as_ref().and_then(|name| self.group(name)?.instruction_set.as_deref());
        inherited.or(platform.instruction_set.as_deref())
    }

    /// Finds the group of a machine from its `uname -i` and `uname -m`; `None` only with no match and no `machine`.
    ///
    /// A platform that gives both must match in both. A match by id beats one by machine type; then the first wins.
    pub fn resolve(&self, id: Option<&[u8]>, machine: Option<&[u8]>) -> Option<Resolved> {
        let fits = |wanted: &Option<Vec<u8>>, actual| wanted.is_none() || wanted.as_deref() == actual;
        let matching =
            || self.platforms.iter().filter(|platform| fits(&platform.id, id) && fits(&platform.machine, machine));
        let (platform, matched_by) = if let Some(platform) = matching().find(|platform| platform.id.is_some()) {
            (platform, MatchedBy::Id(platform.name.clone()))
        } else if let Some(platform) = matching().find(|platform| platform.machine.is_some()) {
            (platform, MatchedBy::MachineType(platform.name.clone()))
        } else {
            let group = machine?.to_vec();
            let instruction_set = self.group(&group).and_then(|group| group.instruction_set.clone());
            return Some(Resolved { group, instruction_set, matched_by: MatchedBy::Nothing });
        };
        let instruction_set = self.instruction_set(platform).map(Vec::from);
        Some(Resolved { group: platform.group().to_vec(), instruction_set, matched_by })
    }

    fn group(&self, name: &[u8]) -> Option<&Group> {
        self.groups.get(*self.positions.get(name)?)
    }
}

/// Puts the names or paths in a media `.platform` directory in reading order: `Solaris`, then the OEM files by name.
pub fn sort_media_files(files: &mut [Vec<u8>]) {
    files.sort_by(|a, b| (!is_base_file(a), a).cmp(&(!is_base_file(b), b)));
}

fn is_base_file(file: &[u8]) -> bool {
    file.rsplit(|&byte| byte == b'/').next() == Some(BASE_FILE)
}
