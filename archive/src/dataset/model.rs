//! A dataset, apart from its variables' values.

use std::ops::Range;

use crate::metadata::{Field, Metadata};
use crate::variable::Variable;

/// Variables with equally many snapshots, and all that is known about them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dataset {
    /// What messages call it: a file's name, as a rule.
    pub origin: String,
    /// The fields, whose values go snapshot by snapshot.
    pub variables: Vec<Variable>,
    /// Snapshots of each variable; 0 where they are yet to come.
    pub steps: u64,
    /// Their dimensions, coordinates, times and attributes, and the arrays that are kept exactly.
    pub metadata: Metadata,
}

impl Dataset {
    /// Variables about which nothing more is known.
    pub fn new(variables: Vec<Variable>, steps: u64) -> Self {
        Self { origin: "the input".into(), variables, steps, metadata: Metadata::default() }
    }

    /// What is known about a variable.
    pub fn field(&self, variable: &Variable) -> Option<&Field> {
        self.metadata.fields.get(&variable.name)
    }

    /// The part with these variables and arrays, every `stride`-th of these `steps`, and this
    /// `region` of the grid. Times that were never given are missing values.
    #[must_use]
    pub fn select(
        mut self,
        names: &[&str],
        steps: Range<u64>,
        stride: u64,
        region: Option<&[Range<usize>]>,
    ) -> Self {
        let (times, all) = (self.metadata.time_dimensions(), self.step_count());
        let mut room = Metadata::MAX_VALUES.saturating_sub(self.metadata.value_count());
        for (_, array) in self.metadata.exact_mut().filter(|(_, array)| array.is_consistent()) {
            let Some(axis) = array.axis_of(&times) else { continue };
            let others = array.shape.iter().enumerate().filter(|&(at, _)| at != axis);
            let missing = others.fold(all.saturating_sub(array.shape[axis]), |count, (_, &len)| {
                count.saturating_mul(len)
            });
            // One that cannot be filled up is left out below.
            if missing <= room && array.resize(axis, all).is_some() {
                room -= missing;
            }
        }
        let find = |name: &&str| self.variables.iter().find(|variable| variable.name == *name);
        let mut variables = Vec::from_iter(names.iter().filter_map(find).cloned());
        for variable in variables.iter_mut().filter(|_| region.is_some()) {
            variable.grid = region.unwrap_or_default().iter().map(Range::len).collect();
        }
        Self {
            origin: self.origin,
            variables,
            steps: steps.end.saturating_sub(steps.start).div_ceil(stride.max(1)),
            metadata: self.metadata.into_part(names, steps, stride, region),
        }
    }

    pub(super) fn step_count(&self) -> usize {
        usize::try_from(self.steps).unwrap_or(usize::MAX)
    }

    /// The variable's field, if it names every axis.
    pub(super) fn named_field(&self, variable: &Variable) -> Option<&Field> {
        let rank = variable.grid.len() + 1;
        self.field(variable)
            .filter(|field| field.dimensions.len() == rank && field.time_axis < rank)
    }
}
