//! The target for ZFS send streams.

use std::io;
use std::sync::Arc;

use bytes::Bytes;

use crate::entry::{Contents, Kind, Name};
use crate::payload::Input;
use crate::payload::zfs::{ReadAt, RootChoice, Streams, Tree};
use crate::report::Findings;

const RECORD: usize = 312;

/// A position outside the stream is a fault of the reader, so it panics.
impl ReadAt for Vec<u8> {
    fn read_exact_at(&self, buffer: &mut [u8], position: u64) -> io::Result<()> {
        buffer.copy_from_slice(&self[position as usize..][..buffer.len()]);
        Ok(())
    }
}

/// A wrong checksum in a stream does not stop the reader, so changed records reach the tree.
pub fn zfs(data: &[u8]) {
    let mut data = data.to_vec();
    mend_head_of_package(&mut data);
    let read = |piece: usize| {
        let pieces: Vec<_> = data.chunks(piece).map(|piece| Ok(Bytes::copy_from_slice(piece))).collect();
        let (mut streams, mut copy) = (Streams::default(), Vec::new());
        let outcome = streams.read(&mut Input::new(Box::new(pieces.into_iter()), 0), &mut copy);
        assert!(data.starts_with(&copy));
        (streams, copy, outcome.map_err(|error| error.to_string()))
    };
    let (streams, copy, outcome) = read(usize::MAX);
    assert_eq!(outcome, read(1021).2);
    let source: Arc<dyn ReadAt> = Arc::new(copy);
    let _ = Tree::check_all(&streams, &*source, &mut Findings::default());
    let last = streams.describe(None).pop().map(|dataset| dataset.name.as_bytes().to_vec());
    for boot_env in [None, last] {
        let choice = RootChoice { boot_env, ..RootChoice::default() };
        if let Ok(tree) = Tree::build(&streams, Arc::clone(&source), &choice, &|_| {}) {
            check_tree(&tree);
        }
    }
}

/// Each path is below a directory that came earlier, and both ways to read a file give the same bytes.
fn check_tree(tree: &Tree) {
    let mut seen = std::collections::HashMap::<Name, bool>::new();
    for number in 0..tree.member_count() {
        let (entry, mut reader) = (tree.entry(number).unwrap(), tree.reader(number));
        assert!(!entry.name.has_dotdot() && entry.name.parent().is_none_or(|parent| seen[&parent]));
        if let Kind::HardLink(file) = &entry.kind {
            assert!(!seen[file]);
        }
        assert!(seen.insert(entry.name.clone(), entry.kind == Kind::Directory).is_none());
        let (mut end, mut length) = (0, 0);
        while let Some(piece) = reader.next_piece().unwrap() {
            let mut again = vec![1; piece.bytes.len()];
            reader.read_at(piece.offset, &mut again).unwrap();
            assert!(piece.offset >= end && again == piece.bytes);
            (end, length) = (piece.offset + again.len() as u64, length + again.len() as u64);
        }
        assert!(end <= entry.size() && length == entry.data_size());
    }
}

/// The list of datasets is read only if its checksum is right.
fn mend_head_of_package(data: &mut [u8]) {
    let is_big_endian = data.get(8) == Some(&0);
    let word = |bytes: [u8; 4]| if is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) };
    let Some(length) = data.as_chunks().0.get(1).map(|length| word(*length) as usize) else { return };
    let Some((head, end)) = data.split_at_mut_checked(RECORD + length).filter(|_| length > 0) else { return };
    let mut sums = [0u64; 4];
    for bytes in head.as_chunks().0 {
        let mut carried = u64::from(word(*bytes));
        for sum in &mut sums {
            *sum = sum.wrapping_add(carried);
            carried = *sum;
        }
    }
    for (field, sum) in end.as_chunks_mut().0.iter_mut().skip(1).zip(sums) {
        *field = if is_big_endian { sum.to_be_bytes() } else { sum.to_le_bytes() };
    }
}
