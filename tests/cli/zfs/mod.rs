//! ZFS send streams as images.

mod bad_input;
mod corpus;
mod files;
mod pools;
mod verbs;

use crate::support::build::flash_with;
use crate::support::tree::md5;

/// A ZFS-root archive as Solaris is assumed to write it. `stored` is the stream, or that compressed.
fn archive(keywords: &str, stream: &[u8], stored: &[u8]) -> Vec<u8> {
    let usual = "type=FULL\ncreation_date=20100101000000\ncreation_master=gold\ncontent_name=gold\ncontent_architectures=sun4u\n";
    flash_with(&format!("archive_id={}\nfiles_archived_method=cpio\n{usual}{keywords}", md5(stream)), "", stored)
}
