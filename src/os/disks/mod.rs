//! The system calls that filling a disk needs. `linux.rs` makes them, and `sunos.rs` refuses each.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(not(target_os = "linux"))]
mod sunos;

#[cfg(target_os = "linux")]
pub use linux::*;
#[cfg(not(target_os = "linux"))]
pub use sunos::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NodeKind {
    Block,
    Character,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unmount {
    /// Fails if the file system is in use.
    Now,
    /// Takes it out of sight with all that is mounted below it, and releases it after its last use.
    Lazily,
}
