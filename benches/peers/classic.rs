//! flar against cpio, compress and tar.

use crate::bench::Bench;

/// cpio stops at its trailer, which would break the pipe with the padding still in it.
fn uncompress_into(command: &str) -> String {
    format!("compress -dc <theirs.Z | ({command}; cat >/dev/null)")
}

impl Bench {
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

    pub fn against_peers(&self, title: &str) {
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
    pub fn on_disk(&self) {
        self.make_archives();
        self.heading("Real tree, on disk, cold");
        self.create_and_install("sync; echo 3 >/proc/sys/vm/drop_caches", "sync -f out");
    }
}
