//! Sums up many names in one message.

use std::fmt::Display;

use crate::entry::Name;

/// Counts names, and keeps the first few for a message.
#[derive(Default)]
pub struct Examples {
    pub count: u64,
    first: Vec<String>,
    first_name: Option<Name>,
}

impl Examples {
    const KEPT: usize = 5;

    pub fn add_name(&mut self, name: &Name) {
        self.first_name.get_or_insert_with(|| name.clone());
        self.add(name);
    }

    pub fn first_name(&self) -> Option<&Name> {
        self.first_name.as_ref()
    }

    pub fn add(&mut self, example: impl Display) {
        self.count += 1;
        if self.first.len() < Self::KEPT {
            self.first.push(example.to_string());
        }
    }
}

impl<'a> FromIterator<&'a Name> for Examples {
    fn from_iter<I: IntoIterator<Item = &'a Name>>(names: I) -> Self {
        let mut examples = Self::default();
        for name in names {
            examples.add_name(name);
        }
        examples
    }
}

impl Display for Examples {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.first.join(", "))?;
        match self.count - self.first.len() as u64 {
            0 => Ok(()),
            more => write!(formatter, " and {more} more"),
        }
    }
}
