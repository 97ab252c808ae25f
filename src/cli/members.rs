//! Members as lines and as JSON.

use std::io::{self, Write};

use serde_json::{Map, Value};

use super::output::{Output, object_with, put_bytes};
use crate::charset::Charset;
use crate::entry::{Entry, Kind};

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

pub fn long_line(entry: &Entry, charset: Charset, out: &mut Output) -> io::Result<()> {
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
    out.line(&[&charset.to_utf8(entry.name.stored())[..], arrow, &charset.to_utf8(target)].concat())
}
