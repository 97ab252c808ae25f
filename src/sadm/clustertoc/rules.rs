//! Checks a cluster table against clustertoc(4).

use super::{Cluster, Clustertoc, Level, Member};
use crate::sadm::rule::{Breach, Rule, TEXT_LIMIT};

impl Clustertoc {
    /// Every breach of clustertoc(4), by line, beyond the warnings of [`parse`](Self::parse).
    ///
    /// Conditional members are checked as if they were members. A cycle shows as a reference before definition.
    pub fn check(&self) -> Vec<Breach> {
        let mut breaches = Vec::new();
        let first_default = self.clusters.iter().find(|cluster| cluster.default);
        for cluster in &self.clusters {
            let mut broken = own_rules(cluster);
            if let Some(first) = self.get(&cluster.id).filter(|first| first.line != cluster.line) {
                broken.push(Rule::DefinedTwice { id: cluster.id.clone(), first: first.line });
            }
            if let Some(first) = first_default.filter(|first| cluster.default && first.line != cluster.line) {
                broken.push(Rule::SecondDefault { first: first.id.clone(), second: cluster.id.clone() });
            }
            breaches.extend(broken.into_iter().map(|rule| Breach::at(&self.file, cluster.line, rule)));
            for member in &cluster.members {
                let broken = self.member_rules(cluster, member);
                breaches.extend(broken.into_iter().map(|rule| Breach::at(&self.file, member.line, rule)));
            }
        }
        breaches
    }

    fn member_rules(&self, outer: &Cluster, member: &Member) -> Vec<Rule> {
        let mut broken = Vec::new();
        let Some(inner) = self.get(&member.id) else { return broken };
        if inner.line >= outer.line {
            broken.push(Rule::UsedBeforeDefinition { id: inner.id.clone(), defined: inner.line });
        }
        if inner.level == Level::Metacluster {
            broken.push(Rule::NestedMetacluster { inner: inner.id.clone(), outer: outer.id.clone() });
        }
        broken
    }
}

fn own_rules(cluster: &Cluster) -> Vec<Rule> {
    let mut broken: Vec<_> = Rule::identifier(cluster.level.keyword(), &cluster.id).collect();
    for (name, text) in [
        ("NAME", &cluster.name),
        ("DESC", &cluster.description),
        ("VENDOR", &cluster.vendor),
        ("VERSION", &cluster.version),
    ] {
        if text.is_empty() {
            broken.push(Rule::Mandatory(name));
        }
        broken.extend(Rule::length(name, text, TEXT_LIMIT));
    }
    if cluster.members.is_empty() {
        broken.push(Rule::Mandatory("SUNW_CSRMEMBER"));
    }
    for (given, set) in [("DEFAULT", cluster.default), ("HIDDEN", cluster.hidden), ("REQUIRED", cluster.required)] {
        if set && cluster.level == Level::Cluster {
            broken.push(Rule::Needs { given, needed: "a METACLUSTER" });
        }
    }
    if cluster.default && cluster.hidden {
        broken.push(Rule::HiddenDefault(cluster.id.clone()));
    }
    broken
}
