//! The values of the pictures, as 16-bit levels between the least and the greatest of each.

use serde_json::{Value, json};

use super::html::{Page, encoded};

/// The highest level. It is even, so that a difference of zero has a level of its own.
const TOP: u16 = 65_532;
/// Marks a value that only one of the original and the archive has.
const MISMATCH: u16 = 65_534;
const MISSING: u16 = 65_535;

/// Pictures in the order in which they are added.
#[derive(Default)]
pub struct Frames {
    levels: Vec<u16>,
    ranges: Vec<[f64; 2]>,
}

impl Frames {
    /// The bytes of the page for so many pictures with so many values in all.
    pub fn cost(pictures: usize, values: usize) -> usize {
        encoded(pictures.saturating_mul(16).saturating_add(values.saturating_mul(2)))
    }

    pub fn add(&mut self, values: &[f64]) {
        let finite = values.iter().filter(|value| value.is_finite());
        let range =
            finite.fold([f64::NAN; 2], |[low, high], &value| [low.min(value), high.max(value)]);
        self.add_within(values, range);
    }

    /// An infinite difference stands for a mismatch.
    pub fn add_differences(&mut self, values: &[f64]) {
        let finite = values.iter().filter(|value| value.is_finite());
        let largest = finite.fold(f64::NAN, |largest, value| largest.max(value.abs()));
        self.add_within(values, [-largest, largest]);
    }

    fn add_within(&mut self, values: &[f64], [low, high]: [f64; 2]) {
        // Halves keep the widest range finite. A range of no width gives NaN, and so level 0.
        let level = |value: f64| (value / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0);
        self.levels.extend(values.iter().map(|&value| match value {
            _ if value.is_nan() => MISSING,
            _ if value.is_infinite() => MISMATCH,
            _ => (level(value) * f64::from(TOP)).round() as u16,
        }));
        self.ranges.push([low, high]);
    }

    pub fn describe(self, page: &mut Page) -> Value {
        json!({
            "levels": page.array(self.levels.into_iter().map(u16::to_le_bytes)),
            "ranges": page.array(self.ranges.into_iter().flatten().map(f64::to_le_bytes)),
        })
    }
}
