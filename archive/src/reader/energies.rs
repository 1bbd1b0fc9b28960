//! The energies of what an archive decodes to.

use std::ops::Range;

use super::{Reader, Selection};
use crate::container::totals::Totals;
use crate::error::{Error, Result};
use crate::missing::Missing;
use crate::survey::Means;
use crate::tiling::volume;
use crate::values::{Dtype, Element};

impl Reader {
    /// The energy, the fluctuation and the missing values of these steps.
    pub(crate) fn energies(&self, variable: usize, steps: Range<u64>) -> Result<Totals> {
        match self.catalog.schema.variables[variable].dtype {
            Dtype::F32 => self.energies_of::<f32>(variable, steps),
            Dtype::F64 => self.energies_of::<f64>(variable, steps),
        }
    }

    fn energies_of<T: Element>(&self, variable: usize, steps: Range<u64>) -> Result<Totals> {
        let missing = Missing::<T>::of(&self.catalog.schema.variables[variable]);
        let window = |step: u64| {
            let lost = |_| Error::Damaged(self.absence(variable, step..steps.end));
            self.catalog.frames.window(variable, step).map_err(lost)
        };
        let mut totals = Totals::default();
        // A tile at a time, which the writer's memory has held before.
        for tile in window(steps.start)?.frames.iter().map(|frame| &frame.region) {
            let (mut means, mut step) = (Means::new(volume(tile)), steps.start);
            while step < steps.end {
                let part = step..window(step)?.steps.end.min(steps.end);
                step = part.end;
                let selection = Selection::all().variable(variable).steps(part).region(tile);
                let values = self.read::<T>(&selection)?;
                let (survey, _) = means.absorb(&values, &missing);
                totals.energy += survey.energy;
                totals.fluctuation += survey.fluctuation;
                totals.missing += (values.len() - survey.count) as u64;
            }
        }
        Ok(totals)
    }
}
