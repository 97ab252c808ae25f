//! Black-box tests of the two commands. They are one program, because each further one costs a link.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a test's helpers fail it the same way that it fails itself")]

mod support;

mod round_trip;
