//! flar against cpio, compress and tar.

use crate::bench::Bench;
use crate::table::{Row, Side, Table, flar_reading, reading, writing};

/// cpio stops at its trailer, which would break the pipe with the padding still in it.
fn uncompress_into(title: &'static str, command: &str) -> Side {
    reading(title, "theirs.Z", &format!("compress -dc <theirs.Z | ({command}; cat >/dev/null)"))
}

fn creates() -> [Row; 2] {
    [
        writing("create -c", "ours.flar").against(&writing("cpio, compress, md5sum", "theirs.Z")),
        writing("create", "plain.flar").against(&writing("tar, md5sum", "plain.tar")),
    ]
}

fn installs() -> [Row; 3] {
    let install = |title, archive| flar_reading(title, archive, "install -R out $ARCHIVE");
    let unpack = uncompress_into("uncompress, cpio", "cd out; cpio --quiet -idum");
    [
        install("install, ours with -c", "ours.flar").against(&unpack),
        install("install, classic", "sun.flar").against(&unpack),
        install("install, uncompressed", "plain.flar").against(&reading(
            "tar",
            "plain.tar",
            "tar -xpf plain.tar -C out",
        )),
    ]
}

/// `speed_goal` is that of `-c` against bsdtar.
pub fn in_memory(bench: &Bench, title: &str, speed_goal: Option<f64>) {
    let table = Table::begin(bench, title);
    let bsdtar = writing("bsdtar -Z", "bsdtar.Z");
    let default_level = writing("create -c", "ours.flar").against(&bsdtar).size_within(1.02);
    let mut rows = Vec::from(creates());
    rows.extend([
        if let Some(goal) = speed_goal { default_level.faster_by(goal) } else { default_level },
        writing("create -c --level 1", "fastest.flar").against(&bsdtar),
        writing("create -c --level 9", "smallest.flar").against(&bsdtar).size_within(1.0),
        writing("create", "plain.flar").against(&reading("md5sum alone", "plain.flar", "md5sum plain.flar")),
    ]);
    table.measure(&rows);
    bench.shell("rm -f fastest.flar smallest.flar bsdtar.Z");
    table.measure(&installs());

    let file = bench.middle_file();
    let one_file = uncompress_into("uncompress, cpio", &format!("cpio --quiet -i --to-stdout {file}"));
    table.measure(&[
        flar_reading("verify, classic", "sun.flar", "verify sun.flar")
            .against(&uncompress_into("uncompress, md5sum", "md5sum")),
        flar_reading("extract one file", "ours.flar", &format!("extract -O ours.flar {file}")).against(&one_file),
        flar_reading("info -l", "ours.flar", "info -l ours.flar")
            .against(&uncompress_into("uncompress, cpio", "cpio --quiet -it")),
    ]);
    bench.shell("rm -f plain.flar plain.tar");
}

pub fn on_disk(bench: &Bench, title: &str) {
    let table = Table::begin(bench, title).cold();
    table.measure(&creates());
    table.measure(&installs());
}
