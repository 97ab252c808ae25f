//! Flattens a cluster into its packages.

use std::collections::HashSet;

use super::{Clustertoc, Condition};
use crate::sadm::{ParseError, Problem};

impl Clustertoc {
    /// The packages of a cluster through any depth, each once, in the order in which they are first reached.
    ///
    /// `holds` is asked only about the conditions on the way. An unknown `id` and a cycle are errors.
    pub fn expand(&self, id: &[u8], mut holds: impl FnMut(&Condition) -> bool) -> Result<Vec<&[u8]>, ParseError> {
        let top = self.get(id).ok_or_else(|| ParseError::in_file(&self.file, Problem::UnknownCluster(id.to_vec())))?;
        let mut packages = Vec::new();
        let mut finished = HashSet::new();
        let mut entered = HashSet::from([top.id.as_slice()]);
        // Not recursion, because the file decides the depth.
        let mut trail = vec![(top.id.as_slice(), top.members.iter())];
        while let Some((current, members)) = trail.last_mut() {
            let Some(member) = members.next() else {
                finished.insert(*current);
                trail.pop();
                continue;
            };
            let id = member.id.as_slice();
            if finished.contains(id) || !member.condition.as_ref().is_none_or(&mut holds) {
                continue;
            }
            match self.get(id) {
                None => {
                    finished.insert(id);
                    packages.push(id);
                }
                Some(cluster) if entered.insert(id) => trail.push((id, cluster.members.iter())),
                Some(_) => {
                    let cycle = trail.iter().map(|(outer, _)| *outer).skip_while(|&outer| outer != id).chain([id]);
                    return Err(ParseError::at(
                        &self.file,
                        member.line,
                        Problem::Cycle(cycle.map(Vec::from).collect()),
                    ));
                }
            }
        }
        Ok(packages)
    }
}
