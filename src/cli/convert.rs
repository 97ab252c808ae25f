//! `flar convert`.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::Status;
use super::common::{Common, FormatArgs, KeywordArgs};
use super::console::Console;
use crate::codec::{Compression, CompressionSettings};
use crate::ops::convert::{Format, Options, convert};
use crate::os;
use crate::report::{Error, Result};
use crate::transport::output_name;

const EXAMPLES: &str = "\
Examples:
  flar convert old.flar - --to tar | docker import - solaris:old
  flar convert -n debian -c rootfs.tar.gz debian.flar
  flar convert --compression zstd gold.flar smaller.flar
  flar convert -c old.flar indexed.flar";

/// Convert between Flash, tar and cpio archives
///
/// convert does not unpack the files, and it does not need root. It keeps owners, devices, links and attributes. From
/// one Flash archive to another, it also keeps the keywords and sections, and adds an index. A Flash output is
/// compressed only if you give -c or --compression.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The image to read: a Flash, tar or cpio archive (compressed or not), a directory, a URL, or - for standard input
    input: PathBuf,
    /// The archive to write, or - for standard output
    output: PathBuf,
    /// The format to write [default: from the suffix of OUTPUT]
    #[arg(long, value_name = "FORMAT")]
    to: Option<To>,
    /// Leave the master's machine id, host keys and other identity files out of the output
    #[arg(long)]
    unconfigure: bool,
    #[command(flatten)]
    keywords: KeywordArgs,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, ValueEnum)]
enum To {
    Flar,
    Tar,
    #[value(name = "tar.gz", alias = "tgz")]
    TarGz,
    #[value(name = "tar.zst", alias = "tzst")]
    TarZst,
    Cpio,
}

fn by_suffix(output: &Path) -> Option<To> {
    let suffixes = [
        (".flar", To::Flar),
        (".tar", To::Tar),
        (".tar.gz", To::TarGz),
        (".tgz", To::TarGz),
        (".tar.zst", To::TarZst),
        (".tzst", To::TarZst),
        (".cpio", To::Cpio),
    ];
    let name = os::bytes(output).to_ascii_lowercase();
    suffixes.into_iter().find(|(suffix, _)| name.ends_with(suffix.as_bytes())).map(|(_, to)| to)
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let keywords = args.keywords.keywords()?;
    let has_flash_flags = !keywords.is_empty() || args.format.is_given();
    let format = match args.to.or_else(|| by_suffix(&args.output)).or(has_flash_flags.then_some(To::Flar)) {
        None => {
            return Err(Error::usage(
                "flar cannot tell the format from the name of the output; give --to flar, tar, tar.gz, tar.zst or cpio",
            ));
        }
        Some(To::Flar) => Format::Flar,
        Some(_) if has_flash_flags => {
            return Err(Error::usage(
                "-c, --compression, -L, --sign and the keyword flags apply only when the output is a Flash archive; \
                 --to tar.gz or tar.zst compresses a tar archive",
            ));
        }
        Some(To::Tar) => Format::Tar,
        Some(To::TarGz) => Format::TarGz,
        Some(To::TarZst) => Format::TarZst,
        Some(To::Cpio) => Format::Cpio,
    };
    let compression = match format {
        Format::Flar => args.format.compression()?,
        Format::TarZst => CompressionSettings::new(Compression::Zstd, args.format.level)?,
        Format::Tar | Format::TarGz | Format::Cpio if args.format.level.is_some() => {
            return Err(Error::usage("--level applies only when the output is a Flash archive or tar.zst"));
        }
        Format::Tar | Format::TarGz | Format::Cpio => CompressionSettings::NONE,
    };
    let (archiver, computed) = (args.format.archiver(), args.format.computed());
    let (key, unconfigure) = (args.format.key()?, args.unconfigure);
    let options = Options { format, keywords, archiver, compression, computed, key, unconfigure };
    let summary = convert(&args.input, &args.output, &options, &args.common.context(None, console))?;
    console.summary(format_args!("wrote {}", output_name(&args.output)), &summary);
    Ok(Status::after(summary.losses))
}
