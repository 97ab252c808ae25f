//! The links in an archive, so that its paths can be followed as they would be on the installed system.

use std::collections::HashMap;

use crate::entry::{Entry, Kind, Name};

#[derive(Default)]
pub struct LinkTable {
    symbolic: HashMap<Name, Vec<u8>>,
    hard: HashMap<Name, Name>,
}

impl LinkTable {
    pub fn add(&mut self, entry: &Entry) {
        self.symbolic.remove(&entry.name);
        self.hard.remove(&entry.name);
        match &entry.kind {
            Kind::Symlink(target) => {
                self.symbolic.insert(entry.name.clone(), target.clone());
            }
            Kind::HardLink(file) => {
                let first_name = self.hard.get(file).unwrap_or(file).clone();
                if let Some(target) = self.symbolic.get(file).cloned() {
                    self.symbolic.insert(entry.name.clone(), target);
                } else {
                    self.hard.insert(entry.name.clone(), first_name);
                }
            }
            _ => {}
        }
    }

    pub fn is_symbolic(&self, name: &Name) -> bool {
        self.symbolic.contains_key(name)
    }

    /// The member at `name`. A link at the end stands for itself.
    pub fn place(&self, name: &Name) -> Name {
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
