//! Random masters, changes, local edits, protections and layers, held against the model.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use super::Judge;
use super::model::{self, Rules, essence, is_directory, is_file};
use crate::support::tree::{Tree, noise};
use crate::support::{Ran, Scratch};

const LEAVES: [&str; 3] = ["a", "b", "c"];

struct Fleet {
    scratch: Scratch,
    dice: std::vec::IntoIter<u8>,
    /// Makes each file's contents differ from all others.
    serial: usize,
    /// Whether the clone has a mount and attributes, and `flarcheck` judges each differential.
    is_full: bool,
    has_removed_a_file: bool,
}

impl Fleet {
    fn roll(&mut self, sides: usize) -> usize {
        usize::from(self.dice.next().unwrap()) % sides
    }

    fn pick(&mut self, root: &str, is_wanted: fn(&crate::support::tree::Facts) -> bool) -> Option<PathBuf> {
        let tree = self.scratch.survey(root);
        let is_open = |name: &Path| !name.starts_with("mnt") && !name.starts_with("etc/flash");
        let names: Vec<_> = tree.iter().filter(|(name, facts)| is_open(name) && is_wanted(facts)).collect();
        (!names.is_empty()).then(|| names[self.roll(names.len())].0.clone())
    }

    /// A name in an existing directory, which may be taken.
    fn place(&mut self, root: &str) -> PathBuf {
        self.pick(root, is_directory).unwrap().join(LEAVES[self.roll(LEAVES.len())])
    }

    /// A clone's file has a size that no master's has, since a manifest does not see behind an equal size and time.
    fn contents(&mut self, root: &str) -> String {
        self.serial += 1;
        let rest = if root == "m" { "....".repeat(self.roll(3) * 200) } else { "own".into() };
        format!("{:04}{rest}", self.serial)
    }

    fn make(&mut self, root: &str, name: &Path) {
        let path = self.scratch.path(root).join(name);
        match self.roll(6) {
            0 | 1 => {
                fs::create_dir(&path).unwrap();
                fs::write(path.join(LEAVES[self.roll(3)]), self.contents(root)).unwrap();
            }
            // The link leads to a real directory, so that a write through it would show.
            2 => {
                self.serial += 1;
                std::os::unix::fs::symlink(format!("/{}etc", "/".repeat(self.serial)), path).unwrap();
            }
            3 if root == "m" => match self.pick(root, is_file) {
                Some(file) => fs::hard_link(self.scratch.path(root).join(file), path).unwrap(),
                None => fs::create_dir(path).unwrap(),
            },
            _ => fs::write(path, self.contents(root)).unwrap(),
        }
    }

