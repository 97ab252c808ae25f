//! Reads the contents of some members: through the index if there is one, or else in a single pass.

use super::{Image, Source};
use crate::archive::{Checks, Fetched, Fetcher};
use crate::entry::{Contents, Entry, Kind, Piece};
use crate::payload::Item;
use crate::report::Result;

/// Sees every member's metadata, and the contents of those that it asks for.
pub trait Visitor {
    /// Returns whether the contents are wanted.
    fn member(&mut self, entry: &Entry) -> bool;

    /// With an index, the pieces come only after all the members.
    fn piece(&mut self, entry: &Entry, piece: &Piece);
}

impl<V: Visitor> Visitor for Option<V> {
    fn member(&mut self, entry: &Entry) -> bool {
        self.as_mut().is_some_and(|visitor| visitor.member(entry))
    }

    fn piece(&mut self, entry: &Entry, piece: &Piece) {
        if let Some(visitor) = self {
            visitor.piece(entry, piece);
        }
    }
}

impl Image {
    /// Damage to what it reads is an error.
    pub fn visit(&mut self, visitor: &mut impl Visitor) -> Result<()> {
        if let Source::Archive(archive) = &mut self.source
            && let Some(fetcher) = archive.fetcher()?
        {
            return visit_by_index(fetcher, visitor);
        }
        self.scan("Reading", Checks::Id, |found, contents| match found.item {
            Item::Member(entry) if visitor.member(&entry) => feed(visitor, &entry, contents),
            _ => Ok(()),
        })?;
        Ok(())
    }
}

fn visit_by_index(mut fetcher: Fetcher<'_>, visitor: &mut impl Visitor) -> Result<()> {
    // Of a name that repeats, only the last counts.
    let mut wanted = std::collections::HashMap::new();
    for listed in fetcher.members() {
        let listed = listed?;
        if visitor.member(&listed.entry) && matches!(listed.entry.kind, Kind::File { .. }) {
            wanted.insert(listed.entry.name.fingerprint(), listed.span);
        }
    }
    let mut wanted = Vec::from_iter(wanted);
    wanted.sort_by_key(|(_, span)| span.start);
    fetcher.expect("Reading", wanted.iter().map(|(_, span)| span.clone()));
    let fed = wanted.into_iter().try_for_each(|(name, span)| {
        let Fetched { entry, reader } = fetcher.open(&span, name)?;
        feed(visitor, &entry, reader)
    });
    // A damaged chunk is the better explanation of a member that could not be read.
    fetcher.finish().and(fed)
}

fn feed(visitor: &mut impl Visitor, entry: &Entry, contents: &mut dyn Contents) -> Result<()> {
    while let Some(piece) = contents.next_piece()? {
        visitor.piece(entry, &piece);
    }
    Ok(())
}
