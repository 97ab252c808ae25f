//! Black-box tests of the two commands. They are one program, because each further one costs a link.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a test's helpers fail it the same way that it fails itself")]

mod support;

mod checks;
mod compression;
mod convert;
mod corpus;
mod damage;
mod deploy;
mod escapes;
mod extract;
mod foreign;
#[cfg(feature = "http")]
mod http;
mod images;
mod index;
mod inputs;
mod keywords;
mod losses;
mod manuals;
#[cfg(feature = "mount")]
mod mount;
mod round_trip;
mod scripts;
mod sections;
mod selection;
mod tables;
mod trust;
mod updates;
mod zfs;