    fn change_master(&mut self) {
        let (name, file) = (self.place("m"), self.pick("m", is_file));
        let (path, file) = (self.scratch.path("m").join(&name), file.map(|file| self.scratch.path("m").join(file)));
        match (self.roll(8), file) {
            (0 | 1, Some(file)) => fs::write(file, self.contents("m")).unwrap(),
            (2, Some(file)) => fs::set_permissions(file, fs::Permissions::from_mode(0o600)).unwrap(),
            (action, _) => {
                let was_there = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)).is_ok();
                if !was_there || action > 4 {
                    self.make("m", &name);
                }
            }
        }
    }

    fn edit_clone(&mut self) -> PathBuf {
        let (name, file) = (self.place("c"), self.pick("c", is_file).unwrap_or_else(|| "etc/fstab".into()));
        if self.roll(2) == 0 && !self.scratch.has(&format!("c/{}", name.display())) {
            self.make("c", &name);
            return name;
        }
        let path = self.scratch.path("c").join(&file);
        if fs::remove_file(&path).is_ok() && self.roll(5) == 0 {
            self.has_removed_a_file = true;
        } else {
            fs::write(path, self.contents("c")).unwrap();
        }
        file
    }

    /// `limit` is shell code that comes just before flar.
    fn install(&self, clone: &str, limit: &str, arguments: &str) -> Ran {
        let install = format!("{limit} exec flar install -R {clone} {arguments}");
        if self.is_full {
            self.scratch.unshared(&format!("mount --bind {clone}/mnt {clone}/mnt; {install}"))
        } else {
            self.scratch.sh(&install)
        }
    }

    /// Writes `0.flar` and its differentials, and gives each state of the master.
    fn make_archives(&mut self) -> Vec<Tree> {
        ["m/etc/fstab", "m/mnt/readme"].iter().for_each(|name| self.scratch.write(name, "first"));
        let (mut masters, mut against) = (Vec::new(), String::new());
        for number in 0..2 + self.roll(3) {
            for _ in 0..if number == 0 { 14 } else { 2 + self.roll(5) } {
                self.change_master();
            }
            let way = ["", "--no-index", "-L pax", "-c"][self.roll(4)];
            self.scratch
                .flar(&format!("create -n x -R m {way} {against} {number}.flar"))
                .ok()
                .never_says("out of order");
            if self.is_full && number > 0 {
                Judge::Solaris.check(&self.scratch, "sun", &format!("{number}.flar"));
            }
            if self.is_full {
                self.scratch.flar(&format!("install -R sun {number}.flar")).ok();
            }
            masters.push(self.scratch.survey("m"));
            against += &format!(" -A {number}.flar");
            self.scratch.sh("rm -f m/mnt/readme").ok();
        }
        masters
    }

    /// Makes the clone `c` and edits it. Gives the rules and the flags that state them.
    fn make_clone(&mut self) -> (Rules, String) {
        self.scratch.flar("install -R c 0.flar").ok();
        let mut rules = Rules { kept: vec!["etc/fstab".into()], is_forced: self.roll(3) == 0, ..Rules::default() };
        let mut flags = if rules.is_forced { "--forced-deployment".to_owned() } else { String::new() };
        for _ in 0..self.roll(5) {
            let edited = self.edit_clone();
            let parent = edited.parent().filter(|parent| parent.components().count() > 0 && self.roll(3) == 0);
            let path = parent.unwrap_or(&edited).to_owned();
            let (flag, list) = match self.roll(6) {
                0..3 => ("--keep", &mut rules.kept),
                3 | 4 => ("--ignore-drift", &mut rules.ignored),
                _ => continue,
            };
            flags += &format!(" {flag} /{}", path.display());
            list.push(path);
        }
        if self.is_full {
            self.scratch.sh("echo data >c/mnt/data; find c -type d -exec setfattr -n user.own -v 1 {} +").ok();
            rules.mounted.push("mnt".into());
        }
        (rules, flags)
    }

    fn check(&mut self) -> bool {
        let masters = self.make_archives();
        let (rules, flags) = self.make_clone();
        println!("{flags}");
        self.scratch.sh("for copy in together streamed killed; do cp -a c $copy; done").ok();
        let (start, updates) = (self.scratch.survey("c"), (1..masters.len()).map(|number| format!("{number}.flar")));
        let all = format!("{flags} {}", updates.collect::<Vec<_>>().join(" "));

        for (number, pair) in (1..).zip(masters.windows(2)) {
            let before = self.scratch.survey("c");
            let ran = self.install("c", "", &format!("{flags} {number}.flar"));
            let Some(expected) = model::update(&pair[0], &pair[1], &before, &rules) else {
                ran.exits(4);
                assert_eq!(self.scratch.survey("c"), before);
                // A missing file that a later update deletes or replaces looks like the work of an earlier run.
                if !self.has_removed_a_file {
                    self.install("together", "", &all).exits(4);
                    assert_eq!(self.scratch.survey("together"), start);
                }
                return false;
            };
            let (ran, after) = (ran.ok(), self.scratch.survey("c"));
            assert_eq!(essence(&after), essence(&expected.clone), "update {number}: {}", ran.0.stderr);
            expected.overwritten.iter().fold(ran, |ran, name| ran.says(&format!("{}: replaces", name.display())));
            for (a, b) in expected.written.iter().flat_map(|a| expected.written.iter().map(move |b| (a, b))) {
                assert_eq!(
                    after[a].same_as == after[b].same_as,
                    pair[1][a].same_as == pair[1][b].same_as,
                    "{a:?} {b:?}"
                );
            }
        }
        if self.is_full {
            let is_lasting = |name: &&PathBuf| masters.iter().all(|tree| tree.get(*name).is_some_and(is_directory));
            let lasting: String =
                start.keys().filter(is_lasting).map(|name| format!(" c/{}", name.display())).collect();
            self.scratch.sh(&format!("getfattr -n user.own {lasting}")).ok();
        }

        // The first write past this limit kills flar, which gets no chance to tidy up.
        let blocks = self.roll(3);
        let killed = self.install("killed", &format!("ulimit -c 0; ulimit -f {};", blocks), &all);
        assert!(matches!(killed.status, None | Some(0)), "{}", killed.stderr);
        let expected = without_directory_times(self.scratch.survey("c"));
        for (clone, way) in [("together", ""), ("together", ""), ("streamed", "--stream"), ("killed", "")] {
            self.install(clone, "", &format!("{way} {all}")).ok();
            assert_eq!(without_directory_times(self.scratch.survey(clone)), expected, "{clone}");
        }
        for _ in 0..2 {
            self.scratch.flar(&format!("install -R fresh 0.flar {}", &all[flags.len()..])).ok();
            self.scratch.assert_same("m", "fresh");
        }
        true
    }
}

/// A directory that stays for the clone's sake has no time on the master.
fn without_directory_times(mut tree: Tree) -> Tree {
    tree.values_mut().filter(|facts| is_directory(facts)).for_each(|facts| facts.mtime = 0);
    tree
}

/// `FLAR_TEST_SEEDS=FROM..TO` tries other seeds.
fn check_seeds(seeds: std::ops::Range<u64>, is_full: bool) {
    let chosen = std::env::var("FLAR_TEST_SEEDS").ok();
    let range = chosen.as_ref().and_then(|text| text.split_once(".."));
    let seeds = range.map_or(seeds, |(from, to)| from.parse().unwrap()..to.parse().unwrap());
    let mut accepted = 0;
    for seed in seeds.clone() {
        println!("seed {seed}");
        let dice = noise(4096, seed.wrapping_mul(0x9e37_79b9_7f4a_7c15)).into_iter();
        let mut fleet = Fleet { scratch: Scratch::new(), dice, serial: 0, is_full, has_removed_a_file: false };
        accepted += usize::from(fleet.check());
    }
    assert!(chosen.is_some() || (seeds.clone().count() / 2..seeds.count()).contains(&accepted), "{accepted} accepted");
}

#[test]
fn random_updates_do_what_the_model_does() {
    check_seeds(0..40, false);
}

#[test]
#[ignore = "needs root, to mount, setfattr, ../shared and python3"]
fn random_updates_leave_mounts_and_attributes_and_solaris_would_take_them() {
    check_seeds(1000..1040, true);
}
