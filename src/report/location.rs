//! A file of this machine, as messages name it and as errors keep it.

use std::fmt;
use std::path::{Path, PathBuf};

use super::shown;

#[derive(Clone, Debug)]
pub struct Location {
    path: Option<PathBuf>,
    text: String,
}

impl Location {
    pub fn of(path: &Path) -> Self {
        Self { path: Some(path.to_owned()), text: shown(path) }
    }

    /// For what has no path, such as standard input.
    pub fn named(text: impl Into<String>) -> Self {
        Self { path: None, text: text.into() }
    }

    /// With words in front, as in "cannot write a.flar".
    pub fn after(self, words: &str) -> Self {
        Self { text: format!("{words} {}", self.text), ..self }
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }
}

impl fmt::Display for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}
