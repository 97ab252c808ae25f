//! `flar info`.

use std::ffi::OsString;
use std::path::PathBuf;

use serde_json::{Map, json};

use super::Status;
use super::common::{Common, TapeArgs};
use super::console::Console;
use super::list::{self, Layout};
use super::output::{self, Output, put_bytes};
use super::recode::recoded;
use crate::archive::ArchiveHeader;
use crate::charset::Charset;
use crate::container::keyword;
use crate::ops::list::Names;
use crate::os;
use crate::report::{Error, Result};
use crate::text::{printable, to_unicode};

const EXAMPLES: &str = "\
Examples:
  flar info gold.flar
  flar info -k content_architectures gold.flar
  flar info -lv gold.flar";

/// Print an archive's keywords, or list its files
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A Flash archive: a file, a URL, or - for standard input; with -l, any image
    archive: PathBuf,
    /// Print only the value of this keyword
    #[arg(short, long, conflicts_with = "list")]
    keyword: Option<OsString>,
    /// List the files
    #[arg(short, long)]
    list: bool,
    /// With -l, show mode, owner, size and time (in GMT), like ls -l
    #[arg(short, long, requires = "list")]
    verbose: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    tape: TapeArgs,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let context = args.common.context(Some(&args.tape), console);
    output::print(console, |out| {
        if args.list {
            // Scripts that read this listing count on the stored bytes.
            let names = if out.is_terminal() || args.json { Names::Decoded } else { Names::AsStored };
            return list::print(&args.archive, &[], Layout::of_flags(args.verbose, args.json), names, &context, out);
        }
        keywords(args, &ArchiveHeader::open(&args.archive, &context)?, context.charset, out)?;
        Ok(Status::Done)
    })
}

fn keywords(args: &Args, header: &ArchiveHeader, charset: Charset, out: &mut Output) -> Result<()> {
    let identification = &header.identification;
    let mut keywords = identification.keywords();
    if let Some(key) = args.keyword.as_ref().map(os::bytes) {
        let is_compression = keyword::is_among(key, &[keyword::COMPRESSED_METHOD, keyword::COMPRESS_METHOD]);
        let value = if is_compression { identification.compression_keyword() } else { identification.get(key) };
        let missing = || {
            Error::failed(format!(
                "{}: the archive has no keyword {}; run `flar info` without -k to list its keywords",
                header.name,
                printable(key)
            ))
        };
        keywords = vec![(key, value.ok_or_else(missing)?)];
    }
    if args.json {
        let mut object = Map::new();
        for (key, stored) in keywords {
            let name = if keyword::is_user_key(key) {
                to_unicode(key).into_owned()
            } else {
                to_unicode(key).to_ascii_lowercase()
            };
            put_bytes(&mut object, &name, &keyword::decode(key, &stored));
        }
        return Ok(out.json_line(
            &json!({ "version": to_unicode(header.cookie.version()), "keywords": recoded(object, charset) }),
        )?);
    }
    let text = match keywords.pop().filter(|_| args.keyword.is_some()) {
        Some((_, value)) => [&value[..], b"\n"].concat(),
        None => identification.body().to_vec(),
    };
    Ok(text
        .split_inclusive(|byte| *byte == b'\n')
        .try_for_each(|line| out.line(&charset.to_utf8(&line[..line.len() - 1])))?)
}
