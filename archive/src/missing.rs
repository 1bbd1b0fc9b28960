//! Which values are markers, not measurements.

use rankfold_kernels::vectorized;

use crate::values::Element;
use crate::variable::Variable;

/// Tells NaN, infinities, fill values and what lies outside the valid range from data.
#[derive(Clone, Debug)]
pub struct Missing<T> {
    fills: Vec<T>,
    valid_range: Option<[f64; 2]>,
}

impl<T: Element> Missing<T> {
    pub fn of(variable: &Variable) -> Self {
        let fills = variable.markers().map(T::from_f64).collect();
        Self { fills, valid_range: variable.valid_range }
    }

    /// Whether no number from `min` to `max` is missing.
    pub fn spares(&self, min: f64, max: f64) -> bool {
        let [least, greatest] = self.valid_range.unwrap_or([f64::MIN, f64::MAX]);
        let within = least <= min && max <= greatest && min.is_finite() && max.is_finite();
        within && self.fills_within(T::from_f64(min), T::from_f64(max)).is_empty()
    }

    /// The fill values from `min` to `max`.
    pub fn fills_within(&self, min: T, max: T) -> Vec<T> {
        self.fills.iter().copied().filter(|&fill| min <= fill && fill <= max).collect()
    }

    pub fn holds(&self, value: T) -> bool {
        let outside = |[min, max]: [f64; 2]| value.as_f64() < min || value.as_f64() > max;
        !value.is_finite() || self.fills.contains(&value) || self.valid_range.is_some_and(outside)
    }

    /// Marks the missing values.
    pub fn mask(&self, values: &[T]) -> Vec<bool> {
        let mut mask = vec![false; values.len()];
        vectorized(
            #[inline(always)]
            || {
                for (marks, values) in mask.chunks_mut(2048).zip(values.chunks(2048)) {
                    for (mark, value) in marks.iter_mut().zip(values) {
                        *mark = !value.is_finite();
                    }
                    if let Some([min, max]) = self.valid_range {
                        for (mark, value) in marks.iter_mut().zip(values) {
                            *mark |= (value.as_f64() < min) | (value.as_f64() > max);
                        }
                    }
                    for &fill in &self.fills {
                        for (mark, &value) in marks.iter_mut().zip(values) {
                            *mark |= value == fill;
                        }
                    }
                }
            },
        );
        mask
    }
}

/// Whether two values have the same bits, so that NaN equals itself and 0 differs from -0.
pub fn identical<T: Element>(a: T, b: T) -> bool {
    bytemuck::bytes_of(&a) == bytemuck::bytes_of(&b)
}
