//! What each level of compression does.

use std::ops::RangeInclusive;

pub const LEVELS: RangeInclusive<u8> = 1..=9;
/// The fastest level that is as small as Sun's compress on a system.
pub const DEFAULT_LEVEL: u8 = 3;

/// The methods that a level uses.
#[derive(Clone, Copy)]
pub struct Effort {
    pub lanes: LaneUse,
    /// By how many bytes a string may be cut short so that the next one is longer.
    pub lookahead: usize,
    /// The distance between the places at which a search tries CLEAR. Without one, there is no search.
    pub search_step: Option<usize>,
}

/// Which data goes through the lanes. The rest gets a full table.
#[derive(Clone, Copy, PartialEq)]
pub enum LaneUse {
    /// All data, with codes of up to 12 bits.
    AllNarrow,
    /// All data, with codes of up to 13 bits.
    All,
    /// All but text and small files, which gain the most from a full table.
    Binary,
    Never,
}

impl Effort {
    pub fn of(level: u8) -> Self {
        let (lanes, lookahead, search_step) = match level {
            ..=1 => (LaneUse::AllNarrow, 0, None),
            2 => (LaneUse::All, 0, None),
            3 => (LaneUse::Binary, 0, None),
            4 => (LaneUse::Never, 0, None),
            5 => (LaneUse::Never, 2, None),
            6 => (LaneUse::Never, 4, Some(128 << 10)),
            7 => (LaneUse::Never, 4, Some(64 << 10)),
            8 => (LaneUse::Never, 4, Some(32 << 10)),
            9.. => (LaneUse::Never, 4, Some(16 << 10)),
        };
        Self { lanes, lookahead, search_step }
    }
}
