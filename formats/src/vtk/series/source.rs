//! The snapshots of one field, read a step at a time.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use rankfold_archive::{Element, ValuesMut, Variable};

use super::entries::Entry;
use crate::files::InputFile;
use crate::source::{GridAxis, Source};

pub struct FieldSource {
    pub variable: Variable,
    pub axes: Vec<GridAxis>,
    pub entry: Entry,
    /// Before this step it is NaN.
    pub first_step: usize,
    pub next_step: usize,
    /// The copy of a pipe lasts as long as this does.
    pub _files: Arc<[InputFile]>,
}

impl FieldSource {
    fn left(&self) -> usize {
        self.entry.track.steps.len() - self.next_step
    }

    fn read_as<T: Element>(&mut self, block: &mut [T], narrow: impl Fn(f64) -> T) -> Result<usize> {
        ensure!(T::DTYPE == self.variable.dtype, "the block is not of the variable's type");
        let (track, points) = (&self.entry.track, self.variable.points());
        let count = (block.len() / points).min(self.left());
        for out in block.chunks_exact_mut(points).take(count) {
            if self.next_step < self.first_step {
                out.fill(narrow(f64::NAN));
            } else {
                let step = track.open(self.next_step)?;
                let mut read = || {
                    let changed = "it changed while it was being read";
                    let due = &self.entry.outline;
                    let found = step.outline(&due.key)?;
                    let found =
                        found.filter(|found| due.element.with(found.element) == Some(due.element));
                    let (values, _) = step.read(&found.context(changed)?)?;
                    ensure!(values.count() == points, changed);
                    ensure!(
                        !values.is_beyond_floats(),
                        "'{}' has labels beyond the limit of 2^53, which a compressed variable cannot hold exactly",
                        self.entry.name
                    );
                    values.map(out, &narrow);
                    Ok(())
                };
                track.blame(self.next_step, read())?;
            }
            self.next_step += 1;
        }
        Ok(count)
    }
}

impl Source for FieldSource {
    fn variable(&self) -> &Variable {
        &self.variable
    }

    fn steps(&self) -> Option<u64> {
        Some(self.entry.track.steps.len() as u64)
    }

    fn read(&mut self, block: ValuesMut<'_>) -> crate::error::Result<usize> {
        Ok(match block {
            ValuesMut::F32(block) => self.read_as(block, |value| value as f32),
            ValuesMut::F64(block) => self.read_as(block, |value| value),
        }?)
    }

    fn steps_in_file(&self) -> Option<usize> {
        (self.left() > 0).then_some(1)
    }

    fn can_rewind(&self) -> bool {
        true
    }

    fn rewind(&mut self) -> crate::error::Result<()> {
        self.next_step = 0;
        Ok(())
    }

    fn axes(&self) -> &[GridAxis] {
        &self.axes
    }
}
