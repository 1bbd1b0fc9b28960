//! A tile's window as the coding stages see it.

use std::borrow::Cow;
use std::ops::Range;

use rankfold_kernels::vectorized;
use rayon::prelude::*;

use super::impute;
use crate::encoder::quotas::Quotas;
use crate::energy::Unit;
use crate::error::Result;
use crate::frame::Shape;
use crate::frame::extras::missing_section;
use crate::frame::scales::Scales;
use crate::frame::synthesis::Levels;
use crate::lanes::{self, TASK_VALUES};
use crate::missing::Missing;
use crate::survey::Survey;
use crate::values::Element;
use crate::workspace;

/// Values within this many powers of two of 1 can be multiplied without care.
const HARMLESS_EXPONENT: i32 = 30;
/// An offset may add one to the rank, so values get one only this many half-ranges from zero.
const FAR_FROM_ZERO: f64 = 4.0;
/// An earlier offset costs under three bits of precision within this many half-ranges.
const NEAR_ENOUGH: f64 = 8.0;

/// The range of a window, with the offset and the unit that bring its values to about 1.
/// `earlier_offset` is that of the modes at hand, which fit only values shifted by it.
pub fn levels<T: Element>(
    &Survey { min, max, .. }: &Survey,
    earlier_offset: Option<f64>,
) -> Levels {
    let (middle, reach) = (min.midpoint(max), max / 2.0 - min / 2.0);
    let own = if reach < middle.abs() / FAR_FROM_ZERO { T::from_f64(middle).as_f64() } else { 0.0 };
    let near = |offset: &f64| {
        (offset - middle).abs() <= NEAR_ENOUGH * reach && reach < f64::MAX / (4.0 * NEAR_ENOUGH)
    };
    let offset = earlier_offset.filter(near).unwrap_or(own);
    Levels { min, max, offset, unit: Unit::of((max - offset).abs().max((min - offset).abs())) }
}

/// The raw values that a frame must reproduce.
pub struct Original<'a, T> {
    pub values: &'a [T],
    pub shape: Shape<'a>,
    pub survey: Survey,
    /// Which values are missing, if any is.
    pub marks: Option<Vec<bool>>,
    /// For each point, whether it is missing throughout. Empty if no value is missing.
    pub unseen: Vec<bool>,
    /// The coded form of the missing values.
    pub missing_section: Vec<u8>,
    /// Fill values that a decoded value could hit by chance.
    pub fills: Vec<T>,
    pub levels: Levels,
    pub max_error: Option<f64>,
    /// Where each snapshot keeps the tolerance. The frame's unit is then that of its loudest step.
    pub quotas: Option<&'a Quotas>,
    pub scales: &'a Scales,
}

impl<'a, T: Element> Original<'a, T> {
    pub fn new(
        values: &'a [T],
        shape: Shape<'a>,
        survey: Survey,
        missing: &Missing<T>,
        max_error: Option<f64>,
        earlier_offset: Option<f64>,
    ) -> Self {
        let marks = (survey.count < values.len()).then(|| missing.mask(values));
        let Survey { min, max, .. } = survey;
        let points = shape.points();
        let never_seen = |marks: &Vec<bool>| {
            Vec::from_iter(
                (0..points).map(|point| marks[point..].iter().step_by(points).all(|&mark| mark)),
            )
        };
        Self {
            unseen: marks.as_ref().map(never_seen).unwrap_or_default(),
            values,
            shape,
            survey,
            missing_section: missing_section(values, marks.as_deref(), shape),
            marks,
            fills: missing.fills_within(T::from_f64(min), T::from_f64(max)),
            levels: levels::<T>(&survey, earlier_offset),
            max_error,
            quotas: None,
            scales: Scales::NONE,
        }
    }

    pub fn with_quotas(self, quotas: Option<&'a Quotas>) -> Self {
        let Some(scales) = quotas.map(|quotas| &quotas.scales).filter(|scales| !scales.is_empty())
        else {
            return Self { quotas, ..self };
        };
        let points = self.shape.points();
        let reach = |(step, values): (usize, &[T])| {
            let size = |value: T, mark: bool| if mark { T::zero() } else { value.abs() };
            let largest = match &self.marks {
                Some(marks) => lanes::max_pairs(values, &marks[step * points..][..points], size),
                None => lanes::max_pairs(values, values, |value, _| value.abs()),
            };
            scales.divide(largest.as_f64(), step)
        };
        let unit = Unit::of(self.values.chunks(points).enumerate().map(reach).fold(0.0, f64::max));
        Self { levels: Levels { offset: 0.0, unit, ..self.levels }, quotas, scales, ..self }
    }

