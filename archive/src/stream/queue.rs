//! Copies of the snapshots that wait for a worker, in blocks that are used again.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::plan::Holding;
use crate::error::Result;
use crate::values::{Dtype, Values};

/// Small snapshots share blocks of this size, beside which an allocation costs nothing.
const BLOCK_BYTES: usize = 1 << 12;
/// A block is at most one in so many of the steps, so that partly filled ones waste little.
const FEWEST_BLOCKS: usize = 16;

pub struct Queue {
    holdings: Arc<[Holding]>,
    blocks: VecDeque<Block>,
    spare: Vec<Block>,
    block_steps: usize,
    steps: usize,
    most_steps: usize,
}

/// Whole steps, each with its variables in order.
pub struct Block {
    holdings: Arc<[Holding]>,
    singles: Vec<f32>,
    doubles: Vec<f64>,
    steps: usize,
}

impl Queue {
    pub fn new(holdings: &[Holding], most_steps: usize) -> Self {
        let step_bytes: usize = holdings.iter().map(|held| held.points * held.dtype.size()).sum();
        Self {
            holdings: holdings.into(),
            blocks: VecDeque::new(),
            spare: Vec::new(),
            block_steps: (BLOCK_BYTES / step_bytes).min(most_steps / FEWEST_BLOCKS).max(1),
            steps: 0,
            most_steps,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.steps == 0
    }

    pub fn has_room(&self) -> bool {
        self.steps < self.most_steps
    }

    /// How many snapshots each variable is given, if that is one whole number.
    pub fn count(&self, snapshots: &[Values<'_>]) -> Option<usize> {
        let count = snapshots.first()?.count() / self.holdings[0].points;
        let given = snapshots.iter().map(|values| (values.dtype(), values.count()));
        let whole =
            self.holdings.iter().map(|held| (held.dtype, count.saturating_mul(held.points)));
        given.eq(whole).then_some(count)
    }

    /// Moves snapshots from the front of `waiting` in, until the last block or the queue is full.
    pub fn put(&mut self, snapshots: &[Values<'_>], waiting: &mut Range<usize>) {
        let is_open = self.blocks.back().is_some_and(|block| block.steps < self.block_steps);
        let open = if is_open { self.blocks.pop_back() } else { None };
        let fresh = || Block::new(self.holdings.clone(), self.block_steps);
        let mut block = open.or_else(|| self.spare.pop()).unwrap_or_else(fresh);
        let room = (self.block_steps - block.steps).min(self.most_steps - self.steps);
        for step in waiting.take(room) {
            block.add(snapshots, step);
            self.steps += 1;
        }
        self.blocks.push_back(block);
    }

    /// The oldest block, be it full or not.
    pub fn take(&mut self) -> Option<Block> {
        self.blocks.pop_front().inspect(|block| self.steps -= block.steps)
    }

    pub fn give_back(&mut self, mut block: Block) {
        block.singles.clear();
        block.doubles.clear();
        self.spare.push(Block { steps: 0, ..block });
    }

    pub fn clear(&mut self) {
        self.blocks.clear();
        self.steps = 0;
    }
}

impl Block {
    fn new(holdings: Arc<[Holding]>, steps: usize) -> Self {
        let values = |dtype: Dtype| {
            let typed = holdings.iter().filter(|held| held.dtype == dtype);
            typed.map(|held| steps * held.points).sum()
        };
        let singles = Vec::with_capacity(values(Dtype::F32));
        let doubles = Vec::with_capacity(values(Dtype::F64));
        Self { holdings, singles, doubles, steps: 0 }
    }

    fn add(&mut self, snapshots: &[Values<'_>], step: usize) {
        for (held, values) in self.holdings.iter().zip(snapshots) {
            let own = step * held.points..(step + 1) * held.points;
            match values {
                Values::F32(values) => self.singles.extend_from_slice(&values[own]),
                Values::F64(values) => self.doubles.extend_from_slice(&values[own]),
            }
        }
        self.steps += 1;
    }

    /// Hands over each step, as one snapshot of every variable.
    pub fn for_each(&self, mut receive: impl FnMut(&[Values<'_>]) -> Result<()>) -> Result<()> {
        let (mut singles, mut doubles) = (&self.singles[..], &self.doubles[..]);
        let mut snapshot = Vec::with_capacity(self.holdings.len());
        (0..self.steps).try_for_each(|_| {
            snapshot.clear();
            snapshot.extend(self.holdings.iter().filter_map(|held| match held.dtype {
                Dtype::F32 => singles.split_off(..held.points).map(Values::F32),
                Dtype::F64 => doubles.split_off(..held.points).map(Values::F64),
            }));
            receive(&snapshot)
        })
    }
}
