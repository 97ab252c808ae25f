//! Stands in for `session.rs` in a build without FUSE.

use std::path::Path;

use super::Users;
use super::view::View;
use crate::context::RunContext;
use crate::report::{Error, Result};

pub fn check_support() -> Result<()> {
    Err(Error::unsupported(
        "this flar cannot mount: it was built without the feature `mount`, which needs Linux\n  `flar list` and `flar \
         extract` read an image without it",
    ))
}

pub fn serve(_: View, _: &Path, _: Users, _: &RunContext, _: impl FnOnce() -> Result<()>) -> Result<()> {
    check_support()
}
