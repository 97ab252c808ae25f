//! The general way to turn codes into bytes, which needs no earlier output and can stop after any code.
//!
//! A string is kept as its last block of up to 16 bytes and a link to the entry that holds the blocks before it.
//! Most codes thus cost one 16-byte copy, and the table has a fixed size however far the stream expands.

use std::hint::select_unpredictable;

use super::format::{FIRST_ENTRY, Fault, Header, LITERALS, MOST_CODES, boxed_array};

/// Strings are copied in blocks of this size, so the output needs as much room behind its end.
const BLOCK: usize = 16;

#[derive(Clone, Copy, Default)]
struct Shape {
    /// The index of the string's last byte. Each entry adds one byte to an earlier one, so this fits.
    last: u16,
    /// The entry for the whole blocks in front of the last one, if there are any.
    link: u16,
}

/// The code before the present one, whose string the next entry extends.
#[derive(Clone, Copy)]
struct Previous {
    code: u16,
    first_byte: u8,
}

/// The strings that the codes of one stretch stand for.
pub struct Dictionary {
    tails: Box<[[u8; BLOCK]; MOST_CODES]>,
    shapes: Box<[Shape; MOST_CODES]>,
    header: Header,
    next_free: usize,
    previous: Option<Previous>,
}

/// How far [`Dictionary::expand`] came.
pub struct Progress {
    pub codes: usize,
    pub filled: usize,
    /// What is wrong with the next code, if anything.
    pub fault: Option<Fault>,
}

impl Default for Dictionary {
    fn default() -> Self {
        let (mut tails, shapes) = (boxed_array([0; BLOCK]), boxed_array(Shape::default()));
        for byte in 0..=u8::MAX {
            tails[usize::from(byte)][0] = byte;
        }
        Self { tails, shapes, header: Header::USUAL, next_free: FIRST_ENTRY, previous: None }
    }
}

impl Dictionary {
    pub fn clear(&mut self, header: Header) {
        (self.header, self.next_free, self.previous) = (header, header.first_entry(), None);
    }

    /// Writes the strings of `codes` to `out[filled..]`, stopping at one that is corrupt or does not fit.
    pub fn expand(&mut self, codes: &[u16], out: &mut [u8], filled: usize) -> Progress {
        let mut progress = Progress { codes: 0, filled, fault: None };
        let Some(&code) = codes.first() else { return progress };
        if self.previous.is_none() {
            if usize::from(code) >= LITERALS {
                return Progress { fault: Some(Fault::EmptyTable(code)), ..progress };
            }
            let Some(end) = self.strings().write(code, out, filled) else {
                return progress;
            };
            self.previous = Some(Previous { code, first_byte: out[filled] });
            (progress.codes, progress.filled) = (1, end);
        }
        let growing = codes.len().min(progress.codes + self.header.table_size() - self.next_free);
        self.expand_growing(&codes[..growing], out, &mut progress);
        if progress.codes == growing {
            self.expand_full(codes, out, &mut progress);
        }
        progress
    }

    /// Adds the entries that [`expand`](Self::expand) would, with no output. `first_bytes` holds the first byte of each
    /// entry between calls, and starts empty.
    pub fn learn(&mut self, codes: &[u16], first_bytes: &mut Vec<u8>) -> Result<(), Fault> {
        for &code in codes {
            let next = self.next_free;
            match self.previous {
                None if usize::from(code) >= LITERALS => return Err(Fault::EmptyTable(code)),
                None => first_bytes.extend((0..=u8::MAX).cycle().take(next)),
                Some(_) if next == self.header.table_size() => break,
                Some(previous) => {
                    first_bytes.push(previous.first_byte);
                    let byte = *first_bytes.get(usize::from(code)).ok_or(Fault::AboveNextFree { code, next })?;
                    self.strings().define(next, previous.code, byte);
                    self.next_free += 1;
                }
            }
            self.previous = Some(Previous { code, first_byte: first_bytes[usize::from(code)] });
        }
        Ok(())
    }

    fn strings(&mut self) -> Strings<'_> {
        Strings { tails: &mut self.tails, shapes: &mut self.shapes }
    }

    #[inline(never)]
    fn expand_growing(&mut self, codes: &[u16], out: &mut [u8], progress: &mut Progress) {
        let Some(mut previous) = self.previous else { return };
        let (mut next, mut filled) = (self.next_free, progress.filled);
        let mut strings = self.strings();
        for &code in &codes[progress.codes..] {
            if usize::from(code) >= next {
                if usize::from(code) > next {
                    progress.fault = Some(Fault::AboveNextFree { code, next });
                    break;
                }
                // The code names the entry that it completes, so it starts as the previous string does.
                strings.define(next, previous.code, previous.first_byte);
            }
            let Some(end) = strings.write(code, out, filled) else { break };
            let first_byte = out[filled];
            strings.define(next, previous.code, first_byte);
            (previous, next, filled) = (Previous { code, first_byte }, next + 1, end);
        }
        progress.codes += next - self.next_free;
        (self.previous, self.next_free, progress.filled) = (Some(previous), next, filled);
    }

    #[inline(never)]
    fn expand_full(&mut self, codes: &[u16], out: &mut [u8], progress: &mut Progress) {
        let (table_size, strings) = (self.next_free, self.strings());
        let (mut done, mut filled) = (progress.codes, progress.filled);
        while let Some(&code) = codes.get(done) {
            if usize::from(code) >= table_size {
                progress.fault = Some(Fault::BeyondTable(code));
                break;
            }
            let Some(end) = strings.write(code, out, filled) else { break };
            (done, filled) = (done + 1, end);
        }
        (progress.codes, progress.filled) = (done, filled);
    }
}

/// The tables, borrowed so that their addresses stay in registers.
struct Strings<'a> {
    tails: &'a mut [[u8; BLOCK]; MOST_CODES],
    shapes: &'a mut [Shape; MOST_CODES],
}

impl Strings<'_> {
    /// Makes `entry` the string of `prefix` followed by `byte`.
    #[inline(always)]
    fn define(&mut self, entry: usize, prefix: u16, byte: u8) {
        let (entry, shape) = (entry % MOST_CODES, self.shapes[usize::from(prefix)]);
        let last = shape.last + 1;
        let column = usize::from(last) % BLOCK;
        self.tails[entry] = self.tails[usize::from(prefix)];
        self.tails[entry][column] = byte;
        self.shapes[entry] = Shape { last, link: select_unpredictable(column == 0, prefix, shape.link) };
    }

    /// Writes the string of `code` at `start` and returns its end, or `None` if there is no room.
    #[inline(always)]
    fn write(&self, code: u16, out: &mut [u8], start: usize) -> Option<usize> {
        let mut entry = usize::from(code);
        let last = usize::from(self.shapes[entry].last);
        if last < BLOCK {
            out.get_mut(start..start + BLOCK)?.copy_from_slice(&self.tails[entry]);
        } else {
            let room = out.get_mut(start..start + (last / BLOCK + 1) * BLOCK)?;
            for block in room.as_chunks_mut().0.iter_mut().rev() {
                *block = self.tails[entry];
                entry = usize::from(self.shapes[entry].link);
            }
        }
        Some(start + last + 1)
    }
}
