//! The codec against the plain one, against oxiarc-lzw and, on request, against the programs that read `.Z`.

mod encoding;

use std::io::{self, Cursor, Read};
use std::num::NonZeroUsize;

use md5::{Digest, Md5};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::plain::{self, Style};
use super::{ChunkDecoder, ChunkPosition, DEFAULT_LEVEL, Encoder, decode};
use crate::pipeline::{Threads, is_zero};

const CHUNK: usize = 1 << 20;

fn noise(length: usize, mut state: u64) -> Vec<u8> {
    let mut next = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        state.to_be_bytes()[0]
    };
    (0..length).map(|_| next()).collect()
}

/// Compressible data: words from a small vocabulary, with the bits of `mask` in their letters.
fn words(length: usize, mask: u8) -> Vec<u8> {
    let letters: Vec<u8> = noise(300, 1).iter().map(|letter| letter & mask).collect();
    let word = |pick: u8| &letters[usize::from(pick)..][..1 + usize::from(pick % 7)];
    noise(length, 2).into_iter().flat_map(word).copied().take(length).collect()
}

fn encode_all(encoder: &mut Encoder, data: &[u8]) -> Vec<u8> {
    let (mut stream, mut stored, mut decoded) = (Vec::new(), vec![0xaa; 99], vec![0xaa; 99]);
    let count = data.len().div_ceil(CHUNK).max(1);
    for number in 0..count {
        let chunk = &data[number * CHUNK..data.len().min((number + 1) * CHUNK)];
        let position = ChunkPosition { first: number == 0, last: number + 1 == count };
        let length = encoder.encode(chunk, position, &mut stored);
        ChunkDecoder::default().decode_chunk(&stored[..length], number == 0, chunk.len(), &mut decoded).unwrap();
        assert!(decoded == chunk);
        stream.extend_from_slice(&stored[..length]);
    }
    stream
}

fn threads(count: usize) -> Threads {
    Threads::new(NonZeroUsize::new(count))
}

/// The output, and the error behind it.
fn salvage(input: impl Read + Send + 'static, count: usize) -> (Vec<u8>, Option<io::Error>) {
    let (mut data, mut error) = (Vec::new(), None);
    for piece in decode(Box::new(input), threads(count)).unwrap() {
        assert!(error.is_none(), "an error is the last item");
        match piece {
            Ok(piece) if piece.is_empty() => panic!("empty piece"),
            Ok(piece) => data.extend_from_slice(&piece),
            Err(found) => error = Some(found),
        }
    }
    (data, error)
}

#[track_caller]
fn assert_decodes(stream: &[u8], count: usize, expected: &[u8]) {
    let (data, error) = salvage(Cursor::new(stream.to_vec()), count);
    assert!(error.is_none() && data == expected, "{error:?}, {} bytes for {}", data.len(), expected.len());
}

#[track_caller]
fn assert_agrees_with_plain(stream: Vec<u8>) {
    let expected = plain::decode(&stream);
    let (data, error) = salvage(Cursor::new(stream), 2);
    assert!(data == expected.data);
    assert_eq!(error.is_some(), expected.corrupt_at.is_some(), "{error:?}");
    if let Some((error, offset)) = error.zip(expected.corrupt_at) {
        assert_eq!(error.kind(), io::ErrorKind::InvalidData);
        assert!(error.to_string().contains(&format!("at byte {offset} ")), "{error}, not at {offset}");
    }
}

/// Gives one byte a read, and is interrupted before each.
struct Trickle(Cursor<Vec<u8>>, bool);

impl Read for Trickle {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 { Err(io::ErrorKind::Interrupted.into()) } else { self.0.by_ref().take(1).read(out) }
    }
}

struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::new(io::ErrorKind::TimedOut, "the tape snapped"))
    }
}

#[test]
fn every_width_decodes_with_and_without_block_mode() {
    let data = [words(100_000, 0xff), noise(90_000, 8), vec![7; 9000]].concat();
    for (max_bits, block_mode) in (9..=16).flat_map(|bits| [(bits, true), (bits, false)]) {
        let style = Style { max_bits, block_mode, stretch: (1 << max_bits) + 99, padding: 256 };
        assert_decodes(&plain::encode(&data, style), 2, &data);
        assert_decodes(&oxiarc_lzw::z::compress_with_block_mode(&data, max_bits, block_mode).unwrap(), 2, &data);
    }
}

#[test]
fn clear_may_come_on_either_side_of_a_change_of_width() {
    let data = noise(9000, 9);
    for stretch in (1..18).chain([256, 768, 1792, 3840].into_iter().flat_map(|step| step - 2..step + 2)) {
        assert_decodes(&plain::encode(&data, Style { stretch, padding: 0xffff, ..Style::USUAL }), 1, &data);
    }
    assert_decodes(&plain::store(&[65, 256, 256, 66, 256], Style::USUAL), 1, b"AB");
}

#[test]
fn stretches_longer_than_a_batch_decode_on_any_number_of_threads() {
    let data = noise(900_000, 10);
    for (block_mode, stretch) in [(true, 400_000), (false, 0)] {
        let mut stream = plain::encode(&data, Style { block_mode, stretch, max_bits: 13, padding: 1 });
        [1, 2, 8].into_iter().for_each(|count| assert_decodes(&stream, count, &data));
        stream[650_000..651_000].fill(0xff);
        assert_agrees_with_plain(stream);
    }
}

