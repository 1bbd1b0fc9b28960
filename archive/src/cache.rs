//! Keeps what was computed last, up to a number of bytes.

use std::any::Any;
use std::collections::{HashMap, VecDeque};
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub struct Cache<Key> {
    capacity: usize,
    entries: Mutex<Entries<Key>>,
}

struct Entries<Key> {
    values: HashMap<Key, Arc<dyn Any + Send + Sync>>,
    /// Oldest first, with their sizes.
    order: VecDeque<(Key, usize)>,
    bytes: usize,
}

impl<Key: Copy + Eq + Hash> Cache<Key> {
    pub fn new(capacity: usize) -> Self {
        let entries = Entries { values: HashMap::new(), order: VecDeque::new(), bytes: 0 };
        Self { capacity, entries: Mutex::new(entries) }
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

    fn lock(&self) -> MutexGuard<'_, Entries<Key>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
