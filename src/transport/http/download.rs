//! A reader of one stretch of the file, which makes as many requests as that takes.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::PoisonError;

use super::backoff::Backoff;
use super::fault::Fault;
use super::transfer::{Transfer, at_most};
use super::version::{Framing, Version};
use super::witness::{Replayed, Witness};
use super::{FIRST_WINDOW, Remote};

/// Reading on through this much of a whole response costs less than another request.
const LONGEST_SKIP: u64 = 1 << 20;
/// How often to ask for a range again after meeting a new copy, before skipping to it through the whole file.
const MOST_RANGE_RETRIES: u32 = 8;

pub enum Extent {
    /// To the end of the file, a window at a time.
    Whole,
    Exactly(Range<u64>),
}

impl Extent {
    fn start(&self) -> u64 {
        match self {
            Self::Whole => 0,
            Self::Exactly(range) => range.start,
        }
    }
}

pub struct Download {
    remote: Remote,
    extent: Extent,
    /// The offset in the file of the next byte to deliver.
    position: u64,
    len: Option<u64>,
    /// Stands at `position`.
    transfer: Option<Transfer>,
    witness: Option<Witness>,
    /// Where a response of no stated length last ended.
    closed_at: Option<u64>,
    backoff: Backoff,
}

impl Download {
    pub fn new(remote: Remote, extent: Extent) -> Self {
        Self {
            position: extent.start(),
            extent,
            len: remote.len(),
            transfer: None,
            witness: remote.version.validator().is_none().then(Witness::default),
            closed_at: None,
            backoff: Backoff::new(remote.retries),
            remote,
        }
    }

    pub fn into_transfer(self) -> Option<Transfer> {
        self.transfer
    }

    /// How many more bytes there may be to deliver.
    fn remaining(&self) -> Result<u64, Fault> {
        let in_file = self.len.unwrap_or(u64::MAX).saturating_sub(self.position);
        match &self.extent {
            Extent::Whole => Ok(in_file),
            Extent::Exactly(range) if in_file == 0 && self.position < range.end => Err(Fault::TooShort(range.end)),
            Extent::Exactly(range) => Ok(in_file.min(range.end.saturating_sub(self.position))),
        }
    }

    fn attempt(&mut self, buffer: &mut [u8]) -> Result<usize, Fault> {
        loop {
            let buffer = at_most(buffer, self.remaining()?);
            let cached = self.head_from(self.position);
            if buffer.is_empty() || !cached.is_empty() {
                let count = cached.len().min(buffer.len());
                buffer[..count].copy_from_slice(&cached[..count]);
                return Ok(count);
            }
            let mut transfer = match self.transfer.take() {
                Some(transfer) => transfer,
                None => self.connect()?,
            };
            match transfer.read(buffer)? {
                0 => self.accept_end(transfer.framing())?,
                count => {
                    self.remote.copies().is_read_past_head = true;
                    self.transfer = (!transfer.is_spent()).then_some(transfer);
                    return Ok(count);
                }
            }
        }
    }

    fn head_from(&self, offset: u64) -> &[u8] {
        usize::try_from(offset).ok().and_then(|offset| self.remote.head.get(offset..)).unwrap_or_default()
    }

    /// Decides what it means that a response with the whole file ended at `position`.
    fn accept_end(&mut self, framing: Framing) -> Result<(), Fault> {
        match (framing, self.len) {
            (Framing::UntilClose, Some(_)) => return Err(Fault::CutShort),
            (_, Some(_)) => return Err(Fault::Changed),
            // Only a second response that closes at the same place tells the end from a break.
            (Framing::UntilClose, None) if self.closed_at != Some(self.position) => {
                self.closed_at = Some(self.position);
            }
            (_, None) => self.len = Some(self.position),
        }
        Ok(())
    }

