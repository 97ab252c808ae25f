//! Times flar against the classic pipelines, in turn and on the same trees. `docs/performance.md` has the method.
//!
//! `cargo bench` runs every part; `cargo bench -- real small` runs some.

#![allow(clippy::unwrap_used, clippy::cast_precision_loss, reason = "a benchmark stops at the first surprise")]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

const FLAR: &str = env!("CARGO_BIN_EXE_flar");
/// Taken whole, in this order, until there is about a gigabyte.
const SOURCES: [&str; 7] = ["bin", "sbin", "libexec", "include", "share", "lib", "local"];
const GIGABYTE: u64 = 1_000_000_000;

/// A folder with a `tree` in it, where commands run.
struct Bench {
    directory: tempfile::TempDir,
    runs: usize,
}

#[derive(Clone, Copy)]
struct Measure {
    seconds: f64,
    peak_kib: u64,
}

fn setting(name: &str) -> Option<String> {
    std::env::var(format!("FLAR_BENCH_{name}")).ok()
}

/// cpio stops at its trailer, which would break the pipe with the padding still in it.
fn uncompress_into(command: &str) -> String {
    format!("compress -dc <theirs.Z | ({command}; cat >/dev/null)")
}

/// The median time and the highest peak of two jobs. They run in turn, since the machine's speed drifts.
fn medians(runs: usize, round: impl Fn() -> [Measure; 2]) -> [Measure; 2] {
    let rounds: Vec<[Measure; 2]> = (0..runs).map(|_| round()).collect();
    std::array::from_fn(|which| {
        let mut measures: Vec<Measure> = rounds.iter().map(|round| round[which]).collect();
        measures.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let peak_kib = measures.iter().map(|measure| measure.peak_kib).max().unwrap();
        Measure { peak_kib, ..measures[measures.len() / 2] }
    })
}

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

