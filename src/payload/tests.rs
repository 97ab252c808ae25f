//! What is written is read back, however the stream is cut into pieces.

use bytes::Bytes;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::entry::{Acl, AclKind, Attributes, Device, FileFlags, Kind, Timestamp};

fn reader(stream: &[u8], piece: usize) -> io::Result<Reader> {
    let pieces: Vec<io::Result<Bytes>> = stream.chunks(piece).map(|piece| Ok(Bytes::copy_from_slice(piece))).collect();
    let mut input = Input::new(Box::new(pieces.into_iter()), 0);
    let archiver = Archiver::detect(input.peek(pax::BLOCK)?);
    Ok(Reader::new(input, archiver.unwrap_or(Archiver::Pax)))
}

fn contents_of(entry: &Entry) -> Vec<u8> {
    let has_data = |at: u64| entry.data_extents().iter().any(|extent| (extent.start..extent.end).contains(&at));
    (0..entry.size()).map(|at| if has_data(at) { at.to_le_bytes()[0] | 1 } else { 0 }).collect()
}

fn write(files: &[(Entry, Vec<Name>)], archiver: Archiver, dialect: Dialect) -> Vec<u8> {
    let (mut framer, mut stream) = (Framer::new(archiver, dialect), Vec::new());
    for (entry, links) in files {
        let mut contents = Some(Bytes::from(contents_of(entry)));
        let mut copier = PieceCopier::new(&mut contents);
        let (together, apart) = links.split_at(if archiver == Archiver::Cpio { links.len() } else { 0 });
        framer.frame(entry, together).unwrap().write(&mut stream, |out, extent| copier.copy(out, extent)).unwrap();
        apart.iter().for_each(|name| stream.extend(framer.frame(&entry.link(name.clone()), &[]).unwrap().head));
    }
    stream.extend(framer.trailer(stream.len() as u64));
    stream
}

fn read(stream: &[u8], piece: usize) -> io::Result<Vec<(Entry, Vec<u8>)>> {
    let (mut reader, mut members) = (reader(stream, piece)?, Vec::new());
    while let Some(Item::Member(entry)) = reader.next_item()? {
        let mut data = Vec::new();
        PieceCopier::new(&mut reader).copy(&mut data, Extent { start: 0, end: entry.size() })?;
        members.push((entry, data));
    }
    Ok(members)
}

fn path() -> impl Strategy<Value = Vec<u8>> {
    let component = proptest::collection::vec(prop_oneof![8 => b'a'..=b'z', 1 => 1..b'.', 1 => 128..=255u8], 1..110);
    proptest::collection::vec(component, 1..4).prop_map(|components| components.join(&b'/'))
}

fn kind() -> impl Strategy<Value = Kind> {
    let device = || any::<(u32, u32)>().prop_map(|(major, minor)| Device { major: major >> (minor % 32), minor });
    prop_oneof![
        4 => (0..3000u64).prop_map(|size| Kind::File { size }),
        1 => Just(Kind::Directory),
        1 => path().prop_map(Kind::Symlink),
        1 => device().prop_map(Kind::CharDevice),
        1 => device().prop_map(Kind::BlockDevice),
        1 => Just(Kind::Fifo),
    ]
}

fn files(times: impl Strategy<Value = Timestamp>) -> impl Strategy<Value = Vec<(Entry, Vec<Name>)>> {
    let file = (path(), kind(), 0..0o10000u32, any::<u32>(), 0..70_000u32, times, 0..3usize);
    proptest::collection::vec(file, 1..6).prop_map(|files| {
        let numbered =
            files.into_iter().enumerate().map(|(number, (path, kind, permissions, uid, gid, mtime, links))| {
                let name = Name::new(number.to_string().as_bytes()).join(&path);
                let links = (0..links)
                    .filter(|_| kind != Kind::Directory)
                    .map(|link| name.join(link.to_string().as_bytes()))
                    .collect();
                (Entry { uid, gid, mtime, ..Entry::new(name, kind, permissions) }, links)
            });
        numbered.collect()
    })
}

