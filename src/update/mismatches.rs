//! Compares one file of a clone with its line in a manifest.

use crate::container::manifest::{Detail, Expected};
use crate::entry::{Entry, Kind, PERMISSION_BITS, Timestamp, type_bits};
use crate::text::printable;

/// How a file departs from the manifest, each with what it is and what it should be.
pub fn mismatches(expected: &Expected, entry: &Entry, checks_owners: bool) -> Vec<String> {
    let (actual, mut found) = (Expected::of(entry), Vec::new());
    if actual == *expected {
        return found;
    }
    if actual.mode & type_bits::MASK != expected.mode & type_bits::MASK {
        let should_be =
            Kind::from_mode(expected.mode, 0, Default::default()).map_or("file of another type", |kind| kind.noun());
        return vec![format!("a {}, not a {should_be}", entry.kind.noun())];
    }
    let mut compare = |what: &str, is: String, should_be: String| {
        if is != should_be {
            found.push(format!("{what} {is}, not {should_be}"));
        }
    };
    match (&actual.detail, &expected.detail) {
        (Detail::Symlink(is), Detail::Symlink(should_be)) => compare("target", printable(is), printable(should_be)),
        (Detail::Other { mtime, size }, Detail::Other { mtime: expected_time, size: expected_size }) => {
            if let Some((is, should_be)) = size.zip(*expected_size) {
                compare("size", is.to_string(), should_be.to_string());
            }
            let [is, should_be] = [mtime, expected_time].map(|time| Timestamp::whole((*time).into()).to_string());
            compare("time", is, should_be);
        }
        _ => {}
    }
    if !matches!(entry.kind, Kind::Symlink(_)) {
        let [is, should_be] = [actual.mode, expected.mode].map(|mode| format!("{:04o}", mode & PERMISSION_BITS));
        compare("mode", is, should_be);
    }
    if checks_owners {
        compare("owner", format!("{}:{}", actual.uid, actual.gid), format!("{}:{}", expected.uid, expected.gid));
    }
    found
}
