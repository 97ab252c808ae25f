//! The thorough way to turn bytes into codes: stretches with a full 16-bit table, kept for as long as it pays.
//!
//! It suits text, where a lost entry costs most and strings are long enough to pay for one mispredicted branch each.

use super::clearing::{NARROW_CODES, bits, met_noise};
use super::stretch::{FILLING_CODES, Stretch};

/// A table is judged after every so many codes.
const TRIAL_CODES: usize = 256;
/// A table that has saved this many bits over literals is kept through noise.
const WORTH_KEEPING: usize = 8 * (32 << 10);
/// A full table is given up when it has fallen behind by the bytes of this many trials. Less is better for programs,
/// and more for small files, where the data that the table knows soon comes again.
const PATIENCE: usize = 8;

/// Appends the stretches for `span`. `clear` ends the last with CLEAR.
pub fn encode(stretch: &mut Stretch, span: &[u8], lookahead: usize, clear: bool, out: &mut Vec<u8>) {
    let mut rest = span;
    while !rest.is_empty() {
        stretch.restart();
        let mut covered = fill_table(stretch, rest, lookahead, rest.len() == span.len());
        if stretch.length() >= FILLING_CODES {
            covered = use_full_table(stretch, rest, covered, lookahead);
        }
        rest = &rest[covered..];
        stretch.finish(clear || !rest.is_empty(), out);
    }
}

/// Returns the number of bytes covered. It stops early at noise, unless the table has learned enough to be kept.
fn fill_table(stretch: &mut Stretch, input: &[u8], lookahead: usize, opens_span: bool) -> usize {
    let (mut covered, mut codes) = (0, if opens_span { NARROW_CODES + TRIAL_CODES } else { NARROW_CODES });
    while covered < input.len() && stretch.length() < FILLING_CODES {
        let before = covered;
        covered = stretch.extend(input, covered, codes, lookahead);
        let length = stretch.length();
        if met_noise(length, codes, covered - before) && (covered * 9).saturating_sub(bits(length)) < WORTH_KEEPING {
            break;
        }
        codes = TRIAL_CODES;
    }
    covered
}

/// Goes on until the table falls well behind what it did while filling, which is what a new one can be expected to
/// do. Then it goes back to where the table became clearly worse than that, and returns that place.
fn use_full_table(stretch: &mut Stretch, input: &[u8], mut covered: usize, lookahead: usize) -> usize {
    let break_even = covered / (bits(stretch.length()) / (TRIAL_CODES * 16));
    let (mut behind, mut clearly_behind) = (0, 0);
    let (mut good_length, mut good_covered) = (stretch.length(), covered);
    while covered < input.len() {
        let gained = stretch.extend(input, covered, TRIAL_CODES, lookahead) - covered;
        covered += gained;
        behind = (behind + break_even).saturating_sub(gained);
        clearly_behind = (clearly_behind + break_even * 9 / 10).saturating_sub(gained);
        if clearly_behind == 0 {
            (good_length, good_covered) = (stretch.length(), covered);
        }
        if behind > PATIENCE * break_even {
            stretch.truncate(good_length);
            return good_covered;
        }
    }
    covered
}