fn expected(files: &[(Entry, Vec<Name>)]) -> Vec<(Entry, Vec<u8>)> {
    let with_links = |(entry, links): &(Entry, Vec<Name>)| {
        let links: Vec<_> = links.iter().map(|name| (entry.link(name.clone()), Vec::new())).collect();
        std::iter::once((entry.clone(), contents_of(entry))).chain(links)
    };
    files.iter().flat_map(with_links).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Default::default() })]

    #[test]
    fn cpio_round_trips(files in files(any::<u32>().prop_map(|seconds| Timestamp::whole(seconds.into()))), piece in 1..700usize) {
        let stream = write(&files, Archiver::Cpio, Dialect::Solaris);
        prop_assert_eq!(read(&stream, piece).unwrap(), expected(&files));
        prop_assert_eq!(read(&stream, 1).unwrap(), expected(&files));
    }

    #[test]
    fn pax_round_trips(
        files in files((-(1i64 << 40)..1 << 40, 0..1_000_000_000u32).prop_map(|(seconds, nanos)| Timestamp { seconds, nanos })),
        piece in 1..700usize,
    ) {
        for dialect in [Dialect::Solaris, Dialect::Gnu] {
            let stream = write(&files, Archiver::Pax, dialect);
            prop_assert_eq!(read(&stream, piece).unwrap(), expected(&files));
            prop_assert_eq!(read(&stream, 1).unwrap(), expected(&files));
        }
    }

    #[test]
    fn holes_anywhere_leave_the_contents_right(mut offsets in proptest::collection::vec(0..5000u64, 1..12)) {
        offsets.sort_unstable();
        let size = offsets.pop().unwrap();
        let sparse = body::checked_map(offsets.chunks_exact(2).map(|pair| (pair[0], pair[1])), size);
        let file = [(Entry { sparse, ..Entry::new(Name::new(b"f"), Kind::File { size }, 0o644) }, Vec::new())];
        for (archiver, dialect) in [(Archiver::Cpio, Dialect::Gnu), (Archiver::Pax, Dialect::Gnu), (Archiver::Pax, Dialect::Solaris)] {
            let members = read(&write(&file, archiver, dialect), 97).unwrap();
            prop_assert_eq!(&members[0].1, &contents_of(&file[0].0));
            prop_assert_eq!(members[0].0.data_size(), size - Framer::new(archiver, dialect).frame(&file[0].0, &[]).unwrap().holes);
        }
    }
}

#[test]
fn attributes_with_any_bytes_round_trip() {
    let acl = Acl::from_text(b"user::rw-,user:7:r--,group::---,mask::r--,other::---", AclKind::Access, AclKind::Access);
    let extended = vec![
        Xattr { name: b"user.a=%3D".to_vec(), value: b"\0\n\xff".to_vec() },
        Xattr { name: b"user.empty".to_vec(), value: vec![] },
    ];
    let attributes = Attributes {
        extended,
        access_acl: acl.clone(),
        default_acl: acl,
        nfs4_acl: Some(b"owner@:r:-:allow".to_vec()),
        flags: FileFlags { is_immutable: true, is_append_only: true },
    };
    let file = [(Entry { attributes, ..Entry::new(Name::new(b"d"), Kind::Directory, 0o755) }, Vec::new())];
    assert_eq!(read(&write(&file, Archiver::Pax, Dialect::Gnu), 1).unwrap(), expected(&file));
}

#[test]
fn sizes_round_the_limits_of_each_field_are_written_and_read() {
    static ZEROS: [u8; 1 << 20] = [0; 1 << 20];
    for size in [1u64 << 31, 1 << 32, 1 << 33].into_iter().flat_map(|limit| [limit - 1, limit, limit + 1]) {
        for archiver in Archiver::ALL {
            let (mut framer, big) =
                (Framer::new(archiver, Dialect::Solaris), Entry::new(Name::new(b"big"), Kind::File { size }, 0o644));
            let Ok(frame) = framer.frame(&big, &[]) else {
                assert!(archiver == Archiver::Cpio && size >= 1 << 32);
                continue;
            };
            let after = Entry::new(Name::new(b"after"), Kind::Fifo, 0o644);
            let tail = [framer.frame(&after, &[]).unwrap().head, framer.trailer(0)].concat();
            let length = size + frame.padding;
            let zeros = (0..length)
                .step_by(ZEROS.len())
                .map(move |at| Bytes::from_static(&ZEROS[..crate::pipeline::at_most(length - at, ZEROS.len())]));
            let pieces = std::iter::once(frame.head.into()).chain(zeros).chain([tail.into()]).map(Ok);
            let mut reader = Reader::new(Input::new(Box::new(pieces), 0), archiver);
            for entry in [big, after] {
                assert!(
                    matches!(reader.next_item().unwrap(), Some(Item::Member(read)) if read == entry),
                    "{archiver} {size}"
                );
            }
            assert!(reader.next_item().unwrap().is_none());
        }
    }
}

#[test]
fn a_stream_cut_before_the_end_of_its_trailer_is_never_whole() {
    let file = |name: &[u8], links| (Entry::new(Name::new(name), Kind::File { size: 700 }, 0o644), links);
    let files = [file(b"a", vec![Name::new(b"b")]), file(&[b'c'; 120], vec![])];
    for (archiver, end_of_trailer) in [(Archiver::Cpio, 1980), (Archiver::Pax, 5632)] {
        let stream = write(&files, archiver, Dialect::Gnu);
        assert_eq!(read(&stream[..end_of_trailer], 64).unwrap(), expected(&files));
        for length in 1..end_of_trailer {
            assert_eq!(
                read(&stream[..length], 64).unwrap_err().kind(),
                io::ErrorKind::InvalidData,
                "{archiver} {length}"
            );
        }
    }
}
