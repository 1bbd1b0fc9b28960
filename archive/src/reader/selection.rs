//! Which values to read.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::summary::Summary;
use crate::tiling::{Region, extent, whole};

/// A variable, some of its steps and a box of its grid. Ranges are half-open and count from 0.
///
/// ```
/// let line = rankfold_archive::Selection::all().steps(100..200).region(&[0..64, 3..4]);
/// ```
#[derive(Clone, Debug)]
pub struct Selection {
    variable: usize,
    steps: Option<Range<u64>>,
    stride: u64,
    region: Option<Region>,
}

/// A selection that is known to lie within an archive.
pub(crate) struct Resolved {
    pub variable: usize,
    pub steps: Range<u64>,
    pub stride: u64,
    pub region: Region,
}

impl Selection {
    /// All of the first variable.
    pub fn all() -> Self {
        Self { variable: 0, steps: None, stride: 1, region: None }
    }

    /// Takes the variable at this position; see [`Summary::find`].
    #[must_use]
    pub fn variable(self, variable: usize) -> Self {
        Self { variable, ..self }
    }

    /// Takes only these steps.
    #[must_use]
    pub fn steps(self, steps: Range<u64>) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Takes only every `stride`th step, from the first.
    #[must_use]
    pub fn stride(self, stride: u64) -> Self {
        Self { stride, ..self }
    }

    /// Takes only this box: one range for each grid axis.
    #[must_use]
    pub fn region(self, region: &[Range<usize>]) -> Self {
        Self { region: Some(region.to_vec()), ..self }
    }

    /// The shape of the selected values in this archive, with time first.
    pub fn shape(&self, archive: &Summary) -> Result<Vec<u64>> {
        let resolved = self.resolve(archive)?;
        let grid = extent(&resolved.region).into_iter().map(|len| len as u64);
        Ok(std::iter::once(resolved.count()).chain(grid).collect())
    }

    pub(crate) fn resolve(&self, archive: &Summary) -> Result<Resolved> {
        let refuse = |problem: String| Err(Error::InvalidArgument(problem));
        let Some(stored) = archive.variables.get(self.variable) else {
            let count = archive.variables.len();
            return refuse(format!(
                "there is no variable {}; the archive has {count}",
                self.variable
            ));
        };
        let steps = self.steps.clone().unwrap_or(0..archive.steps);
        if steps.start > steps.end || steps.end > archive.steps {
            let (Range { start, end }, all) = (steps, archive.steps);
            return refuse(format!("steps {start}:{end} do not lie within the archive's 0:{all}"));
        }
        if self.stride == 0 {
            return refuse("the stride of the steps must be 1 or more".into());
        }
        let grid = &stored.variable.grid;
        let region = self.region.clone().unwrap_or_else(|| whole(grid));
        let inside =
            |(range, &len): (&Range<usize>, &usize)| range.start <= range.end && range.end <= len;
        if region.len() != grid.len() || !region.iter().zip(grid).all(inside) {
            return refuse(format!(
                "the region {region:?} does not lie within the grid {grid:?}; give one range an axis"
            ));
        }
        Ok(Resolved { variable: self.variable, steps, stride: self.stride, region })
    }
}

impl Resolved {
    pub fn count(&self) -> u64 {
        self.count_before(self.steps.end)
    }

    /// How many of the selected steps come before `step`.
    pub fn count_before(&self, step: u64) -> u64 {
        step.min(self.steps.end).saturating_sub(self.steps.start).div_ceil(self.stride)
    }

    /// The selected step with this position, which must exist.
    pub fn step(&self, position: u64) -> u64 {
        self.steps.start + position * self.stride
    }
}
