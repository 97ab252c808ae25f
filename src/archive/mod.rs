//! A whole Flash archive, to read or to write: its header, digests, index and spool.

pub mod keywords;
mod md5;
mod read;
pub mod recognise;
pub mod script_section;
pub mod signed;
pub mod text_section;
pub mod write;

pub use read::{
    Archive, ArchiveHeader, Checks, ChunkCheck, Fetched, Fetcher, IndexState, RandomStream, Scanned, ScannedItem,
    ScannedStreams, buffered, index_state,
};
