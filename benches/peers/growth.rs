//! How time and memory grow with the tree.

use std::fs;
use std::path::Path;

use crate::bench::{Bench, medians};

pub fn scaling(memory: &Path, runs: usize) {
    let jobs = [
        ("create -c", r#""$FLAR" create -q -n x -c -R tree a.flar"#),
        ("verify", r#""$FLAR" verify -q a.flar"#),
        ("install", r#""$FLAR" install -q -R out a.flar"#),
        ("diff", r#""$FLAR" diff -q a.flar tree"#),
        ("convert", r#""$FLAR" convert -q a.flar - --to tar"#),
        ("cp -a, as a control", "cp -a tree out"),
    ];
    println!("\nTen times as much, in memory; median of {runs}\n");
    println!("| Tree | Job | A tenth (s) | All (s) | Ratio | Peak (MiB) |\n| --- | --- | --- | --- | --- | --- |");
    let shapes = [
        ("1 GB in 1,000 files", 1000, 100, 1_000_000),
        ("a million files", 1_000_000, 100, 0),
        ("a million in one directory", 1_000_000, 1_000_000, 0),
    ];
    for (title, files, per_directory, mean_size) in shapes {
        let benches = [files / 10, files].map(|files| {
            let bench = Bench::new(memory, runs);
            bench.generate(files, per_directory, mean_size);
            bench
        });
        for (job, script) in jobs {
            let [tenth, all] = medians(runs, || benches.each_ref().map(|bench| bench.once("", script)));
            let (ratio, peak) = (all.seconds / tenth.seconds, all.peak_kib / 1024);
            println!("| {title} | {job} | {:.3} | {:.3} | {ratio:.1} | {peak} |", tenth.seconds, all.seconds);
        }
    }
}

/// The jobs that hold two images at once, against the budget of 64 MiB and 200 bytes a member.
pub fn updates(memory: &Path, runs: usize) {
    let jobs = [
        ("diff, archive and tree", r#""$FLAR" diff -q a.flar tree || [ $? = 1 ]"#),
        ("diff, two archives", r#""$FLAR" diff -q a.flar a.flar"#),
        ("create -A", r#""$FLAR" create -q -n x -R tree -A a.flar u.flar"#),
        ("create -A, twice", r#""$FLAR" create -q -n x -R tree -A a.flar -A u.flar out"#),
        ("install of both", r#""$FLAR" install -q -R out a.flar u.flar"#),
    ];
    println!("\nUpdates, in memory; median of {runs}\n");
    println!("| Tree | Job | A tenth (s) | All (s) | Ratio | Peak (MiB) | Budget (MiB) |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    for (title, members, are_links) in
        [("32,000 names of one file", 32_000, true), ("a million files", 1_000_000, false)]
    {
        let benches = [members / 10, members].map(|members| {
            let bench = Bench::new(memory, runs);
            bench.generate(if are_links { 1 } else { members }, 100, 0);
            for number in (1..members).filter(|_| are_links) {
                fs::hard_link(bench.path("tree/d0/file-0"), bench.path(&format!("tree/d0/link-{number}"))).unwrap();
            }
            bench.shell(r#""$FLAR" create -q -n x -R tree a.flar; echo new >tree/new"#);
            bench
        });
        for (job, script) in jobs {
            let [tenth, all] = medians(runs, || benches.each_ref().map(|bench| bench.once("", script)));
            let (ratio, peak, budget) =
                (all.seconds / tenth.seconds, all.peak_kib / 1024, 64 + ((200 * members) >> 20));
            println!(
                "| {title} | {job} | {:.3} | {:.3} | {ratio:.1} | {peak} | {budget} |",
                tenth.seconds, all.seconds
            );
        }
    }
}
