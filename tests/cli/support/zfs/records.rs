//! The records of a send stream, and packages of streams.

use super::super::build::padded;

const RECORD: usize = 312;

/// The byte order of the sender.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Big,
    Little,
}

impl Order {
    /// Stores the low `width` bytes of `value`.
    pub fn put(self, bytes: &mut [u8], at: usize, width: usize, value: u64) {
        let field = &mut bytes[at..at + width];
        field.copy_from_slice(&value.to_be_bytes()[8 - width..]);
        if self == Self::Little {
            field.reverse();
        }
    }

    /// `length` bytes with these fields, each given as its offset, width and value.
    pub fn pack(self, length: usize, fields: &[(usize, usize, u64)]) -> Vec<u8> {
        let mut bytes = vec![0; length];
        for (at, width, value) in fields {
            self.put(&mut bytes, *at, *width, *value);
        }
        bytes
    }
}

/// Each snapshot's GUID follows from its name.
pub fn guid(snapshot: &str) -> u64 {
    snapshot.bytes().fold(17, |hash: u64, byte| hash.wrapping_mul(1_000_003).wrapping_add(byte.into()))
}

/// One stream, record by record.
pub struct Records {
    pub order: Order,
    bytes: Vec<u8>,
}

impl Records {
    pub fn begin(order: Order, snapshot: &str, base: Option<&str>, features: u64) -> Self {
        Self::begin_with(order, snapshot, &[(16, 8, features << 2 | 1), (32, 4, 2), (48, 8, base.map_or(0, guid))])
    }

    pub fn begin_volume(order: Order, snapshot: &str) -> Self {
        Self::begin_with(order, snapshot, &[(16, 8, 1), (32, 4, 3)])
    }

    /// Opens a finished stream again, so that a change to its bytes gets a new checksum.
    pub fn reopen(order: Order, stream: &[u8]) -> Self {
        Self { order, bytes: stream[..stream.len() - RECORD].to_vec() }
    }

    fn begin_with(order: Order, snapshot: &str, fields: &[(usize, usize, u64)]) -> Self {
        let mut bytes = order.pack(RECORD, &[fields, &[(8, 8, 0x2_F5BA_CBAC), (40, 8, guid(snapshot))]].concat());
        bytes[56..56 + snapshot.len()].copy_from_slice(snapshot.as_bytes());
        Self { order, bytes }
    }

    pub fn record(&mut self, record_type: u64, fields: &[(usize, usize, u64)], payload: &[u8]) {
        self.bytes.extend(self.order.pack(RECORD, &[fields, &[(0, 4, record_type)]].concat()));
        self.bytes.extend(payload);
    }

    pub fn object(&mut self, number: u64, [object_type, bonus_type]: [u64; 2], block_size: usize, bonus: &[u8]) {
        let sizes = [(24, 4, block_size as u64), (28, 4, bonus.len() as u64)];
        let fields = [&[(8, 8, number), (16, 4, object_type), (20, 4, bonus_type)], &sizes[..]].concat();
        self.record(1, &fields, &padded(bonus.to_vec(), 8));
    }

    pub fn free_objects(&mut self, first: u64, count: u64) {
        self.record(2, &[(8, 8, first), (16, 8, count)], &[]);
    }

    pub fn write(&mut self, object: u64, offset: u64, block: &[u8]) {
        self.record(3, &[(8, 8, object), (24, 8, offset), (32, 8, block.len() as u64)], block);
    }

    pub fn free(&mut self, object: u64, offset: u64, length: u64) {
        self.record(4, &[(8, 8, object), (16, 8, offset), (24, 8, length)], &[]);
    }

    /// Repeats the first block of `source` in `snapshot`.
    pub fn write_by_reference(&mut self, object: u64, offset: u64, length: u64, snapshot: &str, source: u64) {
        self.record(
            6,
            &[(8, 8, object), (16, 8, offset), (24, 8, length), (40, 8, guid(snapshot)), (48, 8, source)],
            &[],
        );
    }

    pub fn spill(&mut self, object: u64, block: &[u8]) {
        self.record(7, &[(8, 8, object), (16, 8, block.len() as u64)], block);
    }

    pub fn end(mut self) -> Vec<u8> {
        let mut sums = [0u64; 4];
        for word in self.bytes.as_chunks::<4>().0 {
            let word = if self.order == Order::Big { u32::from_be_bytes(*word) } else { u32::from_le_bytes(*word) };
            let mut carried = u64::from(word);
            for sum in &mut sums {
                *sum = sum.wrapping_add(carried);
                carried = *sum;
            }
        }
        self.record(5, &[(8, 8, sums[0]), (16, 8, sums[1]), (24, 8, sums[2]), (32, 8, sums[3])], &[]);
        self.bytes
    }
}

/// What `zfs send -R` writes. Each dataset is its last snapshot and its properties, as in `a@s mountpoint=/a zoned=1`.
pub fn package(order: Order, datasets: &[&str], streams: &[Vec<u8>]) -> Vec<u8> {
    let last_snapshots: Vec<&str> = datasets.iter().map(|dataset| dataset.split(' ').next().unwrap()).collect();
    let described = datasets.iter().zip(&last_snapshots).map(|(dataset, last)| {
        let (name, snapshot) = last.split_once('@').unwrap();
        let properties = dataset.split(' ').filter_map(|word| word.split_once('=')).map(|(key, value)| {
            value.parse().map_or_else(|_| pair(key, 9, &text(value)), |number: u64| pair(key, 8, &number.to_be_bytes()))
        });
        let snapshots = list([pair(snapshot, 8, &guid(last).to_be_bytes())]);
        let fields =
            [pair("name", 9, &text(name)), pair("props", 19, &list(properties)), pair("snaps", 19, &snapshots)];
        pair(&format!("{:#x}", guid(name)), 19, &list(fields))
    });
    let to_snapshot = last_snapshots[0].split_once('@').unwrap().1;
    let payload =
        [vec![1, 0, 0, 0], list([pair("tosnap", 9, &text(to_snapshot)), pair("fss", 19, &list(described))])].concat();
    let mut head = Records::begin_with(order, last_snapshots[0], &[(4, 4, payload.len() as u64), (16, 8, 2)]);
    head.bytes.extend(payload);
    [head.end(), streams.concat(), order.pack(RECORD, &[(0, 4, 5)])].concat()
}

fn text(text: &str) -> Vec<u8> {
    [Order::Big.pack(4, &[(0, 4, text.len() as u64)]), padded(text.into(), 4)].concat()
}

fn pair(name: &str, value_type: u64, value: &[u8]) -> Vec<u8> {
    let body = [text(name), Order::Big.pack(8, &[(0, 4, value_type), (4, 4, 1)]), value.to_vec()].concat();
    [Order::Big.pack(8, &[(0, 4, 8 + body.len() as u64)]), body].concat()
}

fn list(pairs: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    [vec![0, 0, 0, 0, 0, 0, 0, 1], pairs.into_iter().flatten().collect(), vec![0; 8]].concat()
}
