//! The member lines of the index.

mod lines;
mod read;
mod write;

pub use lines::members;
pub use read::PathFilter;
pub use write::MemberList;

/// The values that a line of version 2 leaves out while they stay the same.
#[derive(Clone, Copy, Default)]
struct Carried {
    permissions: u32,
    uid: u32,
    gid: u32,
    seconds: i64,
    /// The length of the span, less [`padded`] data. It wraps round, so that it can hold any length.
    overhead: i64,
    attributes: u128,
}

fn padded(data_size: u64, alignment: u64) -> u64 {
    data_size.checked_next_multiple_of(alignment).unwrap_or(data_size)
}
