//! ZAP objects, which map names to numbers.

use super::records::Order;

pub const LEAF_SIZE: usize = 16 << 10;
/// Where the chunks of a leaf begin.
pub const CHUNKS: usize = 48 + LEAF_SIZE / 16;

/// A name, the width of its numbers, and the numbers.
pub type ZapEntry = (Vec<u8>, usize, Vec<u64>);

pub fn entry(name: impl AsRef<[u8]>, value: u64) -> ZapEntry {
    (name.as_ref().to_vec(), 8, vec![value])
}

/// The blocks of a micro ZAP if the entries fit one. Else a header, and a leaf for each few entries.
pub fn blocks(order: Order, entries: &[ZapEntry]) -> Vec<Vec<u8>> {
    if entries.len() < 100 && entries.iter().all(|(name, width, _)| name.len() < 50 && *width == 8) {
        let mut block = order.pack((64 + 64 * entries.len()).next_multiple_of(512), &[(0, 8, (1 << 63) + 3)]);
        for ((name, _, values), slot) in entries.iter().zip(block.chunks_mut(64).skip(1)) {
            order.put(slot, 0, 8, values[0]);
            slot[14..14 + name.len()].copy_from_slice(name);
        }
        return vec![block];
    }
    let header = order.pack(LEAF_SIZE, &[(0, 8, (1 << 63) + 1), (8, 8, 0x2_F52A_B2AB), (72, 8, entries.len() as u64)]);
    [header].into_iter().chain(entries.chunks(40).map(|entries| leaf(order, entries))).collect()
}

fn leaf(order: Order, entries: &[ZapEntry]) -> Vec<u8> {
    let mut chunks: Vec<Vec<u8>> = Vec::new();
    for (name, width, values) in entries {
        let mut array = |bytes: Vec<u8>| {
            let first = chunks.len() as u64;
            for part in bytes.chunks(21) {
                let mut chunk = order.pack(24, &[(0, 1, 251), (22, 2, chunks.len() as u64 + 1)]);
                chunk[1..=part.len()].copy_from_slice(part);
                chunks.push(chunk);
            }
            first
        };
        let name_chunk = array([&name[..], b"\0"].concat());
        let value_chunk =
            array(values.iter().flat_map(|value| Order::Big.pack(*width, &[(0, *width, *value)])).collect());
        let lengths = [(1, 1, *width as u64), (6, 2, name.len() as u64 + 1), (10, 2, values.len() as u64)];
        chunks.push(order.pack(24, &[[(0, 1, 252), (4, 2, name_chunk), (8, 2, value_chunk)], lengths].concat()));
    }
    let mut block = [order.pack(CHUNKS, &[(0, 8, 1 << 63), (24, 4, 0x2AB_1EAF)]), chunks.concat()].concat();
    block.resize(LEAF_SIZE, 0);
    block
}
