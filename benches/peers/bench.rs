//! A folder to work in, and the timing of commands there.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

pub const FLAR: &str = env!("CARGO_BIN_EXE_flar");

/// A folder with a `tree` in it, where commands run.
pub struct Bench {
    directory: tempfile::TempDir,
    runs: usize,
}

#[derive(Clone, Copy)]
pub struct Measure {
    pub seconds: f64,
    pub peak_kib: u64,
}

pub fn setting(name: &str) -> Option<String> {
    std::env::var(format!("FLAR_BENCH_{name}")).ok()
}

/// The median time and the highest peak of two jobs. They run in turn, since the machine's speed drifts.
pub fn medians(runs: usize, round: impl Fn() -> [Measure; 2]) -> [Measure; 2] {
    let rounds: Vec<[Measure; 2]> = (0..runs).map(|_| round()).collect();
    std::array::from_fn(|which| {
        let mut measures: Vec<Measure> = rounds.iter().map(|round| round[which]).collect();
        measures.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let peak_kib = measures.iter().map(|measure| measure.peak_kib).max().unwrap();
        Measure { peak_kib, ..measures[measures.len() / 2] }
    })
}

impl Bench {
    pub fn new(parent: &Path, runs: usize) -> Self {
        Self { directory: tempfile::Builder::new().prefix("flar-bench-").tempdir_in(parent).unwrap(), runs }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    pub fn size(&self, name: &str) -> u64 {
        self.path(name).metadata().unwrap().len()
    }

    pub fn shell(&self, script: &str) -> String {
        let mut command = Command::new("bash");
        command.args(["-eo", "pipefail", "-c", script]).env("FLAR", FLAR).current_dir(self.directory.path());
        let output = command.stderr(Stdio::inherit()).output().unwrap();
        assert!(output.status.success(), "{script}");
        String::from_utf8_lossy(&output.stdout).trim().to_owned()
    }

    /// `prepare` is not timed. The peak is that of the largest process.
    pub fn once(&self, prepare: &str, script: &str) -> Measure {
        self.shell(&format!("rm -rf out; {prepare}"));
        fs::write(self.path("script"), script).unwrap();
        let started = Instant::now();
        self.shell("exec /usr/bin/time -f %M -o peak bash -eo pipefail script >/dev/null");
        let seconds = started.elapsed().as_secs_f64();
        Measure { seconds, peak_kib: fs::read_to_string(self.path("peak")).unwrap().trim().parse().unwrap() }
    }

    pub fn compare(&self, title: &str, prepare: &str, ours: &str, theirs: &str) {
        if setting("ONLY").is_some_and(|only| !title.contains(&only)) {
            return;
        }
        let ours = format!("\"$FLAR\" {ours} -q");
        let [ours, theirs] = medians(self.runs, || [&ours, theirs].map(|script| self.once(prepare, script)));
        let (ratio, peak) = (theirs.seconds / ours.seconds, ours.peak_kib / 1024);
        println!("| {title} | {:.3} | {:.3} | {ratio:.2} | {peak} |", ours.seconds, theirs.seconds);
    }

    pub fn heading(&self, title: &str) {
        let facts = self.shell("echo $(find tree | wc -l) members, $(du -sb tree | cut -f1) bytes");
        println!("\n{title}: {facts}; median of {}\n", self.runs);
        println!("| Job | flar (s) | Peer (s) | Ratio | flar's peak (MiB) |\n| --- | --- | --- | --- | --- |");
    }
}