impl Bench {
    fn new(parent: &Path, runs: usize) -> Self {
        Self { directory: tempfile::Builder::new().prefix("flar-bench-").tempdir_in(parent).unwrap(), runs }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    fn size(&self, name: &str) -> u64 {
        self.path(name).metadata().unwrap().len()
    }

    fn shell(&self, script: &str) -> String {
        let mut command = Command::new("bash");
        command.args(["-eo", "pipefail", "-c", script]).env("FLAR", FLAR).current_dir(self.directory.path());
        let output = command.stderr(Stdio::inherit()).output().unwrap();
        assert!(output.status.success(), "{script}");
        String::from_utf8_lossy(&output.stdout).trim().to_owned()
    }

    fn copy_usr(&self) {
        self.shell("mkdir tree");
        let mut total = 0;
        for source in SOURCES.iter().filter(|source| Path::new("/usr").join(source).is_dir()) {
            let listing = self.shell(&format!("mkdir tree/{source}; LC_ALL=C du -sb /usr/{source}/* || true"));
            let parts = listing.lines().filter_map(|line| line.split_once('\t'));
            let mut fits = |size: u64| (total + size <= GIGABYTE).then(|| total += size).is_some();
            let chosen: Vec<&str> =
                parts.filter(|(size, _)| fits(size.parse().unwrap())).map(|(_, path)| path).collect();
            if !chosen.is_empty() {
                let copy = Command::new("cp")
                    .args(["-a", "--no-preserve=xattr"])
                    .args(chosen)
                    .arg(self.path("tree").join(source))
                    .status();
                assert!(copy.unwrap().success());
            }
        }
    }

    /// Files cut from the text and code of the flar program itself.
    fn generate(&self, files: usize, per_directory: usize, mean_size: usize) {
        let material = fs::read(FLAR).unwrap();
        for number in 0..files {
            let directory = self.path(&format!("tree/d{}", number / per_directory));
            if number % per_directory == 0 {
                fs::create_dir_all(&directory).unwrap();
            }
            let length = (mean_size / 2 + number * 7919 % (mean_size + 1)).min(material.len() / 2);
            let start = number * 104_729 % (material.len() - length);
            fs::write(directory.join(format!("file-{number}")), &material[start..start + length]).unwrap();
        }
    }

    /// `prepare` is not timed. The peak is that of the largest process.
    fn once(&self, prepare: &str, script: &str) -> Measure {
        self.shell(&format!("rm -rf out; {prepare}"));
        fs::write(self.path("script"), script).unwrap();
        let started = Instant::now();
        self.shell("exec /usr/bin/time -f %M -o peak bash -eo pipefail script >/dev/null");
        let seconds = started.elapsed().as_secs_f64();
        Measure { seconds, peak_kib: fs::read_to_string(self.path("peak")).unwrap().trim().parse().unwrap() }
    }

    fn compare(&self, title: &str, prepare: &str, ours: &str, theirs: &str) {
        if setting("ONLY").is_some_and(|only| !title.contains(&only)) {
            return;
        }
        let ours = format!("\"$FLAR\" {ours} -q");
        let [ours, theirs] = medians(self.runs, || [&ours, theirs].map(|script| self.once(prepare, script)));
        let (ratio, peak) = (theirs.seconds / ours.seconds, ours.peak_kib / 1024);
        println!("| {title} | {:.3} | {:.3} | {ratio:.2} | {peak} |", ours.seconds, theirs.seconds);
    }

    fn heading(&self, title: &str) {
        let facts = self.shell("echo $(find tree | wc -l) members, $(du -sb tree | cut -f1) bytes");
        println!("\n{title}: {facts}; median of {}\n", self.runs);
        println!("| Job | flar (s) | Peer (s) | Ratio | flar's peak (MiB) |\n| --- | --- | --- | --- | --- |");
    }

    /// Our two archives, the peers' two streams, and a Flash archive as Sun's tools would have made it.
    fn make_archives(&self) {
        self.shell(
            r#""$FLAR" create -q -n x -R tree plain.flar; "$FLAR" create -q -n x -c -R tree ours.flar
            tar --format=pax -C tree -cf plain.tar .
            (cd tree; find . | cpio --quiet -o -H newc -C 65536) >stream; compress -cf <stream >theirs.Z
            printf 'FlAsH-aRcHiVe-1.0\nsection_begin=identification\narchive_id=%s\n' $(md5sum <stream | cut -c-32) >sun.flar
            printf 'files_compressed_method=compress\nsection_end=identification\nsection_begin=archive\n' >>sun.flar
            cat theirs.Z >>sun.flar; rm stream"#,
        );
    }

    fn create_and_install(&self, prepare: &str, finish: &str) {
        let classic =
            format!("(cd tree; find . | cpio --quiet -o -H newc -C 65536) | compress -cf | tee out | md5sum; {finish}");
        let (unpack, into) =
            (format!("{}; {finish}", uncompress_into("cd out; cpio --quiet -idum")), format!("mkdir out; {prepare}"));
        self.compare("create -c", prepare, "create -n x -c -R tree out", &classic);
        self.compare(
            "create",
            prepare,
            "create -n x -R tree out",
            &format!("tar --format=pax -C tree -c . | tee out | md5sum; {finish}"),
        );
        self.compare("install, our -c archive", &into, "install -R out ours.flar", &unpack);
        self.compare(
            "install, uncompressed",
            &into,
            "install -R out plain.flar",
            &format!("tar -xpf plain.tar -C out; {finish}"),
        );
        self.compare("install, compress's archive", &into, "install -R out sun.flar", &unpack);
    }

    fn against_peers(&self, title: &str) {
        self.make_archives();
        self.heading(title);
        self.create_and_install("", "");
        self.compare("create, against md5sum alone", "", "create -n x -R tree out", "md5sum plain.flar");
        self.compare("verify, compress's archive", "", "verify sun.flar", "compress -dc <theirs.Z | md5sum");
        let files = self.shell(
            "cd tree; find . -type f -size +1 -size -100 -links 1 -printf '%P\\n' | grep -v '[^a-z0-9/.-]' | sort",
        );
        let file = files.lines().nth(files.lines().count() / 2).unwrap();
        let one = uncompress_into(&format!("cpio --quiet -i --to-stdout {file}"));
        self.compare("extract one file", "", &format!("extract -O ours.flar {file}"), &one);
        self.compare("info -l", "", "info -l ours.flar", &uncompress_into("cpio --quiet -it"));
        let (ours, theirs) = (self.size("ours.flar"), self.size("theirs.Z"));
        println!("\nCompressed: {ours} bytes with the index, against {theirs} ({:.3})", ours as f64 / theirs as f64);
    }

    /// Each run starts with the inputs out of the cache, and the peers sync at the end, as flar does.
    fn on_disk(&self) {
        self.make_archives();
        self.heading("Real tree, on disk, cold");
        self.create_and_install("sync; echo 3 >/proc/sys/vm/drop_caches", "sync -f out");
    }
}

fn scaling(memory: &Path, runs: usize) {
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
fn updates(memory: &Path, runs: usize) {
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
