//! Create, inspect and install Solaris Flash archives.
//!
//! This is the library behind the `flar` and `flarcreate` commands. It exports reading an archive and the four main
//! verbs; the commands do more.
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let scratch = tempfile::tempdir()?;
//! let (archive, clone) = (scratch.path().join("gold.flar"), scratch.path().join("clone"));
//! let observer = flar::Observer::new(|event| {
//!     if let flar::Event::Warning(text) | flar::Event::Loss(text) = event {
//!         eprintln!("{text}");
//!     }
//! });
//!
//! let mut options = flar::CreateOptions::new("gold", "testdata/master");
//! options.compress = true;
//! flar::create(&archive, &options, &observer)?;
//!
//! let opened = flar::Archive::open(&archive)?;
//! assert_eq!(opened.keyword("content_architectures").as_deref(), Some(&b"sun4u"[..]));
//! opened.for_each_member(|member| println!("{}", member.path().display()))?;
//!
//! let mut options = flar::InstallOptions::new(&clone);
//! options.arch = Some("sun4u".to_owned());
//! flar::install(&[&archive], &options, &observer)?;
//! assert_eq!(std::fs::read_to_string(clone.join("etc/nodename"))?, "gold\n");
//! # Ok(())
//! # }
//! ```
//!
//! A verb that returns `Ok` may still have left files out. [`Summary::losses`] counts those, and
//! [`Observer::on_loss`] gives the path and the cause of each.

mod api;
mod archive;
mod charset;
/// The two commands' entry points, which are public only so that the binaries can call them.
#[doc(hidden)]
pub mod cli;
mod codec;
mod container;
mod context;
mod disk;
mod entry;
mod identity;
mod image;
#[cfg_attr(not(feature = "mount"), allow(dead_code, reason = "only FUSE asks its questions"))]
mod mount;
mod ops;
mod os;
mod payload;
mod pipeline;
mod report;
mod sadm;
mod scripts;
mod signature;
mod text;
mod transport;
mod tree;
mod update;

pub use api::{
    Archive, Compression, CreateOptions, InstallOptions, Member, create, extract, extract_trusted, install, verify,
    verify_trusted,
};
pub use payload::Archiver;
pub use report::{Error, ErrorKind, Event, Loss, Observer, Summary};
