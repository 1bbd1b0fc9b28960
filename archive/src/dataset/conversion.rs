//! Puts the snapshots of a later dataset in the form of the one that it joins.

use super::model::Dataset;
use crate::error::{Error, Result};
use crate::metadata::{Field, IntegerType, turned_positions};
use crate::values::{Dtype, Element, Values, ValuesMut};
use crate::variable::Variable;

/// A fill value this large is no measurement, also in a file that does not declare it.
const NEVER_DATA: f64 = 1e20;

/// How a variable holds its values, and which of them are missing.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Marking {
    dtype: Dtype,
    fills: Vec<f64>,
    valid_range: Option<[f64; 2]>,
    /// Whether NaN is its declared fill value.
    fills_with_nan: bool,
    integer: Option<IntegerType>,
}

impl Marking {
    pub fn of(dataset: &Dataset, variable: &Variable) -> Self {
        let field = dataset.field(variable);
        let declared = field.and_then(|field| field.attributes.get("_FillValue")?.numbers());
        let mut fills = variable.fill_values.clone();
        fills.retain(|fill| !fill.is_nan());
        Self {
            dtype: variable.dtype,
            fills,
            valid_range: variable.valid_range.or(field.and_then(Field::valid_range)),
            fills_with_nan: declared.is_some_and(|fills| fills.iter().any(|fill| fill.is_nan())),
            integer: field.and_then(|field| field.integer),
        }
    }

    /// What it puts for a missing value.
    pub fn marker(&self) -> f64 {
        self.fills.first().copied().filter(|_| !self.fills_with_nan).unwrap_or(f64::NAN)
    }

    /// Whether both take the same numbers for missing.
    pub fn agrees(&self, other: &Self) -> bool {
        let has_fills_of = |a: &Self, b: &Self| b.fills.iter().all(|fill| a.fills.contains(fill));
        has_fills_of(self, other)
            && has_fills_of(other, self)
            && self.valid_range == other.valid_range
    }

    fn is_missing(&self, value: f64) -> bool {
        self.fills
            .iter()
            .any(|&fill| value == fill || self.dtype == Dtype::F32 && value as f32 == fill as f32)
            || self.valid_range.is_some_and(|[least, most]| value < least || value > most)
    }
}

/// What is done to one variable's snapshots when their dataset joins another: a wider type, other
/// marks for missing data, and axes in another order or direction. No measured value changes.
#[derive(Clone, Debug, PartialEq)]
pub struct Conversion {
    name: String,
    grid: Vec<usize>,
    /// For each axis of the result, the place of the given one and whether it runs backwards.
    axes: Vec<(usize, bool)>,
    from: Marking,
    to: Marking,
}

impl Conversion {
    /// Leaves the snapshots of this variable of the dataset as they are.
    pub fn none(dataset: &Dataset, variable: &Variable) -> Self {
        let axes = (0..variable.grid.len()).map(|axis| (axis, false)).collect();
        Self::turning(dataset, variable, axes)
    }

    pub(super) fn turning(
        dataset: &Dataset,
        variable: &Variable,
        axes: Vec<(usize, bool)>,
    ) -> Self {
        let from = Marking::of(dataset, variable);
        let (name, grid) = (variable.name.clone(), variable.grid.clone());
        Self { name, grid, axes, to: from.clone(), from }
    }

    /// Converts to this variable of the dataset instead. Each join may widen a series' form.
    pub fn aim_at(&mut self, dataset: &Dataset, variable: &Variable) {
        self.to = Marking::of(dataset, variable);
    }

    /// Whether values need not go through [`Conversion::apply`].
    pub fn is_none(&self) -> bool {
        let (from, to) = (&self.from, &self.to);
        !self.turns()
            && from.dtype == to.dtype
            && from.agrees(to)
            && (!from.fills_with_nan || to.marker().is_nan())
            && (to.integer.is_none() || to.integer == from.integer)
    }

    pub(crate) fn target_dtype(&self) -> Dtype {
        self.to.dtype
    }

    pub(crate) fn points(&self) -> usize {
        self.grid.iter().product()
    }

    fn turns(&self) -> bool {
        self.axes.iter().enumerate().any(|(at, &axis)| axis != (at, false))
    }

    /// Converts whole snapshots into room for as many. It refuses a value that would not mean the
    /// same there, such as one that is the other's fill value.
    pub fn apply(&self, given: Values<'_>, out: ValuesMut<'_>) -> Result<()> {
        let _mode = rankfold_kernels::FloatMode::standard();
        match (given, out) {
            (Values::F32(given), ValuesMut::F32(out)) => self.apply_as(given, out),
            (Values::F32(given), ValuesMut::F64(out)) => self.apply_as(given, out),
            (Values::F64(given), ValuesMut::F64(out)) => self.apply_as(given, out),
            (Values::F64(_), ValuesMut::F32(_)) => Err(self.misfit()),
        }
    }

    fn misfit(&self) -> Error {
        let Self { name, grid, from, .. } = self;
        Error::InvalidArgument(format!(
            "variable {name:?} takes whole {} snapshots of {grid:?}",
            from.dtype
        ))
    }

    fn apply_as<S: Element, T: Element>(&self, given: &[S], out: &mut [T]) -> Result<()> {
        let points = self.points().max(1);
        if S::DTYPE != self.from.dtype
            || given.len() != out.len()
            || !given.len().is_multiple_of(points)
        {
            return Err(self.misfit());
        }
        for (given, out) in given.chunks(points).zip(out.chunks_mut(points)) {
            for (at, out) in turned_positions(&self.grid, &self.axes).zip(out) {
                *out = T::from_f64(self.convert(given[at].as_f64())?);
            }
        }
        Ok(())
    }

    fn convert(&self, value: f64) -> Result<f64> {
        let (from, to) = (&self.from, &self.to);
        let was_missing = from.is_missing(value) || value.is_nan() && from.fills_with_nan;
        let fits =
            |kind: IntegerType| value.fract() == 0.0 && kind.range().contains(&(value as i128));
        let problem = match (was_missing, to.is_missing(value)) {
            (true, false) => return Ok(to.marker()),
            (false, true) if value.abs() < NEVER_DATA => {
                "is a fill value or outside the valid range there; if it is missing here too, declare \
                 it so (--fill-value), and else compress all the files at once, or these apart"
            }
            (false, false) if !value.is_nan() && !to.integer.is_none_or(fits) => {
                "is none of the integers that are held there; compress these apart"
            }
            _ => return Ok(value),
        };
        Err(Error::CannotJoin(format!(
            "'{}' cannot join the snapshots before it: its value {value} {problem}",
            self.name
        )))
    }
}
