//! Differentials and layers on a clone.

mod fleet;
mod indexed;
mod keep;
mod model;
mod own;
mod random;
mod survival;

use crate::support::{Ran, Scratch, project};

/// Who must accept a differential, besides flar itself.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Judge {
    Nobody,
    /// The model of Sun's installer in `../shared`.
    Solaris,
}

impl Judge {
    fn check(self, scratch: &Scratch, clone: &str, archive: &str) {
        if self == Self::Solaris {
            let flarcheck = project("../shared/tools/flarcheck");
            Ran::of(scratch.command("python3").arg(flarcheck).args(["--clone", clone, archive]), b"").ok();
        }
    }

    /// Writes `u.flar` from `g.flar` to the master `m`, for the clone `c`.
    fn create(self, scratch: &Scratch, flags: &str) {
        scratch.sh(&format!("flarcreate -n u -R m -A g.flar {flags} u.flar")).ok();
        self.check(scratch, "c", "u.flar");
    }
}

/// Makes two tests of each function: one that needs only Rust, and one in which Sun's installer is the judge.
macro_rules! judged {
    ($($name:ident),* $(,)?) => {$(
        mod $name {
            #[test]
            fn alone() {
                super::$name(crate::updates::Judge::Nobody);
            }

            #[test]
            #[ignore = "needs ../shared and python3"]
            fn with_solaris() {
                super::$name(crate::updates::Judge::Solaris);
            }
        }
    )*};
}
use judged;

/// A small master `m`, its archive `g.flar`, and its clone `c`.
fn small_fleet() -> Scratch {
    let scratch = Scratch::new();
    for name in ["etc/a", "d/a", "d/b", "d/sub/s", "usr/lib/l", "var/log/l"] {
        scratch.write(format!("m/{name}"), "x");
    }
    scratch.sh("mkdir m/mnt; ln -s usr/lib m/lib; flarcreate -n g -R m g.flar; flar install -R c g.flar").ok();
    scratch
}
