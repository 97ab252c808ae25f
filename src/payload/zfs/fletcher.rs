//! Fletcher-4, the checksum of a stream.

use super::fields::ByteOrder;

pub type Sums = [u64; 4];

pub struct Fletcher {
    order: ByteOrder,
    sums: Sums,
    /// The start of a word that the next bytes complete.
    partial: Vec<u8>,
}

impl Fletcher {
    pub fn new(order: ByteOrder) -> Self {
        Self { order, sums: Sums::default(), partial: Vec::new() }
    }

    pub fn sums(&self) -> Sums {
        self.sums
    }

    pub fn update(&mut self, mut bytes: &[u8]) {
        if !self.partial.is_empty() {
            let (start, rest) = bytes.split_at(bytes.len().min(4 - self.partial.len()));
            self.partial.extend_from_slice(start);
            let Some(&word) = self.partial.first_chunk() else { return };
            self.add(&[word]);
            self.partial.clear();
            bytes = rest;
        }
        let (words, rest) = bytes.as_chunks();
        self.add(words);
        self.partial.extend_from_slice(rest);
    }

    fn add(&mut self, words: &[[u8; 4]]) {
        self.sums = match self.order {
            ByteOrder::Big => add_words(self.sums, words, u32::from_be_bytes),
            ByteOrder::Little => add_words(self.sums, words, u32::from_le_bytes),
        };
    }
}

fn add_words([mut a, mut b, mut c, mut d]: Sums, words: &[[u8; 4]], decode: impl Fn([u8; 4]) -> u32) -> Sums {
    for word in words {
        a = a.wrapping_add(u64::from(decode(*word)));
        b = b.wrapping_add(a);
        c = c.wrapping_add(b);
        d = d.wrapping_add(c);
    }
    [a, b, c, d]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sums_do_not_depend_on_how_the_bytes_are_cut() {
        let big = [0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 3];
        let little = [1, 0, 0, 0, 2, 0, 0, 0, 3, 0, 0, 0];
        for (order, bytes) in [(ByteOrder::Big, big), (ByteOrder::Little, little)] {
            for length in 1..=bytes.len() {
                let mut fletcher = Fletcher::new(order);
                bytes.chunks(length).for_each(|piece| fletcher.update(piece));
                assert_eq!(fletcher.sums(), [6, 10, 15, 21]);
            }
        }
    }
}
