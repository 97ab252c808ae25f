//! Times flar against its peers, in turn and on the same trees. `docs/performance.md` has the method.
//!
//! `cargo bench` runs every part; `cargo bench -- real small` runs some.

#![allow(clippy::unwrap_used, clippy::cast_precision_loss, reason = "a benchmark stops at the first surprise")]

mod archives;
mod bench;
mod classic;
mod daily;
mod growth;
mod mount;
mod table;
mod trees;
mod zstd;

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
    if ["real", "zstd", "mount", "daily"].into_iter().any(wants) {
        let bench = Bench::new(&memory, runs);
        bench.copy_usr();
        if wants("real") {
            classic::in_memory(&bench, "The real tree, in memory", Some(4.0));
        }
        if wants("zstd") {
            zstd::in_memory(&bench, "The real tree with zstd, in memory");
        }
        if wants("mount") {
            mount::in_memory(&bench, "Mounts of the real tree, in memory");
        }
        if wants("daily") {
            daily::after_few_changes(&bench);
        }
    }
    if wants("small") {
        let bench = Bench::new(&memory, runs);
        bench.generate(100_000, 100, 1000);
        classic::in_memory(&bench, "Small files, in memory", None);
        daily::print_index_sizes(&bench);
    }
    if wants("disk") {
        let bench = Bench::new(Path::new(&setting("DISK").unwrap_or_else(|| "/var/tmp".to_owned())), 1);
        bench.copy_usr();
        classic::on_disk(&bench, "The real tree, on disk, cold");
    }
    if wants("scale") {
        scaling(&memory, runs);
    }
    if wants("updates") {
        updates(&memory, runs);
    }
}
