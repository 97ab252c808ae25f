//! How verbs tell their caller what is happening. They never print.

use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Loss;
use crate::entry::{Entry, Kind};

/// Something that a verb has to say while it runs. The texts are for people, and safe to print on a terminal.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A step begins.
    #[non_exhaustive]
    Phase {
        /// What the step does.
        title: &'a str,
        /// The bytes that it will go through, if that is known.
        total: Option<u64>,
    },
    /// The step has gone through this many more bytes.
    Progress(u64),
    /// Something worth knowing that is no problem.
    Note(&'a str),
    /// Something that may not be what was meant.
    Warning(&'a str),
    /// A file is incomplete or left out, and the verb goes on.
    Loss(&'a str),
}

/// Receives a verb's events, on any of its threads.
#[derive(Clone)]
pub struct Observer {
    receive: Arc<dyn Fn(Event<'_>) + Send + Sync>,
    receive_loss: Arc<dyn Fn(&Loss) + Send + Sync>,
    losses: Arc<AtomicU64>,
}

/// What a verb went through.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// Members of every type, each name of a hard-linked file included.
    pub members: u64,
    /// The bytes of the files, without holes, and once for a hard-linked file.
    pub bytes: u64,
    /// The bytes of the files section as stored.
    pub stored_bytes: u64,
    /// How many [`Event::Loss`]es there were. Unless this is 0, the result is incomplete.
    pub losses: u64,
}

impl Summary {
    pub(crate) fn count(&mut self, entry: &Entry, data_size: u64) {
        self.members += 1;
        if let Kind::File { .. } = entry.kind {
            self.bytes = self.bytes.saturating_add(data_size);
        }
    }
}

impl Observer {
    /// An observer that hands each event to `receive`.
    pub fn new(receive: impl Fn(Event<'_>) + Send + Sync + 'static) -> Self {
        Self { receive: Arc::new(receive), receive_loss: Arc::new(|_| {}), losses: Arc::default() }
    }

    /// Also hands each loss to `receive`, with its path and its cause.
    #[must_use]
    pub fn on_loss(self, receive: impl Fn(&Loss) + Send + Sync + 'static) -> Self {
        Self { receive_loss: Arc::new(receive), ..self }
    }

    /// An observer that drops every event.
    pub fn silent() -> Self {
        Self::new(|_| {})
    }

    /// The same receiver, with a count of losses that starts at 0.
    pub(crate) fn for_one_run(&self) -> Self {
        Self { losses: Arc::default(), ..self.clone() }
    }

    pub(crate) fn without_progress(&self) -> Self {
        let receive = Arc::clone(&self.receive);
        let filter = move |event: Event<'_>| {
            if !matches!(event, Event::Phase { .. } | Event::Progress(_)) {
                receive(event);
            }
        };
        Self { receive: Arc::new(filter), ..self.clone() }
    }

    pub(crate) fn phase(&self, title: &str, total: Option<u64>) {
        (self.receive)(Event::Phase { title, total });
    }

    pub(crate) fn progress(&self, bytes: u64) {
        (self.receive)(Event::Progress(bytes));
    }

    pub(crate) fn note(&self, text: impl Display) {
        (self.receive)(Event::Note(&text.to_string()));
    }

    pub(crate) fn warn(&self, text: impl Display) {
        (self.receive)(Event::Warning(&text.to_string()));
    }

    pub(crate) fn lose(&self, loss: &Loss) {
        self.losses.fetch_add(1, Ordering::Relaxed);
        (self.receive)(Event::Loss(&loss.to_string()));
        (self.receive_loss)(loss);
    }

    pub(crate) fn lose_all<'a>(&self, losses: impl IntoIterator<Item = &'a Loss>) {
        for loss in losses {
            self.lose(loss);
        }
    }

    pub(crate) fn losses(&self) -> u64 {
        self.losses.load(Ordering::Relaxed)
    }
}
