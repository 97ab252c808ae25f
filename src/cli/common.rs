//! Flags that several subcommands share.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::console::Console;
use crate::archive::keywords::Keywords;
use crate::archive::write::ComputedFields;
use crate::charset::Charset;
use crate::codec::{Compression, CompressionSettings};
use crate::container::keyword;
use crate::context::RunContext;
use crate::os;
use crate::payload::Archiver;
use crate::pipeline::Threads;
use crate::report::{Error, Result};
use crate::signature::{AllowedSigners, SigningKey};
use crate::transport::{Access, Network, Tape};

const DEFAULT_BLOCK: usize = 64 << 10;
const LARGEST_BLOCK: usize = 16 << 20;

#[derive(Args)]
#[command(next_help_heading = "General options")]
pub struct Common {
    /// Print only warnings and errors
    #[arg(short, long)]
    quiet: bool,
    /// The number of threads for each stage of the work [default: the number of cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]
    #[arg(long, value_name = "DIR")]
    spool: Option<PathBuf>,
    /// The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image's locale]
    #[arg(long, value_name = "NAME", value_parser = parse_charset)]
    charset: Option<Charset>,
    /// For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]
    #[arg(long, value_name = "NAME")]
    boot_env: Option<OsString>,
    /// Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen
    #[arg(long, value_name = "ALLOWED_SIGNERS", value_parser = PathBufValueParser::new().try_map(read_signers))]
    trust: Option<AllowedSigners>,
    /// For HTTPS, trust only the certificates in FILE
    #[arg(long, value_name = "FILE")]
    ca_file: Option<PathBuf>,
    /// For HTTP, reconnect if no data comes for this many seconds; 0 means never
    #[arg(long, value_name = "SECONDS", default_value_t = Network::STALL_SECONDS)]
    timeout: u64,
    /// For HTTP, give up after this many retries in a row that bring no data
    #[arg(long, value_name = "N", default_value_t = Network::RETRIES)]
    retries: u32,
}

#[derive(Args)]
#[command(next_help_heading = "Tape")]
pub struct TapeArgs {
    /// The archive is a tape device
    #[arg(short, long)]
    tape: bool,
    /// The number of the file on the tape, counted from 0 [default: the current position]
    #[arg(short, long, value_name = "POSN", requires = "tape")]
    position: Option<u32>,
    /// The block size, in bytes or with the suffix b (512), k or m [default: 64k]
    #[arg(short, long, value_name = "SIZE", requires = "tape", value_parser = parse_block_size)]
    block_size: Option<usize>,
}

#[derive(Args)]
#[command(next_help_heading = "Keywords")]
pub struct KeywordArgs {
    /// The archive's name, of up to 256 characters (content_name)
    #[arg(short, long, allow_hyphen_values = true)]
    name: Option<OsString>,
    /// The date in GMT, as YYYYMMDDhhmmss [default: $SOURCE_DATE_EPOCH, or now]
    #[arg(short = 'i', long)]
    date: Option<OsString>,
    /// The master's name [default: uname -n]
    #[arg(short, long, allow_hyphen_values = true)]
    master: Option<OsString>,
    /// Who made the archive (content_author)
    #[arg(short, long, allow_hyphen_values = true)]
    author: Option<OsString>,
    /// What the archive holds (content_description)
    #[arg(short = 'e', long, value_name = "TEXT", allow_hyphen_values = true)]
    description: Option<OsString>,
    /// Read the description from a file
    #[arg(short = 'E', long, value_name = "FILE", conflicts_with = "description")]
    description_file: Option<PathBuf>,
    /// A category that you choose (content_type)
    #[arg(short = 'T', long = "type", value_name = "TYPE", allow_hyphen_values = true)]
    content_type: Option<OsString>,
    /// Add a keyword that begins with X, or set content_architectures
    #[arg(short = 'U', long = "keyword", value_name = "KEY=VALUE")]
    keywords: Vec<OsString>,
}