#[test]
fn an_enormous_expansion_comes_in_small_pieces_and_can_be_abandoned() {
    // Each code is one zero longer than the last, and then the longest comes for ever.
    let codes: Vec<usize> = std::iter::once(0).chain(257..1 << 16).collect();
    let endless = Cursor::new(plain::store(&codes, Style::USUAL)).chain(io::repeat(0xff));
    for piece in decode(Box::new(endless), threads(2)).unwrap().take(40).map(Result::unwrap) {
        assert!((1..=CHUNK).contains(&piece.len()) && is_zero(&piece));
    }
}

#[test]
fn input_may_come_a_byte_at_a_time() {
    let data = words(30_000, 0xff);
    for block_mode in [true, false] {
        let stream = plain::encode(&data, Style { block_mode, stretch: 1001, ..Style::USUAL });
        assert!(salvage(Trickle(Cursor::new(stream), false), 2).0 == data);
    }
}

#[test]
fn a_read_error_comes_unchanged_behind_all_that_was_read() {
    let stream = encode_all(&mut Encoder::new(DEFAULT_LEVEL), &words(CHUNK, 0xff));
    for cut in [3, 4, 5, 1000, stream.len() - 1] {
        let (data, error) = salvage(Cursor::new(stream[..cut].to_vec()).chain(Broken), 2);
        assert!(data == plain::decode(&stream[..cut]).data);
        assert_eq!(error.unwrap().to_string(), "the tape snapped");
    }
    assert_eq!(decode(Box::new(Broken), threads(1)).err().unwrap().kind(), io::ErrorKind::TimedOut);
}

#[test]
fn corruption_is_named_and_located() {
    let nine_bits = Style { max_bits: 9, ..Style::USUAL };
    for (stream, message) in [
        (vec![0x1f, 0x9d], "byte 2 of the .Z stream: bad header"),
        (vec![0x1f, 0x8b, 8], "byte 0 of the .Z stream: bad header: expected 1f 9d, found 1f 8b"),
        (vec![0x1f, 0x9d, 0x91], "byte 2 of the .Z stream: too many bits"),
        (vec![0x1f, 0x9d, 0x88], "byte 2 of the .Z stream: too few bits"),
        (plain::store(&[256, 65], Style::USUAL), "byte 3 of the .Z stream: the first code is CLEAR"),
        (plain::store(&[65, 256, 257], Style::USUAL), "byte 12 of the .Z stream: code 257 comes while"),
        (plain::store(&[65, 66, 259], Style::USUAL), "byte 5 of the .Z stream: code 259 is above the next free"),
        (plain::store(&[vec![65; 256], vec![512]].concat(), nine_bits), "code 512 is beyond the end"),
    ] {
        let pieces = decode(Box::new(Cursor::new(stream)), threads(1));
        let error = pieces.and_then(Iterator::collect::<io::Result<Vec<_>>>).unwrap_err();
        assert!(error.kind() == io::ErrorKind::InvalidData && error.to_string().contains(message), "{error}");
    }
}

#[test]
fn a_chunk_of_another_length_is_an_error() {
    let (mut stored, mut decoder) = (Vec::new(), ChunkDecoder::default());
    for data in [vec![0; 5000], noise(16 << 10, 11)] {
        Encoder::new(DEFAULT_LEVEL).encode(&data, ChunkPosition { first: false, last: false }, &mut stored);
        for length in [0, data.len() - 99, data.len() - 1, data.len() + 1] {
            let error = decoder.decode_chunk(&stored, false, length, &mut Vec::new()).unwrap_err();
            assert_eq!(error.kind(), io::ErrorKind::InvalidData);
        }
    }
}

fn styles() -> impl Strategy<Value = Style> {
    (9..=16u8, any::<bool>(), 1..3000usize, any::<u16>()).prop_map(|(max_bits, block_mode, stretch, padding)| Style {
        max_bits,
        block_mode,
        stretch,
        padding,
    })
}

fn runs() -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec((prop_oneof![0..3u8, any::<u8>()], prop_oneof![9 => 1..3usize, 1 => 1..200usize]), 0..900)
        .prop_map(|runs| runs.into_iter().flat_map(|(byte, count)| std::iter::repeat_n(byte, count)).collect())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn any_style_decodes(data in runs(), style in styles()) {
        assert_decodes(&plain::encode(&data, style), 2, &data);
    }

    #[test]
    fn damage_and_cuts_yield_what_the_plain_codec_does(
        data in runs(), style in styles(), (at, cut, byte) in any::<(usize, usize, u8)>()
    ) {
        let mut stream = plain::encode(&data, style);
        stream.insert(3 + at % (stream.len() - 2), byte);
        stream.truncate(3 + cut % (2 * stream.len()));
        assert_agrees_with_plain(stream);
    }
}

#[test]
#[ignore = "needs the corpus"]
fn a_stream_from_the_corpus_decodes() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/corpus/archives/text-large.txt.Z");
    let (data, error) = salvage(std::fs::File::open(path).unwrap(), 2);
    assert!(error.is_none());
    assert_eq!(hex::encode(Md5::digest(data)), "1e7209f78151f1492449c548e13e7d6b");
}
