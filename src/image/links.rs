//! The links in an archive, so that its paths can be followed as they would be on the installed system.

use std::collections::HashMap;

use crate::entry::{Entry, Kind, Name};

#[derive(Default)]
pub struct LinkTable {
    symbolic: HashMap<Name, Vec<u8>>,
    hard: HashMap<Name, Name>,
}

impl LinkTable {
    /// Returns the name that the member gets once it is installed, which is another if it is stored under a link.
    pub fn add(&mut self, entry: &Entry) -> Name {
        let name = self.place(&entry.name);
        // As in an install, a directory goes through a link in its place.
        if entry.kind != Kind::Directory {
            self.symbolic.remove(&name);
        }
        self.hard.remove(&name);
        match &entry.kind {
            Kind::Symlink(target) => {
                self.symbolic.insert(name.clone(), target.clone());
            }
            Kind::HardLink(file) => {
                let file = self.place(file);
                if let Some(target) = self.symbolic.get(&file).cloned() {
                    self.symbolic.insert(name.clone(), target);
                } else {
                    self.hard.insert(name.clone(), self.hard.get(&file).cloned().unwrap_or(file));
                }
            }
            _ => {}
        }
        name
    }

    pub fn is_symbolic(&self, name: &Name) -> bool {
        self.symbolic.contains_key(name)
    }

    /// The member at `name`. A link at the end stands for itself.
    pub fn place(&self, name: &Name) -> Name {
        if !name.lineage().skip(1).any(|parent| self.symbolic.contains_key(parent)) {
            return name.clone();
        }
        let (parent, leaf) = name.split();
        Name::resolve(parent, |step| self.symbolic.get(step).cloned()).join(leaf)
    }

    /// The name that `name` leads to, with every symbolic link followed.
    pub fn follow(&self, name: &Name) -> Name {
        Name::resolve(name.as_bytes(), |step| self.symbolic.get(step).cloned())
    }

    /// The member that holds the contents of what `name` leads to.
    pub fn holder(&self, name: &Name) -> Name {
        let reached = self.follow(name);
        self.hard.get(&reached).cloned().unwrap_or(reached)
    }
}