#[derive(Args)]
#[command(next_help_heading = "Format")]
pub struct FormatArgs {
    /// Compress the files section in the format of compress(1), which Solaris reads
    #[arg(short, long)]
    compress: bool,
    /// How to compress the files section; zstd is smaller and faster, but Solaris cannot read it [default: none]
    #[arg(long, value_name = "METHOD", ignore_case = true)]
    compression: Option<CompressionName>,
    /// A higher level is slower and usually smaller: 1 to 9 for compress, 1 to 19 for zstd [default: 3]
    ///
    /// With compress, level 1 is the fastest, and level 3 is about as small as Sun's compress. Levels 4 and 5 are a few
    /// percent smaller. Levels 6 to 9 save a little more, and are many times slower. Solaris reads every level.
    #[arg(long, value_name = "N")]
    pub level: Option<u32>,
    /// The format of the files section [default: cpio, or pax if cpio would lose something]
    #[arg(short = 'L', long, ignore_case = true)]
    archiver: Option<ArchiverName>,
    /// Leave out archive_id, the MD5 of the files section
    #[arg(short = 'H', long)]
    no_hash: bool,
    /// Leave out the keywords files_archived_size and files_unarchived_size
    #[arg(short = 'S', long)]
    no_sizes: bool,
    /// Leave out the index; listing, extracting and checking are then slower
    #[arg(long)]
    no_index: bool,
    /// Sign the archive with this SSH key; give the public key if the private one is in an agent
    #[arg(long, value_name = "KEY", conflicts_with = "no_index")]
    sign: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum ArchiverName {
    Cpio,
    Pax,
}

#[derive(Clone, Copy, ValueEnum)]
enum CompressionName {
    None,
    Compress,
    Zstd,
}

impl Common {
    pub fn context(&self, tape: Option<&TapeArgs>, console: &Console) -> RunContext {
        if self.quiet {
            console.be_quiet();
        }
        let tape = tape.filter(|args| args.tape);
        let access = Access {
            tape: tape
                .map(|args| Tape { position: args.position, block_size: args.block_size.unwrap_or(DEFAULT_BLOCK) }),
            spool_directory: self.spool.clone().unwrap_or_else(os::default_spool_directory),
            network: Network {
                ca_file: self.ca_file.clone(),
                stall_timeout: Duration::from_secs(self.timeout),
                retries: self.retries,
                reads_whole: false,
            },
        };
        RunContext {
            access,
            threads: Threads::new(self.threads),
            observer: console.observer(),
            charset: self.charset.unwrap_or_default(),
            needs_random_access: false,
            boot_env: self.boot_env.as_ref().map(|name| os::bytes(name).to_vec()),
            trust: self.trust.clone(),
        }
    }
}

impl KeywordArgs {
    pub fn keywords(&self) -> Result<Keywords> {
        let mut keywords = Keywords::default();
        let given = [
            (keyword::DATE, &self.date),
            (keyword::MASTER, &self.master),
            (keyword::NAME, &self.name),
            (keyword::CONTENT_TYPE, &self.content_type),
            (keyword::AUTHOR, &self.author),
            (keyword::DESCRIPTION, &self.description),
        ];
        for (key, value) in given.into_iter().filter_map(|(key, value)| Some((key, value.as_ref()?))) {
            keywords.set(key, os::bytes(value));
        }
        self.description_file.as_ref().map_or(Ok(()), |file| keywords.describe_from(file))?;
        self.keywords
            .iter()
            .try_for_each(|assignment| keywords.assign(os::bytes(assignment), &[keyword::ARCHITECTURES]))?;
        Ok(keywords)
    }
}

impl FormatArgs {
    pub fn archiver(&self) -> Option<Archiver> {
        self.archiver.map(|name| match name {
            ArchiverName::Cpio => Archiver::Cpio,
            ArchiverName::Pax => Archiver::Pax,
        })
    }

    pub fn compression(&self) -> Result<CompressionSettings> {
        let method = match (self.compression, self.compress) {
            (Some(CompressionName::Compress), _) | (None, true) => Compression::Compress,
            (Some(_), true) => {
                return Err(Error::usage("-c means --compression compress; give either -c or --compression"));
            }
            (Some(CompressionName::Zstd), false) => Compression::Zstd,
            (Some(CompressionName::None) | None, false) => Compression::None,
        };
        CompressionSettings::new(method, self.level)
    }

    pub fn key(&self) -> Result<Option<SigningKey>> {
        self.sign.as_deref().map(SigningKey::open).transpose()
    }

    pub fn computed(&self) -> ComputedFields {
        ComputedFields { id: !self.no_hash, sizes: !self.no_sizes, index: !self.no_index }
    }

    /// Whether there is a flag that only a Flash archive can follow.
    pub fn is_given(&self) -> bool {
        self.compress
            || self.compression.is_some()
            || self.archiver.is_some()
            || self.sign.is_some()
            || self.no_hash
            || self.no_sizes
            || self.no_index
    }
}

pub fn all_bytes(values: &[impl AsRef<std::ffi::OsStr>]) -> Vec<Vec<u8>> {
    values.iter().map(|value| os::bytes(value).to_vec()).collect()
}

/// Sun's `-u` takes several names with blanks between them.
pub fn section_names(values: &[OsString]) -> Vec<Vec<u8>> {
    let names = |value: &OsString| -> Vec<Vec<u8>> {
        let words = os::bytes(value).split(|byte| b" \t".contains(byte)).filter(|word| !word.is_empty());
        Some(words.map(<[u8]>::to_vec).collect::<Vec<_>>())
            .filter(|words| !words.is_empty())
            .unwrap_or_else(|| vec![Vec::new()])
    };
    values.iter().flat_map(names).collect()
}

fn read_signers(file: PathBuf) -> Result<AllowedSigners> {
    AllowedSigners::read(&file)
}

fn parse_charset(name: &str) -> Result<Charset, String> {
    Charset::named(name).ok_or_else(|| "give an encoding such as EUC-JP, Shift-JIS, GBK, Big5, EUC-KR or KOI8-R, or a Solaris locale such as ja_JP.PCK".to_owned())
}

/// The suffixes of dd(1M), which Sun's tools hand the size to, and its products like `2x32k`.
fn parse_block_size(text: &str) -> Result<usize, String> {
    let factor = |text: &str| {
        let digits = text.trim_end_matches(char::is_alphabetic);
        let unit = match &text[digits.len()..] {
            "" | "c" => 1,
            "w" => 2,
            "b" => 512,
            "k" | "kb" => 1 << 10,
            "m" | "mb" => 1 << 20,
            _ => return None,
        };
        crate::text::number::<usize>(digits.as_bytes())?.checked_mul(unit)
    };
    let size =
        text.to_ascii_lowercase().split('x').try_fold(1usize, |product, part| product.checked_mul(factor(part)?));
    size.filter(|size| (1..=LARGEST_BLOCK).contains(size))
        .ok_or_else(|| "give a size from 1 byte to 16m, like 64k or 126b".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn block_sizes_take_the_suffixes_of_dd() {
        for (text, size) in [("512", 512), ("64k", 65_536), ("64K", 65_536), ("126b", 64_512), ("2x1m", 2 << 20)] {
            assert_eq!(parse_block_size(text), Ok(size));
        }
        for text in ["", "0", "k", "-1", "1g", "17m", "1.5k"] {
            assert!(parse_block_size(text).is_err(), "{text}");
        }
    }
}
