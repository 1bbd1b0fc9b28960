//! An archive as a source.

use anyhow::Result;
use rankfold_archive::{Reader, Selection, ValuesMut, Variable};
use rankfold_formats::Source;

use super::explain;

/// Yields every `stride`th of some steps of a variable, within a region.
pub struct ArchiveSource<'a> {
    reader: &'a Reader,
    selection: Selection,
    variable: Variable,
    first: u64,
    stride: u64,
    count: u64,
    done: u64,
}

impl<'a> ArchiveSource<'a> {
    /// All of the variable at this position.
    pub fn whole(reader: &'a Reader, variable: usize) -> Result<Self> {
        Self::part(reader, variable, 0..reader.summary().steps, 1, None)
    }

    pub fn part(
        reader: &'a Reader,
        index: usize,
        steps: std::ops::Range<u64>,
        stride: u64,
        region: Option<&[std::ops::Range<usize>]>,
    ) -> Result<Self> {
        let first = steps.start;
        let selection = Selection::all().variable(index).steps(steps).stride(stride);
        let selection = region.map_or(selection.clone(), |region| selection.region(region));
        let shape = selection.shape(reader.summary()).map_err(explain)?;
        let mut variable = reader.summary().variables[index].variable.clone();
        variable.grid = shape[1..].iter().map(|&len| len as usize).collect();
        Ok(Self { reader, selection, variable, first, stride, count: shape[0], done: 0 })
    }
}

impl Source for ArchiveSource<'_> {
    fn variable(&self) -> &Variable {
        &self.variable
    }

    fn steps(&self) -> Option<u64> {
        Some(self.count)
    }

    fn read(&mut self, block: ValuesMut<'_>) -> rankfold_formats::Result<usize> {
        let points = self.variable.points();
        let wanted = |len: usize| (self.count - self.done).min((len / points) as u64) as usize;
        let (count, block) = match block {
            ValuesMut::F32(block) => {
                let count = wanted(block.len());
                (count, ValuesMut::F32(&mut block[..count * points]))
            }
            ValuesMut::F64(block) => {
                let count = wanted(block.len());
                (count, ValuesMut::F64(&mut block[..count * points]))
            }
        };
        if count > 0 {
            let start = self.first + self.done * self.stride;
            let steps = start..start + (count as u64 - 1) * self.stride + 1;
            self.reader.read_into(&self.selection.clone().steps(steps), block)?;
            self.done += count as u64;
        }
        Ok(count)
    }

    fn can_rewind(&self) -> bool {
        true
    }

    fn rewind(&mut self) -> rankfold_formats::Result<()> {
        self.done = 0;
        Ok(())
    }
}
