//! What belongs to one machine, and giving a clone its own.

mod contents;
pub mod editor;
mod reset;
mod seal;
pub mod selinux;
mod system;
pub mod table;

pub use reset::{apply, check_hostname, plan};
pub use seal::{seal_capture, seal_image};
pub use system::System;
pub use table::{HOST_KEYS, MASTER_FILE};
