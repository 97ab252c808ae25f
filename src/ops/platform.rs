//! `platform`: reads platform definitions from a file, a directory of them on the media, or an image.

use std::path::{Path, PathBuf};

use crate::context::RunContext;
use crate::image::inventory::{self, Files, Wanted};
use crate::os;
use crate::report::{Context, Error, Location, Result};
use crate::sadm::{self, Platforms};
use crate::transport::saved_text;

pub fn read(location: &Path, context: &RunContext) -> Result<Platforms> {
    let observer = &context.observer;
    let (name, platforms) = if inventory::is_image(location) {
        let mut image = inventory::open(location, context)?;
        (image.name().clone(), Files::of_image(&mut image, Wanted::PLATFORM, observer)?.platforms(observer))
    } else {
        context.refuse_if_trust_is_needed(&Location::of(location), "not an archive")?;
        let (mut platforms, mut warnings) = (Platforms::default(), Vec::new());
        for file in definition_files(location)? {
            warnings.extend(platforms.add_file(os::bytes(&file), &saved_text::read(&file, sadm::SIZE_LIMIT)?));
        }
        // A file of another kind would have a warning for every line.
        let is_useless = platforms.is_empty();
        for warning in warnings.iter().take(if is_useless { 1 } else { usize::MAX }) {
            observer.warn(warning);
        }
        (Location::of(location), platforms)
    };
    if platforms.is_empty() {
        return Err(Error::failed(format!("{name}: it defines no PLATFORM_GROUP or PLATFORM_NAME")));
    }
    Ok(platforms)
}

/// A directory is the media's `.platform`, or the product's directory that holds it.
fn definition_files(location: &Path) -> Result<Vec<PathBuf>> {
    let inner = location.join(".platform");
    let location = if inner.exists() { &inner } else { location };
    if !location.is_dir() {
        return Ok(vec![location.to_owned()]);
    }
    let paths = location.read_dir().and_then(|listing| listing.map(|child| Ok(child?.path())).collect());
    let paths: Vec<PathBuf> = paths.context(|| Location::of(location))?;
    let mut files: Vec<Vec<u8>> =
        paths.iter().filter(|path| path.is_file()).map(|path| os::bytes(path).to_vec()).collect();
    sadm::sort_media_files(&mut files);
    Ok(files.iter().map(|file| os::path(file).to_owned()).collect())
}
