//! `flar mount` against a full decode, squashfuse and archivemount. It needs root, for a private mount namespace.

use std::fs;

use crate::bench::{Bench, Measure, is_wanted, medians};
use crate::table::verdict;

const READ_ALL: &str = "find mnt -type f -print0 | xargs -0 cat";
const RANDOM_FILES: usize = 200;

impl Bench {
    /// Times `job` after `prepare`, each time on a new mount, so that the kernel has cached nothing of it.
    fn in_namespace(&self, prepare: &str, job: &str) -> Measure {
        let script = format!(
            r#"trap 'if mountpoint -q mnt; then umount mnt; fi' EXIT
            {prepare}
            start=${{EPOCHREALTIME/[.,]/}}; ({job}) >/dev/null; echo $((${{EPOCHREALTIME/[.,]/}} - start))
            if [ -n "$server" ]; then awk '/VmHWM/ {{ print $2 }}' /proc/$server/status; fi"#
        );
        fs::write(self.path("script"), script).unwrap();
        let printed = self.shell("server= unshare --mount bash -eo pipefail script");
        let mut numbers = printed.lines().map(|line| line.parse::<u64>().unwrap());
        Measure { seconds: numbers.next().unwrap() as f64 / 1e6, peak_kib: numbers.next().unwrap_or(0) }
    }

    /// Each side is what prepares it, and its job.
    fn mount_row(&self, title: &str, goal: Option<f64>, sides: [(&str, &str); 2]) {
        if !is_wanted(title) {
            return;
        }
        let [ours, theirs] = medians(self.runs, || sides.map(|(prepare, job)| self.in_namespace(prepare, job)));
        let peak = if ours.peak_kib == 0 { String::new() } else { (ours.peak_kib / 1024).to_string() };
        let ratio = theirs.seconds / ours.seconds;
        let verdict = verdict(goal, |goal| ratio >= goal);
        println!("| {title} | {:.3} | {:.3} | {ratio:.2}{verdict} | {peak} |", ours.seconds, theirs.seconds);
    }
}

pub fn in_memory(bench: &Bench, title: &str) {
    bench.need(&["ours.flar", "zstd.flar", "sun.flar", "theirs.Z"]);
    bench.shell(&format!(
        r"mkdir mnt; mksquashfs tree gzip.squashfs -quiet -no-progress
        (cd tree; find . -type f -size +0 -size -200 -printf 'mnt/%P\0') >small
        shuf -z -n {RANDOM_FILES} --random-source=theirs.Z small >random"
    ));
    bench.heading(title);
    let mount = |archive: &str| format!(r#""$FLAR" mount -q {archive} mnt"#);
    let serve = |archive: &str| {
        let wait = "until mountpoint -q mnt; do kill -0 $server; sleep 0.05; done";
        format!("{} --foreground & server=$!; {wait}", mount(archive))
    };
    let decode = |archive: &str| format!(r#""$FLAR" verify -q {archive}"#);
    for (kind, archive) in [("-c", "ours.flar"), ("zstd", "zstd.flar")] {
        let title = format!("mount a {kind} archive, against a full decode by `flar verify`");
        bench.mount_row(&title, Some(20.0), [("", &mount(archive)), ("", &decode(archive))]);
        let title = format!("read every file of a {kind} archive, against squashfuse");
        bench.mount_row(&title, Some(1.5), [(&serve(archive), READ_ALL), ("squashfuse gzip.squashfs mnt", READ_ALL)]);
    }
    let title = "mount compress's archive, against archivemount";
    bench.mount_row(title, Some(2.0), [("", &mount("sun.flar")), ("", "archivemount -o readonly theirs.Z mnt")]);
    // If each read decoded from the start, they would take as long as a hundred full decodes.
    let title = format!("read {RANDOM_FILES} files of compress's archive at random, against one full decode");
    bench.mount_row(&title, Some(1.0), [(&serve("sun.flar"), "xargs -0 cat <random"), ("", &decode("sun.flar"))]);
    bench.shell("rm gzip.squashfs");
}