    fn connect(&mut self) -> Result<Transfer, Fault> {
        let spare = self.remote.spare.lock().unwrap_or_else(PoisonError::into_inner).take();
        // The spare may have stood idle for long, so its failure here is no reason to wait.
        if let Some(mut spare) = spare
            && self.catch_up(&mut spare).is_ok()
        {
            return Ok(spare);
        }
        let mut range_retries_left = MOST_RANGE_RETRIES;
        loop {
            let validator = self.remote.copies().validator();
            let (later, mut transfer) =
                match Transfer::start(&self.remote.client, self.next_range()?, validator.as_ref()) {
                    // The range was inside the file when we opened it.
                    Err(Fault::Unsatisfiable) => return Err(Fault::Changed),
                    started => started?,
                };
            if self.remote.copies().admit(&later, transfer.framing()) {
                if matches!(transfer.framing(), Framing::Part { end } if end <= self.position) {
                    return Err(Fault::WrongRange);
                }
                self.catch_up(&mut transfer)?;
                return Ok(transfer);
            }
            let (copy, mut whole) = self.whole_copy(later, transfer)?;
            let may_serve_ranges = self.remote.serves_ranges || self.remote.reads_whole;
            let is_far = self.position > LONGEST_SKIP && may_serve_ranges && self.remote.copies().has_digests;
            if !is_far || range_retries_left == 0 {
                self.catch_up(&mut whole)?;
                self.remote.copies().add(copy);
                return Ok(whole);
            }
            if !whole.skip_to(self.remote.head.len() as u64, |offset, bytes| self.compare_head(offset, bytes))? {
                return Err(Fault::Changed);
            }
            self.remote.copies().add(copy);
            range_retries_left -= 1;
        }
    }

    /// After a response with an unknown tag or date: a response from the first byte on, which will show whether the
    /// server has a copy of our file or another file.
    fn whole_copy(&self, later: Version, transfer: Transfer) -> Result<(Version, Transfer), Fault> {
        let may_be_ours = |version: &Version| self.len.is_some() && version.len == self.len;
        if !may_be_ours(&later) || !self.remote.copies().can_take_another() {
            return Err(Fault::Changed);
        }
        let (copy, whole) = match transfer.framing() {
            Framing::Part { .. } => Transfer::start(&self.remote.client, None, None)?,
            Framing::Whole | Framing::UntilClose => (later, transfer),
        };
        if may_be_ours(&copy) { Ok((copy, whole)) } else { Err(Fault::Changed) }
    }

    fn compare_head(&self, offset: u64, bytes: &[u8]) -> Result<(), Fault> {
        let is_same = self.head_from(offset).iter().zip(bytes).all(|(known, byte)| known == byte);
        if is_same { Ok(()) } else { Err(Fault::Changed) }
    }

    /// The range to ask for. A server that gives no length is asked for everything.
    fn next_range(&self) -> Result<Option<Range<u64>>, Fault> {
        let count = match self.extent {
            Extent::Whole if self.remote.reads_whole => self.remaining()?,
            // Growth by half wastes at most a third of what is fetched, and reaches 4 GiB in under 30 requests.
            Extent::Whole => self.remaining()?.min(FIRST_WINDOW.max(self.position / 2)),
            Extent::Exactly(_) => self.remaining()?,
        };
        let overlap = self.witness.as_ref().map_or(0, Witness::overlap_len);
        Ok(self.len.map(|_| self.position - overlap..self.position + count))
    }

    /// Brings a response to `position`, checking the bytes on the way against those that we have seen before.
    fn catch_up(&self, transfer: &mut Transfer) -> Result<(), Fault> {
        if transfer.offset() == self.position {
            return Ok(());
        }
        let start = self.extent.start();
        let replayed = if transfer.offset() <= start { Replayed::Everything } else { Replayed::Overlap };
        let compare_head = |offset, bytes: &[u8]| self.compare_head(offset, bytes);
        if !transfer.skip_to(start, compare_head)? {
            return Err(if self.len.is_some() { Fault::Changed } else { Fault::TooShort(start) });
        }
        let mut replay = Witness::default();
        let arrived = transfer.skip_to(self.position, |offset, bytes| {
            if self.witness.is_some() {
                replay.record(bytes);
            }
            compare_head(offset, bytes)
        })?;
        if arrived && self.witness.as_ref().is_none_or(|witness| witness.agrees_with(&replay, replayed)) {
            Ok(())
        } else {
            Err(Fault::Changed)
        }
    }
}

impl Read for Download {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = loop {
            match self.attempt(buffer) {
                Ok(count) => break count,
                Err(fault) => self.backoff.wait(fault)?,
            }
        };
        if let Some(witness) = &mut self.witness {
            witness.record(&buffer[..count]);
        }
        self.position += count as u64;
        self.backoff.reset();
        Ok(count)
    }
}
