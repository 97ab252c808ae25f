//! Images as a read-only file system: the tree that installing them would give, with the data left where it is.
//!
//! `layers` puts the members into a `tree`, `view` answers questions about it, and `fuse` takes those questions from
//! the kernel.

#[cfg(feature = "mount")]
mod fuse;
mod layers;
mod member;
#[cfg(feature = "mount")]
mod session;
#[cfg(not(feature = "mount"))]
#[path = "no_session.rs"]
mod session;
#[cfg(test)]
mod tests;
mod tree;
mod view;

pub use layers::{ContentCheck, stack};
pub use session::{check_support, serve};

/// Who may use a mount.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Users {
    /// Only the user who mounts it, who may read every file. That user can read the archive in any case.
    Owner,
    /// Everybody, as far as the modes and ACLs of the files allow.
    All,
}
