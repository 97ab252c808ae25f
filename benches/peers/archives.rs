//! The archives of the tree. Each is made once, by the job that times it or else by the first job that reads it.

use crate::bench::Bench;

const CPIO: &str = "(cd tree; find . | cpio --quiet -o -H newc -C 65536)";

/// The command that writes an archive.
pub fn command(archive: &str) -> String {
    let create = |flags: &str| format!(r#""$FLAR" create -q -n x {flags} -R tree {archive}"#);
    match archive {
        "plain.flar" => create(""),
        "ours.flar" | "later.flar" => create("-c"),
        "fastest.flar" => create("-c --level 1"),
        "smallest.flar" => create("-c --level 9"),
        "zstd.flar" => create("--compression zstd"),
        "zstd-H.flar" => create("--compression zstd -H"),
        "plain.tar" => format!("tar --format=pax -C tree -c . | tee {archive} | md5sum"),
        "theirs.Z" => format!("{CPIO} | compress -cf | tee {archive} | md5sum"),
        "bsdtar.Z" => format!("bsdtar -Z --format newc -C tree -cf {archive} ."),
        "tree.tar.zst" => format!("tar -C tree -c . | zstd -q -T2 >{archive}"),
        "md5.tar.zst" => format!("tar -C tree -c . | tee >(md5sum >md5) | zstd -q -T2 >{archive}"),
        "zstd.squashfs" => format!("mksquashfs tree {archive} -quiet -no-progress -comp zstd -Xcompression-level 3"),
        // A Flash archive as Sun's tools would have made it. It needs theirs.Z.
        "sun.flar" => format!(
            r"id=$({CPIO} | md5sum | cut -c-32)
            printf 'FlAsH-aRcHiVe-1.0\nsection_begin=identification\narchive_id=%s\n' $id >{archive}
            printf 'files_compressed_method=compress\nsection_end=identification\nsection_begin=archive\n' >>{archive}
            cat theirs.Z >>{archive}"
        ),
        _ => unreachable!("no command writes {archive}"),
    }
}

impl Bench {
    pub fn need(&self, archives: &[&str]) {
        for archive in archives.iter().filter(|archive| !self.path(archive).exists()) {
            if *archive == "sun.flar" {
                self.need(&["theirs.Z"]);
            }
            self.shell(&command(archive));
        }
    }
}
