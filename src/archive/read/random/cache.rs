//! Keeps the blocks that were used last, up to a fixed size, and loads ahead of a reader that goes in order.

use std::collections::{HashMap, HashSet, VecDeque};
use std::io;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bytes::Bytes;

use crate::pipeline::{Threads, spawn};

/// A thread that loads ahead ends after this long with nothing to do.
const IDLE_TIME: Duration = Duration::from_secs(1);

pub trait BlockSource: Send + Sync + 'static {
    fn has(&self, number: usize) -> bool;
    fn load(&self, number: usize) -> io::Result<Bytes>;
}

pub struct Cache<S> {
    source: S,
    capacity: usize,
    threads: Threads,
    state: Mutex<State>,
    has_loaded: Condvar,
    has_work: Condvar,
}

#[derive(Default)]
struct State {
    blocks: HashMap<usize, Cached>,
    bytes: usize,
    clock: u64,
    loading: HashSet<usize>,
    to_load_ahead: VecDeque<usize>,
    workers: usize,
}

struct Cached {
    bytes: Bytes,
    last_use: u64,
    /// `None` until it is first asked for. Then the number of blocks that were asked for in a row before it.
    run_length: Option<usize>,
}

impl<S: BlockSource> Cache<S> {
    /// `capacity` is in bytes. The block that was loaded last stays in any case.
    pub fn new(source: S, capacity: usize, threads: Threads) -> Arc<Self> {
        let (has_loaded, has_work) = Default::default();
        Arc::new(Self { source, capacity, threads, state: Mutex::default(), has_loaded, has_work })
    }

    pub fn source(&self) -> &S {
        &self.source
    }

    /// A failure is not kept, since a server may answer the next time.
    pub fn get(self: &Arc<Self>, number: usize) -> io::Result<Bytes> {
        let waiting = self.has_loaded.wait_while(self.state(), |state| state.loading.contains(&number));
        let mut state = waiting.unwrap_or_else(PoisonError::into_inner);
        let bytes = match state.blocks.get(&number) {
            Some(cached) => cached.bytes.clone(),
            None => {
                let loaded;
                (state, loaded) = self.load(state, number);
                loaded?
            }
        };
        if let Some(run_length) = state.note_use(number) {
            // The further a reader has gone in order, the likelier it is to go on.
            let room = self.capacity / 2 / bytes.len().max(1);
            self.load_ahead(&mut state, number, run_length.min(2 * self.threads.count()).min(room));
        }
        Ok(bytes)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        super::lock(&self.state)
    }

    /// Lets go of the lock meanwhile.
    fn load<'a>(
        &'a self,
        mut state: MutexGuard<'a, State>,
        number: usize,
    ) -> (MutexGuard<'a, State>, io::Result<Bytes>) {
        state.loading.insert(number);
        drop(state);
        let loaded = self.source.load(number);
        let mut state = self.state();
        state.loading.remove(&number);
        if let Ok(bytes) = &loaded {
            state.insert(number, bytes.clone(), self.capacity);
        }
        self.has_loaded.notify_all();
        (state, loaded)
    }

    fn load_ahead(self: &Arc<Self>, state: &mut State, after: usize, count: usize) {
        for number in (after + 1..=after + count).filter(|number| self.source.has(*number)) {
            if state.is_absent(number) && !state.to_load_ahead.contains(&number) {
                state.to_load_ahead.push_back(number);
                self.has_work.notify_one();
            }
        }
        // What has waited longest was for a reader that has moved on.
        state.to_load_ahead.drain(..state.to_load_ahead.len().saturating_sub(4 * self.threads.count()));
        if !state.to_load_ahead.is_empty() && state.workers < self.threads.count() {
            let cache = Arc::clone(self);
            // With no thread, each reader loads its own blocks.
            state.workers += usize::from(spawn("read-ahead", move || cache.work()).is_ok());
        }
    }

    fn work(&self) {
        let mut state = self.state();
        loop {
            let waited = self.has_work.wait_timeout_while(state, IDLE_TIME, |state| state.to_load_ahead.is_empty());
            state = waited.unwrap_or_else(PoisonError::into_inner).0;
            match state.to_load_ahead.pop_front() {
                // The reader that needs the block meets a failure itself.
                Some(number) if state.is_absent(number) => state = self.load(state, number).0,
                Some(_) => {}
                None => break,
            }
        }
        state.workers -= 1;
    }
}

