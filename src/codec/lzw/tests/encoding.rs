//! The encoder at each of its levels.

use std::process::Command;

use md5::{Digest, Md5};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::super::plain::{self, Style};
use super::super::survey::suits_full_table;
use super::super::{ChunkPosition, DEFAULT_LEVEL, Encoder, LEVELS};
use super::{CHUNK, assert_decodes, encode_all, noise, runs, words};

fn text(length: usize) -> Vec<u8> {
    words(length, 0x7f).iter().map(|byte| byte | 0x20).collect()
}

/// Programs with short pieces of noise between them, as a folder of compressed manual pages has.
fn speckled(length: usize) -> Vec<u8> {
    let (mut data, noise) = (words(length, 0xff), noise(length, 12));
    for start in (0..length - 5000).step_by(9000) {
        data[start..start + 5000].copy_from_slice(&noise[start..start + 5000]);
    }
    data
}

/// Changes its kind several times, and is short enough for the slowest level.
fn mixture() -> Vec<u8> {
    [vec![0; 1 << 14], speckled(4 << 14), words(8 << 14, 0xff), noise(2 << 14, 4), text(13 << 14), noise(1 << 14, 5)]
        .concat()
}

/// Inputs for each of the encoder's treatments, and for the changes between them. The long ones are left out where
/// the search would make them slow.
fn samples(level: u8) -> Vec<Vec<u8>> {
    let mut samples = vec![Vec::new(), vec![0], vec![0; 200_000], noise(70_000, 3), speckled(200_000), mixture()];
    // The first table is full within the first part, and falls behind in the second.
    let changing = [text(600_000), words(250_000, 0xff)].concat();
    match level {
        ..=4 => samples.extend([
            vec![0; CHUNK + 1],
            vec![1; CHUNK],
            text(CHUNK + 999),
            noise(CHUNK + (32 << 10), 3),
            [words(CHUNK, 0xff), changing].concat(),
        ]),
        5 | 6 => samples.push(changing),
        _ => {}
    }
    samples
}

fn size(level: u8, data: &[u8]) -> usize {
    encode_all(&mut Encoder::new(level), data).len()
}

#[test]
fn every_level_decodes_everywhere_and_keeps_the_rules_for_clear() {
    for level in LEVELS {
        let mut encoder = Encoder::new(level);
        for (data, count) in samples(level).iter().zip([1, 2, 3, 8].into_iter().cycle()) {
            let stream = encode_all(&mut encoder, data);
            assert_decodes(&stream, count, data);
            assert!(oxiarc_lzw::z::decompress(&stream).unwrap() == *data);
            let decoded = plain::decode(&stream);
            assert!(decoded.data == *data);
            assert!(decoded.stretches.first().is_none_or(|&codes| codes >= 256), "level {level}");
            assert!(!decoded.stretches.contains(&0), "level {level}");
        }
    }
}

/// The digests are from x86-64. They change with the encoder's choices, and must not change with the machine.
#[test]
fn the_bytes_are_the_same_on_every_machine() {
    let data = mixture();
    let digest = |level| hex::encode(&Md5::digest(encode_all(&mut Encoder::new(level), &data))[..4]);
    assert_eq!(
        [1, 2, 3, 4, 5, 7].map(digest),
        ["a764ba13", "f1517fc1", "d0a8962c", "e258fd52", "783ff104", "165adda0"]
    );
}

#[test]
fn output_does_not_depend_on_earlier_chunks() {
    // Enough stretches go through each lane for its generations to start over.
    let (data, whole) = (speckled(CHUNK / 4), ChunkPosition { first: true, last: true });
    for level in 1..=6 {
        let (mut encoder, mut first, mut again) = (Encoder::new(level), Vec::new(), Vec::new());
        encoder.encode(&data, whole, &mut first);
        for length in [9, 1000, 9000, 200_000] {
            encoder.encode(&text(length), whole, &mut again);
            encoder.encode(&data, whole, &mut again);
            assert!(again == first, "level {level}");
        }
    }
}

