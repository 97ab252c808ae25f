//! What an image says about itself: its release, packages, clusters and platforms.

mod checksums;
mod collector;
mod files;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use checksums::FileFacts;
pub use collector::FileCollector;
pub use files::{Files, Wanted, with_records};

use super::Image;
use crate::archive::recognise;
use crate::context::RunContext;
use crate::report::Result;
use crate::transport;

/// Opens an image to answer questions about the whole system.
pub fn open(location: &Path, context: &RunContext) -> Result<Image> {
    let image = Image::open(location, context)?;
    if image.identification().is_differential() {
        context.observer.warn(format_args!(
            "{}: it is a differential archive, so it contains only the files that changed",
            image.name()
        ));
    }
    Ok(image)
}

/// Whether a location that should be a definition file is an image, which holds its own.
pub fn is_image(location: &Path) -> bool {
    let mut start = Vec::new();
    let is_archive = |start: &[u8]| recognise::format(start).is_ok();
    !transport::is_standard(location)
        && (transport::is_url(location)
            || location.join("var/sadm").is_dir()
            || location.is_file()
                && File::open(location)
                    .and_then(|file| file.take(recognise::START as u64).read_to_end(&mut start))
                    .is_ok()
                && is_archive(&start))
}
