//! `create -A` and `diff` when little has changed, against a full capture.

use crate::bench::Bench;
use crate::table::{Table, flar_reading, reading, writing};

const CHANGED_FILES: usize = 20;

/// It changes the tree, so it must be the last part that uses it.
pub fn after_few_changes(bench: &Bench) {
    bench.need(&["ours.flar", "zstd.flar"]);
    let files = bench.small_files();
    for file in files.iter().step_by(files.len().div_ceil(CHANGED_FILES)) {
        bench.shell(&format!("chmod u+w tree/{file}; echo changed >>tree/{file}"));
    }
    bench.need(&["later.flar"]);
    let table = Table::begin(bench, &format!("The real tree with {CHANGED_FILES} changed files, in memory"));
    let full = writing("flar create -c", "later.flar");
    let update = |title, old| flar_reading(title, old, "create -n x -c -R tree -A $ARCHIVE out/update.flar");
    let diff = |title, old, new: &str| reading(title, old, &format!(r#""$FLAR" diff -q $ARCHIVE {new} || [ $? = 1 ]"#));
    let jobs = [
        update("create -A, -c archive", "ours.flar"),
        update("create -A, zstd archive", "zstd.flar"),
        diff("diff, -c archive and tree", "ours.flar", "tree"),
        diff("diff, zstd archive and tree", "zstd.flar", "tree"),
        diff("diff, two -c archives", "ours.flar", "later.flar"),
    ];
    table.measure(&jobs.map(|job| job.against(&full).faster_by(2.0)));
    print_index_sizes(bench);
}

pub fn print_index_sizes(bench: &Bench) {
    println!();
    for archive in ["ours.flar", "zstd.flar"].into_iter().filter(|archive| bench.path(archive).exists()) {
        let index = bench.shell(&format!(r#""$FLAR" split -S X-flar-index -d - {archive}"#));
        let (bytes, lines) = (index.len(), index.lines().count());
        let percent = 100.0 * bytes as f64 / bench.size(archive) as f64;
        println!("The index of {archive} has {bytes} bytes in {lines} lines, and is {percent:.2}% of it");
    }
}
