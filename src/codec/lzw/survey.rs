//! Cheap looks at the data, by which the encoder chooses how to treat it.

/// Noise is recognised in blocks of this size.
const BLOCK: usize = 16 << 10;
/// One in four stretches of this length is looked at. Most blocks are plainly no noise after the first.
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

/// In 4 KiB of random bytes, one pair in 32 has come before. LZW starts to pay at about one in ten.
fn is_noise(block: &[u8]) -> bool {
    let mut seen = [0u32; (1 << 16) / 32];
    let (mut pair, mut repeats) = (0u16, 0);
    block.len() == BLOCK
        && block.chunks(GLANCE).step_by(4).zip(1..).all(|(glance, glances)| {
            for &byte in glance {
                pair = pair << 8 | u16::from(byte);
                let (word, bit) = (&mut seen[usize::from(pair / 32)], 1 << (pair % 32));
                repeats += usize::from(*word & bit != 0);
                *word |= bit;
            }
            repeats < glances * GLANCE / 10
        })
}

/// Whether `data` is text or many small files, for which a full table is worth its time.
///
/// Text in any encoding has hardly a control character, but for white space and the NULs that pad a member. Message
/// catalogues have 3%, and programs about 10%. Small files show by their headers, whose numbers cpio and tar fill with
/// the digit 0.
pub fn suits_full_table(data: &[u8]) -> bool {
    let (mut samples, mut controls, mut zero_digits) = (0, 0, 0);
    for &byte in data.iter().step_by(SAMPLE_STEP) {
        samples += 1;
        controls += usize::from(matches!(byte, 0x01..=0x08 | 0x0e..=0x1f));
        zero_digits += usize::from(byte == b'0');
    }
    controls * 25 < samples || zero_digits * 25 > samples
}
