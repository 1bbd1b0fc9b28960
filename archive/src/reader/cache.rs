//! Keeps what was decoded last, so that reading a window piece by piece decodes it once.

use std::any::Any;
use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What is kept of the frame that starts at a byte of the file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Modes(u64),
    Frame(u64),
}

pub struct Cache {
    capacity: usize,
    entries: Mutex<Entries>,
}

#[derive(Default)]
struct Entries {
    values: HashMap<Key, Arc<dyn Any + Send + Sync>>,
    /// Oldest first, with their sizes.
    order: VecDeque<(Key, usize)>,
    bytes: usize,
}

impl Cache {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, entries: Mutex::default() }
    }

    pub fn get<V: Any + Send + Sync>(&self, key: Key) -> Option<Arc<V>> {
        self.lock().values.get(&key)?.clone().downcast().ok()
    }

    /// Keeps `value` even if it alone exceeds the capacity: its user holds that much anyway.
    pub fn insert(&self, key: Key, value: Arc<dyn Any + Send + Sync>, bytes: usize) {
        let mut entries = self.lock();
        while entries.bytes + bytes > self.capacity
            && let Some((oldest, freed)) = entries.order.pop_front()
        {
            entries.values.remove(&oldest);
            entries.bytes -= freed;
        }
        if entries.values.insert(key, value).is_none() {
            entries.order.push_back((key, bytes));
            entries.bytes += bytes;
        }
    }

    fn lock(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
