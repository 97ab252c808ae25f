//! flar with zstd against tar with zstd, and against squashfs.

use crate::bench::Bench;
use crate::table::{Table, flar_reading, reading, writing};

pub fn in_memory(bench: &Bench, title: &str) {
    let table = Table::begin(bench, title);
    let (create, without_md5) = (writing("zstd create", "zstd.flar"), writing("zstd create -H", "zstd-H.flar"));
    table.measure(&[
        create.against(&writing("tar, md5sum, zstd -T2", "md5.tar.zst")).faster_by(1.25).size_within(1.04),
        without_md5.against(&writing("tar, zstd -T2", "tree.tar.zst")).faster_by(1.0),
        without_md5.against(&writing("mksquashfs", "zstd.squashfs")),
    ]);
    bench.shell("rm -f md5.tar.zst zstd-H.flar");

    let install = flar_reading("zstd install", "zstd.flar", "install -R out zstd.flar");
    let unsquashfs = "unsquashfs -quiet -no-progress -force -dest out zstd.squashfs";
    table.measure(&[
        install
            .against(&reading("zstd -d, tar", "tree.tar.zst", "zstd -dc tree.tar.zst | tar -xp -C out"))
            .faster_by(1.4),
        install.against(&reading("unsquashfs", "zstd.squashfs", unsquashfs)),
    ]);

    let file = bench.middle_file();
    let extract = flar_reading("zstd extract one file", "zstd.flar", &format!("extract -O zstd.flar {file}"));
    let from_tar = format!("zstd -dc tree.tar.zst | tar -xO ./{file}");
    table.measure(&[
        extract.against(&reading("zstd -d, tar", "tree.tar.zst", &from_tar)).faster_by(50.0),
        extract.against(&reading("unsquashfs", "zstd.squashfs", &format!("unsquashfs -cat zstd.squashfs {file}"))),
    ]);
    bench.shell("rm -f tree.tar.zst zstd.squashfs");
}
