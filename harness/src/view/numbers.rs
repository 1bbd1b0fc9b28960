//! A snapshot as doubles, with NaN for what is missing.

use rankfold_archive::{Dtype, Values, Variable};

/// Tells the data of a variable from the values that mark its gaps.
pub struct Markers {
    fills: Vec<f64>,
    /// Values smaller than every fill value need not be looked up.
    smallest_fill: f64,
    valid: [f64; 2],
}

impl Markers {
    pub fn of(variable: &Variable) -> Self {
        let as_stored =
            |fill: f64| if variable.dtype == Dtype::F32 { f64::from(fill as f32) } else { fill };
        let fills = Vec::from_iter(variable.markers().map(as_stored));
        let smallest_fill = fills.iter().fold(f64::MAX, |least, fill| least.min(fill.abs()));
        Self { fills, smallest_fill, valid: variable.valid_range.unwrap_or([f64::MIN, f64::MAX]) }
    }

    pub fn value(&self, values: Values<'_>, at: usize) -> f64 {
        let value = match values {
            Values::F32(values) => f64::from(values[at]),
            Values::F64(values) => values[at],
        };
        let is_fill = value.abs() >= self.smallest_fill && self.fills.contains(&value);
        let is_valid = value.is_finite() && self.valid[0] <= value && value <= self.valid[1];
        if is_valid && !is_fill { value } else { f64::NAN }
    }
}

/// One snapshot in a block of the original and in one of the archive.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    pub markers: &'a Markers,
    pub original: Values<'a>,
    pub decoded: Values<'a>,
    /// Where it starts in them.
    pub start: usize,
    pub len: usize,
}

impl Pair<'_> {
    pub fn original(&self, at: usize) -> f64 {
        self.markers.value(self.original, self.start + at)
    }

    pub fn decoded(&self, at: usize) -> f64 {
        self.markers.value(self.decoded, self.start + at)
    }

    /// The original, and the decoded less the original. Both are NaN if either is missing.
    pub fn signal_and_error(&self, at: usize) -> [f64; 2] {
        let original = self.original(at);
        let error = (self.decoded(at) - original).clamp(f64::MIN, f64::MAX);
        [if error.is_nan() { error } else { original }, error]
    }
}
