//! The output of `zfs send`, read as a tree of files.
//!
//! A stream has numbered objects and their blocks, in no useful order, and a later stream can change any of them. So
//! it takes two passes. [`Streams::read`] checks the sums and notes where each block lies. [`Tree::build`] replays
//! those notes for the datasets that are wanted, and reads their directories by position.

mod acl;
mod budget;
mod data;
mod datasets;
mod features;
mod fields;
mod file_system;
mod fletcher;
mod inode;
mod layout;
mod metadata_copy;
mod names;
mod nvlist;
mod objects;
mod records;
mod streams;
mod system_attributes;
mod tree;
mod zap;

pub use data::{FileReader, ReadAt};
pub use datasets::{DatasetInfo, DatasetKind};
pub use layout::RootChoice;
pub use metadata_copy::{MetadataCopy, WithCopy};
pub use records::recognises;
pub use streams::Streams;
pub use tree::Tree;
