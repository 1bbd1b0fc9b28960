//! One type for linear and logarithmic axes, with ticks that stay readable over any range.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;

#[derive(Clone)]
pub struct Scale {
    /// Of the logarithms, on a logarithmic scale.
    span: Range<f64>,
    logarithmic: bool,
}

impl Scale {
    /// Covers the values with a margin.
    pub fn around(values: impl Iterator<Item = f64>, logarithmic: bool) -> Self {
        let placed = values.map(|value| if logarithmic { value.log10() } else { value });
        let (low, high) =
            placed.fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at), high.max(at)));
        let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
        let least = if logarithmic { 0.5 } else { 1e-3 * high.abs().max(1e-9) };
        let margin = (0.04 * (high - low)).max((least - (high - low)) / 2.0);
        Self { span: low - margin..high + margin, logarithmic }
    }

    /// Where a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let at = if self.logarithmic { value.log10() } else { value };
        (at - self.span.start) / (self.span.end - self.span.start)
    }
}

impl Ranged for Scale {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.share(*value) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if !self.logarithmic {
            return RangedCoordf64::from(self.span.clone()).key_points(hint);
        }
        let decades = self.span.end - self.span.start;
        let mantissas: &[f64] = match decades {
            ..1.0 => &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
            ..2.7 => &[1.0, 2.0, 5.0],
            _ => &[1.0],
        };
        let exponents = self.span.start.floor() as i32..=self.span.end as i32;
        let ticks = (exponents.step_by(1 + decades as usize / 9)).flat_map(|exponent| {
            mantissas.iter().map(move |mantissa| mantissa * 10f64.powi(exponent))
        });
        ticks.filter(|&tick| (0.0..=1.0).contains(&self.share(tick))).collect()
    }

    fn range(&self) -> Range<f64> {
        let value = |at: f64| if self.logarithmic { 10f64.powf(at) } else { at };
        value(self.span.start)..value(self.span.end)
    }
}

/// The shortest text of a tick.
pub fn label(value: &f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(*value);
    match rounded.abs() {
        0.0 => "0".into(),
        0.01..1e5 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}
