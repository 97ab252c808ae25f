//! A folder to work in, and the timing of commands there.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const FLAR: &str = env!("CARGO_BIN_EXE_flar");

/// A command that takes longer than this runs only once. Its noise is small beside its time.
const SLOW_SECONDS: f64 = 6.0;

/// A folder with a `tree` in it, where commands run.
pub struct Bench {
    directory: tempfile::TempDir,
    pub runs: usize,
    /// The slow commands that have run, since several jobs can have the same peer.
    slow: RefCell<HashMap<String, Measure>>,
}

#[derive(Clone, Copy)]
pub struct Measure {
    pub seconds: f64,
    pub peak_kib: u64,
}

pub fn setting(name: &str) -> Option<String> {
    std::env::var(format!("FLAR_BENCH_{name}")).ok()
}

pub fn is_wanted(job: &str) -> bool {
    setting("ONLY").is_none_or(|only| job.contains(&only))
}

/// The median time and the highest peak.
fn median(mut measures: Vec<Measure>) -> Measure {
    measures.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    let peak_kib = measures.iter().map(|measure| measure.peak_kib).max().unwrap();
    Measure { peak_kib, ..measures[measures.len() / 2] }
}

/// The medians of two jobs. They run in turn, since the machine's speed drifts.
pub fn medians(runs: usize, round: impl Fn() -> [Measure; 2]) -> [Measure; 2] {
    let mut rounds = vec![round()];
    if rounds[0].iter().all(|measure| measure.seconds < SLOW_SECONDS) {
        rounds.extend((1..runs).map(|_| round()));
    }
    std::array::from_fn(|which| median(rounds.iter().map(|round| round[which]).collect()))
}

impl Bench {
    pub fn new(parent: &Path, runs: usize) -> Self {
        Self {
            directory: tempfile::Builder::new().prefix("flar-bench-").tempdir_in(parent).unwrap(),
            runs,
            slow: RefCell::default(),
        }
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

    /// `prepare` is not timed, and neither is the start of the shell. The peak is that of the largest process.
    pub fn once(&self, prepare: &str, script: &str) -> Measure {
        self.shell(&format!("rm -rf out; {prepare}"));
        let clock = "${EPOCHREALTIME/[.,]/}";
        fs::write(self.path("script"), format!("start={clock}\n{script}\necho $(({clock} - start)) >micros")).unwrap();
        self.shell("exec /usr/bin/time -f %M -o peak bash -eo pipefail script >/dev/null");
        let [micros, peak_kib] =
            ["micros", "peak"].map(|name| fs::read_to_string(self.path(name)).unwrap().trim().parse::<u64>().unwrap());
        Measure { seconds: micros as f64 / 1e6, peak_kib }
    }

    /// The medians of several commands, which run in turn. Each comes with what prepares it.
    pub fn in_turn(&self, commands: &[(String, String)]) -> Vec<Measure> {
        let mut measures = vec![Vec::new(); commands.len()];
        for _ in 0..self.runs {
            for ((prepare, script), measures) in commands.iter().zip(&mut measures) {
                let known = self.slow.borrow().get(script).copied();
                let measure = known.unwrap_or_else(|| self.once(prepare, script));
                if measures.is_empty() && measure.seconds > SLOW_SECONDS {
                    self.slow.borrow_mut().insert(script.clone(), measure);
                }
                measures.push(measure);
            }
        }
        measures.into_iter().map(median).collect()
    }

    pub fn title(&self, title: &str) {
        let facts = self.shell("echo $(find tree | wc -l) members, $(du -sb tree | cut -f1) bytes");
        println!("\n{title}: {facts}; median of {}, or one run of over {SLOW_SECONDS} s\n", self.runs);
    }

    pub fn heading(&self, title: &str) {
        self.title(title);
        println!("| Job | flar (s) | Peer (s) | Ratio | flar's peak (MiB) |\n| --- | --- | --- | --- | --- |");
    }
}