    /// The squared error, in the frame's unit, whose root mean square is this share of the
    /// pointwise bound.
    pub fn squares_at(&self, spread: f64) -> f64 {
        let bound = self.max_error.unwrap_or(f64::INFINITY) * self.levels.unit.inverse();
        self.survey.count as f64 * (spread * bound).powi(2)
    }

    /// The values shifted and scaled to about 1. Missing ones are replaced with what is cheap to
    /// code at a squared error of `target`.
    pub fn normalized<W: Element>(&self, target: f64) -> Result<Scaled<'a, W>> {
        let Levels { offset, unit, .. } = self.levels;
        let usable = offset == 0.0 && self.marks.is_none() && unit.0.abs() <= HARMLESS_EXPONENT;
        if let Some(values) =
            W::typed(T::wrap(self.values)).filter(|_| usable && self.scales.is_empty())
        {
            return Ok(Scaled { values: Cow::Borrowed(values), scale: unit.inverse() });
        }
        let mut values = match self.scales.is_empty() {
            true => shift_and_scale(self.values, offset, unit.inverse()),
            false => self.evened(),
        };
        if let Some(marks) = &self.marks {
            impute::fill(&mut values, marks, self.shape, target)?;
        }
        Ok(Scaled::from(values))
    }

    /// Each step over its scale, in the frame's unit.
    fn evened<W: Element>(&self) -> Vec<W> {
        let (points, inverse) = (self.shape.points(), self.levels.unit.inverse());
        let mut out = workspace::zeros(self.values.len());
        let steps = out.par_chunks_mut(points).zip(self.values.par_chunks(points)).enumerate();
        steps.for_each(|(step, (out, values))| {
            scale_into(out, values, 0.0, self.scales.divide(inverse, step));
        });
        out
    }
}

/// Values that are yet to be multiplied by `scale`, which most windows need no copy for.
pub struct Scaled<'a, W: Element> {
    pub values: Cow<'a, [W]>,
    pub scale: f64,
}

impl<W: Element> From<Vec<W>> for Scaled<'_, W> {
    fn from(values: Vec<W>) -> Self {
        Self { values: Cow::Owned(values), scale: 1.0 }
    }
}

impl<'a, W: Element> Scaled<'a, W> {
    pub fn borrowed(values: &'a [W]) -> Self {
        Self { values: Cow::Borrowed(values), scale: 1.0 }
    }

    /// These columns of each snapshot of so many points, multiplied.
    pub fn columns(&self, points: usize, columns: &Range<usize>) -> Vec<W> {
        let mut out = workspace::zeros(self.values.len() / points * columns.len());
        let rows = out.par_chunks_mut(columns.len()).zip(self.values.par_chunks(points));
        rows.for_each(|(out, row)| scale_into(out, &row[columns.clone()], 0.0, self.scale));
        out
    }

    /// A part of the values, multiplied.
    pub fn apply(&self, values: &[W]) -> Vec<W> {
        shift_and_scale(values, 0.0, self.scale)
    }

    pub fn into_vec(self) -> Vec<W> {
        match self.values {
            Cow::Owned(values) if self.scale == 1.0 => values,
            _ => self.apply(&self.values),
        }
    }
}

fn shift_and_scale<T: Element, W: Element>(values: &[T], offset: f64, scale: f64) -> Vec<W> {
    let mut out = workspace::zeros(values.len());
    let tasks = out.par_chunks_mut(TASK_VALUES).zip(values.par_chunks(TASK_VALUES));
    tasks.for_each(|(out, values)| scale_into(out, values, offset, scale));
    out
}

fn scale_into<T: Element, W: Element>(out: &mut [W], values: &[T], offset: f64, scale: f64) {
    // Values too small to matter are dropped: as subnormal numbers they would slow all down.
    let negligible = W::epsilon().as_f64().powi(2);
    vectorized(
        #[inline(always)]
        move || {
            for (out, value) in out.iter_mut().zip(values) {
                let scaled = (value.as_f64() - offset) * scale;
                *out = W::from_f64(if scaled.abs() < negligible { 0.0 } else { scaled });
            }
        },
    );
}
