//! The fuzz targets. The format modules are compiled in from `../src`, so that the library need not export them.

#![allow(dead_code, unused_imports, reason = "the rest of the library is not here to use them")]

#[path = "../../src/codec/mod.rs"]
mod codec;
#[path = "../../src/container/mod.rs"]
mod container;
#[path = "../../src/entry/mod.rs"]
mod entry;
#[path = "../../src/payload/mod.rs"]
mod payload;
#[path = "../../src/pipeline.rs"]
mod pipeline;
#[path = "../../src/report/mod.rs"]
mod report;
#[path = "../../src/text.rs"]
mod text;
mod zfs;

use std::io;

use bytes::Bytes;

use codec::lzw;
use container::manifest::{self, ManifestFormat};
use container::{HeaderReader, index, keyword, scripts};
use entry::{Contents, Entry, Kind};
use payload::{Archiver, Dialect, Framer, Input, Item, Reader};
pub use zfs::zfs;

/// Reads a header, and tries each section as every kind that has a parser.
pub fn container(data: &[u8]) {
    let mut reader = HeaderReader::new(data, io::sink());
    let Ok((_, mut identification)) = reader.identification() else { return };
    for (key, stored) in identification.clone().keywords() {
        assert_eq!(identification.get(key).as_ref(), Some(&stored));
        keyword::parse_date(&keyword::decode(key, &stored));
    }
    identification.set(keyword::DESCRIPTION, "new");
    assert_eq!(identification.get(keyword::DESCRIPTION).unwrap(), b"new");
    for section in reader.layout().into_iter().flat_map(|layout| layout.sections) {
        let body = &data[section.body.start as usize..section.body.end as usize];
        let _ = index::Index::read(body);
        index::members(io::Cursor::new(body.to_vec()), None).take_while(Result::is_ok).for_each(drop);
        let _ = [ManifestFormat::Sun, ManifestFormat::Extra].map(|format| manifest::read(body, format, |_| Ok(())));
        let _ = scripts::decode(body, &mut io::sink());
    }
}

pub fn cpio(data: &[u8]) {
    members(data, Archiver::Cpio);
}

/// Mends the checksum of each block that looks like a header, or few inputs would get past it.
pub fn pax(data: &[u8]) {
    let mut data = data.to_vec();
    for block in data.chunks_exact_mut(512).filter(|block| block[148] == b'0') {
        block[148..156].fill(b' ');
        let sum: u32 = block.iter().copied().map(u32::from).sum();
        block[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    }
    members(&data, Archiver::Pax);
}

/// The result must not depend on how the stream is cut into pieces, and what was read must be writable.
fn members(data: &[u8], archiver: Archiver) {
    let read = |piece: usize| {
        let pieces: Vec<_> = data.chunks(piece).map(|piece| Ok(Bytes::copy_from_slice(piece))).collect();
        let (mut reader, mut entries) =
            (Reader::new(Input::new(Box::new(pieces.into_iter()), 0), archiver), Vec::new());
        while let Ok(Some(item)) = reader.next_item() {
            let Item::Member(entry) = item else { continue };
            let mut end = 0;
            while let Ok(Some(piece)) = reader.next_piece() {
                assert!(piece.offset >= end);
                end = piece.offset + piece.bytes.len() as u64;
            }
            assert!(end <= entry.size() && entry.data_size() <= entry.size());
            entries.push(entry);
        }
        entries
    };
    let entries: Vec<Entry> = read(usize::MAX);
    assert_eq!(entries, read(61));
    for entry in entries.iter().filter(|entry| entry.size() == 0 && !matches!(entry.kind, Kind::Socket | Kind::Door)) {
        let head = Framer::new(Archiver::Pax, Dialect::Gnu).frame(entry, &[]).unwrap().head;
        let mut reader = Reader::new(Input::new(Box::new(std::iter::once(Ok(head.into()))), 0), Archiver::Pax);
        let Ok(Some(Item::Member(again))) = reader.next_item() else { panic!("{entry:?} does not read back") };
        assert_eq!(
            (&again.name, &again.kind, again.uid, again.mtime),
            (&entry.name, &entry.kind, entry.uid, entry.mtime)
        );
    }
}

/// Decodes the input as a stream and as a chunk, and round-trips it as plain data.
pub fn lzw(data: &[u8]) {
    let decode = |stream: Vec<u8>| {
        let pieces = lzw::decode(Box::new(io::Cursor::new(stream)), pipeline::Threads::ONE).into_iter().flatten();
        pieces.map_while(Result::ok).take(8).collect::<Vec<Bytes>>().concat()
    };
    let (streamed, mut chunk) = (decode(data.to_vec()), Vec::new());
    if lzw::ChunkDecoder::default().decode_chunk(data, true, streamed.len(), &mut chunk).is_ok() {
        assert!(chunk == streamed);
    }
    let level = data.first().map_or(lzw::DEFAULT_LEVEL, |byte| 1 + byte % lzw::LEVELS.end());
    let length = lzw::Encoder::new(level).encode(data, lzw::ChunkPosition { first: true, last: true }, &mut chunk);
    assert!(decode(chunk[..length].to_vec()) == data);
}
