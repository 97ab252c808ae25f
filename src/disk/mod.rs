//! Partitions, file systems and boot loaders, through the system's own programs.
//!
//! `system`, `layout`, `fstab`, `settings`, `menu` and `plan` are pure: they turn a system's files into steps.
//! `target` and `block` look at this machine's disks, and only `runner` changes anything.

pub mod architecture;
mod block;
pub mod files;
pub mod fstab;
pub mod layout;
pub mod menu;
pub mod mounted;
pub mod plan;
pub mod programs;
pub mod runner;
pub mod settings;
pub mod system;
mod tags;
pub mod target;
pub mod workspace;

pub use block::BlockDevice;
