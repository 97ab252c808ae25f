//! The image that a base and the differentials after it make together.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};

use super::{RecordWriter, Snapshot};
use crate::container::manifest::{Expected, Line};
use crate::context::RunContext;
use crate::entry::{Kind, Name};
use crate::image::Image;
use crate::report::{Context, Error, Examples, Result};
use crate::update::compare::{Pair, pairs};
use crate::update::manifest::Manifest;

impl Snapshot {
    /// The snapshot of a clone of this image, after a differential.
    pub fn updated_by(self, image: &mut Image, context: &RunContext) -> Result<Self> {
        let Some(archive) = image.flash().filter(|archive| archive.identification.is_differential()) else {
            return Err(Error::usage(
                "only the first -A can be a whole image; each later -A must be a differential archive, \
                 and this is not one",
            )
            .about(image.name()));
        };
        let (mut deleted, mut expected, hasher) = (HashSet::new(), HashMap::new(), RandomState::new());
        let note = |line: Line| {
            match line {
                Line::Unchanged(name, state) => {
                    expected.insert(name.fingerprint(), hasher.hash_one(state));
                }
                Line::Was(name, version) => {
                    expected.insert(name.fingerprint(), hasher.hash_one(version.expected));
                }
                Line::Deleted(name, _) => {
                    deleted.insert(name);
                }
                _ => {}
            }
            Ok(())
        };
        Manifest::of(archive)
            .and_then(|found| found.map_or(Ok(()), |found| found.read(note)))
            .context(|| image.name())?;

        let carried = Self::of_members(image, None, context)?;
        let (mut records, mut unexpected) = (RecordWriter::new(context), Examples::default());
        let mut emptied: Option<Name> = None;
        for pair in pairs(&self, &carried) {
            let Pair { name, old, new } = pair?;
            if let Some(old) = &old
                && let Some(wanted) = expected.remove(&name.fingerprint())
                && !old.is_implied
                && wanted != hasher.hash_one(Expected::of(&old.entry()))
            {
                unexpected.add(&name);
            }
            emptied = emptied.filter(|directory| name.below(directory.as_bytes()).is_some());
            let is_gone = emptied.is_some() || deleted.contains(&name);
            if emptied.is_none() && (is_gone || new.as_ref().is_some_and(|new| new.kind != Kind::Directory)) {
                emptied = Some(name);
            }
            let record = match (old.filter(|_| !is_gone), new) {
                (Some(old), Some(new)) if new.is_implied => Some(old),
                (old, new) => new.or(old),
            };
            if let Some(record) = record {
                records.push(&record)?;
            }
        }
        // The selection may have left some of a directory's paths out.
        let absent = if self.skipped.is_empty() { expected.len() } else { 0 };
        if unexpected.count > 0 || absent > 0 {
            let example =
                if absent > 0 { format!("they lack {absent} of its paths") } else { format!("see {unexpected}") };
            context.observer.warn(format_args!(
                "{}: it was not made against the -A images before it ({example}); check that no -A archive is missing \
                 or out of order",
                image.name()
            ));
        }
        Ok(Self { name: carried.name, records: records.spool.finish()?, ..self })
    }
}
