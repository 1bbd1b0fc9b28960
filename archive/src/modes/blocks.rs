//! Passes over the decoded snapshots, a block at a time.

use std::ops::Range;

use super::options::ModeProgress;
use crate::error::Result;
use crate::reader::{Reader, Selection};
use crate::values::Element;
use crate::workspace::zeros;

/// Short windows are read together up to this size, so that the products are not thin.
const BLOCK_BYTES: usize = 16 << 20;

pub type Watcher<'a> = &'a mut dyn FnMut(ModeProgress) -> Result<()>;

pub struct Blocks<'a, T> {
    reader: &'a Reader,
    variable: usize,
    pub steps: Range<u64>,
    pub points: usize,
    block_steps: usize,
    /// Room for a block, or for all steps if `holds_all`.
    values: Vec<T>,
    holds_all: bool,
    pub passes: usize,
    watcher: Watcher<'a>,
}

impl<'a, T: Element> Blocks<'a, T> {
    pub fn new(
        reader: &'a Reader,
        variable: usize,
        steps: Range<u64>,
        memory: usize,
        watcher: Watcher<'a>,
    ) -> Self {
        let summary = reader.summary();
        let points = summary.variables[variable].variable.points();
        let (count, bytes) = ((steps.end - steps.start) as usize, points * size_of::<T>());
        let (fitting, window) = ((memory / bytes).max(1), summary.window.max(1));
        let block_steps = ((BLOCK_BYTES / bytes / window).max(1) * window).min(fitting);
        let holds_all = count <= fitting;
        let values = zeros(points * if holds_all { count } else { block_steps });
        Self { reader, variable, steps, points, block_steps, values, holds_all, passes: 0, watcher }
    }

    pub fn count(&self) -> usize {
        (self.steps.end - self.steps.start) as usize
    }

    /// Calls `visit` with the position of each block's first snapshot, and its values.
    pub fn pass(&mut self, mut visit: impl FnMut(usize, &[T]) -> Result<()>) -> Result<()> {
        self.passes += 1;
        let (Range { start, end }, block_steps) = (self.steps.clone(), self.block_steps as u64);
        let mut step = start;
        while step < end {
            // Blocks end where windows do, also if the first step lies within one.
            let next = end.min((step / block_steps + 1) * block_steps);
            let first = (step - start) as usize;
            let offset = if self.holds_all { first * self.points } else { 0 };
            let block = &mut self.values[offset..][..(next - step) as usize * self.points];
            if self.passes == 1 || !self.holds_all {
                let selection = Selection::all().variable(self.variable).steps(step..next);
                self.reader.read_into(&selection, T::wrap_mut(block))?;
            }
            visit(first, block)?;
            step = next;
            let (pass, done, steps) = (self.passes, step - start, end - start);
            (self.watcher)(ModeProgress { pass, done, steps })?;
        }
        Ok(())
    }
}
