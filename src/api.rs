//! What the library exports. All of it is supported for good, so it is a thin and small layer over `ops`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::archive::keywords::Keywords;
use crate::archive::{self, Checks};
use crate::charset::Charset;
use crate::codec::{self, CompressionSettings};
use crate::container::index::Listed;
use crate::container::keyword;
use crate::context::RunContext;
use crate::entry::{Entry, Kind, Pattern};
use crate::image::Image;
use crate::ops;
use crate::payload::Archiver;
use crate::pipeline::Threads;
use crate::report::{Error, Observer, Subject, Summary};
use crate::signature::{AllowedSigners, SigningKey};
use crate::transport::{Access, input_name};
use crate::tree::Rule;

fn context(threads: Option<NonZeroUsize>, observer: &Observer) -> RunContext {
    RunContext {
        access: Access::default(),
        threads: Threads::new(threads),
        observer: observer.for_one_run(),
        charset: Charset::default(),
        boot_env: None,
        needs_random_access: false,
        trust: None,
    }
}

fn trusting(allowed_signers: Option<&Path>, context: RunContext) -> Result<RunContext, Error> {
    Ok(RunContext { trust: allowed_signers.map(AllowedSigners::read).transpose()?, ..context })
}

/// A Flash archive that is open for reading.
pub struct Archive(archive::Archive);

impl Archive {
    /// Reads the header of a file, of an HTTP or HTTPS URL, or of standard input for `-`.
    pub fn open(location: impl AsRef<Path>) -> Result<Self, Error> {
        archive::Archive::open(location.as_ref(), &context(None, &Observer::silent())).map(Self)
    }

    /// As [`open`](Self::open), for an archive that must be signed with a key in an allowed-signers file of OpenSSH.
    /// Any other is an error of the kind [`Refused`](crate::ErrorKind::Refused).
    pub fn open_trusted(location: impl AsRef<Path>, allowed_signers: impl AsRef<Path>) -> Result<Self, Error> {
        let context = trusting(Some(allowed_signers.as_ref()), context(None, &Observer::silent()))?;
        archive::Archive::open(location.as_ref(), &context).map(Self)
    }

    /// The value of an identification keyword, whose name matches in any case.
    pub fn keyword(&self, name: &str) -> Option<Vec<u8>> {
        self.0.identification.get(name).map(|stored| keyword::decode(name.as_bytes(), &stored))
    }

    /// Hands over each member in the archive's order. With an index, the files section is not read.
    pub fn for_each_member(mut self, mut visit: impl FnMut(&Member)) -> Result<(), Error> {
        let visit = |listed: Listed| {
            visit(&Member(listed.entry));
            Ok(())
        };
        if self.0.holds_zfs {
            return Image::of_archive(self.0, &context(None, &Observer::silent())).list(Checks::Structure, visit);
        }
        self.0.list(Checks::Structure, visit)
    }
}

/// One name in an archive.
#[derive(Clone, Debug)]
pub struct Member(Entry);

impl Member {
    /// The path below the root, with no leading `/` or `./`. The root's own is `.`.
    pub fn path(&self) -> &Path {
        self.0.name.as_path()
    }

    /// The type and permission bits, as in `st_mode`. A hard link has those of a regular file.
    pub fn mode(&self) -> u32 {
        self.0.mode()
    }

    /// The numbers of the owner and the group.
    pub fn owner(&self) -> (u32, u32) {
        (self.0.uid, self.0.gid)
    }

    /// The length of a regular file, and 0 for anything else, a hard link included.
    pub fn size(&self) -> u64 {
        self.0.size()
    }

    /// The time of the last modification, in seconds since 1970.
    pub fn modified(&self) -> i64 {
        self.0.mtime.seconds
    }

    /// What a symbolic link points to, or the earlier member that a hard link is a further name of.
    pub fn link_target(&self) -> Option<&Path> {
        match &self.0.kind {
            Kind::Symlink(target) => Some(crate::os::path(target)),
            Kind::HardLink(file) => Some(file.as_path()),
            _ => None,
        }
    }
}

/// How [`create`] compresses the files section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// Not at all.
    None,
    /// In the format of compress(1), which Solaris reads. Its levels are 1 to 9.
    Compress,
    /// With zstd, which Solaris cannot read. Its levels are 1 to 19. It needs the feature `zstd`.
    Zstd,
}

/// The options of [`create`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CreateOptions {
    /// The archive's `content_name`.
    pub name: String,
    /// The root of the system to capture.
    pub root: PathBuf,
    /// Whether to compress the files section in the format of compress(1). It counts only if `compression` is `None`.
    pub compress: bool,
    /// `None` leaves the choice to `compress`.
    pub compression: Option<Compression>,
    /// Higher is slower, and usually smaller. `None` is the compression's default.
    pub level: Option<u32>,
    /// `None` is cpio, unless that would lose something.
    pub archiver: Option<Archiver>,
    /// The SSH key to sign the archive with, by running `ssh-keygen`.
    pub sign: Option<PathBuf>,
    /// Paths under the root to leave out.
    pub exclude: Vec<PathBuf>,
    /// `None` is the cores available.
    pub threads: Option<NonZeroUsize>,
}

