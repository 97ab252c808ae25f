//! Standard error: notes, warnings, errors, the closing summary and, on a terminal, the progress bar.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};

use crate::report::{Error, Event, Observer, Summary};
use crate::text::counted;

const BAR: &str = "{prefix:>10} [{wide_bar}] {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left";
const SPINNER: &str = "{prefix:>10} {spinner} {elapsed}";
const COUNTER: &str = "{prefix:>10} {spinner} {bytes}, {bytes_per_sec}";

#[derive(Clone)]
pub struct Console(Arc<State>);

struct State {
    started: Instant,
    is_quiet: AtomicBool,
    shows_bar: AtomicBool,
    bar: Mutex<Option<ProgressBar>>,
}

impl Console {
    pub fn new() -> Self {
        let shows_bar = AtomicBool::new(std::io::stderr().is_terminal());
        Self(Arc::new(State {
            started: Instant::now(),
            is_quiet: AtomicBool::new(false),
            shows_bar,
            bar: Mutex::default(),
        }))
    }

    /// Leaves only warnings, losses and errors.
    pub fn be_quiet(&self) {
        self.0.is_quiet.store(true, Ordering::Relaxed);
        self.hide_bar();
    }

    pub fn hide_bar(&self) {
        self.0.shows_bar.store(false, Ordering::Relaxed);
        self.end_phase();
    }

    pub fn observer(&self) -> Observer {
        let console = self.clone();
        Observer::new(move |event| match event {
            Event::Phase { title, total } => console.begin_phase(title, total),
            Event::Progress(bytes) => console.advance(bytes),
            Event::Note(text) => console.note(text),
            Event::Warning(text) => console.line(format_args!("flar: warning: {text}")),
            Event::Loss(text) => console.line(format_args!("flar: {text}")),
        })
    }

    pub fn note(&self, text: impl Display) {
        if !self.0.is_quiet.load(Ordering::Relaxed) {
            self.line(format_args!("flar: {text}"));
        }
    }

    /// A line that is not indented starts a finding of its own.
    pub fn error(&self, error: &Error) {
        self.end_phase();
        for line in error.to_string().lines() {
            self.line(format_args!("{}{line}", if line.starts_with(' ') { "" } else { "flar: " }));
        }
    }

    /// `done` is what happened, as in "installed in /a".
    pub fn summary(&self, done: impl Display, summary: &Summary) {
        self.end_phase();
        let Summary { members, bytes, stored_bytes, losses } = *summary;
        let stored = match u128::from(stored_bytes).saturating_mul(100).checked_div(bytes.into()) {
            _ if stored_bytes == 0 => String::new(),
            Some(percent @ ..100) => format!(" ({} in the archive, {percent}%)", HumanBytes(stored_bytes)),
            // The ratio is only of interest where compression has saved something.
            _ => format!(" ({} in the archive)", HumanBytes(stored_bytes)),
        };
        let seconds = self.0.started.elapsed().as_secs_f64();
        self.note(format_args!("{done}: {}, {}{stored}, {seconds:.1} s", counted(members, "file"), HumanBytes(bytes)));
        if losses > 0 {
            self.line(format_args!("flar: the result is incomplete: see the {} above", counted(losses, "problem")));
        }
    }

    pub fn end_phase(&self) {
        if let Some(bar) = self.bar().take() {
            bar.finish_and_clear();
        }
    }

    fn bar(&self) -> MutexGuard<'_, Option<ProgressBar>> {
        self.0.bar.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A phase with no title is one that writes to the terminal itself.
    fn begin_phase(&self, title: &str, total: Option<u64>) {
        self.end_phase();
        if self.0.shows_bar.load(Ordering::Relaxed) && !title.is_empty() {
            let bar = total.map_or_else(ProgressBar::new_spinner, ProgressBar::new).with_prefix(title.to_owned());
            bar.set_style(style(if total.is_some() { BAR } else { SPINNER }));
            bar.enable_steady_tick(Duration::from_millis(120));
            *self.bar() = Some(bar);
        }
    }

    fn advance(&self, bytes: u64) {
        if let Some(bar) = &*self.bar() {
            if bar.length().is_none() && bar.position() == 0 {
                bar.set_style(style(COUNTER));
            }
            bar.inc(bytes);
        }
    }

    fn line(&self, text: impl Display) {
        // With standard error gone there is nowhere left to report that, and the exit status still tells.
        let write = || drop(std::io::stderr().write_all(format!("{text}\n").as_bytes()));
        match &*self.bar() {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

fn style(template: &str) -> ProgressStyle {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    style.progress_chars("=> ").tick_chars("-\\|/ ")
}
