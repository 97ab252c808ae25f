//! `mount`: shows images as a read-only file system.

use std::io;
use std::path::{Path, PathBuf};

pub use crate::mount::{ContentCheck, Users};

use crate::context::RunContext;
use crate::image::Image;
use crate::report::{Context, Error, Location, Result, Summary};
use crate::{mount, transport};

pub struct Options {
    pub directory: PathBuf,
    pub users: Users,
    pub content_check: ContentCheck,
}

/// Calls `on_ready` once programs can use the mount, and returns when it is unmounted.
pub fn mount(
    locations: &[PathBuf],
    options: &Options,
    context: &RunContext,
    on_ready: impl FnOnce(&Summary) -> Result<()>,
) -> Result<Summary> {
    mount::check_support()?;
    if locations.iter().filter(|location| transport::is_standard(location)).count() > 1 {
        return Err(Error::usage("only one archive can be read from standard input"));
    }
    let directory =
        mount_point(&options.directory).context(|| Location::of(&options.directory).after("cannot mount on"))?;
    let (opening, mut images) = (RunContext { needs_random_access: true, ..context.clone() }, Vec::new());
    for location in locations {
        let mut image = Image::open(location, &opening)?;
        if image.root().is_some_and(|root| directory.starts_with(root.path())) {
            return Err(Error::usage("the mount point lies inside this directory; choose another").about(image.name()));
        }
        // A FIFO must be read to its end before the next archive can be opened.
        image.spool_if_sequential()?;
        images.push(image);
    }
    let view = mount::stack(images, options.content_check, context)?;
    let summary = Summary { losses: context.observer.losses(), ..view.summary() };
    mount::serve(view, &directory, options.users, context, || on_ready(&summary))?;
    Ok(summary)
}

fn mount_point(path: &Path) -> Result<PathBuf> {
    match path.metadata() {
        Ok(metadata) if metadata.is_dir() => Ok(path.canonicalize()?),
        Ok(_) => Err(Error::failed("it is not a directory; the mount point is the last argument")),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            Err(Error::from(error).reworded("it does not exist; make the directory first"))
        }
        Err(error) if error.kind() == io::ErrorKind::NotConnected => {
            Err(Error::from(error).reworded("the process of an earlier mount has ended; run `fusermount3 -u` on it"))
        }
        Err(error) => Err(error.into()),
    }
}