impl CreateOptions {
    /// Options that capture all of `root`, uncompressed.
    pub fn new(name: impl Into<String>, root: impl Into<PathBuf>) -> Self {
        Self {
            name: name.into(),
            root: root.into(),
            compress: false,
            compression: None,
            level: None,
            archiver: None,
            sign: None,
            exclude: Vec::new(),
            threads: None,
        }
    }
}

/// Captures a system, as `flar create` does. If the root is `/`, its hooks in `/etc/flash` run.
pub fn create(archive: impl AsRef<Path>, options: &CreateOptions, observer: &Observer) -> Result<Summary, Error> {
    let mut keywords = Keywords::default();
    keywords.set(keyword::NAME, &options.name);
    let mut full = ops::create::Options::new(options.root.clone(), keywords);
    full.archiver = options.archiver;
    full.key = options.sign.as_deref().map(SigningKey::open).transpose()?;
    let method = match (options.compression, options.compress) {
        (Some(Compression::None), _) | (None, false) => codec::Compression::None,
        (Some(Compression::Compress), _) | (None, true) => codec::Compression::Compress,
        (Some(Compression::Zstd), _) => codec::Compression::Zstd,
    };
    full.compression = CompressionSettings::new(method, options.level)?;
    full.rules.paths = options.exclude.iter().map(|path| (Rule::Exclude, path.clone())).collect();
    ops::create::create(&full, archive.as_ref(), &context(options.threads, observer))
}

/// The options of [`install`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InstallOptions {
    /// The directory that becomes the clone's root.
    pub target: PathBuf,
    /// The clone's machine type. `None` is this machine's.
    pub arch: Option<String>,
    /// Whether to give the clone an identity of its own.
    pub unconfigure: bool,
    /// An allowed-signers file of OpenSSH. Every archive must then be signed with one of its keys.
    pub trust: Option<PathBuf>,
    /// The clone's name.
    pub hostname: Option<String>,
    /// `None` is the cores available.
    pub threads: Option<NonZeroUsize>,
}

impl InstallOptions {
    /// Options that make every check, run no script, and leave the master's identity.
    pub fn new(target: impl Into<PathBuf>) -> Self {
        Self { target: target.into(), arch: None, unconfigure: false, trust: None, hostname: None, threads: None }
    }
}

/// Checks archives and then installs them in order, as `flar install` does.
pub fn install(archives: &[impl AsRef<Path>], options: &InstallOptions, observer: &Observer) -> Result<Summary, Error> {
    let mut full = ops::install::Options::new(options.target.clone());
    full.arch = options.arch.clone().map(String::into_bytes);
    (full.unconfigure, full.hostname) = (options.unconfigure, options.hostname.clone());
    let archives: Vec<PathBuf> = archives.iter().map(|archive| archive.as_ref().to_owned()).collect();
    ops::install::install(&archives, &full, &trusting(options.trust.as_deref(), context(options.threads, observer))?)
}

/// Extracts the members that match `paths`, which may be globs, or all of them if it is empty.
pub fn extract(
    archive: impl AsRef<Path>,
    paths: &[&Path],
    directory: impl AsRef<Path>,
    observer: &Observer,
) -> Result<Summary, Error> {
    extract_in(archive.as_ref(), paths, directory.as_ref(), &context(None, observer))
}

/// As [`extract`], with the check of [`Archive::open_trusted`] on the header and on each byte that is extracted.
pub fn extract_trusted(
    archive: impl AsRef<Path>,
    paths: &[&Path],
    directory: impl AsRef<Path>,
    allowed_signers: impl AsRef<Path>,
    observer: &Observer,
) -> Result<Summary, Error> {
    let context = trusting(Some(allowed_signers.as_ref()), context(None, observer))?;
    extract_in(archive.as_ref(), paths, directory.as_ref(), &context)
}

fn extract_in(archive: &Path, paths: &[&Path], directory: &Path, context: &RunContext) -> Result<Summary, Error> {
    let patterns: Vec<_> = paths.iter().map(|path| Pattern::new(crate::os::bytes(path))).collect();
    ops::extract::extract(archive, &patterns, ops::extract::Output::Directory(directory), context)
}

/// Reads a whole archive and checks it, as `flar verify` does. Damage is an error of the kind
/// [`Damaged`](crate::ErrorKind::Damaged).
pub fn verify(archive: impl AsRef<Path>, observer: &Observer) -> Result<Summary, Error> {
    verify_in(archive.as_ref(), &context(None, observer))
}

/// As [`verify`], with the check of [`Archive::open_trusted`] on every byte.
pub fn verify_trusted(
    archive: impl AsRef<Path>,
    allowed_signers: impl AsRef<Path>,
    observer: &Observer,
) -> Result<Summary, Error> {
    verify_in(archive.as_ref(), &trusting(Some(allowed_signers.as_ref()), context(None, observer))?)
}

fn verify_in(archive: &Path, context: &RunContext) -> Result<Summary, Error> {
    let verification = ops::verify::verify(archive, context)?;
    verification.findings.into_result().map_err(|error| input_name(archive).record(error))?;
    Ok(verification.summary)
}
