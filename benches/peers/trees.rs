//! The trees that the jobs work on.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::bench::{Bench, FLAR};

/// Taken whole, in this order, until there is about a gigabyte.
const SOURCES: [&str; 7] = ["bin", "sbin", "libexec", "include", "share", "lib", "local"];
const GIGABYTE: u64 = 1_000_000_000;

impl Bench {
    pub fn copy_usr(&self) {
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

    /// Files with one name, which a shell needs no quotes for. They are sorted.
    pub fn small_files(&self) -> Vec<String> {
        let find =
            r"cd tree; find . -type f -size +1 -size -100 -links 1 -printf '%P\n' | grep -v '[^a-z0-9/.-]' | sort";
        self.shell(find).lines().map(str::to_owned).collect()
    }

    pub fn middle_file(&self) -> String {
        let mut files = self.small_files();
        files.swap_remove(files.len() / 2)
    }

    /// Files cut from the text and code of the flar program itself.
    pub fn generate(&self, files: usize, per_directory: usize, mean_size: usize) {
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
}
