//! The cluster table of contents, which gathers packages into clusters and those into metaclusters.
//!
//! [`Clustertoc::parse`] reads a table, conditions and all, to be [expanded](Clustertoc::expand) or
//! [checked](Clustertoc::check). [`resolve_conditions`] rewrites its text instead.

mod dynamic;
mod expand;
mod parse;
mod rules;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

pub use dynamic::{Condition, Test, resolve_conditions};

/// The layer of the hierarchy at which a stanza stands.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Level {
    /// A functional unit.
    #[default]
    Cluster,
    /// A whole configuration.
    Metacluster,
}

impl Level {
    /// The keyword that starts such a stanza.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Cluster => "CLUSTER",
            Self::Metacluster => "METACLUSTER",
        }
    }
}

/// A `SUNW_CSRMEMBER` or `SUNW_CSRMBRIFF` line.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Member {
    /// A cluster if the table defines one of this name, and otherwise a package.
    pub id: Vec<u8>,
    /// Its line in the file.
    pub line: usize,
    /// What must hold for it to be a member, if anything.
    pub condition: Option<Condition>,
}

/// One stanza.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Cluster {
    /// Such as `SUNWCreq`.
    pub id: Vec<u8>,
    /// Cluster or metacluster.
    pub level: Level,
    /// The line on which it starts.
    pub line: usize,
    /// `NAME`. This and the next three are empty if not given.
    pub name: Vec<u8>,
    /// `DESC`.
    pub description: Vec<u8>,
    /// `VENDOR`.
    pub vendor: Vec<u8>,
    /// `VERSION`.
    pub version: Vec<u8>,
    /// The installer selects it unless told otherwise.
    pub default: bool,
    /// The installer does not offer it.
    pub hidden: bool,
    /// Its members cannot be deselected.
    pub required: bool,
    /// In the order of the file.
    pub members: Vec<Member>,
}

/// A whole table.
#[derive(Debug, Clone)]
pub struct Clustertoc {
    file: Vec<u8>,
    clusters: Vec<Cluster>,
    positions: BTreeMap<Vec<u8>, usize>,
}

impl Clustertoc {
    /// Every stanza, in the order of the file.
    pub fn clusters(&self) -> &[Cluster] {
        &self.clusters
    }

    /// The first stanza with this identifier.
    pub fn get(&self, id: &[u8]) -> Option<&Cluster> {
        self.clusters.get(*self.positions.get(id)?)
    }
}
