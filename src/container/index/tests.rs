use proptest::prelude::*;

use super::*;
use crate::entry::{Device, Entry, Kind, Name, Timestamp};

fn index_of(payload: PayloadKind, chunks: u8) -> Index {
    let chunk = |n: u8| {
        let at = u64::from(n);
        Chunk { stream: at << 22..(at + 1) << 22, stored: at * 1000..(at + 1) * 1000, digest: [n; 32] }
    };
    let has_members = payload != PayloadKind::ZfsStream;
    Index {
        archive_id: Some([7; 16]),
        payload,
        compression: Compression::Zstd,
        members_stand_alone: has_members,
        has_digests: has_members,
        chunks: (0..chunks).map(chunk).collect(),
    }
}

/// The section without its markers.
fn body(index: &Index, list: &MemberList, padding: u64) -> Vec<u8> {
    let (members, mut section) = (PackedMembers::new(list).unwrap(), Vec::new());
    let mut padded = Padded::new(index, list.digests().unwrap_or_default(), &members);
    padded.padding = padding;
    padded.write(&mut section).unwrap();
    assert_eq!(section.len() as u64, padded.length());
    let lines: Vec<&[u8]> = section.split_inclusive(|byte| *byte == b'\n').collect();
    lines[1..lines.len() - 1].concat()
}

#[test]
fn a_zfs_stream_has_chunks_and_no_members() {
    let index = index_of(PayloadKind::ZfsStream, 200);
    for padding in [0, 1, 9000] {
        assert_eq!(Index::read(&body(&index, &MemberList::unused(), padding)[..]).unwrap(), Ok(index.clone()));
    }
    let without_list = body(&index_of(PayloadKind::Files(Archiver::Cpio), 1), &MemberList::unused(), 0);
    assert_eq!(Index::read(&without_list[..]).unwrap(), Err(Unusable::Damaged));
}

fn any_member() -> impl Strategy<Value = (Listed, u64, u64)> {
    let bytes = || prop::collection::vec(1u8.., 1..12);
    let kind = prop_oneof![
        prop_oneof![0..200_000u64, any::<u64>()].prop_map(|size| Kind::File { size }),
        Just(Kind::Directory),
        bytes().prop_map(Kind::Symlink),
        bytes().prop_map(|name| Kind::HardLink(Name::new(&name))),
        any::<(u32, u32)>().prop_map(|(major, minor)| Kind::BlockDevice(Device { major, minor })),
    ];
    let numbers = (0..3u32, 0..3u32, prop_oneof![0..2i64, any::<i64>()], prop_oneof![0..2u128, any::<u128>()]);
    (bytes(), kind, numbers, 0..3u64, 0..2u64, SHORTEST_HEADER..1 << 20).prop_map(
        |(name, kind, numbers, holes, gap, length)| {
            let (mode, uid, seconds, attributes) = numbers;
            let bare = Entry::new(Name::new(&name), kind, mode * 0o2345);
            let entry = Entry { uid, gid: uid / 2, mtime: Timestamp::whole(seconds), ..bare };
            let listed = Listed::new(&entry, holes.min(entry.size()), 0..0);
            (Listed { attributes: Some(attributes), ..listed }, gap, length)
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_member_reads_back(drafts in prop::collection::vec(any_member(), 0..30)) {
        let (mut list, mut written, mut end) = (MemberList::new(Archiver::Pax), Vec::new(), 0);
        for (listed, gap, length) in drafts {
            let listed = Listed { span: end + gap..end + gap + length, ..listed };
            end = listed.span.end;
            list.push(&listed);
            written.push(listed);
        }
        list.end_group();
        let index = index_of(PayloadKind::Files(Archiver::Pax), 9);
        let body = body(&index, &list, 5);
        prop_assert_eq!(Index::read(&body[..]).unwrap(), Ok(index));
        let (mut read, digests): (Vec<Listed>, _) =
            (members(std::io::Cursor::new(body.clone()), None).map(Result::unwrap).collect(), group_digests(&body[..]).unwrap());
        prop_assert_eq!(read.iter().filter(|listed| listed.starts_group).count(), digests.len());
        prop_assert_eq!(list.digests(), Some(&digests[..]));
        read.iter_mut().for_each(|listed| listed.starts_group = false);
        prop_assert_eq!(read, written);
    }
}
