//! Work spread over threads whose results come back in order, and the buffers that travel between them.

use std::io;
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};
use std::thread;

use bytes::Bytes;
use crossbeam_channel::{Receiver, Sender, bounded};

/// More workers than this outrun MD5 or the disk, and only add memory.
const MOST_WORKERS: usize = 8;

/// How many threads a stage may keep busy.
#[derive(Clone, Copy, Debug)]
pub struct Threads(NonZeroUsize);

impl Threads {
    /// The number asked for, or else the cores available.
    pub fn new(wanted: Option<NonZeroUsize>) -> Self {
        Self(wanted.or_else(|| thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN))
    }

    pub const ONE: Self = Self(NonZeroUsize::MIN);

    pub fn count(self) -> usize {
        self.0.get().min(MOST_WORKERS)
    }
}

/// The smaller of a 64-bit size and a length in memory.
pub fn at_most(size: u64, length: usize) -> usize {
    usize::try_from(size).map_or(length, |size| size.min(length))
}

pub fn is_zero(bytes: &[u8]) -> bool {
    // Folding a block at a time lets the compiler use vectors, and still stops early.
    bytes.chunks(256).all(|block| block.iter().fold(0, |all, byte| all | byte) == 0)
}

pub fn without_trailing_zeros(bytes: &[u8]) -> &[u8] {
    let zero_blocks: usize = bytes.rchunks(256).take_while(|block| is_zero(block)).map(<[u8]>::len).sum();
    let rest = &bytes[..bytes.len() - zero_blocks];
    &rest[..rest.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1)]
}

/// Starts a thread, failing where `thread::spawn` would panic.
pub fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> io::Result<thread::JoinHandle<T>> {
    thread::Builder::new().name(name.to_owned()).spawn(work)
}

/// The error for a thread that ended without handing over its result.
pub fn worker_died() -> io::Error {
    io::Error::other("a worker thread stopped unexpectedly")
}

/// A place in the queue of results. `None` marks the true end, so that a dead worker never looks like one.
type Slot<U> = Option<Receiver<U>>;

/// The results of [`ordered_map`]. Dropping it stops the workers.
pub struct Ordered<U> {
    slots: Option<Receiver<Slot<U>>>,
}

/// Runs a function over `source` on several threads, a few items ahead of the consumer.
///
/// `new_worker` is called once a thread, so that each can keep its own tables. The workers take turns at
/// `source`, so an item is still in the cache of the core that works on it.
pub fn ordered_map<T, U, W>(
    source: impl Iterator<Item = T> + Send + 'static,
    threads: Threads,
    new_worker: impl Fn() -> W,
) -> io::Result<Ordered<U>>
where
    U: Send + 'static,
    W: FnMut(T) -> U + Send + 'static,
{
    let (queue, slots) = bounded::<Slot<U>>(threads.count() + 2);
    let shared = Arc::new(Mutex::new((source.fuse(), queue)));
    for _ in 0..threads.count() {
        let (shared, mut work) = (Arc::clone(&shared), new_worker());
        spawn("worker", move || {
            while let Some((item, result)) = take_turn(&shared) {
                if result.send(work(item)).is_err() {
                    break;
                }
            }
        })?;
    }
    Ok(Ordered { slots: Some(slots) })
}

fn take_turn<I: Iterator, U>(shared: &Mutex<(I, Sender<Slot<U>>)>) -> Option<(I::Item, Sender<U>)> {
    let (source, queue) = &mut *shared.lock().ok()?;
    let Some(item) = source.next() else {
        queue.send(None).ok()?;
        return None;
    };
    let (result, slot) = bounded(1);
    queue.send(Some(slot)).ok()?;
    Some((item, result))
}

impl<U> Iterator for Ordered<U> {
    type Item = io::Result<U>;

    fn next(&mut self) -> Option<io::Result<U>> {
        let result = match self.slots.as_ref()?.recv() {
            Ok(Some(slot)) => Some(slot.recv().map_err(|_| worker_died())),
            Ok(None) => None,
            Err(_) => Some(Err(worker_died())),
        };
        if !matches!(result, Some(Ok(_))) {
            self.slots = None;
        }
        result
    }
}

/// Buffers that come back when their last reader drops them, which saves faulting in fresh pages for each.
#[derive(Clone)]
pub struct Pool {
    returns: Sender<Vec<u8>>,
    free: Receiver<Vec<u8>>,
}

struct Loan {
    buffer: Vec<u8>,
    returns: Sender<Vec<u8>>,
}

impl Default for Pool {
    fn default() -> Self {
        let (returns, free) = bounded(2 * MOST_WORKERS);
        Self { returns, free }
    }
}

impl Pool {
    /// A buffer of any length, holding whatever its last user left in it.
    pub fn take_any(&self) -> Vec<u8> {
        self.free.try_recv().unwrap_or_default()
    }

    pub fn take(&self, length: usize) -> Vec<u8> {
        let mut buffer = self.take_any();
        buffer.resize(length, 0);
        buffer
    }

    /// Shares the first `length` bytes of `buffer` without copying them.
    pub fn share(&self, buffer: Vec<u8>, length: usize) -> Bytes {
        let mut bytes = Bytes::from_owner(Loan { buffer, returns: self.returns.clone() });
        bytes.truncate(length);
        bytes
    }
}

impl AsRef<[u8]> for Loan {
    fn as_ref(&self) -> &[u8] {
        &self.buffer
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        // A full pool just lets the buffer go.
        let _ = self.returns.try_send(std::mem::take(&mut self.buffer));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order() {
        let threads = Threads::new(NonZeroUsize::new(4));
        let doubled = ordered_map(0..5000, threads, || |n: u32| n * 2).unwrap();
        assert!(doubled.map(Result::unwrap).eq((0..5000).map(|n| n * 2)));
    }

    #[test]
    fn a_dead_worker_is_an_error_and_not_the_end() {
        let threads = Threads::new(NonZeroUsize::new(2));
        let results = ordered_map(0..9, threads, || |n: u32| assert_ne!(n, 5)).unwrap();
        assert_eq!(results.map(|result| result.is_ok()).collect::<Vec<_>>(), [true, true, true, true, true, false]);
    }
}