#[test]
fn each_method_is_smaller_than_the_one_before() {
    let data = [words(16 << 14, 0xff), noise(2 << 14, 4), text(16 << 14)].concat();
    let sizes = [1, 2, 3, 4, 5, 9].map(|level| size(level, &data));
    assert!(sizes.is_sorted_by(|lower, higher| lower > higher), "{sizes:?}");
}

#[test]
fn lookahead_is_left_out_where_it_does_harm() {
    let log: String =
        (0..9000).map(|n| format!("line {n} of a long text, whose number is {n} and no other\n")).collect();
    let [plain, lookahead, search] = [4, 5, 6].map(|level| size(level, log.as_bytes()));
    assert!(lookahead <= plain && search <= plain, "{lookahead} and {search} against {plain}");
}

#[test]
fn text_and_noise_compress_as_well_as_with_one_plain_table() {
    for data in [text(CHUNK), noise(CHUNK / 2, 7)] {
        let (ours, plain) = (size(DEFAULT_LEVEL, &data), plain::encode(&data, Style::USUAL).len());
        assert!(ours <= plain * 102 / 100, "{ours} against {plain}");
    }
}

#[test]
fn noise_that_the_survey_misses_takes_little_more_than_nine_bits_a_byte() {
    // The survey looks at the first KiB of each block first.
    let mut data = noise(CHUNK / 4, 13);
    for block in data.chunks_mut(16 << 10) {
        block[..200].fill(1);
    }
    for level in [1, 2, 4] {
        assert!(size(level, &data) < data.len() * 116 / 100, "level {level}");
    }
}

#[test]
fn a_full_table_is_kept_while_it_pays_and_no_longer() {
    let stretches = |data: &[u8]| plain::decode(&encode_all(&mut Encoder::new(4), data)).stretches;
    assert_eq!(stretches(&text(CHUNK)), [0; 0]);
    let other_text: Vec<u8> = text(300_000).iter().map(|byte| byte | 0x80).collect();
    let changing = [text(700_000), other_text].concat();
    let (apart, together) = (size(4, &changing[..700_000]) + size(4, &changing[700_000..]), size(4, &changing));
    assert_eq!(stretches(&changing).len(), 1);
    assert!(together < apart + 1000, "{together} against {apart}");
}

#[test]
fn text_in_any_encoding_and_small_files_get_a_full_table() {
    let header = b"070701000000010000a1ff00000000000000000000000100000000000003e8000000000000000100000000000000000000000500000000";
    let small_files: Vec<u8> = words(200_000, 0xff).chunks(1000).flat_map(|file| [header, file].concat()).collect();
    assert!(suits_full_table(&text(99_999)) && suits_full_table("日本語の文章。\n".repeat(9999).as_bytes()));
    assert!(suits_full_table(&small_files) && !suits_full_table(&words(200_000, 0xff)));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn small_inputs_come_back_from_any_level(data in runs(), level in LEVELS) {
        prop_assert_eq!(plain::decode(&encode_all(&mut Encoder::new(level), &data)).data, data);
    }
}

#[test]
#[ignore = "needs compress, gzip and bsdcat"]
fn peers_read_our_streams_and_we_read_theirs() {
    let run = |command: &[&str], input: &[u8]| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, input).unwrap();
        Command::new(command[0]).args(&command[1..]).stdin(file.reopen().unwrap()).output().unwrap().stdout
    };
    for level in LEVELS {
        for data in samples(level).iter().filter(|data| !data.is_empty()) {
            let stream = encode_all(&mut Encoder::new(level), data);
            for reader in [&["compress", "-dc"][..], &["gzip", "-dc"], &["bsdcat"]] {
                assert!(run(reader, &stream) == *data, "{reader:?} at level {level}");
            }
        }
    }
    for data in samples(DEFAULT_LEVEL).iter().filter(|data| !data.is_empty()) {
        for bits in ["-b10", "-b13", "-b16"] {
            assert_decodes(&run(&["compress", "-c", bits], data), 2, data);
        }
    }
}
