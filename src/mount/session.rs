//! Mounts the file system, and serves it until it is unmounted.

use std::fs::File;
use std::io;
use std::path::Path;

use fuser::{Config, MountOption, Session, SessionACL};

use super::Users;
use super::fuse::Server;
use super::view::View;
use crate::context::RunContext;
use crate::os::cleanup::Cleanup;
use crate::report::{Context, Error, Location, Result};
use crate::text::printable;

const DEVICE: &str = "/dev/fuse";
const WITHOUT_FUSE: &str = "`flar extract` gets files out without FUSE";

/// Finds out before any long scan whether FUSE can be used.
pub fn check_support() -> Result<()> {
    let Err(error) = File::options().read(true).write(true).open(DEVICE) else { return Ok(()) };
    let advice = match error.kind() {
        io::ErrorKind::PermissionDenied => format!("run flar as root, or have root give {DEVICE} its usual mode, 0666"),
        _ => format!(
            "install the package fuse3 and run `modprobe fuse` as root; a container also needs `--device {DEVICE}`"
        ),
    };
    let text = format!("flar mount needs FUSE, and cannot open {DEVICE}: {error}\n  {advice}\n  {WITHOUT_FUSE}");
    Err(Error::from(error).reworded(text))
}

/// Calls `on_ready` once programs can use the mount, and returns when it is unmounted.
pub fn serve(
    mut view: View,
    directory: &Path,
    users: Users,
    context: &RunContext,
    on_ready: impl FnOnce() -> Result<()>,
) -> Result<()> {
    view.users = users;
    let mut config = Config::default();
    config.mount_options =
        vec![MountOption::RO, MountOption::NoSuid, MountOption::NoDev, MountOption::Subtype("flar".to_owned())];
    config.mount_options.extend(view.layers.last().map(|layer| MountOption::FSName(layer.name.to_string())));
    if users == Users::All {
        config.acl = SessionACL::All;
        config.mount_options.push(MountOption::DefaultPermissions);
    }
    // One more than there are cores, so that a read which waits for a server does not stop every other.
    config.n_threads = Some(context.threads.count() + 1);
    let server = Server::new(view, users, context.observer.clone());
    let place = || Location::of(directory).after("cannot mount on");
    let mut session = Session::new(server, directory, &config).map_err(explain).context(place)?;
    let (mut unmounter, observer) = (session.unmount_callable(), context.observer.clone());
    let _unmount_at_signal = Cleanup::new(move || {
        if let Err(error) = unmounter.unmount() {
            observer.warn(format_args!("cannot unmount: {error}"));
        }
    });
    on_ready()?;
    session.run().context(|| Location::of(directory))
}

fn explain(error: io::Error) -> Error {
    // It can be what fusermount3 has printed.
    let lines: Vec<String> = error.to_string().lines().map(|line| printable(line.as_bytes())).collect();
    let text = match (error.kind(), error.raw_os_error()) {
        (io::ErrorKind::NotFound, None) => {
            format!("an ordinary user needs the program fusermount3; install the package fuse3\n  {WITHOUT_FUSE}")
        }
        _ => lines.join("\n  "),
    };
    Error::from(error).reworded(text)
}