impl State {
    fn is_absent(&self, number: usize) -> bool {
        !self.blocks.contains_key(&number) && !self.loading.contains(&number)
    }

    fn insert(&mut self, number: usize, bytes: Bytes, capacity: usize) {
        self.bytes += bytes.len();
        while self.bytes > capacity
            && let Some((&oldest, _)) = self.blocks.iter().min_by_key(|(_, cached)| cached.last_use)
        {
            self.bytes -= self.blocks.remove(&oldest).map_or(0, |cached| cached.bytes.len());
        }
        self.clock += 1;
        self.blocks.insert(number, Cached { bytes, last_use: self.clock, run_length: None });
    }

    /// At a block's first use, returns how many blocks were asked for in a row before it.
    fn note_use(&mut self, number: usize) -> Option<usize> {
        let before = number.checked_sub(1).and_then(|before| self.blocks.get(&before)?.run_length);
        let cached = self.blocks.get_mut(&number)?;
        self.clock += 1;
        cached.last_use = self.clock;
        if cached.run_length.is_some() {
            return None;
        }
        Some(*cached.run_length.insert(before.map_or(0, |length| length + 1)))
    }
}

#[cfg(test)]
mod tests {
    use std::num::NonZeroUsize;

    use super::*;

    const BLOCK: usize = 100;
    const DAMAGED: usize = 77;

    /// Each block is filled with its number.
    #[derive(Default)]
    struct Numbers(Mutex<Vec<usize>>);

    impl BlockSource for Numbers {
        fn has(&self, number: usize) -> bool {
            number < 200
        }

        fn load(&self, number: usize) -> io::Result<Bytes> {
            self.0.lock().unwrap().push(number);
            if number == DAMAGED { Err(io::Error::other("damaged")) } else { Ok(block(number)) }
        }
    }

    fn block(number: usize) -> Bytes {
        vec![u8::try_from(number).unwrap(); BLOCK].into()
    }

    #[test]
    fn the_block_that_was_used_longest_ago_goes_first_and_a_failure_is_tried_again() {
        let cache = Cache::new(Numbers::default(), 3 * BLOCK, Threads::ONE);
        for number in [10, 20, 30, 10, 40, 10, 30, 20, DAMAGED, DAMAGED] {
            assert_eq!(cache.get(number).is_err(), number == DAMAGED);
        }
        assert_eq!(*cache.source.0.lock().unwrap(), [10, 20, 30, 40, 20, DAMAGED, DAMAGED]);
    }

    #[test]
    fn a_reader_that_goes_in_order_has_the_next_blocks_loaded_for_it() {
        let cache = Cache::new(Numbers::default(), 10 * BLOCK, Threads::ONE);
        (0..3).for_each(|number| drop(cache.get(number)));
        let has_come =
            cache.has_loaded.wait_timeout_while(cache.state(), 60 * IDLE_TIME, |state| state.blocks.len() < 5);
        drop(has_come);
        assert_eq!(*cache.source.0.lock().unwrap(), [0, 1, 2, 3, 4]);
    }

    #[test]
    fn readers_side_by_side_get_their_own_blocks_within_the_capacity() {
        let cache = Cache::new(Numbers::default(), 8 * BLOCK, Threads::new(NonZeroUsize::new(3)));
        std::thread::scope(|scope| {
            for step in [1, 1, 7, 199] {
                let cache = &cache;
                scope.spawn(move || {
                    for number in (0..1000).map(|count| count * step % 200) {
                        assert_eq!(cache.get(number).ok(), (number != DAMAGED).then(|| block(number)));
                        assert!(cache.state().blocks.len() <= 8);
                    }
                });
            }
        });
    }
}
