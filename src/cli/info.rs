//! `flar info`.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::Status;
use super::common::{Common, TapeArgs};
use super::console::Console;
use super::output::{self, JsonArray, Output, object_with, put_bytes};
use crate::archive::{ArchiveHeader, Checks};
use crate::container::keyword;
use crate::context::RunContext;
use crate::entry::{Entry, Kind};
use crate::image::Image;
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
    /// The archive: a file, a URL, or - for standard input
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
            list(args, &context, out)
        } else {
            keywords(args, &ArchiveHeader::open(&args.archive, &context)?, out)
        }?;
        Ok(Status::after(context.observer.losses()))
    })
}

fn keywords(args: &Args, header: &ArchiveHeader, out: &mut Output) -> Result<()> {
    let identification = &header.identification;
    let mut keywords = identification.keywords();
    if let Some(key) = args.keyword.as_ref().map(os::bytes) {
        let is_compression = keyword::is_among(key, &[keyword::COMPRESSED_METHOD, keyword::COMPRESS_METHOD]);
        let value = if is_compression { identification.compression_keyword() } else { identification.get(key) };
        let missing = || {
            Error::failed(format!(
                "{}: it has no keyword {}; `flar info` lists those that it has",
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
        return Ok(out.json_line(&json!({ "version": to_unicode(header.cookie.version()), "keywords": object }))?);
    }
    let text = match keywords.pop().filter(|_| args.keyword.is_some()) {
        Some((_, value)) => [&value[..], b"\n"].concat(),
        None => identification.body().to_vec(),
    };
    Ok(text.split_inclusive(|byte| *byte == b'\n').try_for_each(|line| out.line(&line[..line.len() - 1]))?)
}

fn list(args: &Args, context: &RunContext, out: &mut Output) -> Result<()> {
    let mut array = JsonArray::default();
    let listed = Image::open(&args.archive, context)?.list(Checks::Structure, |listed| {
        Ok(match (args.json, args.verbose) {
            (true, _) => array.push(out, &member_json(&listed.entry).into()),
            (false, true) => long_line(&listed.entry, out),
            (false, false) => out.line(listed.entry.name.stored()),
        }?)
    });
    if args.json && listed.as_ref().err().is_none_or(Error::is_damage) {
        array.finish(out).and_then(|()| out.write_all(b"\n"))?;
    }
    listed
}

fn type_names(kind: &Kind) -> (char, &'static str) {
    match kind {
        Kind::File { .. } => ('-', "file"),
        Kind::Directory => ('d', "directory"),
        Kind::Symlink(_) => ('l', "symlink"),
        Kind::HardLink(_) => ('h', "hardlink"),
        Kind::CharDevice(_) => ('c', "char_device"),
        Kind::BlockDevice(_) => ('b', "block_device"),
        Kind::Fifo => ('p', "fifo"),
        Kind::Socket => ('s', "socket"),
        Kind::Door => ('D', "door"),
    }
}

pub fn member_json(entry: &Entry) -> Map<String, Value> {
    let mut object = object_with("path", entry.name.stored());
    let fields = [
        ("type", type_names(&entry.kind).1.into()),
        ("mode", format!("{:04o}", entry.permissions).into()),
        ("uid", entry.uid.into()),
        ("gid", entry.gid.into()),
        ("mtime", entry.mtime.seconds.into()),
    ];
    object.extend(fields.map(|(key, value): (&str, Value)| (key.to_owned(), value)));
    match &entry.kind {
        Kind::File { size } => {
            object.insert("size".to_owned(), (*size).into());
        }
        Kind::Symlink(target) => put_bytes(&mut object, "target", target),
        Kind::HardLink(file) => put_bytes(&mut object, "target", file.stored()),
        Kind::CharDevice(device) | Kind::BlockDevice(device) => {
            object.extend([("major".to_owned(), device.major.into()), ("minor".to_owned(), device.minor.into())]);
        }
        Kind::Directory | Kind::Fifo | Kind::Socket | Kind::Door => {}
    }
    object
}

fn long_line(entry: &Entry, out: &mut Output) -> io::Result<()> {
    let has = |bit: u32| entry.permissions & bit != 0;
    let triad = |(shift, special, letter): (u32, u32, char)| {
        let execute = match (has(special), has(1 << shift)) {
            (true, true) => letter,
            (true, false) => letter.to_ascii_uppercase(),
            (false, true) => 'x',
            (false, false) => '-',
        };
        [if has(4 << shift) { 'r' } else { '-' }, if has(2 << shift) { 'w' } else { '-' }, execute]
    };
    let mode: String = [(6, 0o4000, 's'), (3, 0o2000, 's'), (0, 0o1000, 't')].into_iter().flat_map(triad).collect();
    let (size, arrow, target): (String, &[u8], &[u8]) = match &entry.kind {
        Kind::Symlink(target) => (target.len().to_string(), b" -> ", target),
        Kind::HardLink(file) => ("0".to_owned(), b" link to ", file.stored()),
        kind => (
            kind.device()
                .map_or_else(|| kind.size().to_string(), |device| format!("{}, {}", device.major, device.minor)),
            b"",
            b"",
        ),
    };
    write!(out, "{}{mode} {:>5} {:>5} {size:>10} {} ", type_names(&entry.kind).0, entry.uid, entry.gid, entry.mtime)?;
    out.line(&[entry.name.stored(), arrow, target].concat())
}
