//! Times flar against the classic pipelines, in turn and on the same trees. `docs/performance.md` has the method.
//!
//! `cargo bench` runs every part; `cargo bench -- real small` runs some.

#![allow(clippy::unwrap_used, clippy::cast_precision_loss, reason = "a benchmark stops at the first surprise")]

mod bench;
mod classic;
mod growth;
mod trees;

use std::path::{Path, PathBuf};

use bench::{Bench, setting};
use growth::{scaling, updates};

fn main() {
    let chosen: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let wants = |part: &str| chosen.is_empty() || chosen.iter().any(|name| name == part);
    // `cargo test --all-targets` runs this program too, without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let memory = PathBuf::from(setting("MEMORY").unwrap_or_else(|| "/dev/shm".to_owned()));
    let runs = setting("RUNS").map_or(3, |runs| runs.parse().unwrap());
    if wants("real") {
        let bench = Bench::new(&memory, runs);
        bench.copy_usr();
        bench.against_peers("Real tree, in memory");
    }
    if wants("small") {
        let bench = Bench::new(&memory, runs);
        bench.generate(100_000, 100, 1000);
        bench.against_peers("Small files, in memory");
    }
    if wants("disk") {
        let bench = Bench::new(Path::new(&setting("DISK").unwrap_or_else(|| "/var/tmp".to_owned())), 1);
        bench.copy_usr();
        bench.on_disk();
    }
    if wants("scale") {
        scaling(&memory, runs);
    }
    if wants("updates") {
        updates(&memory, runs);
    }
}
