//! The System V checksum that the contents database records, which is that of `sum -s`.

/// A running checksum.
#[derive(Debug, Clone, Copy, Default)]
pub struct Checksum(u32);

impl Checksum {
    /// Adds the next bytes of the file.
    pub fn update(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |sum, &byte| sum.wrapping_add(byte.into()));
    }

    /// The checksum of the bytes so far.
    pub fn value(self) -> u16 {
        let [a, b, c, d] = self.0.to_be_bytes();
        let (sum, carry) = u16::from_be_bytes([a, b]).overflowing_add(u16::from_be_bytes([c, d]));
        sum + u16::from(carry)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_sum_s_through_the_carry_and_past_32_bits() {
        for (byte, count, expected) in
            [(0, 0, 0), (b'a', 3, 291), (255, 257, 65535), (1, 131_071, 1), (255, 17_000_000, 56354)]
        {
            let mut checksum = Checksum::default();
            vec![byte; count].chunks(8192).for_each(|bytes| checksum.update(bytes));
            assert_eq!(checksum.value(), expected, "{count} bytes of {byte}");
        }
    }
}
