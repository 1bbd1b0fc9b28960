//! A max-heap of indices in a borrowed slice, whose freed end keeps the pivots.

pub(super) struct Queue<'a> {
    slots: &'a mut [usize],
    len: usize,
}

/// Ties go to the lower index, so the pivots do not depend on the heap's history.
#[inline]
fn outranks(a: usize, b: usize, keys: &[f64]) -> bool {
    (keys[a] > keys[b]) | ((keys[a] == keys[b]) & (a < b))
}

impl<'a> Queue<'a> {
    pub(super) fn new(slots: &'a mut [usize], keys: &[f64]) -> Self {
        slots.iter_mut().enumerate().for_each(|(index, slot)| *slot = index);
        let mut queue = Self { len: slots.len(), slots };
        queue.rebuild(keys);
        queue
    }

    /// Restores the order after keys have changed.
    pub(super) fn rebuild(&mut self, keys: &[f64]) {
        for slot in 0..core::mem::take(&mut self.len) {
            self.push(self.slots[slot], keys);
        }
    }

    pub(super) fn peek(&self) -> Option<usize> {
        self.slots[..self.len].first().copied()
    }

    pub(super) fn push(&mut self, index: usize, keys: &[f64]) {
        self.len += 1;
        self.raise(self.len - 1, index, keys);
    }

    /// The hole sinks to the bottom without a branch to mispredict, and the last entry fills it.
    pub(super) fn pop(&mut self, keys: &[f64]) -> usize {
        self.len -= 1;
        let (top, last, mut hole) = (self.slots[0], self.slots[self.len], 0);
        while 2 * hole + 2 <= self.len {
            let left = 2 * hole + 1;
            let child = left
                + usize::from(
                    (left + 1 < self.len) & outranks(self.slots[left + 1], self.slots[left], keys),
                );
            self.slots[hole] = self.slots[child];
            hole = child;
        }
        self.raise(hole, last, keys);
        top
    }

    fn raise(&mut self, mut hole: usize, index: usize, keys: &[f64]) {
        while hole > 0 && outranks(index, self.slots[(hole - 1) / 2], keys) {
            self.slots[hole] = self.slots[(hole - 1) / 2];
            hole = (hole - 1) / 2;
        }
        self.slots[hole] = index;
    }

    /// Keeps an index that was popped for good, in the slot that this freed.
    pub(super) fn record_pivot(&mut self, step: usize, index: usize) {
        self.slots[self.slots.len() - 1 - step] = index;
    }

    pub(super) fn pivot(&self, step: usize) -> usize {
        self.slots[self.slots.len() - 1 - step]
    }
}
