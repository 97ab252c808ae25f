//! Changes to the members on their way into a files section.

use std::collections::{HashMap, HashSet};

use bytes::Bytes;

use crate::entry::{Entry, FileFlags, Kind, Name};

#[derive(Clone, Default)]
pub struct Edits {
    /// A directory takes its contents with it.
    pub omitted: HashSet<Name>,
    /// Regular files that get other contents. They lose their flags, so that the first boot can fill them in.
    pub replaced: HashMap<Name, Bytes>,
    /// They come last, parents first.
    pub added: Vec<(Entry, Option<Bytes>)>,
    /// For an edited file that has further names, the first of those that is not edited. It gets the data.
    new_first_names: HashMap<Name, Name>,
}

/// What becomes of one file and its further names.
#[derive(Default)]
pub struct Edited {
    /// Under the names that keep its contents.
    pub kept: Option<(Entry, Vec<Name>)>,
    pub rewritten: Vec<(Entry, Bytes)>,
}

impl Edits {
    pub fn is_empty(&self) -> bool {
        self.omitted.is_empty() && self.replaced.is_empty() && self.added.is_empty()
    }

    pub fn omits(&self, name: &Name) -> bool {
        !self.omitted.is_empty() && name.lineage().any(|path| self.omitted.contains(path))
    }

    pub fn touches(&self, name: &Name) -> bool {
        self.omits(name) || self.replaced.contains_key(name)
    }

    /// Takes each hard link of the image in order.
    ///
    /// Names that are not edited keep the file, since programs that save space link unrelated files. Returns such a
    /// name, if the other of the two is edited.
    pub fn add_link<'a>(&mut self, link: &'a Name, file: &'a Name) -> Option<&'a Name> {
        match (self.touches(link), self.touches(file)) {
            (false, true) => {
                self.new_first_names.entry(file.clone()).or_insert_with(|| link.clone());
                Some(link)
            }
            (true, false) => Some(file),
            (true, true) | (false, false) => None,
        }
    }

    /// Whether nothing at all is written for a file, so that it need not be opened.
    pub fn drops(&self, name: &Name, links: &[Name]) -> bool {
        self.omits(name) && !self.new_first_names.contains_key(name) && links.iter().all(|link| self.omits(link))
    }

    pub fn apply(&self, entry: &Entry, links: &[Name]) -> Edited {
        let (mut edited, mut kept) = (Edited::default(), Vec::new());
        for name in std::iter::once(&entry.name).chain(links).filter(|name| !self.omits(name)) {
            match self.replaced.get(name) {
                Some(text) => {
                    let kind = Kind::File { size: text.len() as u64 };
                    let mut blank = Entry { name: name.clone(), kind, sparse: None, ..entry.clone() };
                    blank.attributes.flags = FileFlags::default();
                    edited.rewritten.push((blank, text.clone()));
                }
                None => kept.push(name.clone()),
            }
        }
        let mut kind = entry.kind.clone();
        match &mut kind {
            Kind::HardLink(file) => {
                if let Some(first) = self.new_first_names.get(file) {
                    kept.retain(|name| name != first);
                    file.clone_from(first);
                }
            }
            _ if kept.is_empty() => kept.extend(self.new_first_names.get(&entry.name).cloned()),
            _ => {}
        }
        let mut kept = kept.into_iter();
        edited.kept = kept.next().map(|name| (Entry { name, kind, ..entry.clone() }, kept.collect()));
        edited
    }
}
