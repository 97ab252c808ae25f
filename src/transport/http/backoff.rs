//! Whether to try again after a fault, and how long to wait first.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;
use std::{io, thread};

use super::fault::Fault;

const FIRST_DELAY: Duration = Duration::from_millis(100);
const LONGEST_DELAY: Duration = Duration::from_secs(30);
/// A server that asks for more is tried again after this long.
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(600);

pub struct Backoff {
    retries: u32,
    used: u32,
}

impl Backoff {
    pub fn new(retries: u32) -> Self {
        Self { retries, used: 0 }
    }

    pub fn is_fresh(&self) -> bool {
        self.used == 0
    }

    pub fn reset(&mut self) {
        self.used = 0;
    }

    /// Sleeps until the next attempt is due, or gives the error to end with.
    pub fn wait(&mut self, fault: Fault) -> io::Result<()> {
        if !fault.is_transient() || self.retries == 0 {
            return Err(fault.into());
        }
        if self.used == self.retries {
            let attempts = u64::from(self.used) + 1;
            return Err(io::Error::new(fault.kind(), format!("gave up after {attempts} attempts: {fault}")));
        }
        thread::sleep(self.delay().max(fault.retry_after().min(LONGEST_RETRY_AFTER)));
        self.used += 1;
        Ok(())
    }

    /// Between half and all of a doubling ceiling, so that a fleet does not come back in step.
    fn delay(&self) -> Duration {
        let ceiling = FIRST_DELAY.saturating_mul(2u32.saturating_pow(self.used)).min(LONGEST_DELAY);
        let [random, ..] = RandomState::new().hash_one(self.used).to_le_bytes();
        ceiling * (256 + u32::from(random)) / 512
    }
}
