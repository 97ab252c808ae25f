//! Hole maps in tar: GNU's four forms and Solaris's `SUN.holesdata`.

use std::io;

use super::header::{Header, field};
use super::records::{Records, SPARSE_MAP};
use super::{BLOCK, BLOCK_SIZE};
use crate::entry::{Entry, Extent, Kind};
use crate::payload::body::checked_map;
use crate::payload::{Input, METADATA_LIMIT};
use crate::text::number;

/// Offsets and lengths in turn, and the file's size.
struct GnuMap {
    numbers: Vec<u64>,
    size: u64,
}

/// Reads any GNU map into `entry`, whose size so far is the stored one. Returns the stored bytes still unread.
pub fn read_gnu(input: &mut Input, header: &Header<'_>, records: &Records, entry: &mut Entry) -> io::Result<u64> {
    let (offset, mut stored) = (input.offset(), entry.size());
    let size = records.get(b"GNU.sparse.realsize").or(records.get(b"GNU.sparse.size")).and_then(number);
    let map = if header.type_flag() == b'S' {
        read_old(input, header)?
    } else if let Some(major) = records.get(b"GNU.sparse.major").filter(|major| *major != b"0") {
        let numbers = if major == b"1" { read_from_data(input, &mut stored)? } else { None };
        numbers.zip(size).map(|(numbers, size)| GnuMap { numbers, size })
    } else if let Some(size) = size {
        let words = records.get(SPARSE_MAP).into_iter().flat_map(|map| map.split(|byte| *byte == b','));
        words.map(number).collect::<Option<_>>().map(|numbers| GnuMap { numbers, size })
    } else if records.get(SPARSE_MAP).is_none() {
        return Ok(stored);
    } else {
        None
    };
    let map = map.filter(|map| map.numbers.len() % 2 == 0 && i64::try_from(map.size).is_ok()).and_then(|map| {
        let pairs = map.numbers.chunks_exact(2).map(|pair| (pair[0], pair[0].saturating_add(pair[1])));
        Some((checked_map(pairs, map.size)?, map.size))
    });
    match map.filter(|(extents, _)| extents.iter().map(|extent| extent.length()).sum::<u64>() == stored) {
        Some((extents, size)) => (entry.kind, entry.sparse) = (Kind::File { size }, Some(extents)),
        None => return Err(input.malformed_at(offset, format!("the hole map of {} is malformed", entry.name))),
    }
    Ok(stored)
}

/// The map in the header, and in as many further blocks as it needs.
fn read_old(input: &mut Input, header: &Header<'_>) -> io::Result<Option<GnuMap>> {
    const PAIR: usize = 24;
    let Some(gnu) = header.gnu() else { return Ok(None) };
    let mut fields: Vec<u8> = gnu.sparse.iter().flat_map(|pair| pair.offset.into_iter().chain(pair.numbytes)).collect();
    let mut extended = gnu.isextended[0] != 0;
    while extended {
        input.check_limit("a hole map", fields.len() as u64, METADATA_LIMIT)?;
        let block = input.exact(BLOCK_SIZE)?;
        let (pairs, flags) = block.split_at(BLOCK / PAIR * PAIR);
        fields.extend_from_slice(pairs);
        extended = flags[0] != 0;
    }
    let used = fields.chunks_exact(PAIR).filter(|pair| pair[0] != 0);
    let numbers = used.flat_map(|pair| pair.chunks_exact(PAIR / 2)).map(field).collect::<Option<_>>();
    Ok(numbers.zip(field(&gnu.realsize)).map(|(numbers, size)| GnuMap { numbers, size }))
}

/// Format 1.0: a count and the pairs, one number a line, in whole blocks before the data.
fn read_from_data(input: &mut Input, stored: &mut u64) -> io::Result<Option<Vec<u64>>> {
    let (start, mut numbers, mut line) = (input.offset(), Vec::<u64>::new(), Vec::new());
    let mut wanted = None;
    while let Some(rest) = stored.checked_sub(BLOCK_SIZE) {
        input.check_limit("a hole map", input.offset() - start, METADATA_LIMIT)?;
        *stored = rest;
        for byte in input.exact(BLOCK_SIZE)? {
            if byte != b'\n' {
                line.push(byte);
                continue;
            }
            let Some(value) = number::<u64>(&line) else { return Ok(None) };
            line.clear();
            if wanted.is_some() {
                numbers.push(value);
            } else {
                input.check_limit("a hole map", value.saturating_mul("0\n0\n".len() as u64), METADATA_LIMIT)?;
                wanted = Some(value * 2);
            }
            if wanted == Some(numbers.len() as u64) {
                return Ok(Some(numbers));
            }
        }
    }
    Ok(None)
}

/// The map is only a hint, since the holes are stored too, so one that makes no sense is passed over.
pub fn read_solaris(records: &Records, size: u64) -> Option<Vec<Extent>> {
    let words = records.get(b"SUN.holesdata")?.split(|byte| *byte == b' ').filter(|word| !word.is_empty());
    let offsets: Vec<u64> = words.map(number).collect::<Option<_>>()?;
    checked_map(offsets.chunks_exact(2).map(|pair| (pair[0], pair[1])), size)
}

pub fn solaris_text(extents: &[Extent], size: u64) -> String {
    let leading_hole = extents.first().is_none_or(|first| first.start > 0).then_some(Extent { start: 0, end: 0 });
    let all = leading_hole.into_iter().chain(with_final_hole(extents, size));
    all.map(|extent| format!(" {} {}", extent.start, extent.end)).collect()
}

pub fn gnu_text(extents: &[Extent], size: u64) -> String {
    let lines: Vec<String> =
        with_final_hole(extents, size).map(|extent| format!("{}\n{}\n", extent.start, extent.length())).collect();
    format!("{}\n{}", lines.len(), lines.concat())
}

/// Both formats mark a hole at the end with an empty extent there.
fn with_final_hole(extents: &[Extent], size: u64) -> impl Iterator<Item = Extent> {
    let final_hole = extents.last().is_none_or(|last| last.end < size).then_some(Extent { start: size, end: size });
    extents.iter().copied().chain(final_hole)
}

/// Widens extents to whole blocks, because GNU tar starts each on a new one.
pub fn align(extents: &[Extent], size: u64) -> Vec<Extent> {
    let mut aligned: Vec<Extent> = Vec::with_capacity(extents.len());
    for extent in extents {
        let (start, end) =
            (extent.start - extent.start % BLOCK_SIZE, extent.end.next_multiple_of(BLOCK_SIZE).min(size));
        match aligned.last_mut() {
            Some(last) if last.end >= start => last.end = end,
            _ => aligned.push(Extent { start, end }),
        }
    }
    aligned
}
