//! What a first pass over an archive learns about each file from the members around it: its further names, its
//! Solaris attributes, and whether a later member of the same name replaces it.

use std::collections::HashMap;

use super::capture::link_order;
use super::{Image, Source};
use crate::archive::Checks;
use crate::entry::{Contents, Entry, Fingerprint, Kind, Name, Xattr};
use crate::payload::{Archiver, Item};
use crate::report::{Loss, Result};
use crate::tree::LinkOrder;

#[derive(Default)]
pub struct Relations {
    /// For every name, the number of the file that has it in the end. Hard links are not numbered.
    owners: HashMap<Fingerprint, u64>,
    files: u64,
    links: HashMap<u64, Vec<Name>>,
    attributes: Vec<(Name, Xattr)>,
    pub losses: Vec<Loss>,
}

/// Completes the files of a second pass.
pub struct Resolver {
    owners: HashMap<Fingerprint, u64>,
    files: u64,
    links: HashMap<u64, Vec<Name>>,
    attributes: HashMap<u64, Vec<Xattr>>,
    /// Further names that wait for their own place in the input, with the members that they will be.
    held: HashMap<Name, Entry>,
}

impl Relations {
    pub fn observe(&mut self, item: &Item) {
        match item {
            Item::Member(Entry { name, kind: Kind::HardLink(file), .. }) => {
                match self.owners.get(&file.fingerprint()).copied() {
                    Some(number) if self.owners.insert(name.fingerprint(), number) != Some(number) => {
                        self.links.entry(number).or_default().push(name.clone());
                    }
                    Some(_) => {}
                    None => self.losses.push(Loss::new(
                        name,
                        format!("left out: it is a hard link to {file}, which is not in the archive"),
                    )),
                }
            }
            Item::Member(entry) => {
                self.owners.insert(entry.name.fingerprint(), self.files);
                self.files += 1;
            }
            Item::Attribute { file, xattr } => self.attributes.push((file.clone(), xattr.clone())),
            Item::Unusable { file, what } => self.losses.push(Loss::new(file, format!("left out: {what}"))),
        }
    }

    pub fn finish(mut self) -> (Resolver, Vec<Loss>) {
        let mut attributes = HashMap::<u64, Vec<Xattr>>::new();
        for (file, xattr) in self.attributes {
            match self.owners.get(&file.fingerprint()) {
                Some(number) => attributes.entry(*number).or_default().push(xattr),
                None => self.losses.push(Loss::new(
                    &file,
                    "left out: the archive has an attribute for this file, but not the file itself",
                )),
            }
        }
        (Resolver { owners: self.owners, files: 0, links: self.links, attributes, held: HashMap::new() }, self.losses)
    }
}

impl Resolver {
    /// As [`resolve`](Self::resolve), but each further name comes by itself, where the input has it.
    pub fn resolve_in_place(&mut self, entry: Entry) -> Option<(Entry, Vec<Name>)> {
        if matches!(entry.kind, Kind::HardLink(_)) {
            return Some((self.held.remove(&entry.name)?, Vec::new()));
        }
        let (entry, links) = self.resolve(entry)?;
        self.held.extend(links.into_iter().map(|name| (name.clone(), entry.link(name))));
        Some((entry, Vec::new()))
    }

    /// Takes every member in order. Gives each file that survives, under its first name and with its further ones.
    pub fn resolve(&mut self, mut entry: Entry) -> Option<(Entry, Vec<Name>)> {
        if matches!(entry.kind, Kind::HardLink(_)) {
            return None;
        }
        let number = self.files;
        self.files += 1;
        let all =
            std::iter::once(std::mem::take(&mut entry.name)).chain(self.links.remove(&number).unwrap_or_default());
        let mut names = all.filter(|name| {
            let name = name.fingerprint();
            // Taking the name out keeps one that was linked twice from coming twice.
            self.owners.get(&name) == Some(&number) && self.owners.remove(&name).is_some()
        });
        entry.name = names.next()?;
        let links = if entry.kind == Kind::Directory { Vec::new() } else { names.collect() };
        for xattr in self.attributes.remove(&number).into_iter().flatten() {
            entry.attributes.set(xattr);
        }
        Some((entry, links))
    }
}

impl Image {
    /// The second pass. For cpio each file comes with all its further names, and for pax each name by itself.
    pub fn read_files(
        &mut self,
        mut resolver: Resolver,
        archiver: Archiver,
        mut visit: impl FnMut(&Entry, &[Name], &mut dyn Contents) -> Result<()>,
    ) -> Result<()> {
        // A file can vanish between the passes, which would put the resolver out of step.
        if let Source::Directory(directory) = &mut self.source {
            return directory.read_files(link_order(archiver), visit);
        }
        let resolve = match link_order(archiver) {
            LinkOrder::Together => Resolver::resolve,
            LinkOrder::InPlace => Resolver::resolve_in_place,
        };
        self.scan("Converting", Checks::Structure, |found, contents| match found.item {
            Item::Member(entry) => {
                resolve(&mut resolver, entry).map_or(Ok(()), |(entry, links)| visit(&entry, &links, contents))
            }
            Item::Attribute { .. } | Item::Unusable { .. } => Ok(()),
        })?;
        self.check_unchanged()
    }
}
