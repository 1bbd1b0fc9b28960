//! A function of the step, as a source.

use anyhow::Result;
use rankfold_archive::{Element, ValuesMut, Variable};
use rankfold_formats::{GridAxis, Source};
use rankfold_kernels::Scalar;

/// Writes whole snapshots, from the one with this index. Calls are in order, or start again at 0.
type Fill<T> = Box<dyn FnMut(usize, &mut [T]) -> Result<()> + Send>;

/// Snapshots that are computed as `T`, and converted if the variable has the other type.
pub struct Generated<T> {
    variable: Variable,
    axes: Vec<GridAxis>,
    steps: usize,
    done: usize,
    fill: Fill<T>,
}

impl<T: Element + Scalar> Generated<T> {
    pub fn source(
        variable: Variable,
        axes: Vec<GridAxis>,
        steps: usize,
        fill: impl FnMut(usize, &mut [T]) -> Result<()> + Send + 'static,
    ) -> Box<dyn Source> {
        Box::new(Self { variable, axes, steps, done: 0, fill: Box::new(fill) })
    }

    fn read_as<U: Element + Scalar>(&mut self, block: &mut [U]) -> Result<usize> {
        let points = self.variable.points();
        let count = (block.len() / points).min(self.steps - self.done);
        let block = &mut block[..count * points];
        if let Some(same) = T::typed_mut(U::wrap_mut(block)) {
            (self.fill)(self.done, same)?;
        } else {
            let mut computed = vec![T::default(); block.len()];
            (self.fill)(self.done, &mut computed)?;
            block
                .iter_mut()
                .zip(computed)
                .for_each(|(out, value)| *out = U::from_f64(value.as_f64()));
        }
        self.done += count;
        Ok(count)
    }
}

impl<T: Element + Scalar> Source for Generated<T> {
    fn variable(&self) -> &Variable {
        &self.variable
    }

    fn steps(&self) -> Option<u64> {
        Some(self.steps as u64)
    }

    fn read(&mut self, block: ValuesMut<'_>) -> rankfold_formats::Result<usize> {
        match block {
            ValuesMut::F32(block) => Ok(self.read_as(block)?),
            ValuesMut::F64(block) => Ok(self.read_as(block)?),
        }
    }

    fn can_rewind(&self) -> bool {
        true
    }

    fn rewind(&mut self) -> rankfold_formats::Result<()> {
        self.done = 0;
        Ok(())
    }

    fn axes(&self) -> &[GridAxis] {
        &self.axes
    }
}

/// Computes rows in batches with fixed bounds, so that rounding does not depend on how they are read.
pub struct Batches<T> {
    values: Vec<T>,
    rows: usize,
    held: Option<usize>,
}

impl<T: Scalar> Batches<T> {
    pub fn new(rows: usize, cols: usize) -> Self {
        Self { values: vec![T::default(); rows * cols], rows, held: None }
    }

    /// Copies out rows from `first` on. `compute` fills a batch, given its first row.
    pub fn read(
        &mut self,
        mut first: usize,
        mut out: &mut [T],
        mut compute: impl FnMut(usize, &mut [T]) -> Result<()>,
    ) -> Result<()> {
        let cols = self.values.len() / self.rows;
        while !out.is_empty() {
            let (batch, offset) = (first / self.rows, first % self.rows);
            if self.held.replace(batch) != Some(batch) {
                compute(batch * self.rows, &mut self.values)?;
            }
            let (head, rest) = out.split_at_mut(out.len().min((self.rows - offset) * cols));
            head.copy_from_slice(&self.values[offset * cols..][..head.len()]);
            (first, out) = (first + head.len() / cols, rest);
        }
        Ok(())
    }
}
