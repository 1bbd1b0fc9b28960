//! Counts what a rank sends and writes.

use std::sync::{Arc, Mutex, PoisonError};

/// MPI counts in 32 bits.
pub const LONGEST_MESSAGE: usize = 1 << 30;

/// What one rank has put into exchanges so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// Reductions and broadcasts that it took part in.
    pub collectives: u64,
    /// Messages that it sent to one other rank.
    pub messages: u64,
    /// Bytes in both.
    pub bytes: u64,
    /// Bytes of frames that it wrote with MPI-IO. It stays 0 where rank 0 has to write for all.
    pub written: u64,
}

/// Counts the traffic of one rank, on whichever thread.
#[derive(Clone, Default)]
pub struct Meter(Arc<Mutex<Traffic>>);

impl Meter {
    pub fn with<R>(&self, count: impl FnOnce(&mut Traffic) -> R) -> R {
        count(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn count<V>(&self, collective: bool, values: &[V]) {
        self.with(|traffic| {
            traffic.collectives += u64::from(collective);
            traffic.messages += u64::from(!collective);
            traffic.bytes += size_of_val(values) as u64;
        });
    }
}
