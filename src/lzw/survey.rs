//! Cheap looks at the data, by which the encoder chooses how to treat it.

/// Noise is recognised in blocks of this size.
const BLOCK: usize = 16 << 10;
/// Most blocks are plainly no noise after this many bytes.
const GLANCE: usize = 1 << 10;
/// A prime, so that the samples do not fall in step with records.
const SAMPLE_STEP: usize = 251;

/// The length of the noise at the front of `data`: bytes that LZW would only expand, such as gzip's output.
pub fn noise_length(data: &[u8]) -> usize {
    data.chunks(BLOCK).take_while(|block| is_noise(block)).map(<[u8]>::len).sum()
}

/// How far it is to the next noise, not counting any in the first `skip` bytes.
pub fn distance_to_noise(data: &[u8], skip: usize) -> usize {
    let skip = skip.max(1).next_multiple_of(BLOCK).min(data.len());
    skip + data[skip..].chunks(BLOCK).take_while(|block| !is_noise(block)).map(<[u8]>::len).sum::<usize>()
}

/// In a block of random bytes, one pair in nine has come before. LZW starts to pay at about one in three.
fn is_noise(block: &[u8]) -> bool {
    let mut seen = [0u32; (1 << 16) / 32];
    let (mut pair, mut repeats) = (0u16, 0);
    block.len() == BLOCK
        && block.chunks(GLANCE).zip(1..).all(|(glance, glances)| {
            for &byte in glance {
                pair = pair << 8 | u16::from(byte);
                let (word, bit) = (&mut seen[usize::from(pair / 32)], 1 << (pair % 32));
                repeats += usize::from(*word & bit != 0);
                *word |= bit;
            }
            repeats < glances * GLANCE / 3
        })
}

/// Whether nearly all of `data` is ASCII, as source code and the headers of tiny files are.
pub fn is_text(data: &[u8]) -> bool {
    let samples = data.iter().step_by(SAMPLE_STEP);
    samples.clone().filter(|byte| !byte.is_ascii()).count() * 50 <= samples.len()
}
